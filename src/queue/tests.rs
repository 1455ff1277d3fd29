use std::cmp::Reverse;

use proptest::prelude::*;
use rand::RngExt;
use rand_distr::{Distribution, Exp};

use super::*;
use crate::{
    numeric::random,
    units::{BitRate, ByteSize, Share, Span, Timestamp},
};

/// The definition, in whole numbers: the backlog is in bits times nanoseconds a second.
fn reference(arrivals: &[Arrival], bits_per_second: u64, buffer: u64) -> (Share, u64) {
    const BYTE: u128 = 8_000_000_000;
    let (mut backlog, mut peak, mut then, mut dropped) = (0u128, 0, 0, 0);
    for arrival in arrivals {
        let now = arrival.time().as_nanos();
        backlog = backlog.saturating_sub(u128::from(now - then) * u128::from(bits_per_second));
        then = now;
        match backlog + u128::from(arrival.bytes) * BYTE {
            more if more > u128::from(buffer) * BYTE => dropped += 1,
            more => backlog = more,
        }
        peak = peak.max(backlog);
    }
    (Share::of(dropped, arrivals.len() as u64), peak.div_ceil(BYTE) as u64)
}

fn spooled(arrivals: &[Arrival]) -> Spool<Arrival> {
    let mut spool = Spool::default();
    spool.extend(arrivals);
    spool
}

fn rate(bits_per_second: u64) -> BitRate {
    BitRate::from_bits_per_second(bits_per_second as f64)
}

/// Bursts, pauses and ties, at whole microseconds.
fn traffic() -> impl Strategy<Value = Vec<Arrival>> {
    let step = prop_oneof![1 => Just(0), 6 => 1..200u64, 2 => 200..50_000u64];
    prop::collection::vec((step, 40..=1500u32, 0..30u32), 1..600).prop_map(|steps| {
        let mut now = Timestamp::EPOCH;
        let arrive = |(micros, bytes, flow): (u64, u32, u32)| {
            now = now + Span::from_nanos(micros * 1000);
            Arrival::new(now, bytes, Tag::new(flow.wrapping_mul(0x9e37_79b9), false))
        };
        steps.into_iter().map(arrive).collect()
    })
}

/// A thousand a second, of which 60% have 100 bytes and the rest 1,500.
fn poisson_arrivals(count: u32) -> Vec<Arrival> {
    let mut rng = random::seeded(1, 0);
    let (gaps, mut now) = (Exp::new(1000.0).unwrap(), Timestamp::EPOCH);
    let arrive = |_| {
        now = now + Span::from_secs_f64(gaps.sample(&mut rng));
        Arrival::new(now, if rng.random_bool(0.6) { 100 } else { 1500 }, Tag::default())
    };
    (0..count).map(arrive).collect()
}

fn target() -> impl Strategy<Value = Share> {
    prop_oneof![Just(0.0), 0.0..0.3].prop_map(Share)
}

