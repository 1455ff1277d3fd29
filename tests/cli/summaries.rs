//! Saved summaries, in place of their packets.

use std::fs;

use etherparse::PacketBuilder;
use serde_json::Value;

use crate::{
    capture::*,
    run::{Outcome, nilometer, warning_codes},
};

/// Each saved by the first nilometer that wrote its version, from `chat(0..3000)` with [`STORED_FLAGS`].
const VERSION_1: &[u8] = include_bytes!("summaries/version-1.summary");
const VERSION_2: &[u8] = include_bytes!("summaries/version-2.summary");
const STORED_FLAGS: &str = "--bin 100ms --idle-timeout 4s --link-rate 700k --buffer 3kB";

/// Connections of both versions of IP that open, pause and close, at about 100 packets a second.
fn chat(places: std::ops::Range<i64>) -> Vec<Record> {
    let record = |place: i64| {
        let mixed = place * place * 7919 % 10_007;
        let (micros, length) = (place * 10_000 + mixed % 9000, 80 + mixed as u32 % 1400);
        let port = (1000 + place / 150 + mixed % 12) as i32;
        let flags = [SYN, FIN | ACK, RST, ACK][(mixed % 41).min(3) as usize];
        let mut record = segment(micros, if mixed % 3 == 0 { -port } else { port }, flags, length);
        if port % 4 == 0 {
            let (from, to) = (record.data[11], record.data[5]);
            let mut data = Vec::new();
            let ip = PacketBuilder::ethernet2([2, 0, 0, 0, 0, from], [2, 0, 0, 0, 0, to]);
            ip.ipv6([from; 16], [to; 16], 64)
                .udp(port as u16, port as u16)
                .write(&mut data, &[0; 8])
                .expect("a vector takes it");
            record.data = data;
        }
        record
    };
    places.map(record).collect()
}

/// Captures `0` to `4` of consecutive stretches, and their summaries `0.s` to `4.s`.
fn saved(flags: &str) -> Folder {
    let ends = [0, 3000, 3040, 4200, 4333, 9000];
    (0..5).fold(Folder::new(), |folder, number| {
        let folder = folder.with(&number.to_string(), pcap(&chat(ends[number]..ends[number + 1])));
        folder.run(&format!("analyze {number} --save {number}.s {flags}")).text();
        folder
    })
}

fn analyzed(folder: &Folder, line: &str) -> Value {
    folder.run(&format!("analyze {line} --json")).json()
}

#[test]
fn consecutive_summaries_give_what_the_packets_do_in_any_order_and_grouping() {
    for flags in
        ["", "--by protocol --bin 30ms", "--local 10.0.0.1 --idle-timeout 2s", STORED_FLAGS]
    {
        let folder = saved(flags);
        let expected = analyzed(&folder, &format!("0 1 2 3 4 --align {flags}"));
        assert_eq!(analyzed(&folder, "3.s 0.s 4.s 2.s 1.s"), expected, "{flags}");
        assert_eq!(
            analyzed(&folder, &format!("0 1 2 3 4 --save all.s {flags}")),
            expected,
            "{flags}"
        );

        analyzed(&folder, "1.s 0.s --save early.s");
        analyzed(&folder, "4.s 2.s 3.s --save late.s");
        assert_eq!(analyzed(&folder, "late.s early.s --save again.s"), expected, "{flags}");
        for inputs in ["all.s", "again.s", "0 1.s 2 3.s 4"] {
            assert_eq!(
                analyzed(&folder, &format!("{inputs} {flags}")),
                expected,
                "{inputs} {flags}"
            );
        }
    }
}

#[test]
fn a_missing_summary_is_a_hole_until_it_is_added() {
    let folder = saved("--by direction");
    let found = analyzed(&folder, "0.s 1.s 3.s 4.s --save most.s");
    assert_eq!(found, analyzed(&folder, "0 1 3 4 --align --by direction"));
    assert!(warning_codes(&found).contains(&"missing_file"));

    let (mended, whole) = (analyzed(&folder, "most.s 2.s"), analyzed(&folder, "0 1 2 3 4 --align"));
    assert_eq!([&mended["capture"], &mended["rates"]], [&whole["capture"], &whole["rates"]]);
}

