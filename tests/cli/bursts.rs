//! The worst bursts of `analyze`, on bursts that are planted in other traffic.

use std::{fs, os::unix::fs::PermissionsExt, path::Path};

use etherparse::PacketBuilder;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::{
    capture::*,
    run::{Outcome, nilometer},
};

pub(crate) const PLANTED_AT: i64 = 12_345_678;
pub(crate) const PAYLOAD: &[u8] = b"confidential";

fn datagram(micros: i64, [from, to]: [u8; 2], is_ipv6: bool, length: u32) -> Record {
    let ethernet = PacketBuilder::ethernet2([2, 0, 0, 0, 0, 1], [2, 0, 0, 0, 0, 2]);
    let long = |host| (0x2001_0db8 << 96 | u128::from(host)).to_be_bytes();
    let ip = if is_ipv6 {
        ethernet.ipv6(long(from), long(to), 64)
    } else {
        ethernet.ipv4([192, 0, 2, from], [192, 0, 2, to], 64)
    };
    let mut data = Vec::new();
    ip.udp(5000, 9).write(&mut data, PAYLOAD).expect("a vector takes it");
    Record { micros, length, data }
}

/// `count` packets at random times, about 200 µs apart, among the hosts from 100 on.
pub(crate) fn background(count: usize) -> Vec<Record> {
    let (mut rng, mut micros) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let packet = |_| {
        micros += rng.random_range(1..400);
        let hosts = [rng.random_range(100..170), rng.random_range(170..240)];
        datagram(micros, hosts, false, rng.random_range(100..1000))
    };
    (0..count).map(packet).collect()
}

/// 400 packets of 1,400 bytes in 2 ms, which hosts from 1 on send in turn to host 99.
pub(crate) fn burst(start: i64, senders: i64, is_ipv6: bool) -> Vec<Record> {
    let packet = |at: i64| datagram(start + 5 * at, [1 + (at % senders) as u8, 99], is_ipv6, 1400);
    (0..400).map(packet).collect()
}

pub(crate) fn together(parts: impl IntoIterator<Item = Vec<Record>>) -> Vec<Record> {
    let mut all: Vec<_> = parts.into_iter().flatten().collect();
    all.sort_by_key(|record| record.micros);
    all
}

/// The records of a file that we wrote: a pcap with nanoseconds.
pub(crate) fn records_of(path: &Path) -> Vec<Record> {
    let file = fs::read(path).expect("it was saved");
    let (mut rest, mut records) = (&file[24..], Vec::new());
    while let Some((head, after)) = rest.split_first_chunk::<16>() {
        let [seconds, nanos, captured, length] =
            [0, 1, 2, 3].map(|at| u32::from_le_bytes(head.as_chunks().0[at]));
        let micros = i64::from(seconds) * SECOND + i64::from(nanos) / 1000 - START;
        records.push(Record { micros, length, data: after[..captured as usize].into() });
        rest = &after[captured as usize..];
    }
    records
}

/// The file holds each of `planted` without its payload, and only its owner can read it.
pub(crate) fn check_file(path: &Path, planted: &[Record]) {
    let saved = records_of(path);
    let is_saved = |it: &Record| {
        let headers = &it.data[..it.data.len() - PAYLOAD.len()];
        saved.iter().any(|other| {
            (other.micros, other.length, &*other.data) == (it.micros, it.length, headers)
        })
    };
    assert!(planted.iter().all(is_saved));
    assert!(saved[0].micros < planted[0].micros && saved.len() < planted.len() + 1000);
    assert_eq!(fs::metadata(path).expect("it is there").permissions().mode() & 0o777, 0o600);
}

fn micros(time: &str) -> i64 {
    time.replace('.', "").parse::<i64>().expect("it is a time") / 1000 - START
}

fn flows(burst: &Value) -> Vec<&str> {
    burst["flows"].as_array().into_iter().flatten().filter_map(|it| it["flow"].as_str()).collect()
}

