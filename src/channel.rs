//! Channels: from noise to the fields that the decoder sees, and what that noise weighs.
//!
//! On every channel a field h stands for the LLR 2·s²·h, and a noise's probability falls exponentially
//! with s² times its weight.

use serde::{Deserialize, Serialize};
use statrs::function::erf::{erfc, erfc_inv};

use crate::input::SettingError;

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

/// The channel of a problem.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ChannelSettings {
    /// The distribution of the noise.
    pub kind: ChannelKind,
    /// The squared signal-to-noise ratio. Needed where the decoder depends on the scale of its input.
    pub s2: Option<f64>,
    /// The correlation between neighbouring Gaussian samples, as an AR(1) process.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub correlation: Option<f64>,
}

impl ChannelSettings {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        if let Some(s2) = self.s2 {
            SettingError::within("channel.s2", s2, 0.0..=1e6)?;
        }
        SettingError::within("channel.correlation", self.rho(), -0.99..=0.99)?;
        if self.rho() != 0.0 && self.kind != ChannelKind::Awgn {
            let cure = "remove it, or set channel.kind to \"awgn\"";
            return Err(SettingError::new("channel.correlation", "applies to Gaussian noise only", cure));
        }
        Ok(())
    }

    /// The correlation, or 0.
    pub(crate) fn rho(&self) -> f64 {
        self.correlation.unwrap_or(0.0)
    }

    /// Turns independent samples z into the noise φ, with φᵢ = ρ·φᵢ₋₁ + √(1 − ρ²)·zᵢ.
    pub(crate) fn correlate(&self, samples: &mut [f64]) {
        let (rho, fresh) = self.mixture();
        if rho != 0.0 {
            for i in 1..samples.len() {
                samples[i] = rho * samples[i - 1] + fresh * samples[i];
            }
        }
    }

    /// The inverse of [`Self::correlate`].
    pub(crate) fn whiten(&self, noise: &mut [f64]) {
        let (rho, fresh) = self.mixture();
        if rho != 0.0 {
            for i in (1..noise.len()).rev() {
                noise[i] = (noise[i] - rho * noise[i - 1]) / fresh;
            }
        }
    }

    /// The transpose of [`Self::correlate`]: turns a gradient in φ into one in z.
    pub(crate) fn pull_back(&self, gradient: &mut [f64]) {
        let (rho, fresh) = self.mixture();
        if rho != 0.0 {
            for i in (1..gradient.len()).rev() {
                gradient[i - 1] += rho * gradient[i];
                gradient[i] *= fresh;
            }
        }
    }

    /// The shares of the last sample and of the fresh one in a correlated sample.
    pub(crate) fn mixture(&self) -> (f64, f64) {
        (self.rho(), (1.0 - self.rho() * self.rho()).sqrt())
    }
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

    #[test]
    fn whitened_weight_is_the_inverse_covariance_form() {
        let channel = ChannelSettings { correlation: Some(0.5), ..ChannelSettings::default() };
        let mut noise = [1.0, 2.0];
        channel.whiten(&mut noise);
        assert!((channel.kind.weight(noise) - (1.0 - 2.0 + 4.0) / 0.75).abs() < 1e-12);
        channel.correlate(&mut noise);
        assert!((noise[1] - 2.0).abs() < 1e-12);
    }
}
