//! However a trace is cut up, the result is that of the whole.

use etherparse::PacketBuilder;
use proptest::{prelude::*, sample::Index};
use serde_json::{Value, json};

use crate::{
    Analyzer, Frame, LinkType, Settings, Snapshot, Summary,
    analysis::window::Window,
    burst::{BurstLog, Finders},
    packet::{Decoder, Packet},
    queue::Link,
    repair::{Batch, TimeOrder},
    summary::Collector,
    units::{BitRate, ByteSize, Span, Timestamp},
};

/// A TCP segment, with its time and its length on the wire.
type Segment = (Timestamp, u32, Vec<u8>);

fn settings() -> Settings {
    let link = Some(Link::new(BitRate::from_bits_per_second(4e5), ByteSize(2500)));
    let settings =
        Settings::default().idle_timeout(Span::from_secs(8)).max_gap(Span::from_secs(30));
    Settings { link, ..settings.bin(Span::from_millis(50)) }
}

/// A few connections that open, close and pause at random, so that each way to end a flow occurs.
/// Unless `is_tidy`, packets are also late or stray.
fn trace(is_tidy: bool) -> impl Strategy<Value = Vec<Segment>> {
    // A piece that is repaired alone cannot tell a return to the time before a step back.
    let step_back: i64 = if is_tidy { -5_000_000 } else { -50_000 };
    let step =
        prop_oneof![60 => 0..30i64, 20 => 0..3000i64, 2 => 0..40_000i64, 1 => Just(step_back)];
    let delay = prop_oneof![80 => Just(0), 15 => 0..9000i64, 1 => Just(900_000)];
    let flags =
        prop_oneof![8 => Just(0x10), 3 => prop::sample::select(&[0x02, 0x12, 0x11, 0x04][..])];
    let packet = (step, delay, 0..6u16, any::<bool>(), flags, 60..1500u32);
    prop::collection::vec(packet, 0..400).prop_map(move |packets| {
        let (mut millis, mut since_jump) = (10_000_000_000, 0);
        let segment =
            |(step, delay, port, is_reply, flags, length): (i64, i64, u16, bool, u8, u32)| {
                // Two jumps close together would make strays of the packets between them.
                since_jump += 1;
                if step.abs() < 9000 || std::mem::take(&mut since_jump) > 8 {
                    millis += step;
                }
                let time = Span::from_millis((millis - if is_tidy { 0 } else { delay }) as u64);
                let (from, to) = if is_reply { (80, port) } else { (port, 80) };
                let mut data = Vec::new();
                let header =
                    PacketBuilder::ipv4([10, 0, 0, 1], [10, 0, 0, 1], 64).tcp(from, to, 0, 0);
                header.write(&mut data, &[]).unwrap();
                data[33] = flags;
                (Timestamp::EPOCH + time, length, data)
            };
        packets.into_iter().map(segment).collect()
    })
}

fn frame((time, length, data): &Segment) -> Frame<'_> {
    Frame::new(*time, LinkType::RAW_IP, *length, data)
}

fn analyzed(segments: &[Segment], settings: Settings) -> Snapshot {
    let mut analyzer = Analyzer::new(settings);
    segments.iter().for_each(|segment| analyzer.push(&frame(segment)));
    analyzer.finish()
}

/// The packets in time order, and a summary of nothing but the repairs that this took.
fn repaired(segments: &[Segment]) -> (Vec<Packet>, Summary) {
    let (mut decoder, mut decoded, mut sorted) = (Decoder::default(), Vec::new(), Vec::new());
    segments.iter().for_each(|segment| decoder.push(&frame(segment), &mut decoded));
    let mut order = TimeOrder::new(settings().max_gap);
    let mut batch = Batch::default();
    batch.append(&mut decoded);
    order.push(&mut batch, &mut |packets| sorted.extend_from_slice(packets));
    order.finish(&mut |packets| sorted.extend_from_slice(packets));
    let mut repairs = summarized(&[], settings());
    repairs.input.time = order.take_repairs();
    (sorted, repairs)
}

