//! A `monitor` that runs beside a test, and what it serves.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{Shutdown, TcpStream},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::capture::SAMPLE;

/// Only a hang takes this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Monitor {
    pub(crate) child: Child,
    pub(crate) address: String,
}

pub(crate) struct Scrape(pub(crate) String);

impl Monitor {
    pub(crate) fn start(line: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nilometer"));
        command
            .args(["monitor", "--listen", "0"])
            .args(line.split(' ').map(|it| it.replace("SPACE", " ").replace("SAMPLE", SAMPLE)));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .expect("it starts");
        let mut lines =
            BufReader::new(child.stderr.take().expect("it is piped")).lines().map_while(Result::ok);
        let address = lines
            .find_map(|line| Some(line.strip_prefix("serving http://")?.split('/').next()?.into()));
        Self { child, address: address.expect("it says where it serves") }
    }

    /// Those of its standard output.
    pub(crate) fn lines(&mut self) -> impl Iterator<Item = String> {
        BufReader::new(self.child.stdout.as_mut().expect("it is piped"))
            .lines()
            .map_while(Result::ok)
    }

    pub(crate) fn connect(&self) -> TcpStream {
        TcpStream::connect(&self.address).expect("it listens")
    }

    /// The response, which is empty if the server hangs up.
    pub(crate) fn send(&self, request: &str) -> String {
        let (mut stream, mut response) = (self.connect(), String::new());
        _ = stream.write_all(request.as_bytes()).and_then(|()| stream.shutdown(Shutdown::Write));
        _ = stream.read_to_string(&mut response);
        response
    }

    pub(crate) fn get(&self, path: &str) -> String {
        self.send(&format!("GET {path} HTTP/1.1\r\nHost: x\r\n\r\n"))
    }

    pub(crate) fn feed(&self, bytes: &[u8]) {
        self.child.stdin.as_ref().expect("it is piped").write_all(bytes).expect("it reads");
    }

    pub(crate) fn until(&self, holds: impl Fn(&Scrape) -> bool) -> Scrape {
        let start = Instant::now();
        loop {
            let scrape = Scrape(self.get("/metrics"));
            if holds(&scrape) {
                return scrape;
            }
            assert!(start.elapsed() < PATIENCE, "{}", scrape.0);
            thread::sleep(Duration::from_millis(30));
        }
    }

    pub(crate) fn at_end(&self) -> Scrape {
        self.until(|it| it.get("source_up") == Some(0.0))
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        _ = (self.child.kill(), self.child.wait());
    }
}

impl Scrape {
    /// `series` is written without its prefix and its `source` label.
    pub(crate) fn get(&self, series: &str) -> Option<f64> {
        let (name, labels) = series.split_once('{').unwrap_or((series, "}"));
        let samples = self.0.lines().filter_map(|line| line.rsplit_once(' '));
        let mut found = samples.filter(|it| {
            it.0.starts_with(&format!("nilometer_{name}{{")) && it.0.ends_with(labels)
        });
        found.next()?.1.parse().ok()
    }
}