proptest! {
    #[test]
    fn both_replays_match_the_reference(
        arrivals in traffic(), kilobits in 1..100_000u64, buffer in 0..30_000u64, cut in 1..600usize,
    ) {
        let link = Link::new(rate(kilobits * 1000), ByteSize(buffer));
        let (loss, peak) = reference(&arrivals, kilobits * 1000, buffer);
        let mut replay = Replay::new(link);
        arrivals.chunks(cut).for_each(|chunk| replay.push(chunk));
        let outcome = replay.outcome();
        prop_assert_eq!(outcome.loss(), loss);
        prop_assert_eq!(outcome.backlog(|bytes| bytes.0).map_or(0, |it| it.max), peak);
        prop_assert_eq!(losses(&spooled(&arrivals).all(), &[link]).unwrap(), [loss]);
    }

    #[test]
    fn sifting_leaves_every_loss_within_the_bound_as_it_is(
        mut arrivals in traffic(), cut in 1..600usize, break_at in 0..600usize, most in 0..300u64,
        smallest in prop::collection::vec((1..100_000u64, prop::collection::vec(0..12_000u64, 1..7)), 1..12),
    ) {
        struct InChunks<'a>(&'a [Arrival], usize);
        impl Arrivals for InChunks<'_> {
            fn each_chunk(&self, visit: impl FnMut(&[Arrival])) -> std::io::Result<()> {
                self.0.chunks(self.1).for_each(visit);
                Ok(())
            }
        }
        arrivals.get_mut(break_at).into_iter().for_each(|it| *it = it.resuming(true));
        let group = |kilobits: u64, bytes: u64| {
            Vec::from([0, 1, 700, 5000].map(|more| Link::new(rate(kilobits * 1000), ByteSize(bytes + more))))
        };
        let groups = smallest.iter().flat_map(|(kilobits, all)| all.iter().map(|&it| group(*kilobits, it)));
        let (groups, arrivals) = (groups.collect::<Vec<_>>(), InChunks(&arrivals, cut));
        let over = Share::of(most + 1, arrivals.0.len() as u64);
        let capped = |all: Vec<Share>| all.iter().map(|loss| loss.0.min(over.0)).collect::<Vec<_>>();
        prop_assert_eq!(
            capped(passes::sifted_losses(&arrivals, &groups, &vec![most; groups.len()]).unwrap()),
            capped(losses(&arrivals, &groups.concat()).unwrap())
        );
    }

    #[test]
    fn a_buffer_meets_its_target_and_one_byte_less_does_not(
        arrivals in traffic(), kilobits in 1..100_000u64, loss in target(),
    ) {
        let goal = Goal { unknown: Unknown::Buffer(rate(kilobits * 1000)), loss };
        let link = least(&spooled(&arrivals).all(), Discipline::Fifo, &[goal], 0.0).unwrap()[0].unwrap();
        let buffer = link.buffer.unwrap().0;
        prop_assert!(reference(&arrivals, kilobits * 1000, buffer).0 <= loss);
        prop_assert!(reference(&arrivals, kilobits * 1000, buffer - 1).0 > loss);
    }

    #[test]
    fn a_rate_meets_its_target_and_one_bit_less_does_not(
        arrivals in traffic(), loss in target(),
        buffer in prop_oneof![
            (500..30_000u64).prop_map(|bytes| Buffer::Bytes(ByteSize(bytes))),
            (1..50u64).prop_map(|millis| Buffer::Delay(Span::from_millis(millis))),
        ],
    ) {
        let goal = Goal { unknown: Unknown::Rate(buffer), loss };
        let loss_at = |bits| reference(&arrivals, bits, buffer.at(rate(bits)).0).0;
        if let Some(link) = least(&spooled(&arrivals).all(), Discipline::Fifo, &[goal], 0.0).unwrap()[0] {
            // The replay lets in a millionth of a byte more, which is worth up to 8 bit/s.
            let bits = link.rate.bits_per_second() as u64;
            prop_assert!(loss_at(bits) <= loss || loss_at(bits + 8) <= loss);
            prop_assert!(bits == 1 || loss_at(bits - 1) > loss);
        } else {
            prop_assert!(loss_at(10u64.pow(15)) > loss);
        }
    }

    #[test]
    fn many_goals_at_once_each_meet_their_target(arrivals in traffic(), count in 2..40u64) {
        let goal = |at| Goal { unknown: Unknown::Buffer(rate(at * 300_000)), loss: Share(0.0) };
        let goals: Vec<_> = (1..=count).map(goal).collect();
        for link in least(&spooled(&arrivals).all(), Discipline::Fifo, &goals, 0.01).unwrap() {
            let Link { rate, buffer, .. } = link.unwrap();
            let peak = reference(&arrivals, rate.bits_per_second() as u64, u64::MAX).1;
            prop_assert!((peak..=peak + peak / 99 + 1).contains(&buffer.unwrap().0));
        }
    }

    #[test]
    fn growth_scales_the_bytes_and_keeps_the_trace_and_its_length(
        arrivals in traffic(), factor in 0.1..5.0f64,
    ) {
        let spool = spooled(&arrivals);
        let mut grown = Vec::new();
        let growth = Growth::new(spool.all()).unwrap();
        growth.by(factor).each_chunk(|chunk| grown.extend_from_slice(chunk)).unwrap();
        let bytes = |all: &[Arrival]| all.iter().map(|it| f64::from(it.bytes)).sum::<f64>();
        prop_assert!((bytes(&grown) - factor * bytes(&arrivals)).abs() <= 1500.0);
        prop_assert!(grown.is_sorted_by_key(|it| it.time()));
        prop_assert!(grown.last().unwrap().time() <= arrivals.last().unwrap().time());
        prop_assert!(factor < 1.0 || arrivals.iter().all(|it| grown.contains(it)));
    }
}

