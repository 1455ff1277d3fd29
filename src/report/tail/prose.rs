//! A tail in plain words.

use super::Quantity;
use crate::{
    tail::{Estimate, Verdict},
    units::{Count, Rounded, Share},
};

/// One line with α, its interval, the verdict and the threshold.
pub(crate) fn sentence(tail: &Estimate, quantity: Quantity) -> String {
    let kind = match tail.verdict {
        Verdict::PowerLaw => "power law".into(),
        Verdict::Heavy if tail.lower_regime.is_some() => "heavy, in two regimes".into(),
        Verdict::Heavy => "heavy, with no stable index".into(),
        Verdict::Light => "light: exponential or bounded".into(),
        Verdict::TooLittleData => {
            let whole = Count(tail.n - tail.censored).of(quantity.item());
            let ended = if tail.censored > 0 { " that ended" } else { "" };
            let positive = if tail.zeros + tail.negatives > 0 { " above zero" } else { "" };
            format!("too little data to tell, in {whole}{positive}{ended}")
        }
    };
    match (tail.alpha, tail.low, tail.high, tail.threshold) {
        (Some(alpha), Some(low), Some(high), Some(threshold)) => {
            // Two decimals would round a narrow interval away.
            let digits = if high - low < 0.02 { 3 } else { 2 };
            format!(
                "{kind}: α = {alpha:.digits$} ({low:.digits$} to {high:.digits$}) above {}",
                quantity.show(threshold)
            )
        }
        _ => kind,
    }
}

/// What the tail means for sums and means, a sentence each, the most concrete first.
pub(crate) fn consequences(tail: &Estimate, quantity: Quantity) -> Vec<String> {
    let (item, largest) = (quantity.item(), quantity.largest());
    let share = tail.consequences.top_percent_share.map(|share| {
        format!("The {largest} 1% of {item}s hold {} of {}.", Share(share), quantity.sum())
    });
    let steady = tail.consequences.values_for_steady_mean.filter(|&values| values >= 1e3);
    let steady = steady.map(|values| {
        let enough =
            if values <= tail.n as f64 { "which there are" } else { "more than there are" };
        let digit = 10f64.powf(values.log10().floor());
        let about = Rounded((values / digit).round() * digit);
        format!("A mean that is good to one digit takes about {about} {item}s, {enough} here.")
    });
    [share, moments(tail, quantity), steady].into_iter().flatten().collect()
}

fn moments(tail: &Estimate, quantity: Quantity) -> Option<String> {
    let (item, largest) = (quantity.item(), quantity.largest());
    let (mean, variance) = (tail.consequences.finite_mean, tail.consequences.finite_variance);
    Some(match (tail.verdict, mean, variance) {
        (Verdict::TooLittleData, ..) => return None,
        (Verdict::Light, ..) => "Mean and variance are finite, and averages settle quickly.".into(),
        (_, _, None) if tail.consequences.cut_off => {
            "The tail stops at a limit. That keeps mean and \
            variance finite here, but they may grow without bound if it is raised."
                .into()
        }
        (Verdict::Heavy, ..) => format!(
            "The index drifts, so it does not tell whether mean and variance exist. Do not \
             extrapolate it beyond the {largest} {item}."
        ),
        (_, Some(false), _) => format!(
            "With α below 1, mean and variance are infinite: an average keeps growing with the \
             number of {item}s, so use percentiles."
        ),
        (_, None, Some(false)) => format!(
            "The variance is infinite, and the mean may be, as α may be below 1: the few {largest} \
             {item}s rule any average, so use percentiles."
        ),
        (_, None, _) => "The interval leaves open whether mean and variance exist.".into(),
        (_, _, Some(false)) => "With α between 1 and 2, the mean is finite and the variance is \
                                not: averages settle slowly, and a standard deviation misleads."
            .into(),
        (_, _, None) => "The mean is finite. The variance may not be, as α may be below 2.".into(),
        (_, _, Some(true)) => "With α above 2, mean and variance are finite.".into(),
    })
}
