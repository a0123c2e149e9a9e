//! From a start that the decoder corrects to a point nearby where it fails.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::bundle::Cut;
use super::projection::dot;

/// Steps along the ray before giving up.
const RAY_STEPS: u32 = 40;
/// Nudges in a row that gain nothing, before giving up.
const PATIENCE: u32 = 100;

pub(super) enum Seek {
    /// Out along the ray, by Newton steps that overshoot more and more.
    Ray {
        steps: u32,
        reach: f64,
    },
    Stagger(Box<Stagger>),
}

/// For a noise that withstands many iterations, but not enough. There the decoder is chaotic: a nudge too
/// small to change the weight can change the outcome. So try random nudges of all sizes, and keep each
/// that delays the correction.
pub(super) struct Stagger {
    held: Vec<f64>,
    withstood: usize,
    /// The size of the last nudge that was kept, of the last one tried, and of the largest kept.
    size: f64,
    tried: f64,
    largest: f64,
    tries: u32,
    rng: ChaCha8Rng,
}

/// How much of a nudge a coordinate takes. Undisturbed ones take none, so a noise on a long code stays sparse.
pub(super) fn mobility(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.abs().clamp(0.05, 1.0) }
}

impl Seek {
    pub fn stagger(size: f64, seed: u64) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(seed);
        Self::Stagger(Box::new(Stagger {
            held: Vec::new(),
            withstood: 0,
            size,
            tried: 0.0,
            largest: 0.0,
            tries: 0,
            rng,
        }))
    }

    pub fn wants_cut(&self) -> bool {
        matches!(self, Self::Ray { .. })
    }

    /// How far the search has gone from its start, roughly.
    pub fn scale(&self) -> f64 {
        match self {
            Self::Ray { reach, .. } => *reach,
            Self::Stagger(stagger) => 3.0 * stagger.largest.max(stagger.tried).max(stagger.size),
        }
    }

    /// Moves on from a probe that was corrected at its last of `readings`. False if it is time to give up.
    pub fn step(&mut self, probe: &mut [f64], readings: usize, cut: Option<Cut>) -> bool {
        match self {
            Self::Ray { steps, reach } => {
                *steps += 1;
                let length = dot(probe, probe).sqrt();
                let overshoot = (0.02 * *reach / length * 2f64.powi(*steps as i32)).min(0.1);
                let newton = cut.map(|cut| cut.stretch(probe)).filter(|&stretch| stretch > 1.0);
                let factor = newton.unwrap_or(1.0).min(1.0 + 8.0 * overshoot) + overshoot;
                probe.iter_mut().for_each(|value| *value *= factor);
                *steps < RAY_STEPS && length > 0.0
            }
            Self::Stagger(stagger) => stagger.step(probe, readings),
        }
    }
}

impl Stagger {
    fn step(&mut self, probe: &mut [f64], readings: usize) -> bool {
        self.tries += 1;
        if readings > self.withstood {
            probe.clone_into(&mut self.held);
            self.largest = self.largest.max(self.tried);
            if self.tried > 0.0 {
                self.size = self.tried;
            }
            (self.withstood, self.tries) = (readings, 0);
        }
        let decades = 1.0 + f64::from(self.tries) / 15.0;
        self.tried = (self.size * 10f64.powf(decades * self.rng.random_range(-1.0..1.0))).clamp(1e-13, 0.03);
        // A minimum lies on many planes at once, and a nudge outward keeps it behind them.
        let outward = 1.0 + self.tried * self.rng.random_range(-0.25..0.5f64).max(0.0);
        for (probe, held) in probe.iter_mut().zip(&self.held) {
            *probe =
                held * outward + self.tried * f64::from(self.rng.random::<f32>() - 0.5) * mobility(*held);
        }
        self.tries < PATIENCE
    }
}