#[test]
fn a_search_that_skips_the_calm_parts_of_a_long_trace_is_still_tight() {
    let arrivals = poisson_arrivals(300_000);
    let (spool, loss) = (spooled(&arrivals), Share(1e-4));
    let goals = [Unknown::Buffer(rate(7_000_000)), Unknown::Rate(Buffer::Bytes(ByteSize(20_000)))];
    for (unknown, (less_rate, less_buffer)) in goals.into_iter().zip([(0, 1), (1, 0)]) {
        let link = least(&spool.all(), Discipline::Fifo, &[Goal { unknown, loss }], 0.0).unwrap()
            [0]
        .unwrap();
        let (bits, bytes) = (link.rate.bits_per_second() as u64, link.buffer.unwrap().0);
        assert!(reference(&arrivals, bits, bytes).0 <= loss);
        assert!(reference(&arrivals, bits - less_rate, bytes - less_buffer).0 > loss);
    }
}

#[test]
fn a_search_that_starts_from_guesses_is_tight_even_if_they_are_wrong() {
    let steady = poisson_arrivals(640_000);
    // The sample holds only the starts of 64 stretches, which here are unlike the rest.
    let misleading = |bytes| {
        let mut arrivals = steady.clone();
        arrivals.chunks_mut(10_000).flat_map(|it| &mut it[..400]).for_each(|it| it.bytes = bytes);
        arrivals
    };
    let delay = Buffer::Delay(Span::from_millis(400));
    for arrivals in [misleading(40), misleading(1500), steady.clone()] {
        for unknown in [Unknown::Buffer(rate(8_000_000)), Unknown::Rate(delay)] {
            let goals = [0.05, 1e-3, 0.0].map(|loss| Goal { unknown, loss: Share(loss) });
            let links = least(&spooled(&arrivals).all(), Discipline::Fifo, &goals, 0.0).unwrap();
            for (link, goal) in links.into_iter().map(Option::unwrap).zip(goals) {
                let smaller = match unknown {
                    Unknown::Buffer(rate) => Link::new(rate, ByteSize(link.buffer.unwrap().0 - 1)),
                    Unknown::Rate(buffer) => {
                        let slower = rate(link.rate.bits_per_second() as u64 - 1);
                        Link::new(slower, buffer.at(slower))
                    }
                };
                let found = losses(&spooled(&arrivals).all(), &[link, smaller]).unwrap();
                assert!(found[0] <= goal.loss && found[1] > goal.loss, "{goal:?}");
            }
        }
    }
}

#[test]
fn the_poisson_formula_matches_a_replay_of_poisson_arrivals() {
    let spool = spooled(&poisson_arrivals(2_000_000));
    let mean = 1000 * 660 * 8;
    let model = Poisson::new(rate(mean), &[(100, 6), (1500, 4)]).unwrap();
    for (load, buffer) in [(0.2, 1000), (0.2, 2500), (0.5, 5000), (0.8, 12_000), (0.95, 25_000)] {
        let link = Link::new(rate((mean as f64 / load) as u64), ByteSize(buffer));
        let replayed = losses(&spool.all(), &[link]).unwrap()[0].0;
        let ratio = model.loss(link.rate, ByteSize(buffer)).unwrap().0 / replayed;
        assert!((0.9..1.1).contains(&ratio), "{ratio} at load {load}");
    }
}

#[test]
fn the_worst_bursts_of_a_long_trace_are_those_of_its_busy_periods_one_by_one() {
    let (arrivals, bits) = (poisson_arrivals(100_000), 8_000_000);
    // At this rate a byte takes a microsecond.
    let mut idle_at = 0;
    let busy_periods: Vec<_> = arrivals
        .chunk_by(|last, next| {
            idle_at = idle_at.max(last.time().as_nanos()) + 1000 * u64::from(last.bytes);
            next.time().as_nanos() < idle_at
        })
        .collect();
    let peak = |period: &[Arrival]| reference(period, bits, u64::MAX).1;
    let mut expected: Vec<_> = busy_periods.iter().map(|it| (peak(it), it[0].time())).collect();
    expected.sort_by_key(|it| Reverse(it.0));

    let mut replay = Replay::new(Link::unlimited(rate(bits)));
    replay.push(&arrivals);
    let bursts = replay.outcome().bursts;
    let found: Vec<_> = bursts.iter().map(|it| (it.peak_backlog.0, it.time)).collect();
    assert_eq!(found, expected[..5]);
    for burst in bursts.iter() {
        let before = &arrivals[..arrivals.partition_point(|it| it.time() < burst.time)];
        let bytes = before.iter().map(|it| u64::from(it.bytes)).sum();
        assert_eq!(burst.offset, (before.len() as u64, bytes));
    }
}

