//! Runs the executable.

use assert_cmd::Command;
use serde_json::Value;

/// The executable with `line`'s words as its arguments.
pub(crate) fn nilometer(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nilometer"));
    command.args(line.split_whitespace());
    command
}

pub(crate) trait Outcome {
    /// The standard output of a run that must succeed.
    fn bytes(&mut self) -> Vec<u8>;

    /// The standard error of a run that must exit with `code`.
    fn refusal(&mut self, code: i32) -> String;

    fn text(&mut self) -> String {
        String::from_utf8(self.bytes()).expect("output is UTF-8")
    }

    fn json(&mut self) -> Value {
        serde_json::from_slice(&self.bytes()).expect("output is JSON")
    }
}

impl Outcome for Command {
    fn bytes(&mut self) -> Vec<u8> {
        self.assert().success().get_output().stdout.clone()
    }

    fn refusal(&mut self, code: i32) -> String {
        String::from_utf8_lossy(&self.assert().code(code).get_output().stderr).into()
    }
}

/// The codes of a JSON result's warnings.
pub(crate) fn warning_codes(result: &Value) -> Vec<&str> {
    let warnings = result["warnings"].as_array().expect("results list their warnings");
    warnings.iter().filter_map(|warning| warning["code"].as_str()).collect()
}

/// Sends `child` the signal of this `name`, such as `INT`.
pub(crate) fn signal(child: &std::process::Child, name: &str) {
    Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).assert().success();
}
