//! The executable, run as a user runs it.

mod generate;
mod hurst;
mod round_trip;
mod run;
mod simulate;
mod simulate_capture;
mod tail;
mod text_files;
