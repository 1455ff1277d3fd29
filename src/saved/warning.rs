//! What is approximate in a result from saved summaries.

use std::fmt;

use crate::{
    units::Span,
    warning::{Severity, WarningKind},
};

pub(crate) enum SummaryWarning {
    Overlap {
        time: Span,
        is_brief: bool,
    },
    /// `analyze` has replayed bins of this width for its link.
    LinkFromBins {
        bin: Span,
        classes_lack_flows: bool,
    },
    /// `size` has.
    SizedOnBins(Span),
    /// One of them is of format version 1.
    BurstsUnknown,
    /// A buffer holds fewer bins than it takes. All would hold enough of `needed`, if any is so fine.
    CoarseBin {
        bin: Span,
        needed: Option<Span>,
    },
}

impl SummaryWarning {
    /// In a buffer that holds this many bins of the link's rate, what happens within one is lost.
    pub(crate) const MIN_BINS_IN_BUFFER: u64 = 20;
}

impl WarningKind for SummaryWarning {
    fn code(&self) -> &'static str {
        match self {
            Self::Overlap { .. } => "summaries_overlap",
            Self::LinkFromBins { .. } | Self::SizedOnBins(_) => "replayed_bins",
            Self::BurstsUnknown => "bursts_unknown",
            Self::CoarseBin { .. } => "bin_too_coarse",
        }
    }

    fn severity(&self) -> Severity {
        match self {
            Self::Overlap { is_brief: true, .. } | Self::SizedOnBins(_) | Self::BurstsUnknown => {
                Severity::Note
            }
            _ => Severity::Warning,
        }
    }
}

impl fmt::Display for SummaryWarning {
    #[rustfmt::skip]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Overlap { time, .. } => write!(f,
                "summaries overlap in time, by up to {time}, and are added up. Totals, peaks and H \
                 are exact for the sum. Flows and their tails are approximate, each listed burst \
                 is of one summary alone, and a packet that two of them hold counts twice."),
            Self::LinkFromBins { bin, classes_lack_flows } => write!(f,
                "the summaries hold no queue for this link and this traffic, so their bins were \
                 replayed. Backlog and loss are approximate, and too low where the backlog lasts \
                 under {}.{}", bin * Self::MIN_BINS_IN_BUFFER,
                if classes_lack_flows { " Each direction's flows are saved only under --link-rate or --by." } else { "" }),
            Self::SizedOnBins(bin) => write!(f,
                "the bins of {bin} were replayed, each with its packets spread evenly. What TCP \
                 would do, and who sent a burst, take the packets: run size on the captures of the \
                 busiest stretch."),
            Self::BurstsUnknown => write!(f,
                "a summary of format version 1 does not say who sent its bursts, so none are \
                 listed. Save it anew, or run analyze on the captures around a peak."),
            Self::CoarseBin { bin, needed } => write!(f,
                "the bin of {bin} is too coarse for a buffer that empties in under {}: bursts \
                 within a bin are lost, so the real need and loss are higher. Run size on the \
                 captures{}.", bin * Self::MIN_BINS_IN_BUFFER,
                needed.map_or(String::new(), |it| format!(", or save them with --bin {}us", it.as_nanos() / 1000))),
        }
    }
}
