//! Views of a Hurst [`Estimate`].

mod plots;

pub(crate) use plots::plots;

use crate::hurst::{Estimate, Verdict};

/// H, its interval and scales, the verdict and what that means.
pub(crate) fn sentence(estimate: &Estimate) -> String {
    let meaning = match estimate.verdict {
        Verdict::LongRange => "long-range dependent, so bursts persist and average out slowly",
        Verdict::ShortRange => "short-range dependent, so bursts average out quickly",
        Verdict::Nonstationary => "nonstationary, so no one mean and H describe it",
        Verdict::TooLittleData => "too little data to tell whether bursts persist",
    };
    let (Some(h), Some((from, to))) = (estimate.h, estimate.fitted_bins()) else {
        return format!("No H: {meaning}.");
    };
    let interval = (estimate.low.zip(estimate.high))
        .map_or_else(String::new, |(low, high)| format!(" ({low:.2} to {high:.2})"));
    format!("H = {h:.2}{interval} at scales of {}: {meaning}.", estimate.step.range(from, to))
}