#[test]
fn breaks_inside_a_summary_stay_breaks() {
    let shifted = |places, seconds: i64| {
        chat(places)
            .into_iter()
            .map(move |it| Record { micros: it.micros + seconds * SECOND, ..it })
    };
    let records: Vec<_> = shifted(0..900, 0)
        .chain(shifted(900..2000, 9000))
        .chain(shifted(2000..3000, 500))
        .collect();
    let folder = Folder::new().with("in", pcap(&records));
    let expected = analyzed(&folder, &format!("in --align {STORED_FLAGS}"));
    assert_eq!(
        [&expected["capture"]["gaps_cut"], &expected["capture"]["clock_steps_back"]],
        [1, 1]
    );
    analyzed(&folder, &format!("in --save in.s {STORED_FLAGS}"));
    assert_eq!(analyzed(&folder, "in.s"), expected);
}

#[test]
fn a_summary_is_told_by_its_bytes_through_pipes_and_compression() {
    let folder = saved("");
    let (summary, expected) =
        (folder.run("analyze 0 --save -").bytes(), analyzed(&folder, "0.s 1.s"));
    for format in ["none", "zstd", "gzip"] {
        let bytes = compressed(format, &summary).unwrap();
        assert_eq!(folder.run("analyze 1.s - --json").write_stdin(bytes.clone()).json(), expected);
        fs::write(folder.path().join("a.pcap"), bytes).unwrap();
        assert_eq!(analyzed(&folder, "a.pcap 1.s"), expected);
    }
}

#[test]
fn summaries_of_two_links_add_up_and_say_what_is_approximate() {
    let other: Vec<_> =
        (0..4000).map(|n| segment(5 * SECOND + n * 7001, 7 + n as i32 / 90, ACK, 700)).collect();
    let folder = saved("--link-rate 1500k").with("other", pcap(&other));
    analyzed(&folder, "other --save other.s --link-rate 1500k");
    let found = analyzed(&folder, "0.s 1.s 2.s 3.s 4.s other.s");
    let expected = analyzed(&folder, "0 1 2 3 4 other --align --link-rate 1500k");
    for key in ["/capture", "/rates", "/hurst/bytes/h", "/flows/total", "/flows/quantiles"] {
        assert_eq!(found.pointer(key), expected.pointer(key), "{key}");
    }
    let [found_need, need] =
        [&found, &expected].map(|it| number(&it["link"]["buffer_for_no_loss_bytes"]));
    assert!((found_need / need - 1.0).abs() < 0.05, "{found_need} for {need}");
    let codes = warning_codes(&found);
    assert!(codes.contains(&"summaries_overlap") && codes.contains(&"replayed_bins"), "{codes:?}");
}

#[test]
fn directions_that_each_file_worked_out_for_itself_are_matched() {
    // The side with fewer addresses is taken as local, which the second file turns round.
    let with_many_hosts = |places, station: u8| {
        let mut records = chat(places);
        records.retain(|record| record.data[12] == 8);
        for record in &mut records {
            let at = if record.data[11] == station { 28 } else { 32 };
            record.data[at] = record.data[35] ^ record.data[37];
        }
        pcap(&records)
    };
    let folder = Folder::new()
        .with("a", with_many_hosts(0..2000, 1))
        .with("b", with_many_hosts(2000..3000, 2));
    let filter = |line: &str| analyzed(&folder, line)["classes"][0]["filter"].clone();
    assert_ne!(filter("a --save a.s --by direction"), filter("b --save b.s --by direction"));
    let found = &analyzed(&folder, "a.s b.s")["classes"][0];
    let filter = found["filter"].as_str().unwrap();
    let sender = u8::from_str_radix(&filter[filter.len() - 2..], 16).unwrap();
    let received = chat(0..3000).into_iter().filter(|it| it.data[12] == 8 && it.data[5] == sender);
    assert_eq!(found["capture"]["packets"], received.count(), "{filter}");
}

