//! Who sent a burst: its bytes by flow, and the shape that they make.

use std::{cmp::Reverse, hash::Hash, net::IpAddr, ops::Range};

use foldhash::HashMap;

use super::{recent::Recent, ring::HeaderRing};
use crate::{
    packet::{FiveTuple, OneWayKey},
    stored::{stored_as, stored_fields, stored_variants},
    units::Amount,
};

/// In a burst of more flows than this, the small ones are forgotten along the way.
const MAX_FLOWS: usize = 1 << 16;
const MAX_NAMED: usize = 64;
/// A flow or a host is one of the main ones if it has this part of the largest one's bytes, or of all.
const MIN_PART_OF_LARGEST: u64 = 4;
const MIN_PART_OF_ALL: u64 = 100;
/// More would make a filter unreadable.
const MAX_HOSTS_IN_FILTER: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// With the packets outside flows.
    pub(super) amount: Amount,
    flows: HashMap<FiveTuple, u64>,
}

#[derive(Clone, Debug)]
pub(super) struct Senders {
    /// The main ones with their bytes, the largest first.
    pub(super) flows: Vec<(FiveTuple, u64)>,
    pub(super) shape: Shape,
    pub(super) hosts: Hosts,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// Most of it has no addresses.
    Unknown,
    OneSender(IpAddr),
    /// How many main senders, and their receiver.
    ManyToOne(u64, IpAddr),
    /// How many main senders, and how many receivers.
    Mixed(u64, u64),
}

/// Addresses of which each of its packets has one.
#[derive(Clone, Debug)]
pub(super) enum Hosts {
    TooMany,
    Sources(Vec<IpAddr>),
    Destinations(Vec<IpAddr>),
}

impl Tally {
    pub(super) fn of(recent: &Recent, range: Range<usize>, ring: &HeaderRing) -> Self {
        if range.is_empty() {
            return Self::default();
        }
        let amount = Amount { packets: range.len() as u64, bytes: recent.bytes(range.clone()) };
        let pairs = ring.pairs(recent.times(range.clone()));
        let by_key =
            sums(recent.packets.range(range).map(|it| (OneWayKey::of(it), it.length.into())));
        let named = by_key.into_iter().filter_map(|(key, bytes)| {
            Some((key.five_tuple(|id| pairs.get(&id).copied())?, bytes))
        });
        Self { amount, flows: sums(named) }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.amount.packets == 0
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.amount += other.amount;
        for (&flow, &bytes) in &other.flows {
            *self.flows.entry(flow).or_default() += bytes;
        }
        if self.flows.len() > MAX_FLOWS {
            self.flows = ranked(&self.flows).into_iter().take(MAX_FLOWS / 4).collect();
        }
    }

    pub(super) fn senders(&self) -> Senders {
        let mut flows = ranked(&self.flows);
        flows.truncate(self.count_main(&flows).min(MAX_NAMED));
        let [sources, destinations] = [0, 1].map(|end| {
            ranked(&sums(self.flows.iter().map(|(flow, &bytes)| (flow.addresses()[end], bytes))))
        });
        let shape = self.shape(&sources, &destinations);
        let is_named = self.flows.values().sum::<u64>() == self.amount.bytes;
        let listed = |hosts: &[(IpAddr, u64)]| {
            let fits = is_named && hosts.len() <= MAX_HOSTS_IN_FILTER;
            fits.then(|| hosts.iter().map(|host| host.0).collect())
        };
        let hosts = if sources.len() <= destinations.len() {
            listed(&sources).map(Hosts::Sources)
        } else {
            listed(&destinations).map(Hosts::Destinations)
        };
        Senders { flows, shape, hosts: hosts.unwrap_or(Hosts::TooMany) }
    }

    /// How many of the `ranked` flows or hosts are main ones.
    fn count_main<T>(&self, ranked: &[(T, u64)]) -> usize {
        let largest = ranked.first().map_or(0, |first| first.1);
        let least =
            largest.div_ceil(MIN_PART_OF_LARGEST).min(self.amount.bytes.div_ceil(MIN_PART_OF_ALL));
        ranked.partition_point(|it| it.1 >= least)
    }

    /// Both lists are in falling order of their bytes.
    fn shape(&self, sources: &[(IpAddr, u64)], destinations: &[(IpAddr, u64)]) -> Shape {
        let exceeds = |bytes: u64, share: f64| bytes as f64 > share * self.amount.bytes as f64;
        let (Some(&(sender, sent)), Some(&(receiver, received))) =
            (sources.first(), destinations.first())
        else {
            return Shape::Unknown;
        };
        let to_receiver = self.flows.iter().filter(|flow| flow.0.addresses()[1] == receiver);
        let to_receiver = sums(to_receiver.map(|(flow, &bytes)| (flow.addresses()[0], bytes)));
        let is_shared = to_receiver.values().all(|&bytes| bytes <= received / 3 * 2);
        if exceeds(received, 0.5) && is_shared {
            Shape::ManyToOne(self.count_main(&ranked(&to_receiver)) as u64, receiver)
        } else if exceeds(sent, 0.5) {
            Shape::OneSender(sender)
        } else if exceeds(self.flows.values().sum(), 0.5) || self.flows.len() >= MAX_FLOWS / 4 {
            Shape::Mixed(self.count_main(sources) as u64, self.count_main(destinations) as u64)
        } else {
            Shape::Unknown
        }
    }
}

fn sums<K: Hash + Eq>(items: impl Iterator<Item = (K, u64)>) -> HashMap<K, u64> {
    let mut sums = HashMap::default();
    items.for_each(|(key, bytes)| *sums.entry(key).or_default() += bytes);
    sums
}

/// The largest first. Ties go by the key, so that no order follows the hash.
fn ranked<K: Copy + Ord>(sums: &HashMap<K, u64>) -> Vec<(K, u64)> {
    let mut all: Vec<_> = sums.iter().map(|(&key, &bytes)| (key, bytes)).collect();
    all.sort_unstable_by_key(|&(key, bytes)| (Reverse(bytes), key));
    all
}

stored_as!(Tally, (Amount, Vec<(FiveTuple, u64)>), |it| (it.amount, ranked(&it.flows)), |it| {
    let (amount, flows) = it;
    let named = flows.iter().try_fold(0u64, |sum, flow| sum.checked_add(flow.1))?;
    (named <= amount.bytes).then(|| Self { amount, flows: sums(flows.into_iter()) })
});
stored_fields!(Senders { flows, shape, hosts });
stored_variants!(Shape {
    0 => Unknown,
    1 => OneSender(sender),
    2 => ManyToOne(senders, receiver),
    3 => Mixed(senders, receivers),
});
stored_variants!(Hosts { 0 => TooMany, 1 => Sources(addresses), 2 => Destinations(addresses) });