#[test]
fn a_burst_among_200_000_packets_is_named_selected_and_saved() {
    let planted = burst(PLANTED_AT, 20, false);
    let all = together([background(200_000), planted.clone()]);
    let folder = Folder::new().with("in.pcap", pcap(&all));
    for options in ["in.pcap", "-", "in.pcap --link-rate 100M", "- --link-rate 100M --threads 1"] {
        let mut command = folder.run(&format!("analyze {options} --json --save-bursts out"));
        let worst = &command.write_stdin(pcap(&all)).json()["bursts"][0];

        let expected = (1..=20).map(|it| format!("udp 192.0.2.{it}:5000 > 192.0.2.99:9"));
        assert_eq!(flows(worst), expected.collect::<Vec<_>>(), "{options}");
        assert_eq!(worst["shape"], "many_to_one");
        assert_eq!(worst["flows"][0]["bytes"], 20 * 1400);

        let filter: Vec<_> = worst["wireshark_filter"].as_str().unwrap().split(' ').collect();
        let ["frame.time_epoch", ">=", from, "&&", "frame.time_epoch", "<=", to] = filter[..]
        else {
            panic!("{filter:?}")
        };
        let times = micros(from)..=micros(to);
        let selected: Vec<_> = all.iter().filter(|it| times.contains(&it.micros)).collect();
        assert!(planted.iter().all(|it| times.contains(&it.micros)) && selected.len() < 420);
        assert_eq!(worst["bytes"], selected.iter().map(|it| it.length).sum::<u32>());
        check_file(&folder.path().join(worst["file"].as_str().unwrap()), &planted);
    }
}

#[test]
fn an_ipv6_sender_is_named_in_pieces_and_in_summaries_too() {
    let all = together([background(200_000), burst(PLANTED_AT, 1, true)]);
    let (before, after) = all.split_at(all.partition_point(|it| it.micros < PLANTED_AT + 700));
    let folder = Folder::new().with("a", pcap(before)).with("b", pcap(after));
    for link in ["", "--link-rate 100M"] {
        let whole = &result(&format!("analyze {link}"), &all)["bursts"];
        assert_eq!(flows(&whole[0]), ["udp [2001:db8::1]:5000 > [2001:db8::63]:9"]);
        assert_eq!(whole[0]["description"], "one sender, 2001:db8::1");
        for name in ["a", "b"] {
            folder.run(&format!("analyze {name} {link} --save {name}.summary")).bytes();
        }
        for inputs in ["a b --threads 2", "b.summary a.summary"] {
            assert_eq!(
                &folder.run(&format!("analyze {inputs} {link} --json")).json()["bursts"],
                whole
            );
        }
    }
}

#[test]
fn a_timer_is_told_from_a_burst_that_comes_once() {
    let ticks = (0..12).map(|tick| burst(400_000 + tick * 750_000, 1, false)[..60].to_vec());
    let all = together(ticks.chain([background(50_000), burst(5_300_000, 8, false)]));
    let bursts = &result("analyze", &all)["bursts"];
    assert_eq!([&bursts[0]["shape"], &bursts[1]["shape"]], ["many_to_one", "periodic"]);
    assert!((number(&bursts[1]["period_seconds"]) - 0.75).abs() < 0.001);

    let screen = nilometer("analyze -").write_stdin(pcap(&all)).text();
    let screen = screen.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(screen.contains("a periodic timer, every 750 ms: one sender, 192.0.2.1."), "{screen}");
    assert!(screen.contains(bursts[0]["wireshark_filter"].as_str().unwrap()));
}

#[test]
fn with_a_link_the_worst_is_what_fills_its_queue_and_not_the_highest_peak() {
    let long = (0..2000).map(|at| datagram(2 * SECOND + 50 * at, [7, 99], false, 1400)).collect();
    let all = together([background(25_000), burst(SECOND, 1, false), long]);
    for (line, sender) in [("analyze", 1), ("analyze --link-rate 100M", 7)] {
        let found = result(line, &all);
        assert_eq!(found["bursts"][0]["description"], format!("one sender, 192.0.2.{sender}"));
        assert_eq!(
            found["bursts"][0]["peak_backlog_bytes"],
            found["link"]["buffer_for_no_loss_bytes"]
        );
    }
}

