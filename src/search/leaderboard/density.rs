//! The density of instantons, and how much of it a search has yet to see.
//!
//! What was met once or twice tells how much was never met (Chao's estimator). It is a lower bound:
//! it knows nothing of a family that is far harder to reach than any that was seen.

use serde::Serialize;

use crate::surface::Instanton;

/// A row with fewer hits could as easily have been missed: e⁻⁵ is under 1%.
pub(crate) const WELL_SEEN: u64 = 5;

/// What a search knows of one local minimum.
#[derive(Debug, Clone, Copy, Default)]
struct HitCounts {
    pub weight: f64,
    pub hits: u64,
    pub orbits: Option<u64>,
    pub copies: Option<u64>,
    /// The orbits that were hit once, and twice.
    pub rare_orbits: [u64; 2],
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Bar {
    pub weight: f64,
    pub hits: u64,
    /// 1 where the search did not count them.
    pub copies: u64,
    pub unseen_orbits: f64,
    /// With the unseen orbits, taken to be as large as the others.
    pub estimated_copies: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Density {
    /// Lightest first.
    pub families: Vec<Bar>,
    /// Families no heavier than the last one that have not been met. `None` without hit counts.
    pub unseen_families: Option<f64>,
    /// The chance that the next restart to end in this range of weights finds a new family
    /// (Good–Turing).
    pub chance_of_new: Option<f64>,
    /// How many of the lightest families were each hit [`WELL_SEEN`] times or more.
    pub well_seen: usize,
}

impl Density {
    /// The density of the rows that are local minima.
    pub(crate) fn of_rows<'a>(rows: impl IntoIterator<Item = &'a Instanton>) -> Density {
        let minima = rows.into_iter().filter(|row| row.converged);
        Self::of(minima.map(|row| HitCounts {
            weight: row.weight,
            hits: row.hits,
            orbits: row.orbits,
            copies: row.copies,
            rare_orbits: row.rare_orbits,
        }))
    }

    fn of(families: impl IntoIterator<Item = HitCounts>) -> Self {
        let mut families: Vec<Bar> = families.into_iter().map(Bar::of).collect();
        families.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        let rare =
            [1, 2].map(|hits| families.iter().filter(|family| family.hits == hits).count() as u64);
        let hits: f64 = families.iter().map(|family| family.hits as f64).sum();
        Self {
            unseen_families: (hits > 0.0).then(|| unseen(rare)),
            chance_of_new: (hits > 0.0).then(|| rare[0] as f64 / hits),
            well_seen: families
                .iter()
                .take_while(|family| family.hits >= WELL_SEEN)
                .count(),
            families,
        }
    }

    /// The copies seen, as a share of the estimated ones, in the lightest `count` families.
    pub fn share_seen(&self, count: usize) -> f64 {
        let sum = |of: fn(&Bar) -> f64| self.families.iter().take(count).map(of).sum::<f64>();
        sum(|bar| bar.copies as f64) / sum(|bar| bar.estimated_copies)
    }
}

impl Bar {
    fn of(family: HitCounts) -> Self {
        let copies = family.copies.unwrap_or(1).max(1);
        let orbits = family.orbits.unwrap_or(1).max(1);
        let unseen_orbits = unseen(family.rare_orbits);
        let estimated_copies = copies as f64 * (1.0 + unseen_orbits / orbits as f64);
        Self {
            weight: family.weight,
            hits: family.hits,
            copies,
            unseen_orbits,
            estimated_copies,
        }
    }
}

/// The bias-corrected form of Chao1, which stays finite when nothing was met twice.
fn unseen([once, twice]: [u64; 2]) -> f64 {
    once as f64 * once.saturating_sub(1) as f64 / (2.0 * (twice as f64 + 1.0))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_estimate_recovers_a_known_population() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut hits = vec![0u64; 2000];
        for _ in 0..2500 {
            hits[random.random_range(0..2000)] += 1;
        }
        hits.retain(|&hits| hits > 0);
        let density = Density::of(hits.iter().map(|&hits| HitCounts {
            weight: 1.0,
            hits,
            ..HitCounts::default()
        }));
        let missed = 2000.0 - hits.len() as f64;
        assert!((density.unseen_families.unwrap() / missed - 1.0).abs() < 0.2);
        assert!((density.chance_of_new.unwrap() - missed / 2000.0).abs() < 0.03);
    }

    #[test]
    fn rare_orbits_raise_the_copies() {
        let family = HitCounts {
            weight: 1.0,
            hits: 30,
            orbits: Some(20),
            copies: Some(200),
            rare_orbits: [11, 4],
        };
        let density = Density::of([family]);
        assert_eq!(
            (density.families[0].estimated_copies, density.well_seen),
            (310.0, 1)
        );
        assert_eq!(Density::of([HitCounts::default()]).unseen_families, None);
    }
}
