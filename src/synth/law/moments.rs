//! What theory needs to know of a law: its tail, density and moments.

use super::{Family, Law};

impl Law {
    pub(crate) fn family(&self) -> Family {
        self.family
    }

    /// The largest value, which is infinite unless the law was truncated.
    pub(crate) fn max(&self) -> f64 {
        self.max
    }

    /// Whether the law is exponential, and so has no memory.
    pub(crate) fn is_exponential(&self) -> bool {
        self.max.is_infinite()
            && matches!(
                self.family,
                Family::Exponential { .. } | Family::Weibull { shape: 1.0, .. }
            )
    }

    /// The order from which moments are infinite, if there is one.
    pub(crate) fn tail_index(&self) -> Option<f64> {
        match self.family {
            Family::Pareto { alpha, .. } if self.max.is_infinite() => Some(alpha),
            _ => None,
        }
    }

    /// P(X > x).
    pub(crate) fn survival(&self, x: f64) -> f64 {
        ((self.family.survival(x) - self.cut) / (1.0 - self.cut)).max(0.0)
    }

    /// The logarithm of the density at an x between 0 and the maximum.
    pub(crate) fn log_density(&self, x: f64) -> f64 {
        self.family.log_density(x) - (-self.cut).ln_1p()
    }

    /// E[X^k; X ≤ x], for k > 0.
    pub(crate) fn partial_moment(&self, k: f64, x: f64) -> f64 {
        self.family.partial_moment(k, x.min(self.max)) / (1.0 - self.cut)
    }

    /// E[X^k], for k > 0. It may be infinite.
    pub(crate) fn moment(&self, k: f64) -> f64 {
        self.partial_moment(k, f64::INFINITY)
    }

    pub(crate) fn mean(&self) -> f64 {
        self.moment(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn law(text: &str) -> Law {
        text.parse().unwrap()
    }

    #[test]
    fn moments_are_the_textbook_ones() {
        let cases = [
            ("exponential:mean=2", 2.0, 8.0),
            ("pareto:alpha=3,min=2", 3.0, 12.0),
            ("bounded-pareto:alpha=1,min=1,max=10", 10f64.ln() / 0.9, 10.0),
            ("weibull:shape=0.5,scale=3", 6.0, 216.0),
            ("lognormal:mu=1,sigma=2", 3f64.exp(), 10f64.exp()),
            ("constant:value=3", 3.0, 9.0),
        ];
        for (text, mean, square) in cases {
            assert!((law(text).mean() / mean - 1.0).abs() < 1e-12, "{text}");
            assert!((law(text).moment(2.0) / square - 1.0).abs() < 1e-12, "{text}");
        }
        assert!(law("pareto:alpha=1").mean().is_infinite());
        assert!(law("pareto:alpha=1.5").moment(2.0).is_infinite());
    }

    #[test]
    fn the_density_integrates_to_the_survival_and_the_partial_moments() {
        for text in ["exponential", "pareto:alpha=1.5", "weibull:shape=0.5", "lognormal:sigma=2"] {
            let law = law(text).at_most(8.0).unwrap();
            let integral = |k: i32| -> f64 {
                let points = (0..3000).map(|step| 2.0005 + f64::from(step) * 1e-3);
                points.map(|x| x.powi(k) * law.log_density(x).exp() * 1e-3).sum()
            };
            let square = law.partial_moment(2.0, 5.0) - law.partial_moment(2.0, 2.0);
            assert!((integral(0) - law.survival(2.0) + law.survival(5.0)).abs() < 1e-6, "{text}");
            assert!((integral(2) - square).abs() < 1e-6, "{text}");
        }
    }
}
