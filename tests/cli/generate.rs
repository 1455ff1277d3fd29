//! `nilometer generate`.

use std::collections::HashMap;

use etherparse::{LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::{parse_pcap_frame, parse_pcap_header};

use crate::run::{Outcome, nilometer};

const PROCESSES: [&str; 5] = ["farima", "fgn", "poisson", "onoff", "flows"];

struct Record {
    /// Since the first record.
    nanos: u64,
    length: u64,
    bytes: Vec<u8>,
}

fn capture(line: &str) -> Vec<Record> {
    let file = nilometer(&format!("generate {line}")).bytes();
    let (mut rest, header) = parse_pcap_header(&file).expect("a capture has a header");
    assert!(header.is_nanosecond_precision());
    let (mut records, mut first) = (Vec::new(), None);
    while !rest.is_empty() {
        let (after, frame) = parse_pcap_frame(rest).expect("records are whole");
        let time = u64::from(frame.ts_sec) * 1_000_000_000 + u64::from(frame.ts_usec);
        let nanos = time - *first.get_or_insert(time);
        records.push(Record { nanos, length: frame.origlen.into(), bytes: frame.data.into() });
        rest = after;
    }
    records
}

fn numbers(line: &str) -> Vec<f64> {
    let text = nilometer(&format!("generate {line}")).text();
    text.lines().map(|line| line.parse().expect("each line is a number")).collect()
}

fn warnings(line: &str) -> String {
    let text = nilometer(&format!("generate {line}")).refusal(0);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_seed_gives_the_same_output_and_another_seed_another() {
    let forms =
        PROCESSES.map(|it| [format!("{it} --duration 200ms"), format!("{it} --samples 99")]);
    for line in forms.as_flattened().iter().chain([&"sample exponential --samples 9".into()]) {
        let output = |seed| nilometer(&format!("generate {line} --seed {seed}")).bytes();
        assert_eq!(output(7), output(7), "{line}");
        assert_ne!(output(7), output(8), "{line}");
    }
}

#[test]
fn captures_last_exactly_their_duration_in_time_order() {
    for process in PROCESSES {
        for (duration, nanos) in [("1ns", 1), ("2500us", 2_500_000), ("1s", 1_000_000_000)] {
            for rate in ["1k", "20M"] {
                let records = capture(&format!("{process} --rate {rate} --duration {duration}"));
                assert!(records.is_sorted_by_key(|record| record.nanos), "{process}");
                assert_eq!(records[records.len() - 1].nanos, nanos, "{process} at {rate}");
            }
        }
    }
}

#[test]
fn captures_have_the_mean_rate_asked_for() {
    // A series is scaled to its rate. The others stray by chance, by 1% at most in these.
    let cases = [
        ("farima --hurst 0.95", 1e-4),
        ("fgn --variation 2 --ipv6", 1e-4),
        ("poisson", 0.04),
        ("flows --max-size 20kB", 0.04),
        ("onoff --max-size 20kB --on-share 10%", 0.04),
    ];
    for (line, tolerance) in cases {
        let records = capture(&format!("{line} --rate 40M --duration 20s"));
        let bytes: u64 = records.iter().map(|record| record.length).sum();
        assert!((bytes as f64 / 100e6 - 1.0).abs() < tolerance, "{line}: {bytes}");
    }
}

#[test]
fn the_snap_length_cuts_packets_and_keeps_their_length() {
    for (flags, kept) in [("", 64), ("--ipv6", 84), ("--snaplen 200", 200), ("--snaplen 0", 1514)] {
        let records = capture(&format!("flows --duration 100ms {flags}"));
        assert!(records.iter().any(|record| record.length == 1514));
        assert!(records.iter().all(|it| it.bytes.len() as u64 == it.length.min(kept)), "{flags}");
    }
}

#[test]
fn flows_are_cut_only_at_the_ends_of_the_capture() {
    // Every flow lasts 0.4 s, so 1,000 start, and 200 are in progress at each end.
    let records = capture("flows --rate 16M --max-size 4kB --flow-rate 80k --duration 2s");
    let mut flows: HashMap<_, (u64, u8, u8)> = HashMap::new();
    for record in &records {
        let packet = LaxSlicedPacket::from_ethernet(&record.bytes).unwrap();
        let (Some(LaxNetSlice::Ipv4(ip)), Some(TransportSlice::Tcp(tcp))) =
            (packet.net, packet.transport)
        else {
            panic!("a packet is not TCP");
        };
        let from = (ip.header().source(), tcp.source_port());
        let to = (ip.header().destination(), tcp.destination_port());
        let (bytes, syns, fins) = flows.entry((from.min(to), from.max(to))).or_default();
        *bytes += record.length;
        *syns += u8::from(tcp.syn());
        *fins += u8::from(tcp.fin());
    }
    let count = |ends| flows.values().filter(|&&(_, syns, fins)| (syns, fins) == ends).count();
    assert!((690..910).contains(&count((2, 2))), "{} whole", count((2, 2)));
    assert!((140..260).contains(&count((0, 2))), "{} under way", count((0, 2)));
    assert!((140..260).contains(&count((2, 0))), "{} left open", count((2, 0)));
    assert!(flows.values().all(|&(bytes, syns, fins)| bytes <= 4000 && syns.max(fins) <= 2));
}

#[test]
fn syn_only_flows_are_one_packet_each() {
    let records = capture("flows --syn-only --flows 10k --duration 1h");
    assert!((9600..10_400).contains(&records.len()), "{}", records.len());
    let ends = |record: &Record| record.bytes[26..38].to_vec();
    let flows: std::collections::HashSet<_> = records.iter().map(ends).collect();
    assert_eq!(flows.len(), records.len());
}

#[test]
fn printed_numbers_are_the_librarys_to_the_last_digit() {
    let expected = nilometer::synth::farima(0.7, &[-0.5, 0.2], &[-0.3], 1000, 5).unwrap();
    let found = numbers("farima --alpha 1.6 --ar -0.5,0.2 --ma -0.3 --samples 1k --seed 5");
    assert_eq!(found, expected);
    let expected = nilometer::synth::fgn(0.3, 10, 1).unwrap();
    assert_eq!(numbers("fgn --hurst 0.3 --samples 10"), expected);
}

#[test]
fn the_steps_of_an_integrated_series_are_the_plain_one() {
    let (plain, summed) = (numbers("farima --samples 99"), numbers("farima --samples 99 -d 1"));
    for (pair, step) in summed.windows(2).zip(&plain[1..]) {
        assert!((pair[1] - pair[0] - step).abs() < 1e-9);
    }
}

#[test]
fn samples_stop_at_the_maximum_and_at_feitelsons_quantile() {
    let largest = |line: &str| numbers(line).into_iter().fold(0.0, f64::max);
    assert!((4.9..=5.0).contains(&largest("sample pareto:alpha=1 --samples 10k --max 5")));
    // Of two values, one exceeds (2 · 2)^(1/α) = 4 in 44% of runs.
    let exceeding = |flag: &str| {
        let line = |seed| format!("sample pareto:alpha=1 --samples 2 --seed {seed} {flag}");
        (0..30).filter(|&seed| largest(&line(seed)) > 4.0).count()
    };
    assert!(exceeding("") > 4);
    assert_eq!(exceeding("--truncate"), 0);
}

#[test]
fn what_would_change_h_or_the_rate_is_warned_of() {
    assert_eq!(warnings("farima --duration 5s"), "");
    assert!(warnings("fgn --variation 1 --duration 5s").contains("fell below zero"));
    assert!(warnings("farima --weights 100 --samples 1k").contains("memory at lag 100"));
    assert!(warnings("farima --rate 50k --duration 5s").contains("Raise --rate or --bin"));
    assert!(warnings("flows --rate 1 --duration 1s").contains("this trace came out at"));
}

#[test]
fn impossible_requests_are_refused_with_the_cure() {
    let cases = [
        ("farima --hurst 1 --samples 9", "above 0 and below 1"),
        ("fgn --hurst -0.2 --samples 9", "above 0 and below 1"),
        ("fgn --hurst nan --samples 9", "expected a number"),
        ("fgn --alpha 2.5 --samples 9", "use --hurst"),
        ("farima --ar 0.7,0.4 --samples 9", "not stationary"),
        ("farima -d 1 --duration 1s", "not stationary"),
        ("farima --weights 0 --samples 9", "--weights must be"),
        ("farima --samples 1e9", "ask for fewer"),
        ("farima --duration 30d", "raise --bin"),
        ("farima --duration 1s --bin 0", "--bin must be"),
        ("farima --samples 9 --variation 0.5", "add --rate"),
        ("farima --duration 1s --variation 0", "--variation must be"),
        ("farima --rate 1M", "--duration"),
        ("poisson --duration 0", "--duration must be"),
        ("poisson --duration 9999d", "ten years"),
        ("poisson --samples 0", "--samples must be"),
        ("poisson --duration 1s --packet-size 9000", "between 42 and 1514"),
        ("poisson --duration 1s --ipv6 --snaplen 64", "74 or more"),
        ("poisson --rate 1T --duration 1d", "shorter trace"),
        ("flows --rate 1T --duration 1d", "shorter trace"),
        ("flows --syn-only --flows 1e12 --duration 1s", "shorter trace"),
        ("flows --alpha 1 --duration 1s", "add --max-size"),
        ("flows --alpha 0 --max-size 1MB --duration 1s", "--alpha must be"),
        ("flows --hurst 0.5 --duration 1s", "use --alpha"),
        ("flows --mean-size 600 --duration 1s", "raise --min-size or --mean-size"),
        ("flows --max-size 1kB --duration 1s", "below --min-size"),
        ("flows --rate 1G --flow-rate 1 --duration 1s", "raise --flow-rate"),
        ("flows --flows 0 --duration 1s", "--flows must be"),
        ("onoff --sources 1e9 --duration 1s", "--sources must be"),
        ("onoff --on-share 0 --duration 1s", "--on-share must be"),
        ("sample pareto:alpha=2,min=5 --max 1 --samples 9", "raise it"),
        ("fgn --samples 9 -o /nowhere/x.pcap", "takes --duration"),
        ("fgn --duration 1s -o /nowhere/x.pcap.zst", "does not compress"),
    ];
    for (line, cure) in cases {
        let message = nilometer(&format!("generate {line}")).refusal(2);
        assert!(message.contains(cure), "{line}: {message}");
    }
}

#[test]
fn a_file_holds_what_standard_output_would() {
    let folder = tempfile::tempdir().unwrap();
    let line = "generate flows --duration 1s -o";
    assert_eq!(nilometer(line).arg(folder.path().join("a.pcap")).text(), "");
    assert_eq!(
        std::fs::read(folder.path().join("a.pcap")).unwrap(),
        nilometer(line).arg("-").bytes()
    );
    assert!(nilometer(line).arg(folder.path().join("no/a.pcap")).refusal(1).contains("no/a.pcap"));
}
