//! The distribution of one coordinate of the noise, as a function of s².
//!
//! On every channel its density is exp(−s²·energy(φ)) / Z(s²), so the same annealing serves them all.

use std::f64::consts::{LN_2, PI, SQRT_2};

use statrs::function::erf::erfc;

use super::kind::{ChannelKind, flip_rate};

/// The standard deviation of the logarithms of the weights in one step of annealing.
const STEP_SPREAD: f64 = 0.45;
/// Failures keep a spread of flips after ordinary frames have none, which limits a step at high s².
const LONGEST_FLIP_STEP: f64 = 0.15;

/// The logarithm of the Gaussian tail beyond z, to a few percent.
pub(crate) fn ln_gaussian_tail(z: f64) -> f64 {
    -z * z / 2.0 - ((PI / 2.0).sqrt() * (z + (z * z + 8.0 / PI).sqrt())).ln()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Law {
    pub kind: ChannelKind,
    pub s2: f64,
}

impl Law {
    #[inline(always)]
    pub fn energy(self, phi: f32) -> f32 {
        if self.kind == ChannelKind::Awgn {
            0.5 * phi * phi
        } else {
            phi.abs()
        }
    }

    /// ln Z, up to a constant.
    pub fn ln_partition(self) -> f64 {
        match self.kind {
            ChannelKind::Awgn => -0.5 * self.s2.ln(),
            ChannelKind::Laplace => -self.s2.ln(),
            ChannelKind::Bsc => (-2.0 * self.s2).exp().ln_1p(),
        }
    }

    /// The s² one step of annealing later, for points of this dimension.
    pub fn next_s2(self, dimension: usize) -> f64 {
        let variance = match self.kind {
            ChannelKind::Awgn => 0.5 / self.s2.powi(2),
            ChannelKind::Laplace => 1.0 / self.s2.powi(2),
            ChannelKind::Bsc => 4.0 * flip_rate(self.s2) * (1.0 - flip_rate(self.s2)),
        };
        let step = STEP_SPREAD / (dimension as f64 * variance).sqrt();
        self.s2
            + if self.kind == ChannelKind::Bsc {
                step.min(LONGEST_FLIP_STEP)
            } else {
                step
            }
    }

    /// The logarithm of the factor by which an instanton's weight makes it less likely than no noise.
    pub fn ln_density(self, weight: f64) -> f64 {
        let energy = match self.kind {
            ChannelKind::Awgn => 0.5,
            ChannelKind::Laplace => 1.0,
            ChannelKind::Bsc => 2.0,
        };
        -weight * energy * self.s2
    }

    /// The probability of noise beyond an instanton on `support` bits: the half-space Q(l·s) on the
    /// Gaussian channel, and the orthant in which each of those bits is at least as noisy on the others.
    pub fn beyond(self, weight: f64, support: usize) -> f64 {
        match self.kind {
            ChannelKind::Awgn => erfc((weight * self.s2).sqrt() / SQRT_2) / 2.0,
            ChannelKind::Laplace => (self.ln_density(weight) - support as f64 * LN_2).exp(),
            ChannelKind::Bsc => flip_rate(self.s2).powf(weight),
        }
    }
}
