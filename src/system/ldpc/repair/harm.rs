//! How much a set adds to the error rate, judged by the measured heights of the sets of its shape.
//!
//! A set's *height* in one frame is the least mean noise on it at which the frame fails. A codeword's is 1.

use std::collections::BTreeMap;
use std::f64::consts::PI;

/// What is assumed of a shape before any trial: its height rises this much with the odd checks for each
/// bit, and varies this much from frame to frame. The spread is worth so many trials.
const RISE: f64 = 0.8;
const SPREAD: f64 = 0.1;
const SPREAD_TRIALS: f64 = 8.0;
/// An unmeasured shape borrows its rise from shapes within about this distance.
const NEAR: f64 = 0.25;
/// The assumed rise counts as much as a measured shape that is far away.
const PRIOR_WEIGHT: f64 = 0.01;
/// Keeps the ratios of harms finite.
const LEAST_HARM: f64 = 1e-290;
/// A short run of `floor` says little of a shape with less than this share of the error rate.
const VAGUE_SHARE: f64 = 0.03;

/// What the harm of a set is taken to depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Shape {
    /// Its bits that go through the channel.
    pub sent: usize,
    pub odd: usize,
}

impl Shape {
    fn size(self) -> f64 {
        self.sent.max(1) as f64
    }

    fn looseness(self) -> f64 {
        self.odd as f64 / self.size()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Heights {
    pub trials: usize,
    sum: f64,
    squares: f64,
}

impl Heights {
    pub fn add(&mut self, height: f64) {
        self.trials += 1;
        self.sum += height;
        self.squares += height * height;
    }

    /// The height of a set that fails as often, and whose height never varies. Heights are taken to be
    /// Gaussian, like the mean noise on the set, whose variance is `noise`.
    fn steady(self, noise: f64) -> f64 {
        let trials = self.trials as f64;
        let mean = self.sum / trials;
        let scatter = (self.squares - self.sum * mean).max(0.0);
        let variance = (scatter + SPREAD_TRIALS * SPREAD * SPREAD) / (trials - 1.0 + SPREAD_TRIALS);
        mean / (1.0 + variance / noise).sqrt()
    }

    /// The logarithm of the chance that one set with these heights makes a frame fail.
    pub fn ln_harm(self, shape: Shape, s2: f64) -> f64 {
        let noise = 1.0 / (s2 * shape.size());
        ln_tail(self.steady(noise) / noise.sqrt())
    }
}

/// The logarithm of the Gaussian tail beyond z, to a few percent.
fn ln_tail(z: f64) -> f64 {
    -z * z / 2.0 - ((PI / 2.0).sqrt() * (z + (z * z + 8.0 / PI).sqrt())).ln()
}

/// The harm of every shape, under one decoder at one level of noise.
#[derive(Debug, Clone)]
pub(super) struct Harm {
    s2: f64,
    pub measured: BTreeMap<Shape, Heights>,
    /// What `floor` has shown each shape's harm to be off by: a weighted sum of logarithms, and its weight.
    corrections: BTreeMap<Shape, (f64, f64)>,
}

impl Harm {
    pub fn new(s2: f64) -> Self {
        Self {
            s2,
            measured: BTreeMap::new(),
            corrections: BTreeMap::new(),
        }
    }

    /// Notes a shape's share of an error rate by `floor`, and by the heights alone.
    pub fn correct(&mut self, shape: Shape, true_share: f64, own_share: f64) {
        let ratio = (true_share + VAGUE_SHARE) / (own_share + VAGUE_SHARE);
        let weight = true_share.max(own_share);
        let (sum, weights) = self.corrections.entry(shape).or_default();
        *sum += weight * ratio.ln();
        *weights += weight;
    }

    /// About the chance that one set of this shape makes a frame fail.
    pub fn of(&self, shape: Shape) -> f64 {
        let (sum, weights) = self.corrections.get(&shape).copied().unwrap_or_default();
        self.by_heights(shape) * (sum / (weights + VAGUE_SHARE)).exp()
    }

    pub fn by_heights(&self, shape: Shape) -> f64 {
        let ln_harm = match self.measured.get(&shape) {
            Some(heights) => heights.ln_harm(shape, self.s2),
            None => {
                let height = 1.0 + self.rise_near(shape) * shape.looseness();
                ln_tail(height * (self.s2 * shape.size()).sqrt())
            }
        };
        ln_harm.exp().max(LEAST_HARM)
    }

    fn rise_near(&self, shape: Shape) -> f64 {
        let mut sum = PRIOR_WEIGHT * RISE;
        let mut weights = PRIOR_WEIGHT;
        for (other, heights) in self.measured.iter().filter(|(other, _)| other.odd > 0) {
            let sizes = (other.size() / shape.size()).ln();
            let distance = sizes.hypot(other.looseness() - shape.looseness()) / NEAR;
            let weight = (1.0 + distance * distance).powi(-2);
            let steady = heights.steady(1.0 / (self.s2 * other.size()));
            sum += weight * (steady - 1.0) / other.looseness();
            weights += weight;
        }
        (sum / weights).max(0.0)
    }
}
