//! Measures the envelope of arrivals, in windows from a packet's time on the link to the whole trace.

use std::io;

use crate::{
    estimate::BlockSums,
    numeric::BatchCounter,
    queue::{Arrival, Arrivals, Envelope},
    units::{BitRate, ByteSize, Span, Timestamp},
};

/// The shortest windows of two series, in steps of a quarter to half of a mean packet's time on the
/// link. In less than the first, the link drains too little to matter. A burst that the edge of a
/// window cuts in two is mostly whole in the second, whose lengths lie between those of the first.
const STEPS: [u64; 2] = [2, 12];

/// It holds for links up to about `rate`. `lengths` are those of the packets.
pub(super) fn envelope(
    arrivals: &impl Arrivals,
    lengths: &BatchCounter,
    (mean, mean_packet): (BitRate, ByteSize),
    rate: BitRate,
) -> io::Result<Envelope> {
    let shift = (rate.time_for(mean_packet).as_nanos() / 2).max(1).ilog2();
    let (mut series, mut last) = (STEPS.map(|_| BlockSums::<2>::default()), 0);
    arrivals.each_chunk(|chunk| {
        let step = |arrival: &Arrival| arrival.time().as_nanos() >> shift;
        let parts = || chunk.iter().map(|it| (step(it), Timestamp::EPOCH, u64::from(it.bytes)));
        series[0].extend(parts().map(|(step, time, bytes)| (step / STEPS[0], time, bytes)));
        series[1].extend(parts().map(|(step, time, bytes)| (step / STEPS[1], time, bytes)));
        last = chunk.last().map_or(last, step);
    })?;
    let scales = series.into_iter().zip(STEPS).flat_map(|(sums, steps)| {
        // With silence after the trace, its last window is whole at every length.
        let scales = sums.scales((last / steps + 1).next_power_of_two()).into_iter();
        scales.map(move |it| (Span::from_nanos(steps << shift) * it.bins, it.sizes))
    });
    let scales: Vec<_> = scales.collect();
    let scales = scales.iter().map(|it| (it.0, &it.1)).chain([(Span::ZERO, lengths)]);
    Ok(Envelope::new((mean, mean_packet), scales.map(|(window, sizes)| (window, sizes.counts()))))
}
