//! A burst as it is reported.

use std::{io, net::IpAddr};

use serde::Serialize;

use super::{
    outline::Outline,
    ring::Excerpt,
    tally::{Hosts, Senders, Shape},
};
use crate::{
    capture::write_capture,
    packet::{FiveTuple, MAX_HEADERS_LEN},
    units::{ByteSize, Count, Share, Span, Timestamp},
};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Burst {
    /// That of its first packet.
    pub(crate) time: Timestamp,
    /// From there to its last.
    #[serde(rename = "seconds")]
    pub(crate) length: Span,
    pub(crate) packets: u64,
    pub(crate) bytes: u64,
    /// Only at a link.
    #[serde(rename = "peak_backlog_bytes")]
    pub(crate) peak_backlog: Option<ByteSize>,
    shape: &'static str,
    #[serde(rename = "period_seconds")]
    period: Option<Span>,
    /// Its shape in words.
    pub(crate) description: String,
    /// The main ones, the largest first.
    pub(crate) flows: Vec<BurstFlow>,
    pub(crate) wireshark_filter: String,
    /// Where its frames were saved.
    pub(crate) file: Option<String>,
    #[serde(skip)]
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct BurstFlow {
    pub(crate) flow: String,
    pub(crate) bytes: u64,
    pub(crate) share: Share,
}

impl BurstFlow {
    /// One that brought `bytes` of `all`.
    pub(crate) fn new(flow: FiveTuple, bytes: u64, all: u64) -> Self {
        Self { flow: flow.to_string(), bytes, share: Share::of(bytes, all) }
    }
}

impl Burst {
    /// It recurs with `period`, if any. It `is_of_part` of a capture if other packets lie among its own.
    pub(crate) fn new(outline: Outline, period: Option<Span>, is_of_part: bool) -> Self {
        let Outline { time, length, amount, peak_backlog, senders, is_clipped, excerpt } = outline;
        let Senders { flows, shape, hosts } = senders;
        let (name, words) = in_words(shape);
        let words = if is_clipped { format!("{words}; part of a longer burst") } else { words };
        let times = format!("frame.time_epoch >= {time} && frame.time_epoch <= {}", time + length);
        let flow = |(flow, bytes)| BurstFlow::new(flow, bytes, amount.bytes);
        Self {
            time,
            length,
            packets: amount.packets,
            bytes: amount.bytes,
            peak_backlog,
            shape: period.map_or(name, |_| "periodic"),
            period,
            description: match period {
                Some(period) => format!("a periodic timer, every {period}: {words}"),
                None => words,
            },
            flows: flows.into_iter().map(flow).collect(),
            wireshark_filter: match host_filter(&hosts).filter(|_| is_of_part) {
                Some(hosts) => format!("{times} && {hosts}"),
                None => times,
            },
            file: None,
            excerpt,
        }
    }

    /// Its frames as a capture file of at most `max_len` bytes, and whether that holds all of it.
    pub(crate) fn to_capture(&self, max_len: usize) -> io::Result<Option<(Vec<u8>, bool)>> {
        let Some(excerpt) = &self.excerpt else { return Ok(None) };
        let (mut frames, mut file): (Vec<_>, _) = (excerpt.frames().collect(), Vec::new());
        let times = Some(self.time)..=Some(self.time + self.length);
        write_capture(&mut file, &frames, MAX_HEADERS_LEN as u32)?;
        while file.len() > max_len && !frames.is_empty() {
            // The frames around it give way first.
            let count = frames.len();
            frames.retain(|frame| times.contains(&frame.time));
            if frames.len() == count {
                frames.truncate(count * max_len / file.len());
            }
            file.clear();
            write_capture(&mut file, &frames, MAX_HEADERS_LEN as u32)?;
        }
        let own = || frames.iter().filter(|frame| times.contains(&frame.time));
        let is_whole =
            own().any(|it| it.time == *times.end()) && own().count() as u64 >= self.packets;
        Ok(Some((file, is_whole)))
    }
}

/// Its name in JSON, and a few words.
fn in_words(shape: Shape) -> (&'static str, String) {
    match shape {
        Shape::Unknown => ("unknown", "senders unknown".into()),
        Shape::OneSender(sender) => ("one_sender", format!("one sender, {sender}")),
        Shape::ManyToOne(senders, receiver) => (
            "many_to_one",
            format!("many senders ({}) to one receiver, {receiver}", Count(senders)),
        ),
        Shape::Mixed(senders, receivers) => {
            let [from, to] = [Count(senders).of("sender"), Count(receivers).of("receiver")];
            ("mixed", format!("{from} to {to}"))
        }
    }
}

fn host_filter(hosts: &Hosts) -> Option<String> {
    let (field, addresses) = match hosts {
        Hosts::TooMany => return None,
        Hosts::Sources(addresses) => ("src", addresses),
        Hosts::Destinations(addresses) => ("dst", addresses),
    };
    // Sets would be shorter, but how they are written has changed between versions of Wireshark.
    let term = |address: &IpAddr| {
        format!("{}.{field} == {address}", if address.is_ipv4() { "ip" } else { "ipv6" })
    };
    let terms: Vec<_> = addresses.iter().map(term).collect();
    (!terms.is_empty()).then(|| format!("({})", terms.join(" || ")))
}
