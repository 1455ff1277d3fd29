//! Where the jobs come from.

use super::{Error, Model, Source, Trace};
use crate::units::BitRate;

pub(crate) enum Work {
    Model(Model),
    Trace(Trace),
}

impl Work {
    pub(super) fn model(&self) -> Option<&Model> {
        match self {
            Self::Model(model) => Some(model),
            Self::Trace(_) => None,
        }
    }

    pub(super) fn jobs(&self) -> u64 {
        match self {
            Self::Model(model) => model.jobs,
            Self::Trace(trace) => trace.len(),
        }
    }

    /// The size that one whole server gets through in a unit of time.
    pub(super) fn speed(&self) -> f64 {
        match self {
            Self::Model(_) => 1.0,
            Self::Trace(trace) => trace.rate.bytes_per_second(),
        }
    }

    /// Checks that servers whose speeds add up to `capacity` can keep up.
    pub(super) fn check(&self, capacity: f64) -> Result<(), Error> {
        match self {
            Self::Model(model) => model.check(),
            Self::Trace(trace) if trace.offered.bytes_per_second() < capacity => Ok(()),
            Self::Trace(trace) => Err(Error::Overloaded {
                offered: trace.offered,
                capacity: BitRate::from_bits_per_second(8.0 * capacity),
            }),
        }
    }

    pub(super) fn size_exceeded_by(&self, share: f64) -> f64 {
        match self {
            Self::Model(model) => model.sizes().exceeded_by(share),
            Self::Trace(trace) => trace.exceeded_by(share),
        }
    }

    /// The largest size that each server but the last takes under `sita-e`.
    pub(super) fn cutoffs(&self, servers: usize) -> Result<Vec<f64>, Error> {
        match self {
            Self::Model(model) => model.cutoffs(servers),
            Self::Trace(trace) => trace.cutoffs(servers),
        }
    }

    pub(super) fn source(&self) -> Source {
        match self {
            Self::Model(model) => Source::Law {
                service: model.service.to_string(),
                arrivals: (!model.is_poisson()).then(|| model.arrivals.to_string()),
                load: model.load,
                mean_size: model.sizes().mean(),
                truncated_at: (model.sizes() != model.service).then(|| model.sizes().max()),
            },
            Self::Trace(trace) => Source::Capture {
                rate_bits_per_second: trace.rate,
                offered_bits_per_second: trace.offered,
            },
        }
    }
}
