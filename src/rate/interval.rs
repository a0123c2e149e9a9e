//! 95% confidence intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The probability that is left out at each end.
const TAIL: f64 = 0.025;
/// The normal quantile of `1 − TAIL`.
const NORMAL: f64 = 1.959_963_984_540_054;
/// From this many errors on, Wilson's interval is Clopper and Pearson's to five digits.
const MANY: u64 = 100_000;
/// The relative variance that one burst of wrong bits is taken to hide below its size, and above it. Most
/// bursts are small and a few are large, so a handful is far likelier to be too small than too large.
const UNSEEN_SPREADS: [f64; 2] = [4.0, 40.0];
/// The number of bursts that show their whole spread.
const WELL_SAMPLED: f64 = 100.0;

/// Clopper and Pearson's interval for a probability.
pub(crate) fn binomial(errors: u64, frames: u64) -> (f64, f64) {
    if errors > frames - errors {
        let (low, high) = binomial(frames - errors, frames);
        return (1.0 - high, 1.0 - low);
    } else if errors == 0 {
        return (0.0, -(TAIL.ln() / frames as f64).exp_m1());
    }
    let (k, n) = (errors as f64, frames as f64);
    if errors >= MANY {
        let (centre, reach) = (
            k + NORMAL * NORMAL / 2.0,
            NORMAL * (k * (n - k) / n + 1.0).sqrt(),
        );
        return (
            (centre - reach) / (n + NORMAL * NORMAL),
            (centre + reach) / (n + NORMAL * NORMAL),
        );
    }
    let root = |count: u64, level: f64| {
        let reach = 3.0 * k.sqrt() + 4.0;
        let (mut low, mut high) = ((k - reach).max(0.0) / n, (k + reach).min(n) / n);
        for _ in 0..45 {
            let middle = (low + high) / 2.0;
            *if at_most(count, frames, middle) > level {
                &mut low
            } else {
                &mut high
            } = middle;
        }
        low
    };
    (root(errors - 1, 1.0 - TAIL), root(errors, TAIL))
}

/// The binomial distribution function near its middle. Terms are taken relative to that of `count`, since
/// factorials of 10¹² frames would leave no digits.
fn at_most(count: u64, frames: u64, p: f64) -> f64 {
    let ratio = |k: u64| (frames - k) as f64 / (k + 1) as f64 * p / (1.0 - p);
    let sum = |ratios: &mut dyn Iterator<Item = f64>| -> f64 {
        let terms = ratios.scan(1.0, |term, ratio| {
            *term *= ratio;
            Some(*term)
        });
        terms.take_while(|&term| term > 1e-14).sum()
    };
    let below = 1.0 + sum(&mut (0..count).rev().map(|k| 1.0 / ratio(k)));
    below / (below + sum(&mut (count..frames).map(ratio)))
}

/// A mean over independent replicas, or a sum of such means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Mean {
    pub value: f64,
    /// The standard error, which is infinite for a single replica.
    pub error: f64,
    freedom: f64,
}

impl Mean {
    /// `None` if there are no samples.
    pub fn of(samples: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        let count = samples.clone().count() as f64;
        let value = samples.clone().sum::<f64>() / count;
        // `hypot`, because the square of a rate can underflow.
        let spread = samples.fold(0.0, |norm: f64, sample| norm.hypot(sample - value));
        let error = if count > 1.0 {
            spread / (count * (count - 1.0)).sqrt()
        } else {
            f64::INFINITY
        };
        (count > 0.0).then_some(Self {
            value,
            error,
            freedom: (count - 1.0).max(1.0),
        })
    }

    /// The sum with an independent mean, with Welch and Satterthwaite's degrees of freedom.
    pub fn plus(self, other: Self) -> Self {
        let error = self.error.hypot(other.error);
        let share = |part: Self| (part.error / error).powi(4) / part.freedom;
        let freedom = (share(self) + share(other)).recip();
        Self {
            value: self.value + other.value,
            error,
            freedom: freedom.max(1.0),
        }
    }

    pub fn relative_error(self) -> f64 {
        if self.value > 0.0 {
            self.error / self.value
        } else {
            f64::INFINITY
        }
    }

    /// Student's interval for the logarithm, since estimates of a rare event are skewed to the right.
    pub fn interval(self) -> (f64, f64) {
        let student = StudentsT::new(0.0, 1.0, self.freedom.min(1000.0));
        let quantile = student.map_or(f64::INFINITY, |student| student.inverse_cdf(1.0 - TAIL));
        let factor = (quantile * self.relative_error()).exp();
        (self.value / factor, (self.value * factor).min(1.0))
    }
}

/// The interval of a rate that has the interval `ends`, times a factor with this relative standard error.
pub(super) fn widened(
    value: f64,
    ends: (f64, f64),
    factor: f64,
    relative_error: f64,
) -> (f64, f64) {
    let reach = |end: f64| (end / value).ln().hypot(NORMAL * relative_error).exp();
    (
        factor * value / reach(ends.0),
        factor * value * reach(ends.1),
    )
}

/// The relative standard errors, downward and upward, of the mean number of wrong bits in a failed frame. They
/// come from the number of such frames, and the sums of their wrong bits and of the squares.
pub(super) fn burst_errors(failures: f64, bits: f64, squares: f64) -> [f64; 2] {
    let mean = bits / failures;
    let seen = (squares / failures / (mean * mean) - 1.0).max(0.0) / (failures - 1.0);
    let doubt = (1.0 / failures - 1.0 / WELL_SAMPLED).max(0.0) / failures;
    UNSEEN_SPREADS.map(|spread| (seen + spread * doubt).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_near(ends: (f64, f64), expected: (f64, f64)) {
        let near = |a: f64, b: f64| (a - b).abs() <= 1e-4 * b;
        assert!(
            near(ends.0, expected.0) && near(ends.1, expected.1),
            "{ends:?} against {expected:?}"
        );
    }

    #[test]
    fn binomial_intervals_match_the_tables() {
        assert_near(binomial(5, 20), (0.086_571, 0.491_046));
        assert_near(binomial(1, 2), (0.012_579, 0.987_421));
        assert_near(binomial(0, 10), (0.0, 0.308_497));
        assert_near(binomial(10, 10), (0.691_503, 1.0));
        assert_eq!(binomial(0, 0), (0.0, 1.0));
        // Poisson's limits for 1 and for 100 events.
        assert_near(
            binomial(1, 10_000_000_000_000),
            (0.025_318e-13, 5.571_643e-13),
        );
        assert_near(
            binomial(100, 1_000_000_000_000),
            (81.363_99e-12, 121.626_79e-12),
        );
        assert_near(binomial(MANY, 3 * MANY), binomial(MANY - 1, 3 * MANY - 3));
    }

    #[test]
    fn a_mean_has_students_interval_at_any_scale() {
        let mean = Mean::of([9e-250, 10e-250, 11e-250].into_iter()).unwrap();
        let factor = (4.302_653 * 0.1 / 3f64.sqrt()).exp();
        assert_near(mean.interval(), (1e-249 / factor, 1e-249 * factor));
        assert!((mean.plus(mean).freedom - 4.0).abs() < 1e-9);
        assert_eq!(Mean::of([0.1].into_iter()).unwrap().interval(), (0.0, 1.0));
        assert_eq!(
            Mean::of([0.0, 0.0].into_iter()).unwrap().interval(),
            (0.0, 1.0)
        );
    }
}
