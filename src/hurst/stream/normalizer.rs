//! Shifts and scales a series, so that it starts at 0 and its first change is about 1.
//!
//! That leaves H unchanged. Otherwise a large offset would drown the details in rounding error, and
//! the fourth powers of very large or very small values would leave the range of `f64`.

/// The origin is the first value, and the unit is a power of two near the first step from it.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::hurst) struct Normalizer {
    origin: Option<f64>,
    per_unit: Option<f64>,
}

impl Normalizer {
    #[inline(always)]
    pub(in crate::hurst) fn normalize(&mut self, value: f64) -> f64 {
        match (self.origin, self.per_unit) {
            (Some(origin), Some(per_unit)) => (value - origin) * per_unit,
            _ => self.settle(value),
        }
    }

    #[cold]
    fn settle(&mut self, value: f64) -> f64 {
        let step = value - *self.origin.get_or_insert(value);
        self.per_unit =
            (step != 0.0).then(|| (-step.abs().log2().floor().clamp(-1000.0, 1000.0)).exp2());
        step * self.per_unit.unwrap_or(1.0)
    }

    /// What a normalized value of 1 is in the original units.
    pub(in crate::hurst) fn unit(self) -> f64 {
        self.per_unit.map_or(1.0, f64::recip)
    }
}
