//! The `nilometer` executable.

fn main() -> std::process::ExitCode {
    nilometer::cli::main()
}