#[test]
fn of_bursts_at_one_rate_the_longest_is_the_worst() {
    let train = |second: i64, len: i64| {
        (0..len).map(|at| datagram(second * SECOND + 12 * at, [1, 99], false, 1500)).collect()
    };
    let all = together([train(1, 300), train(2, 3000), train(3, 900), background(20_000)]);
    let bursts = &result("analyze", &all)["bursts"];
    let seconds = [0, 1, 2].map(|rank| number(&bursts[rank]["seconds"]));
    for (found, len) in seconds.into_iter().zip([3000.0, 900.0, 300.0]) {
        assert!((found - len * 12e-6).abs() < 1e-4, "{seconds:?}");
    }
}

#[test]
fn a_burst_that_outlasts_the_reach_is_clipped_and_says_so() {
    let long = (0..25_000).map(|at| datagram(5 * SECOND + 40 * at, [7, 99], false, 1500)).collect();
    let worst = &result("analyze", &together([background(100_000), long]))["bursts"][0];
    assert_eq!(worst["description"], "one sender, 192.0.2.7; part of a longer burst");
    assert!((0.25..=0.5).contains(&number(&worst["seconds"])), "{worst}");
}

#[test]
fn a_burst_is_not_hidden_by_a_smaller_one_just_after_it() {
    for gap in [20_000, 50_000, 200_000] {
        let second = burst(SECOND + gap, 8, false)[..380].to_vec();
        let bursts = &result(
            "analyze",
            &together([background(20_000), burst(SECOND, 1, false), second]),
        )["bursts"];
        assert_eq!([&bursts[0]["shape"], &bursts[1]["shape"]], ["one_sender", "many_to_one"]);
    }
}

#[test]
fn an_offloaded_frame_is_a_burst_by_itself() {
    let all = together([at([0, 9 * SECOND]), vec![datagram(SECOND, [7, 99], false, 64_000)]]);
    for line in ["analyze", "analyze --link-rate 1M"] {
        assert_eq!(result(line, &all)["bursts"][0]["bytes"], 64_000);
    }
}

#[test]
fn a_class_has_bursts_of_its_own_whose_filters_name_its_hosts() {
    let planted = burst(SECOND, 2, false);
    let folder = Folder::new().with("in", pcap(&together([background(10_000), planted.clone()])));
    let found = folder.run("analyze in --by src/26 --json --save-bursts out").json();
    let classes = found["classes"].as_array().unwrap();
    let own = &classes.iter().find(|it| it["name"] == "192.0.2.0/26").unwrap()["bursts"][0];
    assert_eq!([&own["packets"], &own["seconds"]], [&json!(400), &json!(0.001_995)]);
    assert!(own["wireshark_filter"].as_str().unwrap().ends_with(" && (ip.dst == 192.0.2.99)"));
    check_file(&folder.path().join(own["file"].as_str().unwrap()), &planted);
}

#[test]
fn a_burst_too_long_to_keep_is_counted_whole_and_saved_in_part() {
    let folder = Folder::new().with("in", pcap(&background(100_000)));
    let output = folder.run("analyze in --link-rate 1M --json --save-bursts out").output().unwrap();
    let worst = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["bursts"][0];
    assert!(number(&worst["packets"]) > 99_990.0);
    assert_eq!(worst["description"], "70 senders to 70 receivers");
    assert!(String::from_utf8_lossy(&output.stderr).contains("holds only a part of its burst"));
}

#[test]
fn bursts_that_cannot_be_saved_are_refused_before_the_work() {
    let folder = Folder::new().with("in", pcap(&burst(0, 1, false))).with("taken", "");
    assert!(folder.run("analyze in --save-bursts taken").refusal(1).contains("not a directory"));
    folder.run("analyze in --save summary").bytes();
    let refusal = folder.run("analyze summary --save-bursts out").refusal(2);
    assert!(refusal.contains("--save-bursts needs the packets"), "{refusal}");

    let saved =
        folder.run("analyze in --json --save-bursts out").json()["bursts"][0]["file"].clone();
    let again = format!("analyze {} --save-bursts out", saved.as_str().unwrap());
    assert!(folder.run(&again).refusal(1).contains("it is also an input"));
}
