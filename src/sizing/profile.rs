//! The statistics of the recorded traffic that the models are built from.

use std::io;

use crate::{
    hurst,
    numeric::Histogram,
    pipeline::{Peaks, Rates, push_bin},
    queue::{Arrival, Model, Norros, Poisson, Reel, VarianceBound},
    traffic::{Bin, Binner},
    units::{BitRate, Span},
};

pub(super) struct Profile {
    pub(super) rates: Rates,
    pub(super) hurst: hurst::Estimate,
    pub(super) length_moments: (f64, f64),
    pub(super) poisson: Option<Poisson>,
    pub(super) norros: Option<Norros>,
    pub(super) variance_bound: Option<VarianceBound>,
}

impl Profile {
    pub(super) fn of(
        arrivals: &Reel<Arrival>,
        mean: Option<BitRate>,
        bin: Span,
    ) -> io::Result<Self> {
        let (mut binner, mut lengths) = (Binner::new(bin), Histogram::default());
        let (mut peaks, mut estimator) =
            (Peaks::new(bin), hurst::Estimator::streaming_only().with_step(bin));
        let mut sink = |bin: &Bin| {
            peaks.push(bin);
            push_bin(&mut estimator, bin, bin.bytes);
        };
        arrivals.scan(|chunk| {
            binner.extend(chunk, |it| (it.time(), it.bytes), &mut sink);
            lengths.extend(chunk.iter().map(|arrival| arrival.bytes.into()));
        })?;
        binner.finish(&mut sink);
        let (rates, hurst) = (peaks.rates(mean), estimator.estimate());

        let scales = hurst.methods.aggregated_variance.steady_scales().iter();
        let variances: Vec<_> =
            scales.map(|it| (bin * it.m, it.variance * (it.m as f64).powi(2))).collect();
        let norros = || {
            let (from, to) = hurst.fitted_bins()?;
            let fitted = variances.iter().filter(|it| (bin * from..=bin * to).contains(&it.0));
            Norros::new(mean?, hurst.h?, &fitted.copied().collect::<Vec<_>>())
        };
        Ok(Self {
            poisson: mean
                .and_then(|mean| Poisson::new(mean, &lengths.counts().collect::<Vec<_>>())),
            norros: norros(),
            variance_bound: mean.and_then(|mean| VarianceBound::new(mean, &variances)),
            length_moments: lengths.moments(),
            rates,
            hurst,
        })
    }

    /// Poisson arrivals, Norros's formula and the variance bound, each if it could be fitted.
    pub(super) fn models(&self) -> [Option<&dyn Model>; 3] {
        fn erased(model: Option<&impl Model>) -> Option<&dyn Model> {
            model.map(|model| model as _)
        }
        [
            erased(self.poisson.as_ref()),
            erased(self.norros.as_ref()),
            erased(self.variance_bound.as_ref()),
        ]
    }
}
