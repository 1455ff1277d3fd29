//! The choice of scales and law, and an interval that allows for having chosen.

use super::{
    diagram::Octave,
    fit::{Fit, Law},
};

const PRICE: f64 = 4.0;
const FEWEST_DETAILS: u64 = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice<'a> {
    pub(super) fit: Fit<'a>,
    pub(super) low: f64,
    pub(super) high: f64,
}

pub(super) fn choose(octaves: &[Octave]) -> Option<Choice<'_>> {
    let starts = (0..octaves.len())
        .filter(|&at| at == 0 || octaves[at].count >= FEWEST_DETAILS && octaves.len() - at >= 3);
    let fits =
        starts.flat_map(|at| [Law::Plain, Law::WithFloor].map(|law| Fit::new(&octaves[at..], law)));
    let score = |fit: &Fit| fit.deviance - PRICE * fit.degrees_of_freedom() as f64;
    let fit = fits.flatten().min_by(|a, b| score(a).total_cmp(&score(b)))?;
    let margin = 2.5 * fit.standard_error;
    Some(Choice { fit, low: fit.curve.h - margin, high: fit.curve.h + margin })
}
