//! The `[channel]` section.

use serde::{Deserialize, Serialize};

use crate::base::input::SettingError;
use crate::base::words::phrases;
use crate::surface::ChannelKind;
use crate::surface::Scale;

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
            return Err(SettingError::new(
                "channel.correlation",
                "applies to Gaussian noise only",
                cure,
            ));
        }
        Ok(())
    }

    /// The channel in a few words.
    pub(crate) fn description(&self) -> String {
        let kind = match self.kind {
            ChannelKind::Awgn => "Gaussian",
            ChannelKind::Laplace => "Laplace",
            ChannelKind::Bsc => "binary symmetric",
        };
        phrases([
            Some(kind.into()),
            self.s2.map(|s2| format!("s2 {}", (s2 * 1e4).round() / 1e4)),
            (self.rho() != 0.0).then(|| format!("correlation {}", self.rho())),
        ])
    }

    /// The settings that a result states. The level of noise is not among them, since each point has one.
    pub(crate) fn stated(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("kind", serde_json::json!(self.kind)),
            ("correlation", self.rho().into()),
        ]
    }

    /// What turns units of noise into each other, for a code of this rate.
    pub(crate) fn scale(&self, code_rate: f64) -> Scale {
        Scale::binary(self.kind, code_rate)
    }

    /// Whether the channel treats all bits alike, so that a code's symmetries are the problem's.
    pub(crate) fn keeps_symmetries(&self) -> bool {
        *self
            == Self {
                kind: self.kind,
                s2: self.s2,
                correlation: self.correlation,
            }
            && self.rho() == 0.0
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
    fn whitened_weight_is_the_inverse_covariance_form() {
        let channel = ChannelSettings {
            correlation: Some(0.5),
            ..ChannelSettings::default()
        };
        let mut noise = [1.0, 2.0];
        channel.whiten(&mut noise);
        assert!((channel.kind.weight(noise) - (1.0 - 2.0 + 4.0) / 0.75).abs() < 1e-12);
        channel.correlate(&mut noise);
        assert!((noise[1] - 2.0).abs() < 1e-12);
    }
}
