//! The flows that filled the queue in the worst bursts.

use std::{cmp::Reverse, io};

use foldhash::HashMap;
use serde::Serialize;

use super::{names::FlowName, recording::Recording};
use crate::{
    burst::BurstFlow,
    packet::FiveTuple,
    queue::{Arrival, Microburst, SpoolRange, Tag},
};

const MAX_NAMED: usize = 3;
const GROUP_BITS: u32 = 12;
/// In a burst of more flows than this, the small ones are forgotten along the way.
const MAX_FLOWS: usize = 100_000;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct NamedBurst {
    #[serde(flatten)]
    pub(crate) burst: Microburst,
    /// The largest first.
    pub(crate) flows: Vec<BurstFlow>,
}

/// One of the largest flows of a burst, while its name is looked for.
struct Unnamed {
    burst: usize,
    /// When that burst ended, in the trace's time.
    end_nanos: u64,
    tag: Tag,
    bytes: u64,
    tuple: Option<FiveTuple>,
}

/// `bursts` are those of `arrivals`, which are the recording's or were grown from them.
pub(super) fn name(
    bursts: &[Microburst],
    arrivals: &SpoolRange<Arrival>,
    recording: &Recording,
    names: &SpoolRange<FlowName>,
) -> io::Result<Vec<NamedBurst>> {
    let (mut flows, mut is_wanted) = (Vec::new(), [false; 1 << GROUP_BITS]);
    for (at, burst) in bursts.iter().enumerate() {
        let end_nanos = recording.real_time(burst.time + burst.length)?.as_nanos();
        for (tag, bytes) in largest(&arrivals.part(burst.offset.0..burst.offset.0 + burst.packets))?
        {
            flows.push(Unnamed { burst: at, end_nanos, tag, bytes, tuple: None });
            is_wanted[tag.group(GROUP_BITS)] = true;
        }
    }
    names.scan(|names| {
        for &FlowName { tag, nanos, tuple } in
            names.iter().filter(|it| is_wanted[{ it.tag }.group(GROUP_BITS)])
        {
            for flow in flows.iter_mut().filter(|flow| flow.tag == tag) {
                // Should two flows share a tag, it is the one that was named last before the burst.
                flow.tuple = flow.tuple.filter(|_| nanos > flow.end_nanos).or(Some(tuple));
            }
        }
    })?;
    let named = |(at, burst): (usize, &Microburst)| {
        let flows = flows.iter().filter(|flow| flow.burst == at);
        let flows = flows.filter_map(|it| Some(BurstFlow::new(it.tuple?, it.bytes, burst.bytes)));
        let burst = Microburst { time: recording.real_time(burst.time)?, ..*burst };
        Ok(NamedBurst { burst, flows: flows.collect() })
    };
    bursts.iter().enumerate().map(named).collect()
}

fn largest(arrivals: &SpoolRange<Arrival>) -> io::Result<Vec<(Tag, u64)>> {
    let top = |flows: &mut HashMap<Tag, u64>, count| {
        let mut all: Vec<_> = flows.drain().collect();
        all.sort_unstable_by_key(|&(tag, bytes)| (Reverse(bytes), tag));
        all.truncate(count);
        all
    };
    let mut flows = HashMap::default();
    arrivals.scan(|chunk| {
        for arrival in chunk {
            *flows.entry(arrival.tag.resuming(false)).or_default() += u64::from(arrival.bytes);
        }
        if flows.len() > MAX_FLOWS {
            flows = top(&mut flows, MAX_FLOWS / 4).into_iter().collect();
        }
    })?;
    Ok(top(&mut flows, MAX_NAMED))
}
