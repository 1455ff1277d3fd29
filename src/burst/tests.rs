//! The rules against plain references, and pieces against the whole.

use std::cmp::Reverse;

use etherparse::PacketBuilder;
use proptest::{prelude::*, sample::Index};
use serde_json::{Value, json};

use super::{Burst, BurstLog, BusiestBins, Criteria, Finders, Load, recent::MAX_REACH_LEN};
use crate::{
    capture::{Frame, LinkType},
    numeric::random,
    packet::{Decoder, FiveTuple, HeaderLog, Packet},
    queue::{Arrival, Link, Replay, Tag},
    units::{BitRate, Span, Timestamp},
};

const BIN: Span = Span::from_millis(1);
const REACH: Span = Span::from_millis(250);

/// A time, a length on the wire, and an IP packet.
type Record = (Timestamp, u32, Vec<u8>);

/// Stretches of `len` packets, a few for each of these gaps in microseconds. Odd hosts use IPv6.
fn records(seed: u64, len: usize, gaps: &[u64]) -> Vec<Record> {
    let (mut rng, mut time) = (random::seeded(seed, 0), Timestamp::EPOCH + Span::from_secs(1000));
    let mut records = Vec::new();
    for _ in 0..4 * gaps.len() {
        let gap = gaps[rng.random_range(0..gaps.len())];
        for _ in 0..rng.random_range(0..len) {
            time = time + Span::from_nanos(1000 * rng.random_range(0..=gap));
            let [from, to] = [0, 1].map(|_| rng.random_range(0..6u8));
            let ip = match from % 2 {
                0 => PacketBuilder::ipv4([from; 4], [to; 4], 9),
                _ => PacketBuilder::ipv6([from; 16], [to; 16], 9),
            };
            let mut data = Vec::new();
            ip.udp(from.into(), 9).write(&mut data, &[]).unwrap();
            // Few lengths, so that windows tie.
            records.push((time, 500 * rng.random_range(1..3), data));
        }
    }
    records
}

fn sparse(seed: u64) -> Vec<Record> {
    records(seed, 150, &[20, 700, 30_000, 400_000])
}

/// Reaches end at their count of packets here, and not in time.
fn dense(seed: u64) -> Vec<Record> {
    records(seed, MAX_REACH_LEN, &[0, 3, 12])
}

fn criteria(bits_per_second: Option<f64>) -> Criteria {
    let link = bits_per_second.map(BitRate::from_bits_per_second).map(Link::unlimited);
    Criteria { bin: BIN, link }
}

fn frame((time, length, data): &Record) -> Frame<'_> {
    Frame::new(*time, LinkType::RAW_IP, *length, data)
}

fn search(records: &[Record], blank: BurstLog, batch_len: usize) -> BurstLog {
    let (mut finders, mut decoder) = (Finders::new(blank), Decoder::default());
    let mut headers = HeaderLog::default();
    for batch in records.chunks(batch_len) {
        let mut packets: Vec<Packet> = Vec::new();
        for record in batch {
            decoder.push(&frame(record), &mut packets);
            headers.note_addresses(&frame(record), &packets);
        }
        finders.note(headers.take());
        finders.push(&packets);
    }
    finders.finish().whole.unwrap()
}

fn bursts(log: &BurstLog) -> Vec<Burst> {
    log.bursts(Load { bytes: 1_000_000, time: Span::from_secs(10) }, &BusiestBins::new(BIN))
}

/// The heights of the five highest peaks, by their definition.
fn plain_peaks(records: &[Record]) -> Vec<u64> {
    let bytes = |at: usize, bins: u64| {
        let within =
            records[..=at].iter().rev().take_while(|it| records[at].0.since(it.0) < BIN * bins);
        within.map(|it| u64::from(it.1)).sum::<u64>()
    };
    let height = |at| 25 * bytes(at, 1) + 5 * bytes(at, 8) + bytes(at, 64);
    let heights: Vec<_> = (0..records.len()).map(|at| (height(at), records[at].0)).collect();
    let is_peak = |&at: &usize| {
        let (bytes, time) = heights[at];
        heights[..at].iter().all(|it| it.0 < bytes || time.since(it.1) > REACH)
            && heights[at..].iter().all(|it| it.0 <= bytes || it.1.since(time) > REACH)
    };
    let mut peaks: Vec<_> = (0..heights.len()).filter(is_peak).map(|at| heights[at].0).collect();
    peaks.sort_by_key(|&height| Reverse(height));
    peaks.truncate(5);
    peaks
}

