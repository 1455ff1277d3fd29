//! The two stages that every batch of a whole-trace analysis passes. Neither needs the other.

use std::io;

use super::{
    Settings,
    census::Census,
    series::Series,
    timeline::{Stretch, Timeline},
};
use crate::{
    hurst,
    packet::{Outside, Packet},
    traffic::{Bin, Ending, Flow, FlowSink, FlowTable},
    units::Timestamp,
};

/// Sees each bin as it closes.
pub(super) type BinTap<'a> = &'a mut (dyn FnMut(&Bin) -> io::Result<()> + Send);
/// Sees each flow as it ends.
pub(super) type FlowTap<'a, L> = &'a mut (dyn FnMut(&Flow<L>, Ending) -> io::Result<()> + Send);

/// An optional observer, which is shown nothing more once it has failed.
struct Tap<T> {
    observer: Option<T>,
    error: Option<io::Error>,
}

impl<T> Tap<T> {
    #[inline]
    fn show(&mut self, call: impl FnOnce(&mut T) -> io::Result<()>) {
        if let Some(Err(error)) = self.observer.as_mut().map(call) {
            (self.observer, self.error) = (None, Some(error));
        }
    }

    fn check(&mut self) -> io::Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }
}

pub(super) struct BinStage<'a> {
    timeline: Timeline,
    series: Series,
    tap: Tap<BinTap<'a>>,
}

impl<'a> BinStage<'a> {
    pub(super) fn new(settings: &Settings, observer: Option<BinTap<'a>>) -> Self {
        let series = Series::new(settings.bin, hurst::Estimator::new());
        Self { timeline: Timeline::new(settings), series, tap: Tap { observer, error: None } }
    }

    pub(super) fn push<L>(&mut self, packets: &[Packet<L>]) -> io::Result<()> {
        self.timeline.push(packets, &mut Self::sink(&mut self.series, &mut self.tap));
        self.tap.check()
    }

    pub(super) fn finish(mut self) -> (Stretch, Series, io::Result<()>) {
        self.timeline.finish(&mut Self::sink(&mut self.series, &mut self.tap));
        (self.timeline.stretch(), self.series, self.tap.check())
    }

    fn sink(series: &mut Series, tap: &mut Tap<BinTap<'a>>) -> impl FnMut(&Bin) {
        |bin| {
            series.push(bin);
            tap.show(|observer| observer(bin));
        }
    }
}

pub(super) struct FlowStage<'a, L> {
    table: FlowTable<L>,
    sink: Tapped<'a, L>,
}

struct Tapped<'a, L> {
    census: Census,
    tap: Tap<FlowTap<'a, L>>,
}

impl<'a, L: Copy> FlowStage<'a, L> {
    pub(super) fn new(settings: &Settings, observer: Option<FlowTap<'a, L>>) -> Self {
        let (census, tap) = (Census::new(settings.idle_timeout), Tap { observer, error: None });
        let table = FlowTable::new(settings.idle_timeout, settings.max_flows);
        Self { table, sink: Tapped { census, tap } }
    }

    pub(super) fn push(&mut self, packets: &[Packet<L>]) -> io::Result<()> {
        self.table.push(packets, &mut self.sink);
        self.sink.tap.check()
    }

    pub(super) fn finish(mut self) -> (Census, io::Result<()>) {
        self.table.preview(&mut self.sink);
        (self.sink.census, self.sink.tap.check())
    }
}

impl<L: Copy> FlowSink<L> for Tapped<'_, L> {
    #[inline]
    fn flow(&mut self, flow: &Flow<L>, ending: Ending, trace: (Timestamp, Timestamp)) {
        self.census.flow(flow, ending, trace);
        self.tap.show(|observer| observer(flow, ending));
    }

    fn outside(&mut self, why: Outside, length: u32) {
        FlowSink::<L>::outside(&mut self.census, why, length);
    }
}
