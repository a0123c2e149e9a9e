//! The distributions of noise, and what a noise weighs under each.
//!
//! On every channel a field h stands for the LLR 2·s²·h, and a noise's probability falls exponentially
//! with s² times its weight.

use serde::{Deserialize, Serialize};
use statrs::function::erf::{erfc, erfc_inv};

/// The distribution of the noise φ, where the receiver gets x = 1 − φ.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ChannelKind {
    /// Gaussian: the density goes as exp(−s²·φ²/2), and the weight is Σφ².
    #[default]
    Awgn,
    /// The density goes as exp(−s²·|φ|), the weight is Σ|φ|, and the field is x clipped to [−1, 1].
    Laplace,
    /// Binary symmetric: φ = 2 with probability 1 / (1 + exp(2·s²)), and the weight counts those flips.
    Bsc,
}

impl ChannelKind {
    /// The weight of independent noise values.
    pub(crate) fn weight(self, values: impl IntoIterator<Item = f64>) -> f64 {
        let values = values.into_iter();
        match self {
            Self::Awgn => values.map(|value| value * value).sum(),
            Self::Laplace => values.map(f64::abs).sum(),
            Self::Bsc => values.filter(|&value| value != 0.0).count() as f64,
        }
    }

    /// The s² at this Eb/N0 for a code of this rate. Laplace noise gets the variance of the Gaussian
    /// noise, and the binary symmetric channel is the Gaussian one with hard decisions.
    pub(crate) fn s2_at_ebn0(self, ebn0_db: f64, rate: f64) -> f64 {
        let inverse_variance = 2.0 * rate * 10f64.powf(ebn0_db / 10.0);
        match self {
            Self::Awgn => inverse_variance,
            Self::Laplace => (2.0 * inverse_variance).sqrt(),
            Self::Bsc => s2_at_flip_rate(erfc((inverse_variance / 2.0).sqrt()) / 2.0),
        }
    }

    /// The inverse of [`Self::s2_at_ebn0`].
    pub(crate) fn ebn0_at_s2(self, s2: f64, rate: f64) -> f64 {
        let inverse_variance = match self {
            Self::Awgn => s2,
            Self::Laplace => s2 * s2 / 2.0,
            Self::Bsc => 2.0 * erfc_inv(2.0 * flip_rate(s2)).powi(2),
        };
        10.0 * (inverse_variance / (2.0 * rate)).log10()
    }
}

/// The probability of a flip on the binary symmetric channel.
pub(crate) fn flip_rate(s2: f64) -> f64 {
    1.0 / (1.0 + (2.0 * s2).exp())
}

/// The inverse of [`flip_rate`].
pub(crate) fn s2_at_flip_rate(rate: f64) -> f64 {
    ((1.0 - rate) / rate).ln() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ebn0_converts_both_ways() {
        assert_eq!(ChannelKind::Awgn.s2_at_ebn0(0.0, 0.5), 1.0);
        assert!((flip_rate(ChannelKind::Bsc.s2_at_ebn0(0.0, 0.5)) - 0.158_655_254).abs() < 1e-8);
        for kind in [ChannelKind::Awgn, ChannelKind::Laplace, ChannelKind::Bsc] {
            assert!((kind.ebn0_at_s2(kind.s2_at_ebn0(4.5, 0.8), 0.8) - 4.5).abs() < 1e-7);
        }
    }
}
