//! Text files, from the command line.

use std::{fmt::Write as _, io::Write};

use serde_json::Value;

use crate::run::{Outcome, nilometer, warning_codes};

/// The quantiles of a Pareto law with α = 1, in a shuffled order and to two decimals.
fn values() -> impl Iterator<Item = String> {
    (1..5003).map(|at| format!("{:.2}", 50_030.0 / f64::from(at * 2024 % 5003)))
}

fn clean() -> String {
    values().map(|value| value + "\n").collect()
}

fn result(line: &str, input: impl Into<Vec<u8>>) -> Value {
    nilometer(line).write_stdin(input).json()
}

#[test]
fn a_european_export_in_utf_16_gives_the_clean_result() {
    let mut text = "\u{feff}Verkehr\r\n\r\nZeit;Größe;Pakete\r\n".to_owned();
    for (at, value) in values().enumerate() {
        let (hour, minute, second, value) =
            (at / 3600, at / 60 % 60, at % 60, value.replace('.', ","));
        write!(text, "01.03.2024 {hour:02}:{minute:02}:{second:02};{value};7\r\n").unwrap();
    }
    let saved: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for command in ["hurst", "tail"] {
        let read = result(&format!("{command} - --json --column größe"), saved.clone());
        assert_eq!(read, result(&format!("{command} - --json"), clean()));
    }
    let refusal = nilometer("tail -").write_stdin(saved).refusal(1);
    assert!(
        refusal.contains("2 ('Größe'), 3 ('Pakete')") && refusal.contains("--column"),
        "{refusal}"
    );
}

#[test]
fn a_missing_value_is_refused_or_counted() {
    let text = clean() + "NA\n12\n";
    let refusal = nilometer("tail -").write_stdin(text.clone()).refusal(1);
    assert!(refusal.contains("standard input: line 5003: 'NA'"), "{refusal}");
    let skipped = result("tail - --json --skip-invalid", text);
    assert_eq!(skipped["n"], 5003);
    assert!(warning_codes(&skipped).contains(&"skipped_rows"));
}

#[test]
fn cut_compressed_data_gives_the_whole_lines_before_the_cut_with_a_warning() {
    let mut encoder = flate2::write::GzEncoder::new(vec![], flate2::Compression::none());
    encoder.write_all("1234.5\n".repeat(10_000).as_bytes()).unwrap();
    // Stored data starts after 15 bytes of headers, so this cuts line 3,001 after its `12`.
    let cut = &encoder.finish().unwrap()[..15 + 7 * 3000 + 2];
    let read = result("tail - --json", cut);
    assert_eq!(read["n"], 3000);
    assert!(warning_codes(&read).contains(&"damaged_input"));
}

#[test]
fn a_capture_is_sent_to_analyze() {
    let capture = nilometer("generate poisson --rate 1M --duration 1s -o -").bytes();
    assert!(nilometer("tail -").write_stdin(capture).refusal(1).contains("nilometer analyze"));
}

#[test]
fn column_zero_is_wrong_usage() {
    assert!(nilometer("tail - --column 0").refusal(2).contains("counted from 1"));
}

#[test]
fn a_trace_with_a_bad_row_is_read_to_its_end_with_a_warning() {
    let text = "0.1\t60\n0.2\t\n0.3\t1514\n";
    let read = result("analyze - --json", text);
    assert_eq!(read["capture"]["bytes"], 1574);
    assert!(warning_codes(&read).contains(&"damaged_input"));
    nilometer("analyze - --strict").write_stdin(text).assert().code(3);
}
