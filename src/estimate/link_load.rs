//! How the traffic loads a link of a given rate.

use serde::Serialize;

use super::peaks::Rates;
use crate::{
    queue::{Link, Microburst, Outcome, Percentiles},
    summary::QueueOutcomes,
    units::{BitRate, ByteSize, Share, Span},
};

/// The `link` of a snapshot.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct LinkLoad {
    #[serde(rename = "rate_bits_per_second")]
    pub(crate) rate: BitRate,
    pub(crate) mean_utilisation: Option<Share>,
    pub(crate) by_scale: Vec<Utilisation>,
    #[serde(rename = "buffer_for_no_loss_bytes")]
    pub(crate) buffer_for_no_loss: Option<ByteSize>,
    #[serde(rename = "max_delay_seconds")]
    pub(crate) max_delay: Option<Span>,
    #[serde(rename = "backlog_bytes")]
    pub(crate) backlog: Option<Percentiles<ByteSize>>,
    pub(crate) microbursts: Vec<Microburst>,
    #[serde(rename = "buffer_bytes")]
    pub(crate) buffer: Option<ByteSize>,
    pub(crate) loss: Option<Share>,
    #[serde(skip)]
    pub(crate) backlog_tail: Vec<(ByteSize, Share)>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Utilisation {
    pub(crate) seconds: Span,
    #[serde(rename = "peak_utilisation")]
    pub(crate) peak: Share,
    #[serde(rename = "p99_utilisation")]
    pub(crate) p99: Share,
}

impl LinkLoad {
    pub(super) fn new(
        Link { rate, buffer, .. }: Link,
        queue: &QueueOutcomes,
        rates: &Rates,
    ) -> Self {
        let backlog = queue.unlimited.backlog(|bytes| bytes);
        let by_scale = rates.by_scale.iter().map(|scale| Utilisation {
            seconds: scale.span,
            peak: scale.peak.share_of(rate),
            p99: scale.p99.share_of(rate),
        });
        Self {
            rate,
            mean_utilisation: rates.mean.map(|mean| mean.share_of(rate)),
            by_scale: by_scale.collect(),
            buffer_for_no_loss: backlog.map(|backlog| backlog.max),
            max_delay: backlog.map(|backlog| rate.time_for(backlog.max)),
            backlog,
            microbursts: queue
                .unlimited
                .bursts
                .iter()
                .map(|it| it.weighted(queue.weight))
                .collect(),
            buffer,
            loss: queue.buffered.as_ref().filter(|it| it.packets > 0).map(Outcome::loss),
            backlog_tail: queue.unlimited.backlog_tail(),
        }
    }
}