/// Each flow's bytes are those that a plain sum over the burst's times gives.
fn check_flows(burst: &Burst, records: &[Record]) {
    let (mut decoder, mut packets) = (Decoder::default(), Vec::<Packet<FiveTuple>>::new());
    let during =
        records.iter().filter(|it| (burst.time..=burst.time + burst.length).contains(&it.0));
    during.for_each(|record| decoder.push(&frame(record), &mut packets));
    assert_eq!(
        (burst.packets, burst.bytes),
        (packets.len() as u64, Packet::amount(&packets).bytes)
    );
    assert!(!burst.flows.is_empty());
    for flow in &burst.flows {
        let own = packets.iter().filter(|it| it.label.to_string() == flow.flow);
        assert_eq!(flow.bytes, own.map(|it| u64::from(it.length)).sum::<u64>(), "{}", flow.flow);
    }
}

/// Cuts at `cuts`, stores and loads each piece, and merges neighbours in the order that they pick.
fn in_pieces(records: &[Record], criteria: Criteria, cuts: &[(Index, Index)]) -> Value {
    let mut places: Vec<_> = cuts.iter().map(|cut| cut.0.index(records.len() + 1)).collect();
    places.extend([0, records.len()]);
    places.sort_unstable();
    let reloaded = |log: BurstLog| {
        let mut bytes = Vec::new();
        log.store(&mut bytes);
        BurstLog::load(criteria, &mut &bytes[..]).unwrap()
    };
    let piece =
        |ends: &[usize]| search(&records[ends[0]..ends[1]], BurstLog::for_piece(criteria), 300);
    let mut logs: Vec<_> = places.windows(2).map(piece).collect();
    for (_, pick) in cuts {
        let at = pick.index(logs.len() - 1);
        let next = reloaded(logs.remove(at + 1));
        logs[at].append(&next);
    }
    let mut whole = BurstLog::new(criteria);
    whole.append(&reloaded(logs.remove(0)));
    json!(bursts(&whole))
}

fn cuts() -> impl Strategy<Value = Vec<(Index, Index)>> {
    prop::collection::vec(any::<(Index, Index)>(), 1..10)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn the_highest_peaks_are_kept(seed: u64, batch_len in 1..600usize) {
        let records = sparse(seed);
        let mut log = search(&records, BurstLog::new(criteria(None)), batch_len);
        log.break_off();
        let heights: Vec<_> = log.worst.0.iter().map(|(severity, _)| severity.bytes).collect();
        prop_assert_eq!(heights, plain_peaks(&records));
        bursts(&log).iter().for_each(|burst| check_flows(burst, &records));
    }

    /// The slowest links are overloaded, so that their busy periods outlast what is held.
    #[test]
    fn bursts_at_a_link_are_those_of_the_replay(seed: u64, batch_len in 1..600usize, power in 4.0..8.0) {
        let (records, criteria) = (sparse(seed), criteria(Some(f64::powf(10.0, power))));
        let mut replay = Replay::new(criteria.link.unwrap());
        records.iter().for_each(|it| replay.push(&[Arrival::new(it.0, it.1, Tag::default())]));
        let outcome = replay.outcome();
        let expected = outcome.bursts.iter();
        let expected = expected.map(|it| (it.time, it.length, it.bytes, Some(it.peak_backlog)));
        let found = bursts(&search(&records, BurstLog::new(criteria), batch_len));
        let figures = found.iter().map(|it| (it.time, it.length, it.bytes, it.peak_backlog));
        prop_assert_eq!(figures.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
        found.iter().for_each(|burst| check_flows(burst, &records));
    }

    /// No backlog at these links lasts the ten seconds of a head.
    #[test]
    fn pieces_merged_in_any_grouping_give_the_whole(
        seed: u64, cuts in cuts(), rate in prop::option::of(1e6..1e8),
    ) {
        let (records, criteria) = (sparse(seed), criteria(rate));
        let whole = bursts(&search(&records, BurstLog::new(criteria), 100));
        prop_assert_eq!(in_pieces(&records, criteria, &cuts), json!(whole));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn so_do_pieces_of_a_fast_link(seed: u64, cuts in cuts(), rate in prop::option::of(1e9..4e9)) {
        let (records, criteria) = (dense(seed), criteria(rate));
        let whole = bursts(&search(&records, BurstLog::new(criteria), 512));
        prop_assert_eq!(in_pieces(&records, criteria, &cuts), json!(whole));
    }
}
