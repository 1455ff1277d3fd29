//! When a flow begins and ends, as `flows.csv` shows it.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    capture::*,
    run::{Outcome, warning_codes},
};

/// The client's port, the packets and the ending of each flow, sorted.
fn flows(options: &str, segments: &[(f64, i32, u8)]) -> Vec<String> {
    let record = |&(seconds, port, flags): &(f64, i32, u8)| {
        segment((seconds * 1e6) as i64, port, flags, 100)
    };
    let folder = Folder::new().with("in", pcap(&segments.iter().map(record).collect::<Vec<_>>()));
    folder.run(&format!("analyze in --export . {options}")).text();
    let brief =
        |row: &str| [4, 7, 9].map(|column| row.split(',').nth(column).unwrap_or("?")).join(" ");
    let mut rows: Vec<_> = folder.read("flows.csv").lines().skip(1).map(brief).collect();
    rows.sort();
    rows
}

#[test]
fn a_row_names_the_side_that_spoke_first() {
    let folder =
        Folder::new().with("in", pcap(&[segment(0, 5000, SYN, 60), segment(250, -5000, RST, 54)]));
    folder.run("analyze in --export .").text();
    assert_eq!(
        folder.read("flows.csv"),
        "start,end,protocol,src,src_port,dst,dst_port,packets,bytes,ended\n\
         1700000000.000000000,1700000000.000250000,tcp,10.0.0.1,5000,10.0.0.2,80,2,114,rst\n"
    );
}

#[test]
fn the_last_ack_belongs_to_its_flow_and_a_new_syn_does_not() {
    let closed =
        [(0.0, 1, SYN), (0.1, -1, SYN | ACK), (1.0, 1, FIN), (1.1, -1, FIN), (1.2, 1, ACK)];
    assert_eq!(flows("", &closed), ["1 5 fin"]);
    assert_eq!(flows("", &[&closed[..], &[(1.3, 1, SYN)]].concat()), ["1 1 open", "1 5 fin"]);
    assert_eq!(flows("", &[&closed[..], &[(9.0, 1, ACK)]].concat()), ["1 1 open", "1 5 fin"]);
}

#[test]
fn retransmissions_after_the_close_stay_in_their_flow() {
    let backoff =
        |first: f64, flags| (0..6).map(move |n| (1.0 + first * (2f64.powi(n) - 1.0), -1, flags));
    let (opened, later) = ([(0.0, 1, SYN), (0.1, -1, SYN | ACK), (0.2, 1, FIN)], [(200.0, 2, ACK)]);
    let fins: Vec<_> = opened.into_iter().chain(backoff(3.0, FIN)).chain(later).collect();
    assert_eq!(flows("", &fins), ["1 9 fin", "2 1 open"]);
    // One direction only, with data that is sent again after the FIN.
    let data: Vec<_> = [(0.9, -1, FIN)].into_iter().chain(backoff(0.8, ACK)).chain(later).collect();
    assert_eq!(flows("", &data), ["2 1 open", "80 7 fin"]);
    assert_eq!(flows("", &[(0.0, -1, FIN), (5.0, -1, SYN | ACK)]), ["80 1 fin", "80 1 open"]);
}

#[test]
fn a_half_closed_connection_goes_on() {
    assert_eq!(flows("", &[(0.0, 1, FIN), (0.1, -1, ACK), (30.0, -1, ACK)]), ["1 3 open"]);
}

#[test]
fn only_silence_ends_an_unclosed_flow() {
    let all_day: Vec<_> = (0..1500).map(|n| (f64::from(n) * 59.0, 1, ACK)).collect();
    assert_eq!(flows("", &all_day), ["1 1500 open"]);
    assert_eq!(flows("--idle-timeout 30s", &all_day[..2]), ["1 1 idle", "1 1 open"]);
}

#[test]
fn a_late_packet_joins_its_flow_whatever_else_fills_the_table() {
    // The second packet comes 5 ms inside the idle timeout, but is written after a later scan.
    for scanned in [0, 10_000] {
        let scan = (0..scanned).map(|n| (60.1, n + 2, SYN));
        let segments: Vec<_> =
            [(0.0, 1, ACK)].into_iter().chain(scan).chain([(59.995, 1, ACK)]).collect();
        assert_eq!(flows("", &segments)[0], "1 2 open");
    }
}

#[test]
fn a_flood_is_evicted_before_a_real_flow_and_every_byte_is_counted() {
    let records: Vec<_> = (0..20_000)
        .map(|n| {
            if n % 2000 < 2 {
                segment(n.into(), 1, ACK, 100)
            } else {
                segment(n.into(), n, SYN, 100)
            }
        })
        .collect();
    let folder = Folder::new().with("in", pcap(&records));
    let found = folder.run("analyze in --max-flows 500 --json --export .").json();
    assert_eq!(found["flows"]["total"], 19_981);
    assert_eq!(found["flows"]["bytes"], 2_000_000);
    assert!(
        number(&found["flows"]["open_at_end"]) <= 500.0
            && number(&found["flows"]["evicted"]) >= 19_481.0
    );
    assert!(warning_codes(&found).contains(&"flows_evicted"));
    assert!(folder.read("flows.csv").contains(",10.0.0.1,1,10.0.0.2,80,20,2000,open"));
}

#[test]
fn a_table_that_gets_a_thread_of_its_own_gives_the_same_result() {
    let folder = Folder::new();
    folder.run("generate flows --syn-only --flows 200k --duration 30s -o once").text();
    // Time steps back between the two, which ends every flow.
    let twice = std::fs::read(folder.path().join("once")).unwrap().repeat(2);
    let folder = folder.with("twice", twice);
    let [one, two] =
        [1, 2].map(|it| folder.run(&format!("analyze twice --json --threads {it}")).json());
    assert_eq!(two["flows"]["total"], two["capture"]["packets"]);
    assert_eq!(one, two);
}

#[test]
fn packets_outside_flows_are_counted_by_reason() {
    let mut records = at(0..3);
    records[0].data[13] = 6;
    records[1].data.truncate(36);
    let flows = &result("analyze", &records)["flows"];
    assert_eq!(
        [
            &flows["bytes"],
            &flows["outside"]["not_ip"]["bytes"],
            &flows["outside"]["truncated"]["bytes"]
        ],
        [1000; 3]
    );
}

#[test]
fn each_packet_finds_its_flow_among_few_and_among_many() {
    for ports in [3000, 30_000] {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut counts = BTreeMap::<i32, u32>::new();
        let segment = |n| {
            let port = rng.random_range(1..=ports);
            let count = counts.entry(port).or_default();
            *count += 1;
            (f64::from(n) * 1e-4, if *count > 1 && rng.random() { -port } else { port }, ACK)
        };
        let found = flows("", &(0..100_000).map(segment).collect::<Vec<_>>());
        let mut expected: Vec<_> =
            counts.iter().map(|(port, count)| format!("{port} {count} open")).collect();
        expected.sort();
        assert!(found == expected);
    }
}

#[test]
fn a_full_table_evicts_nothing_while_ended_flows_make_room() {
    // One flow in three stays open, and the others are reset at once.
    let flow = |n: i32| segment(i64::from(n) * 1000, n + 1, if n % 3 == 0 { SYN } else { RST }, 60);
    let found = result("analyze --max-flows 3072", &(0..6000).map(flow).collect::<Vec<_>>());
    assert_eq!([&found["flows"]["total"], &found["flows"]["evicted"]], [6000, 0]);
}
