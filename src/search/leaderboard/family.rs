//! A family of instantons: what its members share, and the orbits that were seen in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::search::starts::{Candidate, aligned, heavy_orbit};
use crate::search::tuning::SAME_WEIGHT;
use crate::surface::{Instanton, Sparse, Surface, Terrain};

/// The most orbits to count in one family.
const MOST_ORBITS: usize = 512;
/// The forty bits that remain tell the orbits of one family apart, and keep checkpoints small.
const DROPPED_KEY_BITS: u32 = 24;
/// Arbitrary, but saved signatures depend on it.
const FINGERPRINT_OFFSET: f64 = 0.7;
/// A gap of this many tolerances parts the values that count from the faint ones.
const CLEAR_GAP: f64 = 4.0;

/// How near two values must be to count as equal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Tolerance {
    /// Relative.
    weight: f64,
    value: f64,
    /// Whether a value equals its opposite, as it does where turning the sent signs mirrors the noise.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    mirrored: bool,
}

impl Tolerance {
    /// A smooth minimum is flat, so its place is less sure than its weight.
    const CURVED: Self = Self {
        weight: 1e-6,
        value: 5e-3,
        mirrored: false,
    };
    /// A minimum on planes or levels is known up to rounding.
    const EXACT: Self = Self {
        weight: 2e-8,
        value: 1e-6,
        mirrored: false,
    };

    pub fn of(surface: &dyn Surface) -> Self {
        let near = match surface.terrain() {
            Terrain::Curved => Self::CURVED,
            _ => Self::EXACT,
        };
        let everywhere = vec![1.0; surface.dimension()];
        Self {
            mirrored: !surface.signs_near(&everywhere).is_empty(),
            ..near
        }
    }
}

/// A weight and a fingerprint of the noise values, in any order.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Signature(f64, f64);

impl Signature {
    pub fn new(weight: f64, noise: &[(u32, f64)], tolerance: Tolerance) -> Self {
        // Any function will do that is no polynomial: sets of small integers often share their
        // power sums.
        Self(
            weight,
            noise
                .iter()
                .map(|&(_, value)| {
                    if tolerance.mirrored {
                        value.abs()
                    } else {
                        value
                    }
                })
                .map(|value| value * value / (FINGERPRINT_OFFSET + value.exp()))
                .sum(),
        )
    }

    pub fn weight(self) -> f64 {
        self.0
    }

    pub fn matches(self, other: Self, tolerance: Tolerance) -> bool {
        (self.0 - other.0).abs() <= tolerance.weight * self.0
            && (self.1 - other.1).abs() <= tolerance.value
    }
}

/// Hits by seed. Two runs with one seed made the same restarts, so they join by the larger count.
type Tally = BTreeMap<u64, u64>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Family {
    pub row: Arc<Instanton>,
    pub signature: Signature,
    #[serde(rename = "core")]
    heavy_orbit: Option<u64>,
    pub hits: Tally,
    orbits: BTreeMap<u64, Seen>,
}

/// An orbit's size, its hits, and the samples of one member in falling order of noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Seen(u64, u64, Vec<u32>);

impl Family {
    pub fn new(surface: &dyn Surface, row: Instanton, tolerance: Tolerance) -> Self {
        let signature = Signature::new(row.weight, &row.noise, tolerance);
        Self {
            heavy_orbit: heavy_orbit(surface, &row.noise),
            row: Arc::new(row),
            signature,
            hits: Tally::new(),
            orbits: BTreeMap::new(),
        }
    }

