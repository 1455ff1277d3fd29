//! Runs a whole trace through the stages, on as many threads as it may use.

use std::thread;

use super::{
    Error, Settings, Snapshot, Trace, caveat,
    cursor::BATCH_LEN,
    stages::{BinStage, BinTap, FlowStage, FlowTap},
    timeline::Timeline,
};
use crate::{
    Warning,
    packet::Label,
    stage::{Placed, Stage},
    traffic::Flow,
    units::{ByteSize, Timestamp},
};

/// See each bin as it closes, and each flow as it ends.
pub(crate) type Taps<'a, L> = (BinTap<'a>, FlowTap<'a, L>);

/// Reading is about half of the work, and the stages share the other half.
pub(crate) fn analyze<L: Label>(
    trace: Trace<L>,
    settings: &Settings,
    threads: usize,
    taps: Option<Taps<L>>,
) -> Result<Snapshot, Error> {
    let (mut trace, (bin_tap, flow_tap)) = (trace.read_apart_if(threads > 2)?, taps.unzip());
    thread::scope(|scope| {
        let apart = (threads > 1).then_some(scope);
        let mut bins =
            Placed::new(BinStage::new(settings, bin_tap.map(|tap| tap as BinTap)), "bins", apart)?;
        let mut flows = Placed::new(
            FlowStage::new(settings, flow_tap.map(|tap| tap as FlowTap<L>)),
            "flows",
            apart,
        )?;
        let (mut timeline, mut closed) = (Timeline::new(settings), Vec::new());
        while let Some(packets) = trace.next()? {
            flows.push(packets)?;
            timeline.push(packets, &mut |bin| closed.push(*bin));
            if closed.len() >= BATCH_LEN {
                bins.push(&closed)?;
                closed.clear();
            }
        }
        timeline.finish(&mut |bin| closed.push(*bin));
        bins.push(&closed)?;
        let (series, census) = (bins.finish()?, flows.finish()?);
        Ok(Snapshot::new(settings, &timeline.stretch(), series, &census, &trace.take_account()))
    })
}

/// A flow's start and size.
type Transfer = (Timestamp, ByteSize);

/// Each flow that has a time, sorted, and the warnings that concern them.
pub(crate) fn flows_of(
    mut trace: Trace<()>,
    settings: &Settings,
) -> Result<(Vec<Transfer>, Vec<Warning>), Error> {
    let mut found = Vec::new();
    let mut keep = |flow: &Flow<()>, _| {
        found.extend(flow.times().map(|(start, _)| (start, ByteSize(flow.bytes))));
        Ok(())
    };
    let mut flows = FlowStage::new(settings, Some(&mut keep));
    while let Some(packets) = trace.next()? {
        flows.push(packets)?;
    }
    let census = flows.finish()?;
    let mut warnings = caveat::of_input(&trace.take_account(), None, settings);
    warnings.extend(caveat::of_flows(&census, settings));
    found.sort_unstable();
    Ok((found, warnings))
}