fn summarized(packets: &[Packet], settings: Settings) -> Summary {
    let mut collector = Collector::for_piece(settings.aligned());
    packets.chunk_by(|_, next| !next.resumes()).for_each(|run| collector.push(run, |_, _| ()));
    let mut finders = Finders::new(BurstLog::for_piece(settings.for_bursts()));
    finders.push(packets);
    collector.summary.bursts = finders.finish().whole;
    collector.finish_piece()
}

fn pieces<'a, T>(items: &'a [T], cuts: &[(Index, Index)]) -> Vec<&'a [T]> {
    let mut places: Vec<_> = cuts.iter().map(|cut| cut.0.index(items.len() + 1)).collect();
    places.extend([0, items.len()]);
    places.sort_unstable();
    places.windows(2).map(|pair| &items[pair[0]..pair[1]]).collect()
}

/// Merges neighbours in the order that `cuts` picks.
fn merged(mut summaries: Vec<Summary>, cuts: &[(Index, Index)]) -> Summary {
    for (_, pick) in cuts {
        let at = pick.index(summaries.len() - 1);
        let next = summaries.remove(at + 1);
        summaries[at].merge(&next).unwrap();
    }
    summaries.remove(0)
}

fn cuts() -> impl Strategy<Value = Vec<(Index, Index)>> {
    prop::collection::vec(any::<(Index, Index)>(), 1..12)
}

/// The JSON, and what only the metrics show.
fn all_of(snapshot: &Snapshot) -> Value {
    json!([snapshot, format!("{:?}", snapshot.counters)])
}

proptest! {
    #[test]
    fn pieces_merged_in_any_grouping_give_the_whole(segments in trace(false), cuts in cuts()) {
        let (packets, mut all) = repaired(&segments);
        let summaries = pieces(&packets, &cuts).into_iter().map(|it| summarized(it, settings()));
        all.merge(&merged(summaries.collect(), &cuts)).unwrap();
        prop_assert_eq!(all_of(&all.snapshot()), all_of(&analyzed(&segments, settings().aligned())));
    }

    #[test]
    fn pieces_that_are_repaired_alone_find_the_breaks_between_them(
        segments in trace(true), cuts in cuts(),
    ) {
        let whole = analyzed(&segments, settings().aligned());
        let summaries = pieces(&segments, &cuts).into_iter().map(|piece| {
            let (packets, mut summary) = repaired(piece);
            summary.merge(&summarized(&packets, settings())).unwrap();
            summary
        });
        prop_assert_eq!(all_of(&merged(summaries.collect(), &cuts).snapshot()), all_of(&whole));
    }

    #[test]
    fn a_window_that_covers_the_trace_gives_the_whole(segments in trace(false), cuts in cuts()) {
        let ((packets, repairs), whole) = (repaired(&segments), analyzed(&segments, settings()));
        let length = whole.capture.covered.unwrap_or_default() * 2 + Span::from_secs(1);
        let mut window = Window::new(settings(), length);
        window.note(&repairs.input);
        for piece in pieces(&packets, &cuts) {
            window.push(piece);
            window.snapshot();
        }
        window.end_trace();
        let [found, expected] = [window.snapshot(), whole].map(|snapshot| {
            let mut all = all_of(&snapshot);
            // A window leaves out the estimators that need a copy of the series.
            all[0]["hurst"] = json!([snapshot.hurst.bytes.h, snapshot.hurst.packets.h]);
            // Nor does it name any sender.
            all[0]["bursts"].take();
            all
        });
        prop_assert_eq!(found, expected);
    }
}

#[test]
fn a_backlog_that_outlasts_the_head_of_a_piece_is_warned_of() {
    let packet = |second, length| {
        Packet::without_headers(Timestamp::EPOCH + Span::from_secs(second), length)
    };
    let later: Vec<_> = (1..60).map(|second| packet(second, 60)).collect();
    // The link sends 50 kB a second.
    for (burst, is_warned) in [(400_000, false), (900_000, true)] {
        let mut summary = summarized(&[packet(0, burst)], settings());
        summary.merge(&summarized(&later, settings())).unwrap();
        let warnings = summary.snapshot().warnings;
        assert_eq!(warnings.iter().any(|it| it.code == "backlog_not_merged"), is_warned);
    }
    assert!(summarized(&[], settings()).merge(&summarized(&[], Settings::default())).is_err());
}
