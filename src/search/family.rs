//! A family of instantons: what its members share, and the orbits that were seen in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ladder::{Member, aligned, core};
use super::view::Instanton;
use crate::problem::{Sparse, Surface, Terrain};

/// The most orbits to count in one family.
const MOST_ORBITS: usize = 512;

/// How near two values must be to count as equal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Tolerance {
    /// Relative.
    weight: f64,
    value: f64,
}

impl Tolerance {
    pub fn of(surface: &dyn Surface) -> Self {
        match surface.terrain() {
            Terrain::Curved => Self { weight: 1e-6, value: 5e-3 },
            _ => Self { weight: 2e-8, value: 1e-6 },
        }
    }
}

/// A weight and a fingerprint of the noise values, in any order.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Signature(f64, f64);

impl Signature {
    pub fn new(weight: f64, noise: &[(u32, f64)]) -> Self {
        // Any function will do that is no polynomial: sets of small integers often share their power sums.
        Self(weight, noise.iter().map(|(_, value)| value * value / (0.7 + value.exp())).sum())
    }

    pub fn weight(self) -> f64 {
        self.0
    }

    pub fn matches(self, other: Self, tolerance: Tolerance) -> bool {
        (self.0 - other.0).abs() <= tolerance.weight * self.0 && (self.1 - other.1).abs() <= tolerance.value
    }
}

/// Hits by seed. Two runs with one seed made the same restarts, so they join by the larger count.
type Tally = BTreeMap<u64, u64>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Family {
    pub row: Arc<Instanton>,
    pub signature: Signature,
    core: Option<u64>,
    pub hits: Tally,
    orbits: BTreeMap<u64, Seen>,
}

/// An orbit's size, its hits, and the bits of one member in falling order of noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Seen(u64, u64, Vec<u32>);

impl Family {
    pub fn new(surface: &dyn Surface, row: Instanton) -> Self {
        let signature = Signature::new(row.weight, &row.noise);
        Self {
            core: core(surface, &row.noise),
            row: Arc::new(row),
            signature,
            hits: Tally::new(),
            orbits: BTreeMap::new(),
        }
    }

    /// Counts the orbit of a member. Its bits are labelled by the row's own values, so that rounding in
    /// the member cannot make one orbit look like two.
    pub fn see(
        &mut self,
        surface: &dyn Surface,
        noise: &[(u32, f64)],
        tolerance: Tolerance,
        hits: u64,
        member_bits: usize,
    ) {
        let (own, member) = (falling(&self.row.noise, tolerance), falling(noise, tolerance));
        let gaps = own.windows(2).map(|pair| u64::from(pair[0].1 - pair[1].1 > tolerance.value));
        let labels = std::iter::once(0).chain(gaps).scan(0, |label, gap| {
            *label += gap;
            Some(*label)
        });
        let pattern: Vec<(u32, u64)> = member.iter().map(|&(bit, _)| bit).zip(labels).collect();
        let Some(orbit) = surface.orbit(&pattern).filter(|_| member.len() == own.len()) else { return };
        // Forty bits tell the orbits of one family apart, and keep checkpoints small.
        let (key, count) = (orbit.key >> 24, self.orbits.len());
        if let Some(seen) = self.orbits.get_mut(&key) {
            seen.1 += hits;
        } else if count < MOST_ORBITS {
            let whole = own.len() == self.row.noise.len() && (count + 1) * own.len() <= member_bits;
            let bits = pattern.iter().map(|&(bit, _)| bit).filter(|_| whole).collect();
            self.orbits.insert(key, Seen(orbit.size, hits, bits));
        }
    }

    /// Whether a noise that has not converged may just be on its way to this family.
    pub fn covers(&self, bound: &Member) -> bool {
        let alike =
            (self.core.is_some() && self.core == bound.core) || aligned(&self.row.noise, &bound.noise);
        alike && self.row.weight <= bound.weight * (1.0 + 1e-7)
    }

    pub fn join(&mut self, other: Self) {
        let overlap = other.hits.keys().any(|seed| self.hits.contains_key(seed));
        for (seed, hits) in other.hits {
            let own = self.hits.entry(seed).or_default();
            *own = hits.max(*own);
        }
        for (key, seen) in other.orbits {
            if let Some(own) = self.orbits.get_mut(&key) {
                own.1 = if overlap { own.1.max(seen.1) } else { own.1 + seen.1 };
            } else if self.orbits.len() < MOST_ORBITS {
                self.orbits.insert(key, seen);
            }
        }
    }

    /// One member of each orbit whose bits were kept.
    pub fn members(&self, tolerance: Tolerance) -> Vec<Sparse> {
        let values = falling(&self.row.noise, tolerance);
        let place = |seen: &Seen| {
            let mut noise: Sparse =
                seen.2.iter().zip(&values).map(|(&bit, &(_, value))| (bit, value)).collect();
            noise.sort_unstable_by_key(|&(bit, _)| bit);
            noise
        };
        self.orbits.values().filter(|seen| !seen.2.is_empty()).map(place).collect()
    }

    pub fn member_bits(&self) -> impl Iterator<Item = u32> {
        self.orbits.values().flat_map(|seen| seen.2.iter().copied())
    }

    pub fn forget_members(&mut self) {
        self.orbits.values_mut().for_each(|seen| seen.2.clear());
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
    let mut values: Sparse =
        noise.iter().copied().filter(|(_, value)| value.abs() > tolerance.value).collect();
    values.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let sizes: Vec<f64> = values.iter().map(|(_, value)| value.abs()).chain([tolerance.value]).collect();
    values.truncate(
        sizes
            .windows(2)
            .rposition(|pair| pair[0] - pair[1] > 4.0 * tolerance.value)
            .map_or(0, |last| last + 1),
    );
    values.sort_by(|a, b| b.1.total_cmp(&a.1));
    values
}