#[test]
fn what_does_not_belong_together_or_needs_packets_is_refused() {
    let folder = saved("");
    let folder = Folder::with(
        folder,
        "copy.s",
        nilometer("analyze - --save -").write_stdin(pcap(&chat(0..3000))).bytes(),
    );
    for line in [
        "0.s 1.s --save both.s",
        "0 1 2 --save read.s",
        "1 --save bin.s --bin 2ms",
        "1 --save by.s --by vlan",
        "1 --save link.s --link-rate 1M",
    ] {
        analyzed(&folder, line);
    }
    for (line, code, words) in [
        ("analyze 0.s 1.s 0.s", 1, "0.s is given twice"),
        ("size 0.s copy.s", 1, "0.s and copy.s hold the same packets"),
        ("analyze both.s 1.s", 1, "hold the same packets"),
        ("analyze 0 0.s", 1, "hold the same packets"),
        ("analyze 0.s bin.s", 1, "0.s was saved with --bin 1 ms, but bin.s with --bin 2 ms"),
        ("analyze 0.s by.s", 1, "no --by, but by.s with --by vlan"),
        ("analyze 0.s link.s", 1, "no --link-rate, but link.s with --link-rate 1 Mbit/s"),
        ("analyze bin.s --bin 1ms", 2, "saved with --bin 2 ms"),
        ("analyze 0.s --by dscp", 2, "--by dscp needs the packets"),
        ("analyze 0.s --from 1s", 2, "needs the packets"),
        ("analyze 0.s --dedup", 2, "--dedup needs the packets"),
        ("analyze 0.s --export out", 1, "needs the packets"),
        ("analyze 0.s --save 0.s", 1, "also an input"),
        ("analyze --save 0 1 2", 2, "0 is a capture"),
        ("analyze read.s 1.s", 1, "hold the same packets"),
        ("size 0.s --filter tcp", 2, "--filter needs the packets"),
        ("size 0.s --tcp cubic", 2, "--tcp needs the packets"),
        ("size 0.s --queue fq-codel", 2, "needs the packets"),
    ] {
        let message = folder.run(line).refusal(code);
        assert!(
            message.split_whitespace().collect::<Vec<_>>().join(" ").contains(words),
            "{line}: {message}"
        );
    }
}

#[test]
fn a_file_of_each_version_opens_and_merges_with_todays() {
    let folder = saved(STORED_FLAGS).with("v1", VERSION_1).with("v2", VERSION_2);
    for (others, captures) in [("", "0"), ("1.s 2.s", "0 1 2")] {
        let mut expected = analyzed(&folder, &format!("{captures} --align {STORED_FLAGS}"));
        assert_eq!(analyzed(&folder, &format!("v2 {others}")), expected);

        let mut found = analyzed(&folder, &format!("v1 {others}"));
        assert!(warning_codes(&found).contains(&"bursts_unknown") && found["bursts"][0].is_null());
        [&mut found, &mut expected].into_iter().for_each(drop_bursts);
        assert_eq!(found, expected);
    }
}

fn drop_bursts(result: &mut Value) {
    result["bursts"].take();
    let warnings = result["warnings"].as_array_mut().expect("results list their warnings");
    warnings.retain(|warning| warning["code"] != "bursts_unknown");
    result["classes"].as_array_mut().into_iter().flatten().for_each(drop_bursts);
}

#[test]
fn a_newer_version_a_cut_and_a_flipped_bit_are_refused() {
    let folder = Folder::new();
    let refusal = |bytes: &[u8]| {
        fs::write(folder.path().join("in"), bytes).unwrap();
        let trace = nilometer::Trace::new([folder.path().join("in")]);
        nilometer::analyze(&trace, nilometer::Settings::default())
            .expect_err("a refusal")
            .to_string()
    };
    let changed = |at: usize, mask: u8| {
        let mut bytes = VERSION_2.to_vec();
        bytes[at] ^= mask;
        bytes
    };
    assert!(refusal(&changed(8, 1)).contains("format version 3"));
    assert!(refusal(&[VERSION_2, VERSION_2].concat()).contains("goes on past its end"));
    for at in (8..48).chain((48..VERSION_2.len()).step_by(97)).chain([VERSION_2.len() - 1]) {
        assert!(refusal(&VERSION_2[..at]).contains("cut short"), "cut at {at}");
        assert!(refusal(&changed(at, 1 << (at % 8))).contains("damaged"), "flipped at {at}");
    }
}