    /// Counts the orbit of a member. Its samples are labelled by the row's own values, so that
    /// rounding in the member cannot make one orbit look like two.
    pub fn see(
        &mut self,
        surface: &dyn Surface,
        noise: &[(u32, f64)],
        tolerance: Tolerance,
        hits: u64,
        room: usize,
    ) {
        let own = falling(&self.row.noise, tolerance);
        let member = falling(noise, tolerance);
        let mut labels = vec![0];
        let mut label = 0;
        for pair in own.windows(2) {
            if pair[0].1 - pair[1].1 > tolerance.value {
                label += 1;
            }
            labels.push(label);
        }
        let labelled: Vec<(u32, u64)> = member
            .iter()
            .map(|&(sample, _)| sample)
            .zip(labels)
            .collect();
        let Some(orbit) = surface
            .orbit(&labelled)
            .filter(|_| member.len() == own.len())
        else {
            return;
        };

        let key = orbit.key >> DROPPED_KEY_BITS;
        let count = self.orbits.len();
        if let Some(seen) = self.orbits.get_mut(&key) {
            seen.1 += hits;
        } else if count < MOST_ORBITS {
            let whole = own.len() == self.row.noise.len() && (count + 1) * own.len() <= room;
            let samples = if whole {
                labelled.iter().map(|&(sample, _)| sample).collect()
            } else {
                Vec::new()
            };
            self.orbits.insert(key, Seen(orbit.size, hits, samples));
        }
    }

    /// Whether a noise that has not converged may just be on its way to this family.
    pub fn covers(&self, bound: &Candidate) -> bool {
        let alike = (self.heavy_orbit.is_some() && self.heavy_orbit == bound.heavy_orbit)
            || aligned(&self.row.noise, &bound.noise);
        alike && self.row.weight <= bound.weight * (1.0 + SAME_WEIGHT)
    }

    pub fn join(&mut self, other: Self) {
        let overlap = other.hits.keys().any(|seed| self.hits.contains_key(seed));
        for (seed, hits) in other.hits {
            let own = self.hits.entry(seed).or_default();
            *own = hits.max(*own);
        }
        for (key, seen) in other.orbits {
            if let Some(own) = self.orbits.get_mut(&key) {
                own.1 = if overlap {
                    own.1.max(seen.1)
                } else {
                    own.1 + seen.1
                };
            } else if self.orbits.len() < MOST_ORBITS {
                self.orbits.insert(key, seen);
            }
        }
    }

    /// One member of each orbit whose samples were kept.
    pub fn members(&self, tolerance: Tolerance) -> Vec<Sparse> {
        let values = falling(&self.row.noise, tolerance);
        let place = |seen: &Seen| {
            let mut noise: Sparse = seen
                .2
                .iter()
                .zip(&values)
                .map(|(&sample, &(_, value))| (sample, value))
                .collect();
            noise.sort_unstable_by_key(|&(sample, _)| sample);
            noise
        };
        self.orbits
            .values()
            .filter(|seen| !seen.2.is_empty())
            .map(place)
            .collect()
    }

    pub fn member_samples(&self) -> impl Iterator<Item = u32> {
        self.orbits.values().flat_map(|seen| seen.2.iter().copied())
    }

    pub fn forget_members(&mut self) {
        for seen in self.orbits.values_mut() {
            seen.2.clear();
        }
    }

    pub fn row(&self) -> Instanton {
        let seen = || self.orbits.values();
        let counted = !self.orbits.is_empty();
        Instanton {
            hits: self.hits.values().sum(),
            orbits: counted.then_some(self.orbits.len() as u64),
            copies: counted.then(|| seen().fold(0, |copies, seen| seen.0.saturating_add(copies))),
            rare_orbits: [1, 2].map(|hits| seen().filter(|seen| seen.1 == hits).count() as u64),
            ..Instanton::clone(&self.row)
        }
    }
}

/// A noise from its largest value down, without the faint values that run into zero.
fn falling(noise: &[(u32, f64)], tolerance: Tolerance) -> Sparse {
    let mut values: Sparse = noise
        .iter()
        .copied()
        .filter(|(_, value)| value.abs() > tolerance.value)
        .collect();
    values.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let sizes: Vec<f64> = values
        .iter()
        .map(|(_, value)| value.abs())
        .chain([tolerance.value])
        .collect();
    let last_gap = sizes
        .windows(2)
        .rposition(|pair| pair[0] - pair[1] > CLEAR_GAP * tolerance.value);
    values.truncate(last_gap.map_or(0, |last| last + 1));
    values.sort_by(|a, b| b.1.total_cmp(&a.1));
    values
}
