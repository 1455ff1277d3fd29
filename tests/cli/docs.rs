//! The docs and the help texts stay true.

use std::{env, fs, os::unix::fs::symlink, path::Path};

use assert_cmd::Command;

use crate::{
    capture::Folder,
    run::{Outcome, nilometer},
};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

fn leads_somewhere(link: &str, page: &Path) -> bool {
    let Some((file, anchor)) = link.split_once('#') else {
        return page.with_file_name(link).exists();
    };
    let target = if file.is_empty() { page.into() } else { page.with_file_name(file) };
    let text = fs::read_to_string(target).unwrap_or_default();
    text.lines().filter(|line| line.starts_with('#')).any(|heading| {
        let words = heading.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
        words.trim().to_lowercase().replace(' ', "-") == anchor
    })
}

#[test]
fn the_commands_of_each_page_run_and_its_links_lead_somewhere() {
    let programs = Path::new(env!("CARGO_BIN_EXE_nilometer")).parent().unwrap();
    let search_path = format!("{}:{}", programs.display(), env::var("PATH").unwrap());
    let docs =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for path in docs
        .filter(|it| it.extension().is_some_and(|it| it == "md"))
        .chain([Path::new(ROOT).join("README.md")])
    {
        let (page, folder) = (fs::read_to_string(&path).unwrap(), Folder::new());
        symlink(Path::new(ROOT).join("captures"), folder.path().join("captures")).unwrap();
        for block in blocks(&page, "sh") {
            let mut shell = Command::new("sh");
            shell
                .args(["-ec", block])
                .current_dir(folder.path())
                .env("PATH", &search_path)
                .assert()
                .success();
            count += 1;
        }
        let links = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            assert!(leads_somewhere(link, &path), "{link} in {}", path.display());
        }
    }
    assert!(count >= 10, "only {count} blocks");
}

#[test]
fn the_readme_shows_real_output() {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    let commands: Vec<_> =
        readme.lines().filter_map(|line| line.strip_prefix("$ cargo run --release -- ")).collect();
    let outputs = blocks(&readme, "text");
    assert!(!commands.is_empty() && commands.len() == outputs.len());
    for (command, output) in commands.into_iter().zip(outputs) {
        let screen = nilometer(command).current_dir(ROOT).text();
        for line in output.lines() {
            assert!(screen.contains(line), "{line}\nis not in\n{screen}");
        }
    }
}

#[test]
fn every_help_ends_with_examples_and_has_a_man_page() {
    let folder = Folder::new();
    folder.run("man .").text();
    let pages = folder.names();
    assert!(
        ["nilometer.1", "nilometer-size.1", "nilometer-generate-fgn.1"]
            .iter()
            .all(|it| pages.contains(&(*it).into()))
    );
    for page in pages {
        let command = page.trim_start_matches("nilometer").trim_end_matches(".1").replace('-', " ");
        let help = nilometer(&format!("{command} --help")).text();
        let last_part = help.trim_end().rsplit("\n\n").next().unwrap();
        assert!(last_part.starts_with("Examples:"), "{page} ends with {last_part}");
    }
    assert!(nilometer("man").text().contains(".TH nilometer 1"));
    assert!(nilometer("completions bash").text().contains("--link-rate"));
}

#[test]
fn a_mistyped_flag_or_unit_gets_a_suggestion() {
    assert!(nilometer("analyze - --link-rat 1G").refusal(2).contains("--link-rate"));
    assert!(nilometer("analyze - --bin 10mss").refusal(2).contains("did you mean '10ms'"));
}