#[test]
fn a_file_that_lies_under_a_right_checksum_is_refused_or_read_but_never_panics() {
    let (folder, end) = (Folder::new(), VERSION_2.len() - 4);
    let mut refused = 0;
    for at in (36..200).chain((200..end).step_by(211)) {
        let mut bytes = VERSION_2[..end].to_vec();
        bytes[at..end.min(at + 1 + at % 7)].fill(0xff);
        let mut checksum = flate2::Crc::new();
        checksum.update(&bytes);
        bytes.extend(checksum.sum().to_le_bytes());
        fs::write(folder.path().join("in"), bytes).unwrap();
        let trace = nilometer::Trace::new([folder.path().join("in")]).threads(1);
        if let Err(error) = nilometer::analyze(&trace, nilometer::Settings::default()) {
            assert!(error.to_string().contains("the summary is damaged"), "{error}");
            refused += 1;
        }
    }
    assert!(refused > 100, "{refused}");
}

#[test]
fn size_on_bins_is_near_the_packets_answer_and_says_when_the_bin_is_too_coarse() {
    let capture =
        nilometer("generate flows --rate 10M --flow-rate 1M --duration 60s --max-size 1MB").bytes();
    let folder = Folder::new().with("in", &capture);
    folder.run("analyze in --save in.s").text();
    assert!(fs::read(folder.path().join("in.s")).unwrap().len() * 10 < capture.len());
    let size =
        |input: &str, flags: &str| folder.run(&format!("size {input} {flags} --json")).json();
    for (flags, key) in [
        ("--rate 12M --loss 1%", "buffer_bytes"),
        ("--rate 15M --loss 0 --overhead 24", "buffer_bytes"),
        ("--rate 13M --loss 0.1% --from 10s --to 40s", "buffer_bytes"),
        ("--delay 30ms --loss 0.1%", "rate_bits_per_second"),
        ("--rate 12M --buffer 40kB", "loss"),
    ] {
        let (found, expected) = (size("in.s", flags), size("in", flags));
        let need = |whole: &Value| {
            let classes = whole["classes"].as_array().unwrap().iter();
            [number(&whole[key]), classes.map(|it| number(&it[key])).fold(0.0, f64::max)]
        };
        for (found, expected) in need(&found).into_iter().zip(need(&expected)) {
            assert!((found / expected - 1.0).abs() < 0.05, "{flags}: {found} for {expected}");
        }
        assert!(!warning_codes(&found).contains(&"bin_too_coarse"), "{flags}");
    }
    let coarse = size("in.s", "--rate 50M --loss 1%");
    assert!(warning_codes(&coarse).contains(&"bin_too_coarse"));
    assert_eq!([&coarse["no_margin"]["reason"], &coarse["act_on"]], ["coarse_bin", "run_tcp"]);
    let text = folder.run("size in.s --rate 50M --loss 1%").text();
    assert!(text.contains("mostly TCP") && text.contains("would need or lose more"), "{text}");
    assert_eq!(coarse["capture"]["bytes"], size("in", "--rate 50M --loss 1%")["capture"]["bytes"]);
}

#[test]
fn saving_an_overloaded_links_files_keeps_their_backlog() {
    // The first two never let the queue empty, and the last alone would.
    let files =
        [0..20_000_000, 20_000_000..40_000_000].map(|micros| pcap(&at(micros.step_by(5000))));
    let quiet = pcap(&at((40..70).map(|second| second * SECOND)));
    let folder = Folder::new().with("a", &files[0]).with("b", &files[1]).with("c", quiet);
    let link =
        |flag: &str| analyzed(&folder, &format!("a b c --link-rate 1M {flag}"))["link"].clone();
    assert_eq!(link("--save s"), link("--align"));
}
