//! Files and slices that are read at once give the result of reading them in turn.

use std::{fs, path::PathBuf};

use etherparse::PacketBuilder;
use proptest::prelude::*;
use tempfile::TempDir;

use crate::{
    Analyzer, ClassBy, Frame, LinkType, Settings, Summary, Trace,
    analysis::{Plan, analyze_with, pieces::merge_pieces},
    numeric::random,
    saved::Archive,
    units::{Span, Timestamp},
};

/// A time in microseconds, a length on the wire, and an IP packet.
type Record = (u64, u32, Vec<u8>);

const PACKETS: usize = 6000;
const SECOND: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Oddity {
    None,
    /// Some neighbours have changed places.
    Swaps,
    Fragments,
    Gap,
    Stray,
    StepBack,
    MissingFile,
    EmptyFile,
    Damage,
    /// Two files were joined, and the second has another unit of time.
    Joined,
    /// Each packet carries what looks like four records.
    Decoys,
}

fn oddities() -> impl Strategy<Value = Oddity> {
    use Oddity::*;
    prop::sample::select(vec![
        None,
        Swaps,
        Fragments,
        Gap,
        Stray,
        StepBack,
        MissingFile,
        EmptyFile,
        Damage,
        Joined,
        Decoys,
    ])
}

fn record(unit: u64, (micros, length, data): &Record) -> Vec<u8> {
    let head =
        [(micros / SECOND) as u32, (micros % SECOND * unit) as u32, data.len() as u32, *length];
    [head.map(u32::to_le_bytes).as_flattened(), data].concat()
}

fn pcap(unit: u64, records: &[Record]) -> Vec<u8> {
    let magic = if unit == 1 { 0xa1b2_c3d4 } else { 0xa1b2_3c4d };
    let mut bytes = [magic, 0x0004_0002, 0, 0, 65_535, 101u32].map(u32::to_le_bytes).concat();
    bytes.extend(records.iter().flat_map(|it| record(unit, it)));
    bytes
}

fn pcapng(records: &[Record]) -> Vec<u8> {
    let block = |kind: u32, fields: &[u32], data: &[u8]| {
        let len = (12 + 4 * fields.len() + data.len()) as u32;
        let head = [kind, len].into_iter().chain(fields.iter().copied()).flat_map(u32::to_le_bytes);
        head.chain(data.iter().copied()).chain(len.to_le_bytes()).collect::<Vec<_>>()
    };
    let mut bytes =
        [block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, !0, !0], &[]), block(1, &[101, 0], &[])].concat();
    for (micros, length, data) in records {
        bytes.extend(block(
            6,
            &[0, (micros >> 32) as u32, *micros as u32, data.len() as u32, *length],
            data,
        ));
    }
    bytes
}

/// Forty clients of one server, whose connections open, close and pause at random.
fn records(seed: u64, oddity: Oddity) -> Vec<Record> {
    let (mut rng, mut micros) = (random::seeded(seed, 0), 1_700_000_000 * SECOND);
    let odd_place = rng.random_range(0..PACKETS);
    let mut records: Vec<Record> = Vec::new();
    for place in 0..PACKETS {
        micros += rng.random_range(1..40_000);
        let mut ends = [([10, 0, 0, 1], 80), ([192, 0, rng.random_range(0..40), 1], 999)];
        ends.rotate_left(rng.random_range(0..2));
        let mut data = Vec::new();
        let header = PacketBuilder::ipv4(ends[0].0, ends[1].0, 64).tcp(
            ends[0].1,
            ends[1].1,
            place as u32,
            0,
        );
        header.write(&mut data, &[]).unwrap();
        data[33] = [0x02, 0x12, 0x11, 0x04, 0x10][rng.random_range(0..40).min(4)];
        let mut time = micros;
        match (oddity, records.last_mut()) {
            (Oddity::Gap, _) if place == odd_place => micros += 7777 * SECOND,
            (Oddity::StepBack, _) if place == odd_place => micros -= 500 * SECOND,
            (Oddity::Stray, _) if place == odd_place => time += 999 * SECOND,
            (Oddity::Swaps, Some(last)) if rng.random_ratio(1, 4) => {
                std::mem::swap(&mut last.0, &mut time);
            }
            (Oddity::Fragments, Some(last)) if last.2[7] == 0 && rng.random_ratio(1, 4) => {
                (last.2[4], last.2[5], last.2[6]) = ((place >> 8) as u8, place as u8, 0x20);
                data.clone_from(&last.2);
                (data[6], data[7]) = (0, 100);
            }
            (Oddity::Decoys, _) => data.extend(record(1, &(time, 60, vec![7; 4])).repeat(4)),
            _ => {}
        }
        records.push((time, rng.random_range(200..1500), data));
    }
    records
}

