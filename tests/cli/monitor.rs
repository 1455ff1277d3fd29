//! `monitor`, on replays and pipes. Live capture needs root, so `.ci/checks/live.py` has it.

use std::{
    io::{Read, Write},
    net::TcpListener,
    time::Instant,
};

use nilometer::{Analyzer, Frame, LinkType, Settings, Trace, units::Timestamp};

use crate::{
    capture::*,
    run::{Outcome, nilometer, signal},
    running_monitor::*,
};

const H: &str = r#"hurst_exponent{series="bytes",method="combined"}"#;

#[test]
fn a_window_that_covers_the_trace_gives_what_analyze_does() {
    let link = "--link-rate 20M --buffer 30kB";
    let expected = nilometer(&format!("analyze --json {link}")).arg(SAMPLE).json();
    let scrape = Monitor::start(&format!("SAMPLE --speed max {link}")).at_end();
    for (series, key) in [
        ("packets_total", "/capture/packets"),
        ("bytes_total", "/capture/bytes"),
        ("flows_total", "/flows/total"),
        ("window_seconds", "/capture/covered_seconds"),
        ("buffer_needed_bytes", "/link/buffer_for_no_loss_bytes"),
        ("simulated_loss_ratio", "/link/loss"),
        (H, "/hurst/bytes/h"),
        (r#"tail_index{quantity="flow_bytes"}"#, "/tails/flow_bytes/alpha"),
    ] {
        let (found, expected) =
            (scrape.get(series).unwrap(), number(expected.pointer(key).unwrap()));
        assert!((found - expected).abs() < 1e-4, "{series}: {found}, not {expected}");
    }
}

#[test]
fn duplicates_on_a_pipe_are_warned_of_or_left_out() {
    let doubled: Vec<_> =
        (0..100).map(|n| segment(n / 2 * 1000, 1 + n as i32 / 2, SYN, 60)).collect();
    for (line, packets) in [("-", 100.0), ("- --dedup", 50.0)] {
        let mut monitor = Monitor::start(line);
        monitor.feed(&pcap(&doubled));
        drop(monitor.child.stdin.take());
        assert_eq!(monitor.at_end().get("packets_total"), Some(packets));
        assert!(monitor.get("/").contains("--dedup"));
    }
}

#[test]
fn the_library_analyze_and_monitor_agree_on_an_untidy_trace() {
    // Connections that open and close, late packets, a stray, a gap and a step back.
    let record = |n: i64| {
        let jump = [0, 7200, 3000][n as usize / 4000] * SECOND;
        let delay = if n == 500 { START / 2 } else { n % 7 * 9000 };
        let flags = [SYN, ACK, ACK, ACK, ACK, FIN, RST][n as usize / 11 % 7];
        segment(
            jump + n * 5000 - delay,
            (n * n % 97) as i32 - 48,
            flags,
            60 + (n * n % 1441) as u32,
        )
    };
    let records: Vec<_> = (0..12_000).map(record).collect();
    let folder = Folder::new().with("in", pcap(&records));

    let settings = Settings::default().link_rate("2M".parse().unwrap());
    let mut analyzer = Analyzer::new(settings);
    for Record { micros, length, data } in &records {
        let time = Timestamp::from_nanos((START + micros) as u64 * 1000);
        analyzer.push(&Frame::new(time, LinkType::ETHERNET, *length, data));
    }
    let from_file = nilometer::analyze(&Trace::new([folder.path().join("in")]), settings).unwrap();
    let mut printed = folder.run("analyze in --link-rate 2M --json").json();
    printed.as_object_mut().unwrap().remove("schema");
    assert_eq!(serde_json::to_value(from_file).unwrap(), printed);
    // An analyzer does not split directions.
    printed["classes"] = serde_json::json!([]);
    assert_eq!(serde_json::to_value(analyzer.finish()).unwrap(), printed);

    let link = "--link-rate 2M --buffer 3kB";
    let written = folder.run(&format!("analyze in {link} --prometheus -")).text();
    let input = folder.path().join("in");
    let served = Monitor::start(&format!("{} --speed max {link}", input.display())).at_end().0;
    // A window has no copy of its series, which the classic estimators of H need.
    let is_classic = |line: &&str| line.contains("method=") && !line.contains("combined");
    // Only in a file does the version have a source.
    let written = written.replace(r#"build_info{source="in","#, "build_info{");
    let missing =
        written.lines().filter(|line| !is_classic(line) && !served.contains(&format!("{line}\n")));
    assert_eq!(missing.collect::<Vec<_>>(), [""; 0]);
    assert!(written.contains("clock_stepped_back") && written.contains("combined"));
}

#[test]
fn classes_have_series_of_their_own_that_add_up_to_the_whole() {
    let records: Vec<_> =
        (0..3000).map(|n| segment(n * 1000, if n % 3 == 0 { 7 } else { -7 }, ACK, 1000)).collect();
    let monitor = Monitor::start("- --by direction --link-rate 8M");
    monitor.feed(&pcap(&records));
    let scrape = monitor.until(|it| it.get(r#"class_packets_total{class="in"}"#) == Some(2000.0));
    assert_eq!(scrape.get(r#"class_packets_total{class="out"}"#), Some(1000.0));
    assert_eq!(scrape.get(r#"class_buffer_needed_bytes{class="out"}"#), Some(1000.0));
    assert_eq!(scrape.0.matches("\nnilometer_packets_total").count(), 1);
    let page = monitor.get("/");
    assert!(page.contains("By direction") && !page.contains("02:00:00"));
}

#[test]
fn the_gauge_follows_a_step_in_h_within_a_window() {
    let bins = |h, seed| {
        nilometer(&format!("generate fgn --hurst {h} --samples 120000 --seed {seed}")).text()
    };
    let rows = |bins: &str, from: u32| -> String {
        let row = |(value, ms): (&str, u32)| {
            format!(
                "{}.{:03} {:.0}\n",
                ms / 1000,
                ms % 1000,
                800.0 + 100.0 * value.parse::<f64>().unwrap()
            )
        };
        bins.lines().zip(from..).map(row).collect()
    };
    let mut monitor = Monitor::start("- --window 2m");
    monitor.feed(rows(&bins(0.6, 1), 0).as_bytes());
    monitor.until(|it| {
        it.get("packets_total") > Some(110_000.0)
            && it.get(H).is_some_and(|h| (h - 0.6).abs() < 0.03)
    });
    monitor.feed(rows(&bins(0.9, 2), 120_000).as_bytes());
    drop(monitor.child.stdin.take());
    let h = monitor.at_end().get(H).unwrap();
    assert!((h - 0.9).abs() < 0.03, "{h}");
}

#[test]
fn on_a_quiet_pipe_flows_end_and_a_burst_ages_out() {
    let peak = r#"peak_rate_bytes_per_second{scale_seconds="0.001"}"#;
    let monitor = Monitor::start("- --window 2s --idle-timeout 1s");
    let before = monitor.until(|_| true);
    assert_eq!(
        (before.get("packets_total"), before.get(H), before.get(peak)),
        (Some(0.0), None, None)
    );
    monitor.feed(&pcap(&at(0..5)));
    monitor.until(|it| it.get(peak) == Some(5e6));
    let after = monitor.until(|it| it.get(peak) == Some(0.0) && it.get("flows_open") == Some(0.0));
    assert_eq!((after.get("packets_total"), after.get("flows_total")), (Some(5.0), Some(1.0)));
}

#[test]
fn a_stalled_pipe_makes_neither_a_burst_nor_a_silence() {
    let (mut monitor, bytes) = (Monitor::start("-"), pcap(&at((0..20_000).map(|n| n * 1000))));
    let (first, second) = bytes.split_at(bytes.len() / 2);
    monitor.feed(first);
    monitor.until(|it| it.get("window_seconds") > Some(11.0));
    monitor.feed(second);
    drop(monitor.child.stdin.take());
    let scrape = monitor.at_end();
    assert!(scrape.get(r#"peak_rate_bytes_per_second{scale_seconds="0.001"}"#) <= Some(9e6));
    assert!(scrape.get(r#"p99_rate_bytes_per_second{scale_seconds="10"}"#) >= Some(1e6));
}

#[test]
fn a_replay_keeps_to_its_speed_and_loops() {
    let start = Instant::now();
    let scrape = Monitor::start("SAMPLE --speed 200 --loop --window 1m")
        .until(|it| it.get("packets_total") > Some(400_000.0));
    assert!(start.elapsed().as_secs_f64() > 360.0 / 200.0);
    assert!(scrape.get("window_seconds") < Some(62.0) && scrape.get("source_up") == Some(1.0));
}

#[test]
fn the_routes_serve_no_address_and_bad_requests_meet_limits() {
    let monitor = Monitor::start("SAMPLE --speed max");
    assert!(!monitor.at_end().0.contains("198.18."));
    let _idle: Vec<_> = (0..200).map(|_| monitor.connect()).collect();
    let page = monitor.get("/");
    assert!(
        page.contains("<svg") && page.contains("script-src 'none'") && !page.contains("198.18.")
    );
    let status = |response: String| response.split(' ').nth(1).map(String::from);
    for (request, expected) in [
        ("GET /healthz HTTP/1.0\r\n\r\n", "200"),
        ("GET /other HTTP/1.1\r\n\r\n", "404"),
        ("GET /?source=other HTTP/1.1\r\n\r\n", "404"),
        ("POST /metrics HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n", "405"),
        ("\x00\x01 nonsense\r\n\r\n", "400"),
    ] {
        assert_eq!(status(monitor.send(request)).as_deref(), Some(expected), "{request}");
    }
    let oversized = monitor.send(&format!("GET / HTTP/1.1\r\nX: {}\r\n\r\n", "x".repeat(100_000)));
    assert!(status(oversized).is_none_or(|code| code == "431"));

    let mut slow = monitor.connect();
    slow.set_read_timeout(Some(PATIENCE)).unwrap();
    slow.write_all(b"GET /met").unwrap();
    assert_eq!(slow.read(&mut [0; 99]).unwrap(), 0);
}

#[test]
fn a_source_is_found_however_its_name_is_encoded() {
    let folder = Folder::new().with("a b+ü&.pcap", pcap(&at(0..5)));
    let monitor = Monitor::start(&format!("{}/aSPACEb+ü&.pcap", folder.path().display()));
    let finds = |value| monitor.get(&format!("/?source={value}")).starts_with("HTTP/1.1 200");
    assert!(
        ["a%20b%2B%C3%BC%26.pcap", "a+b%2b%c3%bc%26.pcap", "a%20b+%C3%BC%26.pcap"].map(finds)
            == [true; 3]
    );
    assert!(!finds("a%20b") && !finds("%") && !finds("%ff"));
}

#[test]
fn a_text_pipe_reports_skipped_rows_while_it_is_open() {
    let warning = r#"warning{code="damaged_input"}"#;
    let monitor = Monitor::start("-");
    let rows: Vec<_> = (0..2000).map(|n| format!("{}.{:02},100\n", n / 100, n % 100)).collect();
    monitor.feed(format!("time,length\n{}", rows.concat()).as_bytes());
    assert_eq!(monitor.until(|it| it.get("window_seconds") > Some(1.0)).get(warning), None);
    monitor.feed(b"20.00,\n20.01,\n20.02,\n");
    monitor.until(|it| it.get(warning) == Some(1.0));
    assert!(monitor.get("/").contains("out 3 rows"));
}

#[test]
fn two_textfiles_share_no_series() {
    let folder = Folder::new().with("a", pcap(&at(0..5))).with("b", pcap(&at(0..5)));
    let [a, b] = ["a", "b"].map(|it| folder.run(&format!("analyze {it} --prometheus -")).text());
    assert!(a.contains("nilometer_build_info{"));
    assert_eq!(a.lines().find(|line| !line.starts_with('#') && b.contains(line)), None);
}

#[test]
fn a_signal_ends_it_with_success_even_while_a_pipe_blocks() {
    for name in ["INT", "TERM"] {
        let mut monitor = Monitor::start("-");
        let _open = monitor.child.stdin.take();
        signal(&monitor.child, name);
        assert!(monitor.child.wait().unwrap().success());
    }
}

#[test]
fn mistakes_get_their_cure() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let refusal =
        |line: &str, code| nilometer(&format!("monitor {line}")).timeout(PATIENCE).refusal(code);
    assert!(
        refusal(&format!("- --listen {}", taken.local_addr().unwrap()), 1)
            .contains("in use; choose another port")
    );
    assert!(refusal("- --listen 0 --loop", 2).contains("--loop needs files"));
    assert!(refusal("- --window 1d --bin 1us", 2).contains("--window must hold"));
    assert!(refusal("- --speed 0", 2).contains("max, or a factor"));
}
