//! `nilometer simulate --capture`.

use assert_cmd::Command;

use crate::run::{Outcome, nilometer, warning_codes};

/// Each packet's second, port and length. The ports make four flows, and the first one ends last.
const PACKETS: [(u32, u16, u16); 6] =
    [(0, 1, 4000), (1, 2, 2000), (2, 3, 1500), (3, 3, 1500), (20, 4, 1000), (30, 1, 1000)];

/// A pcap of UDP over raw IPv4, cut after the headers.
fn pcap(packets: &[(u32, u16, u16)]) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0002_0004, 0, 0, 28, 101].map(u32::to_be_bytes).concat();
    for &(second, port, length) in packets {
        file.extend([1_700_000_000 + second, 0, 28, length.into()].map(u32::to_be_bytes).concat());
        let ip = [0x4500, length, 0, 0, 0x4011, 0, 0x0a00, 1, 0x0a00, 2];
        file.extend(ip.map(u16::to_be_bytes).concat());
        file.extend([port, 9, length - 20, 0].map(u16::to_be_bytes).concat());
    }
    file
}

fn replay(capture: impl Into<Vec<u8>>, arguments: &str) -> Command {
    let mut command = nilometer(&format!("simulate --capture - {arguments}"));
    command.write_stdin(capture);
    command
}

#[test]
fn flows_are_served_whole_from_their_start() {
    // At 1,000 bytes a second, they need 5, 2, 3 and 1 seconds.
    let cases = [
        ("fcfs", "0,0,5,0,5 1,1,2,4,6 2,2,3,5,8 3,20,1,0,1"),
        ("ps", "1,1,2,3.5,5.5 2,2,3,4.5,7.5 0,0,5,5,10 3,20,1,0,1"),
        ("fcfs --servers 2", "1,1,2,0,2 0,0,5,0,5 2,2,3,1,4 3,20,1,0,1"),
        ("fcfs --servers 2 --fixed-capacity", "1,1,4,0,4 0,0,10,0,10 2,2,6,3,9 3,20,2,0,2"),
    ];
    for (setup, rows) in cases {
        let csv = replay(pcap(&PACKETS), &format!("--rate 8k --csv - --discipline {setup}")).text();
        assert_eq!(csv.lines().skip(1).collect::<Vec<_>>().join(" "), rows, "{setup}");
    }
}

#[test]
fn a_replay_has_measured_cutoffs_and_no_interval() {
    let result = replay(pcap(&PACKETS), "--rate 8k --servers 2 --assign sita-e --json").json();
    // 6 kB in the three small flows, and 5 kB in the large one.
    assert_eq!(result["runs"][0]["size_ranges"][0]["cutoff"], 3000.0);
    assert_eq!(result["work"]["offered_bits_per_second"], 8.0 * 11_000.0 / 20.0);
    assert!(result["mean_sojourn"]["low"].is_null() && result["mean_sojourn"]["exact"].is_null());
    assert!(warning_codes(&result).contains(&"replay"));
}

#[test]
fn a_long_silence_stays_in_the_replay() {
    let result = replay(
        pcap(&[(0, 1, 500), (1, 2, 500), (8000, 3, 500), (8001, 3, 500)]),
        "--rate 8k --json",
    )
    .json();
    assert_eq!(result["work"]["offered_bits_per_second"], 2.0);
    assert!(!warning_codes(&result).contains(&"gap_cut"));
}

#[test]
fn a_cut_capture_is_replayed_as_far_as_it_goes() {
    let whole = pcap(&PACKETS);
    let result = replay(&whole[..whole.len() - 5], "--rate 8k --json").json();
    assert_eq!(warning_codes(&result)[0], "damaged_input");
    // The first flow has lost its last 1,000 bytes, so they stay 4, 5, 7 and 1 seconds.
    assert_eq!(result["mean_sojourn"]["value"], 4.25);
}

#[test]
fn a_capture_that_gives_no_load_below_one_is_refused() {
    let whole = pcap(&PACKETS);
    let cases = [
        (whole.clone(), "--rate 4k", "a load of 1.1"),
        (whole.clone(), "--rate 4k --servers 2 --fixed-capacity", "a load of 1.1"),
        (pcap(&[]), "--rate 1G", "0 flows"),
        (pcap(&[(0, 1, 100), (0, 2, 100)]), "--rate 1G", "different times"),
        (whole[..80].into(), "--rate 1G", "what came before"),
        (b"0.1 60\n0.2 60\n".into(), "--rate 1G", "text trace"),
        (b"no capture\n".into(), "--rate 1G", "not a capture"),
    ];
    for (capture, arguments, cause) in cases {
        let error = replay(capture, arguments).refusal(1);
        let error = error.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn the_sample_waits_as_lindleys_recursion_says() {
    const SAMPLE: &str = "captures/web.pcap.zst";
    let folder = tempfile::tempdir().unwrap();
    nilometer(&format!("analyze {SAMPLE} --export")).arg(folder.path()).bytes();
    let csv = std::fs::read_to_string(folder.path().join("flows.csv")).unwrap();
    let flow = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        (cells[0].replace('.', "").parse().unwrap(), cells[8].parse().unwrap())
    };
    let mut flows: Vec<(u64, u64)> = csv.lines().skip(1).map(flow).collect();
    flows.sort_unstable();
    // At 10 Mbit/s a byte takes 800 ns.
    let (mut free_at, mut waited) = (0u64, 0);
    for &(start, bytes) in &flows {
        waited += free_at.saturating_sub(start);
        free_at = free_at.max(start) + 800 * bytes;
    }

    let line = format!("simulate --capture {SAMPLE} --rate 10M");
    let result = nilometer(&format!("{line} --json")).json();
    assert_eq!(result["work"]["jobs"], flows.len());
    let expected = waited as f64 / 1e9 / flows.len() as f64;
    assert!((result["mean_wait"]["value"].as_f64().unwrap() / expected - 1.0).abs() < 1e-9);
    let page = nilometer(&format!("{line} --html -")).text();
    assert!(page.contains("Flow completion time") && page.contains(SAMPLE));
}
