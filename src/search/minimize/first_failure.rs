//! From a start that the decoder corrects to a point nearby where it fails.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::bundle::Cut;
use super::projection::dot;

/// The first overshoot along a ray, as a share of the reach. It doubles with each step.
const FIRST_OVERSHOOT: f64 = 0.02;
/// The largest overshoot, as a share of the length.
const MOST_OVERSHOOT: f64 = 0.1;
/// A plane holds only nearby, so a Newton step is at most this many overshoots long.
const NEWTON_OVERSHOOTS: f64 = 8.0;
/// Even a faint coordinate takes this share of a nudge.
const LEAST_MOBILITY: f64 = 0.05;
/// The kept nudges add up to about this many of the largest.
const NUDGES_TRAVELLED: f64 = 3.0;
/// The range of sizes widens by a decade for this many nudges that gain nothing.
const TRIES_PER_DECADE: f64 = 15.0;
/// A smaller nudge is lost in rounding.
const SMALLEST_NUDGE: f64 = 1e-13;
/// A larger nudge changes the weight.
const LARGEST_NUDGE: f64 = 0.03;
/// The outward part of a nudge, in its size. A negative draw means none.
const OUTWARD: Range<f64> = -0.25..0.5;

/// Steps along the ray before giving up.
const RAY_STEPS: u32 = 40;
/// Nudges in a row that gain nothing, before giving up.
const MOST_IDLE_NUDGES: u32 = 100;

pub(in crate::search) enum FirstFailure {
    /// Out along the ray, by Newton steps that overshoot more and more.
    Ray {
        steps: u32,
        reach: f64,
    },
    Nudges(Box<Nudges>),
}

/// For a noise that withstands many iterations, but not enough. There the decoder is chaotic: a
/// nudge too small to change the weight can change the outcome. So try random nudges of all sizes,
/// and keep each that delays the correction.
pub(in crate::search) struct Nudges {
    held: Vec<f64>,
    withstood: usize,
    /// The size of the last nudge that was kept, of the last one tried, and of the largest kept.
    size: f64,
    tried: f64,
    largest: f64,
    tries: u32,
    rng: ChaCha8Rng,
}

/// How much of a nudge a coordinate takes. Undisturbed ones take none, so a noise on a long code
/// stays sparse.
pub(in crate::search) fn mobility(value: f64) -> f64 {
    if value == 0.0 {
        0.0
    } else {
        value.abs().clamp(LEAST_MOBILITY, 1.0)
    }
}

impl FirstFailure {
    pub fn by_nudges(size: f64, seed: u64) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(seed);
        Self::Nudges(Box::new(Nudges {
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
            Self::Nudges(nudges) => {
                NUDGES_TRAVELLED * nudges.largest.max(nudges.tried).max(nudges.size)
            }
        }
    }

    /// Moves on from a probe that was corrected at its last of `readings`. False if it is time to
    /// give up.
    pub(super) fn step(&mut self, probe: &mut [f64], readings: usize, cut: Option<Cut>) -> bool {
        match self {
            Self::Ray { steps, reach } => {
                *steps += 1;
                let length = dot(probe, probe).sqrt();
                let overshoot = (FIRST_OVERSHOOT * *reach / length * 2f64.powi(*steps as i32))
                    .min(MOST_OVERSHOOT);
                let newton = cut
                    .map(|cut| cut.stretch(probe))
                    .filter(|&stretch| stretch > 1.0);
                let factor = newton
                    .unwrap_or(1.0)
                    .min(1.0 + NEWTON_OVERSHOOTS * overshoot)
                    + overshoot;
                for value in probe.iter_mut() {
                    *value *= factor;
                }
                *steps < RAY_STEPS && length > 0.0
            }
            Self::Nudges(nudges) => nudges.step(probe, readings),
        }
    }
}

impl Nudges {
    fn step(&mut self, probe: &mut [f64], readings: usize) -> bool {
        self.tries += 1;
        if readings > self.withstood {
            probe.clone_into(&mut self.held);
            self.largest = self.largest.max(self.tried);
            if self.tried > 0.0 {
                self.size = self.tried;
            }
            self.withstood = readings;
            self.tries = 0;
        }
        let decades = 1.0 + f64::from(self.tries) / TRIES_PER_DECADE;
        let factor = 10f64.powf(decades * self.rng.random_range(-1.0..1.0));
        self.tried = (self.size * factor).clamp(SMALLEST_NUDGE, LARGEST_NUDGE);
        // A minimum lies on many planes at once, and a nudge outward keeps it behind them.
        let outward = 1.0 + self.tried * self.rng.random_range(OUTWARD).max(0.0);
        for (probe, held) in probe.iter_mut().zip(&self.held) {
            *probe = held * outward
                + self.tried * f64::from(self.rng.random::<f32>() - 0.5) * mobility(*held);
        }
        self.tries < MOST_IDLE_NUDGES
    }
}
