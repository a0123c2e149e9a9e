//! The families of instantons that an estimate uses, and the instanton sum.

use serde::Serialize;

use super::mixture::{Candidate, Mixture};
use crate::base::control::Halt;
use crate::base::lanes::LANES;
use crate::surface::Law;
use crate::surface::{Sparse, Surface};

/// The most members that are tried as shifts, beside each family's own instanton.
const MOST_MEMBERS: usize = 2048;
/// Copies of one instanton are counted up to this many.
const MOST_COPIES: usize = 100_000;

/// Instantons with the same weight and the same sorted values.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Family {
    /// The weight that they share.
    pub weight: f64,
    /// One of them, as `(sample, φ)`.
    pub noise: Sparse,
    /// Members with their symmetric copies, as far as they are known.
    pub copies: Option<u64>,
    /// Whether `noise` is known to be a local minimum.
    pub converged: bool,
    /// The s² of the decoder that it was found with, where that matters and it is not from the leaderboard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub s2: Option<f64>,
}

impl Family {
    pub(super) fn holds(&self, weight: f64, noise: &[(u32, f64)]) -> bool {
        let sorted = |noise: &[(u32, f64)]| {
            let mut sizes: Vec<f64> = noise.iter().map(|(_, value)| value.abs()).collect();
            sizes.sort_by(|a, b| b.total_cmp(a));
            sizes
        };
        (weight - self.weight).abs() <= 1e-5 * weight
            && sorted(noise)
                .iter()
                .zip(sorted(&self.noise))
                .all(|(a, b)| (a - b).abs() < 0.01)
    }
}

/// What is known of the instantons: first the families of the leaderboard, then those that sampling met.
#[derive(Default)]
pub(super) struct Catalogue {
    pub families: Vec<Family>,
    pub mixture: Mixture,
    /// The largest [`Mixture::size`] that the budget affords.
    limit: usize,
}

impl Catalogue {
    /// Fills part of the mixture, lightest first, and leaves the rest for what sampling will find.
    pub fn new(
        surface: &dyn Surface,
        law: Law,
        families: &[Family],
        members: &[Sparse],
        limit: usize,
        halt: Halt,
    ) -> Self {
        let mut mixture = Mixture::default();
        let candidate = |family: usize, noise| Candidate {
            family,
            weight: families[family].weight,
            noise,
        };
        let own = families
            .iter()
            .enumerate()
            .map(|(index, family)| candidate(index, &family.noise[..]));
        for candidate in lightest_first(own.collect()) {
            if halt() || !mixture.add(surface, law, &candidate, limit / 2) {
                break;
            }
        }
        let placed = members.iter().take(MOST_MEMBERS).filter_map(|member| {
            let weight = law.kind.weight(surface.point(member));
            Some(candidate(
                families
                    .iter()
                    .position(|family| family.holds(weight, member))?,
                &member[..],
            ))
        });
        for batch in lightest_first(placed.collect())
            .chunks(LANES)
            .take_while(|_| !halt())
        {
            if mixture.offer(surface, law, batch, limit / 4 * 3).is_none() {
                break;
            }
        }
        let mut catalogue = Self {
            families: families.to_vec(),
            mixture,
            limit,
        };
        (0..families.len())
            .take_while(|_| !halt())
            .for_each(|family| catalogue.count_copies(surface, family));
        catalogue
    }

    /// Takes in an instanton that sampling met, and returns whether the mixture grew. A point that is no
    /// proven minimum counts only if it is far from every known one.
    pub fn learn(&mut self, surface: &dyn Surface, law: Law, found: &Family) -> bool {
        let known = self
            .families
            .iter()
            .position(|family| family.holds(found.weight, &found.noise));
        let family = known.unwrap_or(self.families.len());
        // A light instanton must get in even when heavy ones have filled the mixture.
        let heavier = self
            .mixture
            .orbits
            .iter()
            .filter(|orbit| orbit.weight > found.weight)
            .count();
        let limit = self.limit + self.limit * heavier / self.mixture.orbits.len().max(1);
        let candidate = Candidate {
            family,
            weight: found.weight,
            noise: &found.noise,
        };
        let proven_new = known.is_none() && found.converged;
        let grew = match proven_new {
            true => self.mixture.add(surface, law, &candidate, limit),
            false => self.mixture.offer(surface, law, &[candidate], limit) == Some(1),
        };
        if known.is_none() && (proven_new || grew) {
            self.families.push(found.clone());
        }
        if family < self.families.len() {
            self.count_copies(surface, family);
        }
        grew
    }

    /// Raises a family's count of copies to what the mixture and the symmetries show.
    fn count_copies(&mut self, surface: &dyn Surface, index: usize) {
        let orbits = self
            .mixture
            .orbits
            .iter()
            .filter(|orbit| orbit.family == index);
        let (family, mut copies) = (
            &mut self.families[index],
            orbits.map(|orbit| orbit.shifts.len()).sum(),
        );
        if copies == 0 && family.copies.is_none() {
            copies = surface
                .copies(&family.noise, MOST_COPIES)
                .map_or(1, |copies| copies.len());
        }
        family.copies = family.copies.max(Some(copies as u64));
    }

    /// Σ copies × the probability of noise beyond each instanton. It counts overlaps more than once.
    pub fn sum(&self, law: Law) -> Option<f64> {
        let counted = self.families.iter().filter(|family| family.s2.is_none());
        let term = |family: &Family| {
            family.copies.unwrap_or(1) as f64 * law.beyond(family.weight, family.noise.len())
        };
        counted
            .map(term)
            .reduce(|sum, term| sum + term)
            .map(|sum| sum.min(1.0))
    }
}

fn lightest_first(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    candidates.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    candidates
}
