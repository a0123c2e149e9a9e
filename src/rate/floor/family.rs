//! Families of instantons, and the sum over them.

use serde::{Deserialize, Serialize};

use crate::base::hash::mix;
use crate::surface::{Law, Sparse};

/// Weights that agree to this share, and values that agree to this much, are the same.
const SAME_WEIGHT: f64 = 1e-5;
const SAME_VALUE: f64 = 0.01;

/// Instantons with the same weight and the same sorted values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Family {
    /// The weight that they share.
    pub weight: f64,
    /// One of them, as `(sample, φ)`.
    pub noise: Sparse,
    /// The bits that were sent as −1, where that matters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sent: Vec<u32>,
    /// How many of the sent signs it needs, where they matter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signs: Option<usize>,
    /// Members with their symmetric copies, as far as they are known.
    pub copies: Option<u64>,
    /// Whether `noise` is known to be a local minimum.
    pub converged: bool,
    /// The s² of the decoder that it was found with, where that matters and it is not from the leaderboard.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub s2: Option<f64>,
    /// The bits of the set that it lies on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<usize>,
    /// The odd checks of that set.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub odd: Option<usize>,
}

impl Family {
    /// The least weight among some families.
    pub(crate) fn lightest<'a>(families: impl IntoIterator<Item = &'a Self>) -> Option<f64> {
        let weights = families.into_iter().map(|family| family.weight);
        weights.reduce(f64::min)
    }

    pub(super) fn holds(&self, weight: f64, noise: &[(u32, f64)]) -> bool {
        let sorted = |noise: &[(u32, f64)]| {
            let mut sizes: Vec<f64> = noise.iter().map(|(_, value)| value.abs()).collect();
            sizes.sort_by(|a, b| b.total_cmp(a));
            sizes
        };
        let same = |(a, b): (f64, f64)| (a - b).abs() < SAME_VALUE;
        (weight - self.weight).abs() <= SAME_WEIGHT * weight
            && sorted(noise).into_iter().zip(sorted(&self.noise)).all(same)
    }

    /// What saved sums know it by.
    pub(super) fn key(&self) -> u64 {
        let samples = self.noise.iter().map(|&(sample, _)| u64::from(sample));
        samples.fold(self.weight.to_bits(), |key, sample| mix(key ^ sample))
    }
}

/// Σ copies × the probability of noise beyond each instanton, halved for each sign that it needs. It counts
/// overlaps more than once.
pub(super) fn instanton_sum(families: &[Family], law: Law) -> Option<f64> {
    let term = |family: &Family| {
        let share = 0.5_f64.powi(family.signs.unwrap_or(0) as i32);
        share * family.copies.unwrap_or(1) as f64 * law.beyond(family.weight, family.noise.len())
    };
    let counted = families.iter().filter(|family| family.s2.is_none());
    let sum = counted.map(term).reduce(|sum, term| sum + term);
    sum.map(|sum| sum.min(1.0))
}
