//! `monitor --save-bursts`, on replays. `.ci/checks/bursts.py` has it live, and on a full disk.

use std::{fs, path::Path};

use serde_json::Value;

use crate::{
    bursts::{PLANTED_AT, background, burst, check_file, records_of, together},
    capture::*,
    run::signal,
    running_monitor::Monitor,
};

const OVERFLOWS: &str = r#"bursts_saved_total{reason="overflow"}"#;
const WORST: &str = r#"bursts_saved_total{reason="worst_in_window"}"#;

fn start(folder: &Folder, options: &str) -> Monitor {
    let folder = folder.path().display();
    Monitor::start(&format!("{folder}/in --speed max --save-bursts {folder}/out {options}"))
}

/// Its lines of JSON, up to the first of a burst that begins in this `second`.
fn log_until(monitor: &mut Monitor, second: i64) -> Vec<Value> {
    let (mut lines, wanted) = (Vec::new(), format!("{}.", START / SECOND + second));
    for line in monitor.lines() {
        lines.push(serde_json::from_str::<Value>(&line).expect("each line is JSON"));
        if line.contains(&format!(r#""time":"{wanted}"#)) && line.contains("192.0.2.99") {
            return lines;
        }
    }
    panic!("the monitor has ended after {lines:?}")
}

fn file(line: &Value) -> &Path {
    Path::new(line["file"].as_str().expect("it names its file"))
}

#[test]
fn an_overflow_is_saved_logged_and_counted_and_the_server_shows_no_address() {
    let planted = burst(PLANTED_AT, 20, false);
    let folder = Folder::new().with("in", pcap(&together([background(200_000), planted.clone()])));
    let mut monitor = start(&folder, "--link-rate 100M --buffer 100kB");
    let line = log_until(&mut monitor, PLANTED_AT / SECOND).pop().unwrap();
    assert_eq!([&line["reason"], &line["shape"]], ["overflow", "many_to_one"]);
    // In 2 ms the link sends 25 kB of the 560, and its buffer takes 100.
    assert!((number(&line["dropped_packets"]) - 435_000.0 / 1400.0).abs() < 15.0);
    check_file(file(&line), &planted);

    monitor.at_end();
    let scrape = monitor.until(|it| it.get(OVERFLOWS) == Some(1.0));
    assert_eq!(scrape.get("recorder_up"), Some(1.0));
    assert!(["/", "/metrics"].iter().all(|path| !monitor.get(path).contains("192.0.2.")));
}

#[test]
fn without_a_link_only_a_burst_that_beats_its_window_is_saved() {
    let bursts = [(10, 200), (13, 100), (16, 300), (20, 250), (40, 150)];
    let bursts = bursts.map(|(second, len)| burst(second * SECOND, 1, false)[..len].to_vec());
    let all = together(bursts.into_iter().chain([at((0..4500).map(|it| it * 10_000))]));
    let folder = Folder::new().with("in", pcap(&all));
    let mut monitor = start(&folder, "--window 15s");
    let times = log_until(&mut monitor, 40)
        .iter()
        .map(|it| records_of(file(it))[9].micros / SECOND)
        .collect::<Vec<_>>();
    assert_eq!(times, [10, 16, 40]);
    monitor.until(|it| (it.get(WORST), it.get(OVERFLOWS)) == (Some(3.0), Some(0.0)));
}

#[test]
fn the_oldest_files_give_way_also_those_of_an_earlier_run_and_no_others() {
    let all = together((1..=9).map(|second| burst(second * SECOND, 1, false)));
    let folder = Folder::new().with("in", pcap(&all));
    let out = folder.path().join("out");
    fs::create_dir(&out).unwrap();
    fs::write(out.join("mine.pcap"), "").unwrap();
    // A file takes 24 bytes, and 58 for each of 400 packets.
    for (cap, kept) in [("--max-burst-files 4", 6..=9), ("--max-burst-bytes 50kB", 17..=18)] {
        log_until(&mut start(&folder, &format!("--link-rate 10M --buffer 10kB {cap}")), 9);
        let name =
            |entry: fs::DirEntry| entry.file_name().to_string_lossy().chars().take(15).collect();
        let mut names: Vec<String> = fs::read_dir(&out).unwrap().flatten().map(name).collect();
        names.sort();
        let expected = kept.map(|number| format!("recorded-{number:06}"));
        assert_eq!(names, ["mine.pcap".into()].into_iter().chain(expected).collect::<Vec<_>>());
    }
}

#[test]
fn a_folder_that_takes_no_more_stops_the_recorder_and_not_the_monitor() {
    let folder = Folder::new();
    let out = folder.path().join("out");
    let mut monitor = Monitor::start(&format!("- --save-bursts {}", out.display()));
    fs::remove_dir(&out).unwrap();
    monitor.feed(&pcap(&together([burst(0, 1, false), at((1..30).map(|it| it * SECOND))])));
    monitor.until(|it| it.get("recorder_up") == Some(0.0));
    monitor.feed(&pcap(&at([40 * SECOND]))[24..]);
    monitor.child.stdin.take();
    assert_eq!(monitor.at_end().get("packets_total"), Some(430.0));
}

#[test]
fn a_file_that_the_cap_cuts_keeps_the_burst_before_its_surroundings() {
    let folder = Folder::new()
        .with("in", pcap(&together([background(20_000), burst(2 * SECOND, 1, false)])));
    for (cap, is_whole) in [("30kB", true), ("5kB", false)] {
        let mut monitor =
            start(&folder, &format!("--link-rate 100M --buffer 100kB --max-burst-bytes {cap}"));
        let line = log_until(&mut monitor, 2).pop().unwrap();
        let saved = records_of(file(&line));
        assert!(saved.iter().filter(|it| it.length == 1400).count() * 10 > saved.len() * 9);
        assert_eq!(line["file_is_whole"], is_whole);
    }
}

#[test]
fn a_monitor_that_is_stopped_saves_the_burst_that_has_just_come() {
    let folder = Folder::new();
    let mut monitor = Monitor::start(&format!("- --save-bursts {}", folder.path().display()));
    let planted = burst(SECOND, 1, false);
    monitor.feed(&pcap(&together([at([SECOND - 1000]), planted.clone()])));
    monitor.until(|it| it.get("packets_total") == Some(401.0));
    signal(&monitor.child, "TERM");
    check_file(file(&log_until(&mut monitor, 1)[0]), &planted);
    assert!(monitor.child.wait().unwrap().success());
}
