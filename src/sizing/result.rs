//! The one result that every view of `size` renders.

use serde::Serialize;

use super::{
    Asked, Curves, bursts::NamedBurst, headroom::Headroom, models::Models, spread::Stretch,
    table::Entry,
};
use crate::{
    Capture, Warning, hurst,
    pipeline::Rates,
    queue::Percentiles,
    units::{BitRate, ByteSize, Share, Span},
};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Sizing {
    /// Whether some input was damaged or left unread.
    pub(crate) partial: bool,
    pub(crate) asked: Asked,
    #[serde(rename = "rate_bits_per_second")]
    pub(crate) rate: Option<BitRate>,
    #[serde(rename = "buffer_bytes")]
    pub(crate) buffer: Option<ByteSize>,
    /// What the replay dropped at that rate and buffer.
    pub(crate) loss: Option<Share>,
    #[serde(rename = "max_delay_seconds")]
    pub(crate) max_delay: Option<Span>,
    pub(crate) target_loss: Option<Share>,
    pub(crate) growth: f64,
    pub(crate) overhead_bytes: u16,
    /// With growth and overhead, as all that follows is.
    #[serde(rename = "mean_bits_per_second")]
    pub(crate) mean: Option<BitRate>,
    pub(crate) replay: Option<Replayed>,
    pub(crate) headroom: Option<Headroom>,
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) models: Models,
    pub(crate) table: Vec<Entry>,
    /// As it was read.
    pub(crate) capture: Capture,
    #[serde(skip)]
    pub(crate) hurst: hurst::Estimate,
    #[serde(skip)]
    pub(crate) rates: Rates,
    #[serde(skip)]
    pub(crate) length_moments: (f64, f64),
    #[serde(skip)]
    pub(crate) curves: Option<Curves>,
    pub(crate) warnings: Vec<Warning>,
}

/// What became of the packets at the answer.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Replayed {
    pub(crate) packets: u64,
    pub(crate) dropped_packets: u64,
    pub(crate) byte_loss: Share,
    /// Until a packet that was let in has left.
    #[serde(rename = "delay_seconds")]
    pub(crate) delay: Option<Percentiles<Span>>,
    pub(crate) microbursts: Vec<NamedBurst>,
}
