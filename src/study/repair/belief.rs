//! What several rough measurements say of one number, on a logarithmic scale.

use crate::rate::{Estimate, Trust};

/// The error of a floor that rests on trial samples alone, and what is added to that of one that is not
/// confirmed. Both are in e-folds.
const UNSAMPLED: f64 = 2.0;
const UNCONFIRMED: f64 = 0.6;
const LEAST_ERROR: f64 = 0.05;
/// The error of a ratio that a cheap score foretells: a fixed part, and a share of its logarithm.
const FORETOLD: (f64, f64) = (0.3, 0.25);

#[derive(Debug, Clone, Copy)]
pub(super) struct Belief {
    pub ln: f64,
    /// The standard error of that.
    pub error: f64,
}

impl Belief {
    /// `None` if no failure was seen.
    pub fn of_floor(estimate: &Estimate) -> Option<Self> {
        let error = match (estimate.relative_error, estimate.trust) {
            (None, _) => UNSAMPLED,
            (Some(error), Trust::Confirmed) => error.max(LEAST_ERROR),
            (Some(error), _) => error.hypot(UNCONFIRMED),
        };
        let ln = estimate.fer.filter(|&fer| fer > 0.0)?.ln();
        Some(Self { ln, error })
    }

    /// A floor of which only the value is known.
    pub fn rough(fer: f64) -> Self {
        Self {
            ln: fer.max(f64::MIN_POSITIVE).ln(),
            error: UNCONFIRMED,
        }
    }

    /// The ratio of two cheap scores.
    pub fn foretold(ratio: f64) -> Self {
        let ln = ratio.max(f64::MIN_POSITIVE).ln();
        Self {
            ln,
            error: FORETOLD.0 + FORETOLD.1 * ln.abs(),
        }
    }

    /// With another measurement of the same number, if there is one.
    pub fn with(self, other: Option<Self>) -> Self {
        let Some(other) = other else {
            return self;
        };
        let both = self.error.hypot(other.error);
        let share = (self.error / both).powi(2);
        Self {
            ln: self.ln + share * (other.ln - self.ln),
            error: self.error * other.error / both,
        }
    }

    pub fn over(self, other: Self) -> Self {
        Self {
            ln: self.ln - other.ln,
            error: self.error.hypot(other.error),
        }
    }

    /// As an error rate.
    pub fn rate(self) -> f64 {
        self.ln.exp().clamp(f64::MIN_POSITIVE, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surer_of_two_measurements_counts_by_the_square_of_its_precision() {
        let sure = Belief {
            ln: 0.0,
            error: 0.3,
        };
        let joint = sure.with(Some(Belief {
            ln: 5.0,
            error: 0.6,
        }));
        assert!((joint.ln - 1.0).abs() < 1e-12);
        assert!((joint.error.powi(-2) - 1.0 / 0.09 - 1.0 / 0.36).abs() < 1e-9);
    }
}
