//! The timeline's data in a page. What a browser makes of it is in `.ci/checks/report.py`.

use crate::{
    capture::*,
    run::{Outcome, nilometer},
};

fn timeline(page: &str) -> Option<&str> {
    page.split_once("data-timeline=\"")?.1.split('"').next()
}

#[test]
fn it_is_the_same_from_one_pass_from_pieces_and_from_a_summary() {
    let part = |start: i64| pcap(&at((0..70_000).map(|n| start * SECOND + n * 1000 + n * n % 997)));
    let folder = Folder::new().with("a", part(0)).with("b", part(70)).with("c", part(9000));
    let page = |line: &str| folder.run(&format!("analyze {line} --link-rate 1M --html -")).text();
    let one_pass = page("a b c --align --threads 1");
    assert!(timeline(&one_pass).is_some());
    for line in ["a b c --align --threads 4", "a b c --save saved", "saved"] {
        assert!(timeline(&page(line)) == timeline(&one_pass), "{line}");
    }
}

#[test]
fn without_room_for_the_bins_the_page_says_so_and_keeps_its_bursts() {
    let folder = Folder::new().with("in", pcap(&at((0..150_000).map(|n| n * 1000))));
    let page = folder.run("analyze in --html -").env("TMPDIR", "missing").text();
    assert!(timeline(&page).is_none() && page.contains("There is no timeline"));
    assert!(page.contains("frame.time_epoch"));
}

#[test]
fn a_page_with_nothing_to_explore_allows_no_script() {
    let page = nilometer("analyze - --html -").write_stdin(pcap(&[])).text();
    assert!(page.contains("script-src 'none'") && !page.contains("<script"));
}
