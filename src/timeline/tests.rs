use proptest::prelude::*;

use super::{
    axis::TimeAxis,
    cell::{self, Cell},
    tiling::Tiling,
    track::Cutter,
};
use crate::{
    Settings,
    packet::Packet,
    summary::{BinPacker, Collector, KeptBins},
    units::{BitRate, Span, Timestamp},
};

const BIN: Span = Span::from_millis(1);

/// Each segment has the millisecond and the length of its packets.
fn kept(segments: &[Vec<(u64, u32)>]) -> KeptBins {
    let mut collector: Collector = Collector::without_flows(Settings::default());
    for packets in segments {
        let packet = |&(millis, length)| {
            Packet::without_headers(Timestamp::EPOCH + Span::from_millis(millis), length)
        };
        collector.push(&packets.iter().map(packet).collect::<Vec<_>>(), |_, _| ());
        collector.break_off();
    }
    let mut packer = BinPacker::small(BIN);
    packer.push(&collector.summary.bins);
    KeptBins::new(packer.finish(), BIN)
}

fn cut(bins: &[(u64, u64)], tiling: &Tiling) -> Vec<Cell> {
    let mut cells = Vec::new();
    for &(number, bytes) in bins {
        Cell::of_bin(number, bytes, bytes / 2).add_to(&mut cells, tiling);
    }
    cells
}

proptest! {
    #[test]
    fn cells_hold_the_sums_of_their_bins_and_merge_into_coarser_ones(
        bins in prop::collection::btree_map(0..5000u64, 1..9000u64, 1..2000),
        foci in prop::collection::btree_set(0..5000u64, 0..4),
        power in 4..11u32,
    ) {
        let (bins, foci) = (Vec::from_iter(bins), Vec::from_iter(foci));
        let [coarse, fine] = [power, power + 1].map(|it| Tiling::new(5000, 1 << it, &foci));
        let cells = cut(&bins, &coarse);
        prop_assert!(cells.is_sorted_by(|a, b| a.end() <= b.first));
        for cell in &cells {
            let within = bins.iter().filter(|it| (cell.first..cell.end()).contains(&it.0));
            let bytes: Vec<_> = within.map(|it| it.1).collect();
            prop_assert_eq!(cell.bytes, bytes.iter().sum::<u64>());
            prop_assert_eq!(Some(&cell.peak), bytes.iter().max());
        }
        prop_assert!(foci.iter().all(|&focus| coarse.level(focus) == 0));
        let mut merged = Vec::new();
        cut(&bins, &fine).into_iter().for_each(|cell| cell.add_to(&mut merged, &coarse));
        prop_assert_eq!(merged, cells);
    }
}

#[test]
fn the_backlog_drains_through_empty_bins_and_ends_at_a_break() {
    // The link sends 1,000 bytes a bin, and the clock steps back.
    let bins = kept(&[vec![(50, 4000), (52, 1500)], vec![(10, 1200), (19, 700)]]);
    let axis = TimeAxis::of(&bins, BIN).unwrap();
    let link = Some(BitRate::from_bits_per_second(8e6));
    let track = Cutter { axis: &axis, foci: &[], link }.track(&bins, 1000).unwrap();
    let expected = [(0, 4000, 3000), (2, 1500, 2500), (3, 1200, 200), (12, 700, 0)];
    assert_eq!(track.packed, cell::pack(&expected.map(|it| Cell::of_bin(it.0, it.1, it.2))));
    let backlogs: Vec<_> = track.overview.iter().map(|cell| cell.backlog).collect();
    assert_eq!(backlogs[..5], [3000, 2000, 2500, 200, 0]);
}

#[test]
fn a_track_that_has_spilled_to_a_file_keeps_every_byte_and_fits_its_room() {
    let packets: Vec<_> = (0..300_000).map(|at| (at * 3 / 2, 60 + at as u32 % 1400)).collect();
    let bytes: u64 = packets.iter().map(|it| u64::from(it.1)).sum();
    let bins = kept(&[packets]);
    let axis = TimeAxis::of(&bins, BIN).unwrap();
    for room in [40, 7000, 180_000] {
        let track = Cutter { axis: &axis, foci: &[77_777], link: None }.track(&bins, room).unwrap();
        assert!((room / 4..=room).contains(&track.packed.len()), "{}", track.packed.len());
        assert_eq!(track.overview.iter().map(|cell| cell.bytes).sum::<u64>(), bytes);
    }
}
