//! A failing noise that the search keeps, and when two of them count as the same.

use serde::{Deserialize, Serialize};

use crate::search::tuning::SAME_WEIGHT;
use crate::surface::{Sparse, Surface};

/// Noises that are closer than this cosine count as the same.
const SAME_DIRECTION: f64 = 0.97;
/// A sample with more than this share of the peak is heavy. Exactly half is common, so it is kept
/// clear of.
const HEAVY_SHARE: f64 = 0.51;

/// A noise that fails at its rung.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::search) struct Candidate {
    pub weight: f64,
    pub noise: Sparse,
    #[serde(rename = "core")]
    pub heavy_orbit: Option<u64>,
    pub converged: bool,
}

impl Candidate {
    pub fn new(surface: &dyn Surface, weight: f64, noise: Sparse, converged: bool) -> Self {
        Self {
            weight,
            heavy_orbit: heavy_orbit(surface, &noise),
            noise,
            converged,
        }
    }

    pub fn resembles(&self, other: &Self) -> bool {
        // Unrelated noises often share a whole weight.
        let same_weight = (self.weight - other.weight).abs() < SAME_WEIGHT * self.weight
            && self.weight.fract() != 0.0;
        let same_orbit = self.heavy_orbit.is_some() && self.heavy_orbit == other.heavy_orbit;
        same_weight || same_orbit || aligned(&self.noise, &other.noise)
    }
}

/// A key that is equal for noises whose heavy samples a symmetry maps to each other.
pub(in crate::search) fn heavy_orbit(surface: &dyn Surface, noise: &[(u32, f64)]) -> Option<u64> {
    let pushes = pushes(surface, noise);
    let heavy: Vec<_> = samples_above(&pushes, HEAVY_SHARE)
        .map(|sample| (sample, 0))
        .collect();
    surface.orbit(&heavy).map(|orbit| orbit.key)
}

/// How hard each sample pushes toward an error. Noise on a bit harms only if it is positive, and on
/// any other sample either sign may.
pub(super) fn pushes(surface: &dyn Surface, noise: &[(u32, f64)]) -> Sparse {
    if surface.samples() == surface.bits() {
        return noise.to_vec();
    }
    noise
        .iter()
        .map(|&(sample, value)| (sample, value.abs()))
        .collect()
}

/// The largest push, or 0.
pub(super) fn peak(pushes: &[(u32, f64)]) -> f64 {
    pushes.iter().fold(0.0, |peak, (_, value)| value.max(peak))
}

/// The samples with more than this share of the peak.
pub(super) fn samples_above(pushes: &[(u32, f64)], share: f64) -> impl Iterator<Item = u32> {
    let level = share * peak(pushes);
    pushes
        .iter()
        .filter(move |(_, value)| *value > level)
        .map(|&(sample, _)| sample)
}

/// Whether two noises point in nearly the same direction.
pub(in crate::search) fn aligned(a: &[(u32, f64)], b: &[(u32, f64)]) -> bool {
    let mut rest = b.iter().peekable();
    let mut product = 0.0;
    for (sample, value) in a {
        while rest.next_if(|(other, _)| other < sample).is_some() {}
        product += rest
            .next_if(|(other, _)| other == sample)
            .map_or(0.0, |(_, other)| value * other);
    }
    let square = |noise: &[(u32, f64)]| noise.iter().map(|(_, value)| value * value).sum::<f64>();
    product > SAME_DIRECTION * (square(a) * square(b)).sqrt()
}
