//! Text, read as a column of numbers or as a trace.

#![no_main]

const LINES: [&str; 8] = [
    "hurst",
    "hurst --json --column 2 --skip-invalid",
    "tail",
    "tail --json --decimal comma --skip-invalid",
    "tail --html - --column 1 --delimiter space --skip-lines 1",
    "analyze --threads 1",
    "analyze --threads 1 --json --decimal point",
    "analyze --threads 1 --time-column 1 --length-column 2 --time-unit us",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks the command, so that the input stays a file that the executable can read.
    nilometer_fuzz::run(LINES[bytes.len() % LINES.len()], bytes);
});
