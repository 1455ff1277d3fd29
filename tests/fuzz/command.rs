//! Runs a command on bytes, in this process, where the fuzzer sees what it covers.

use std::{ffi::OsStr, io::Write};

/// Runs `nilometer LINE FILE` on a file of `bytes`. A refusal is a fine outcome if it is brief.
pub fn run(line: &str, bytes: &[u8]) {
    let mut file = tempfile::NamedTempFile::new().expect("a temporary file");
    file.write_all(bytes).expect("room for the file");
    let words = line.split_whitespace().map(OsStr::new).chain([file.path().as_os_str()]);
    if let Err(error) = nilometer::cli::embedded::run(words) {
        let message = format!("{error:#}");
        assert!(
            message.chars().count() < 2000 && !message.contains(char::is_control),
            "{message:?}"
        );
    }
}
