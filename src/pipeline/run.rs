//! Runs a whole trace through the stages, on as many threads as it may use.

use std::{io, thread};

use super::{
    Error, Reading, Settings, Snapshot, Trace, caveat,
    census::Census,
    stages::{BinStage, BinTap, FlowStage, FlowTap},
};
use crate::{
    Warning,
    input::Input,
    packet::{Label, Packet},
    relay,
    traffic::Flow,
    units::{ByteSize, Timestamp},
};

/// Reading takes one thread and the bins another, so flows get their own from this many on.
const THREADS_FOR_FLOWS: usize = 3;

/// See each bin as it closes, and each flow as it ends.
pub(crate) type Taps<'a, L> = (BinTap<'a>, FlowTap<'a, L>);

pub(crate) fn analyze<L: Label>(
    mut trace: Trace<L>,
    settings: &Settings,
    threads: usize,
    taps: Option<Taps<L>>,
) -> Result<Snapshot, Error> {
    let (bin_tap, flow_tap) = taps.unzip();
    let mut bins = BinStage::new(settings, bin_tap.map(|tap| tap as BinTap));
    let mut flows = FlowStage::new(settings, flow_tap.map(|tap| tap as FlowTap<L>));
    let census = if threads < THREADS_FOR_FLOWS {
        while let Some(packets) = trace.next()? {
            bins.push(packets)?;
            flows.push(packets)?;
        }
        finish(flows)?
    } else {
        thread::scope(|scope| {
            let (giver, taker) = relay::new::<Vec<Packet<L>>>(16);
            let worker =
                thread::Builder::new().name("flows".into()).spawn_scoped(scope, move || {
                    let mut packets = Vec::new();
                    while taker.take(&mut packets).is_ok() {
                        flows.push(&packets)?;
                    }
                    finish(flows)
                })?;
            while let Some(packets) = trace.next()? {
                bins.push(packets)?;
                if giver.give(packets).is_err() {
                    break;
                }
            }
            drop(giver);
            Ok::<_, Error>(worker.join().map_err(|_| Error::StageFailed)??)
        })?
    };
    let (stretch, series, tapped) = bins.finish();
    tapped?;
    Ok(Snapshot::new(settings, &stretch, series, &census, &trace.take_account()))
}

fn finish<L: Label>(flows: FlowStage<L>) -> io::Result<Census> {
    let (census, tapped) = flows.finish();
    tapped.map(|()| census)
}

/// The start and size of each flow that has a time, sorted, and the warnings that concern them.
pub(crate) fn flows_of(
    inputs: &[Input],
) -> Result<(Vec<(Timestamp, ByteSize)>, Vec<Warning>), Error> {
    let (settings, mut found) = (Settings::default(), Vec::new());
    let mut trace = Trace::open(inputs, &Reading::default(), settings.max_gap)?;
    let mut keep = |flow: &Flow<()>, _| {
        found.extend(flow.times().map(|(start, _)| (start, ByteSize(flow.bytes))));
        Ok(())
    };
    let mut flows = FlowStage::new(&settings, Some(&mut keep));
    while let Some(packets) = trace.next()? {
        flows.push(packets)?;
    }
    let census = finish(flows)?;
    let mut warnings = caveat::of_input(&trace.take_account(), None, &settings);
    warnings.extend(caveat::of_flows(&census, &settings));
    found.sort_unstable();
    Ok((found, warnings))
}