#[test]
fn a_search_sees_a_step_back_in_a_part_that_it_skips() {
    let at = |millis: u64| Timestamp::EPOCH + Span::from_millis(millis);
    let burst = |millis| [Arrival::new(at(millis), 1000, Tag::default()); 10];
    let calm =
        |from: u64| (0..1000).map(move |n| Arrival::new(at(from + 10 * n), 60, Tag::default()));
    let mut arrivals = Vec::from(burst(50_000));
    arrivals.extend(calm(60_000).chain(calm(0)).chain(burst(20_000)));
    arrivals[1010].tag = Tag::default().resuming(true);

    // Each burst finds the queue empty, so room for eight packets loses two of each.
    let loss = Share::of(4, arrivals.len() as u64);
    let goal = Goal { unknown: Unknown::Buffer(rate(1_000_000)), loss };
    let link =
        least(&spooled(&arrivals).all(), Discipline::Fifo, &[goal], 0.0).unwrap()[0].unwrap();
    assert_eq!(link.buffer, Some(ByteSize(8000)));
}

/// Five flows at half load, with bursts and overloads of many lengths, and a few breaks.
fn overloads(seed: u64) -> Vec<Arrival> {
    let (mut rng, mut now) = (random::seeded(seed, 0), Timestamp::EPOCH);
    let mut arrivals = Vec::new();
    for _ in 0..12 {
        for (count, micros) in [(rng.random_range(1..400), 600), (600, 2000)] {
            for _ in 0..count {
                now = now + Span::from_nanos(1000 * rng.random_range(0..2 * micros));
                let tag = Tag::new(rng.random_range(0..5) << 2, false);
                let tag = tag.resuming(rng.random_bool(0.001));
                arrivals.push(Arrival::new(now, rng.random_range(500..1500), tag));
            }
        }
    }
    arrivals
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    /// The search skips parts of the trace, and the replays here skip none.
    #[test]
    fn a_search_under_fq_codel_is_tight(seed: u64, loss in prop_oneof![Just(0.0), 0.0..0.03]) {
        let (spool, loss) = (spooled(&overloads(seed)), Share(loss));
        let loss_at = |link: Link| outcome(&spool.all(), link.with(Discipline::FqCodel)).unwrap().loss();
        let unknowns = [Unknown::Buffer(rate(8_000_000)), Unknown::Rate(Buffer::Bytes(ByteSize(90_000)))];
        let goals = unknowns.map(|unknown| Goal { unknown, loss });
        let found = least(&spool.all(), Discipline::FqCodel, &goals, 0.0).unwrap();
        if let Some(link) = found[0] {
            prop_assert!(loss_at(link) <= loss);
            prop_assert!(loss_at(Link::new(link.rate, ByteSize(link.buffer.unwrap().0 - 1))) > loss);
        } else {
            prop_assert!(loss_at(Link::unlimited(rate(8_000_000))) > loss);
        }
        let link = found[1].unwrap();
        prop_assert!(loss_at(link) <= loss);
        let slower = rate(link.rate.bits_per_second() as u64 - 1);
        prop_assert!(loss_at(Link::new(slower, ByteSize(90_000))) > loss);
    }

    #[test]
    fn links_of_all_disciplines_share_a_pass(seed: u64, buffer in 0..200_000u64) {
        let (spool, link) = (spooled(&overloads(seed)), Link::new(rate(8_000_000), ByteSize(buffer)));
        let links = [Discipline::Policer, Discipline::FqCodel, Discipline::Fifo].map(|it| link.with(it));
        let alone = links.map(|link| outcome(&spool.all(), link).unwrap().loss());
        prop_assert_eq!(losses(&spool.all(), &links).unwrap(), alone);
    }
}