fn files(
    records: &[Record],
    oddity: Oddity,
    count: usize,
    is_pcapng: bool,
) -> (TempDir, Vec<PathBuf>) {
    let write = |records: &[Record]| if is_pcapng { pcapng(records) } else { pcap(1, records) };
    let mut files: Vec<_> = records.chunks(PACKETS.div_ceil(count)).map(write).collect();
    match oddity {
        Oddity::MissingFile if count > 2 => drop(files.remove(1)),
        Oddity::EmptyFile => files.push(write(&[])),
        Oddity::Damage => {
            let middle = files[0].len() / 2;
            files[0][middle..middle + 200].fill(0xff);
        }
        Oddity::Joined => {
            let (first, second) = records[..PACKETS.div_ceil(count)].split_at(PACKETS / count / 2);
            files[0] = [write(first), pcap(1000, second)].concat();
        }
        _ => {}
    }
    let folder = TempDir::new().unwrap();
    let paths: Vec<_> =
        (0..files.len()).map(|number| folder.path().join(number.to_string())).collect();
    paths.iter().zip(files).for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
    (folder, paths)
}

fn in_small_pieces(paths: Vec<PathBuf>) -> Trace {
    Trace { min_slice_bytes: 40_000, ..Trace::new(paths) }
}

fn settings() -> Settings {
    Settings::default().bin(Span::from_millis(70)).idle_timeout(Span::from_secs(3))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn pieces_give_the_result_of_one_pass(
        (seed, oddity, count) in (any::<u64>(), oddities(), prop::sample::select(&[1, 2, 9][..])),
        (is_pcapng, aligned, threads) in (any::<bool>(), any::<bool>(), 2..9usize),
        classes in 0..4,
    ) {
        let (_folder, paths) = files(&records(seed, oddity), oddity, count, is_pcapng);
        let (trace, settings) = (in_small_pieces(paths).threads(threads), Settings { aligned, ..settings() });
        let (trace, settings) = match classes {
            0 => (trace, settings.link_rate("500k".parse().unwrap())),
            1 => (trace.by(ClassBy::Source(22)), settings),
            _ => (trace, settings),
        };
        let whole = analyze_with::<(), ()>(&trace, settings, ()).unwrap().0;
        let found = crate::analyze(&trace, settings).unwrap();
        let [found, whole] = [found, whole].map(|it| serde_json::to_string_pretty(&it).unwrap());
        prop_assert_eq!(found.lines().zip(whole.lines()).find(|lines| lines.0 != lines.1), None);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, max_shrink_iters: 0, ..ProptestConfig::default() })]

    /// An [`Analyzer`] weighs its packets without the help of their bins.
    #[test]
    fn ruling_out_bins_loses_no_burst(
        seed: u32, millis in 1..90u64,
        oddity in prop::sample::select(&[Oddity::None, Oddity::Swaps, Oddity::Gap, Oddity::StepBack][..]),
    ) {
        let part = |number: u64| {
            let records = records(u64::from(seed) + number, oddity).into_iter();
            records.map(move |(micros, length, data)| (micros + number * 125 * SECOND, length, data))
        };
        let (records, settings): (Vec<_>, _) = ((0..6).flat_map(part).collect(), settings().bin(Span::from_millis(millis)));
        let mut analyzer = Analyzer::new(settings);
        for (micros, length, data) in &records {
            analyzer.push(&Frame::new(Timestamp::from_nanos(micros * 1000), LinkType::RAW_IP, *length, data));
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, pcap(1, &records)).unwrap();
        let found = crate::analyze(&Trace::new([file.path()]), settings).unwrap().bursts;
        prop_assert_eq!(serde_json::json!(found), serde_json::json!(analyzer.finish().bursts));
    }
}

/// Without this, the property could hold because every attempt is given up.
#[test]
fn usual_traces_are_merged_from_their_pieces() {
    use Oddity::*;
    for (oddity, count) in [
        (None, 1),
        (None, 9),
        (Gap, 1),
        (Swaps, 1),
        (Decoys, 9),
        (MissingFile, 9),
        (EmptyFile, 9),
        (Swaps, 9),
        (Fragments, 9),
    ] {
        for is_pcapng in [false, true] {
            let merges = |seed| {
                let (_folder, paths) = files(&records(seed, oddity), oddity, count, is_pcapng);
                let plan = Plan::for_piece(settings());
                let merged = merge_pieces(
                    (&in_small_pieces(paths), 8),
                    (&plan, Option::None),
                    Summary::for_trace,
                    |_: &mut Archive, _| Ok(()),
                );
                merged.is_some_and(|(archive, _)| archive.pieces.len() > 2)
            };
            assert!(
                (0..6).filter(|&seed| merges(seed)).count() >= 4,
                "{oddity:?} in {count} files"
            );
        }
    }
}
