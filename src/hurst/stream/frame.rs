//! An origin and a unit that bring a series near zero and one.
//!
//! H depends on neither. Without them a large offset would round the coarse scales away, and the
//! fourth powers of very large or very small values would leave the range of `f64`.

/// The origin is the first value, and the unit is a power of two near the first step from it.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::hurst) struct Frame {
    origin: Option<f64>,
    per_unit: Option<f64>,
}

impl Frame {
    pub(in crate::hurst) fn normalize(&mut self, values: &mut [f64]) {
        let Some(&first) = values.first() else { return };
        let origin = *self.origin.get_or_insert(first);
        self.per_unit = self.per_unit.or_else(|| {
            let step = values.iter().map(|value| value - origin).find(|&step| step != 0.0)?;
            Some((-step.abs().log2().floor().clamp(-1000.0, 1000.0)).exp2())
        });
        let per_unit = self.per_unit.unwrap_or(1.0);
        for value in values {
            *value = (*value - origin) * per_unit;
        }
    }

    /// The size of one normalized unit in the series' own.
    pub(in crate::hurst) fn unit(self) -> f64 {
        self.per_unit.map_or(1.0, f64::recip)
    }
}
