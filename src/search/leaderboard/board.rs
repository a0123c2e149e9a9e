//! The leaderboard: one row for each family of instantons.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::family::{Family, Signature, Tolerance};
use crate::search::starts::Candidate;
use crate::search::tuning::SAME_WEIGHT;
use crate::surface::{Instanton, Sparse, Surface};

/// Members are kept for this many of the lightest families, up to this many samples for each
/// family.
const MEMBER_FAMILIES: usize = 25;
const MEMBER_SAMPLES: usize = 2048;
/// The most noises to keep that have not converged.
const MOST_BOUNDS: usize = 24;
/// On a full board, one row in this many may be such a noise.
const ROWS_PER_BOUND: usize = 10;
/// A weight this far (relative) above the last row's may still belong to its family.
const BAR_SLACK: f64 = 1e-6;
/// Families are looked up within this share of a weight, which is wider than any tolerance.
const NEAR_WEIGHT: f64 = 1e-5;

/// From this many iterations up, descents to some parts of the surface never converge.
const RUGGED_DEPTH: u32 = 10;

/// What a restart needs to know of the board to tell whether its minimum is new.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::search) struct Known {
    tolerance: Tolerance,
    /// Lightest first.
    families: Vec<Signature>,
    /// The weight that a new family must beat, once the board is full.
    pub bar: Option<f64>,
    /// The same for a noise that has not converged.
    upper_bar: Option<f64>,
}

impl Known {
    pub fn has_room(&self, weight: f64, converged: bool) -> bool {
        let bar = if converged { self.bar } else { self.upper_bar };
        bar.is_none_or(|bar| weight < bar * (1.0 + BAR_SLACK))
    }

    /// Notes a row that is on its way to the board. Of those that have not converged, the lightest
    /// will do.
    pub fn add(&mut self, row: &Instanton) {
        if row.converged {
            let place = self
                .families
                .partition_point(|family| family.weight() < row.weight);
            self.families.insert(
                place,
                Signature::new(row.weight, &row.noise, self.tolerance),
            );
        } else {
            self.upper_bar = Some(row.weight.min(self.upper_bar.unwrap_or(f64::INFINITY)));
        }
    }

    pub fn has(&self, weight: f64, noise: &[(u32, f64)]) -> bool {
        let signature = Signature::new(weight, noise, self.tolerance);
        let from = self
            .families
            .partition_point(|family| family.weight() < signature.weight() * (1.0 - NEAR_WEIGHT));
        let mut near = self.families[from..]
            .iter()
            .take_while(|family| family.weight() <= signature.weight() * (1.0 + NEAR_WEIGHT));
        near.any(|family| family.matches(signature, self.tolerance))
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::search) struct Board {
    pub keep: usize,
    tolerance: Tolerance,
    /// Whether noises that have not converged are worth showing beside lighter minima.
    rugged: bool,
    /// Local minima, lightest first.
    families: Vec<Family>,
    /// Noises that fail and have not converged, lightest first, no two alike.
    bounds: Vec<(Arc<Candidate>, Arc<Instanton>)>,
}

impl Board {
    pub fn fit(&mut self, surface: &dyn Surface) {
        self.tolerance = Tolerance::of(surface);
        self.rugged = surface.depth() >= RUGGED_DEPTH;
    }

    /// The places for noises that have not converged, beside those that are lighter than every
    /// minimum.
    fn spare(&self) -> usize {
        if self.rugged || self.families.is_empty() {
            self.keep.saturating_sub(self.families.len())
        } else {
            0
        }
    }

    pub fn known(&self) -> Known {
        let last_bound = self
            .bounds
            .get(self.most_bounds() - 1)
            .map(|(last, _)| last.weight);
        let first_minimum = self
            .families
            .first()
            .filter(|_| self.spare() == 0)
            .map(|first| first.row.weight);
        Known {
            tolerance: self.tolerance,
            families: self
                .families
                .iter()
                .map(|family| family.signature)
                .collect(),
            bar: self.families.get(self.keep - 1).map(|last| last.row.weight),
            upper_bar: last_bound.into_iter().chain(first_minimum).reduce(f64::min),
        }
    }

    fn most_bounds(&self) -> usize {
        self.keep.min(MOST_BOUNDS)
    }

    pub fn best(&self) -> Option<f64> {
        let minimum = self.families.first().map(|family| family.row.weight);
        minimum
            .into_iter()
            .chain(self.bounds.first().map(|(candidate, _)| candidate.weight))
            .reduce(f64::min)
    }

    fn find(&self, signature: Signature) -> Option<usize> {
        self.families
            .iter()
            .position(|family| family.signature.matches(signature, self.tolerance))
    }

    /// Counts restarts that ended at this minimum, if its family is on the board.
    pub fn hit(
        &mut self,
        surface: &dyn Surface,
        weight: f64,
        noise: &[(u32, f64)],
        seed: u64,
        hits: u64,
    ) {
        if let Some(place) = self.find(Signature::new(weight, noise, self.tolerance)) {
            let family = &mut self.families[place];
            *family.hits.entry(seed).or_default() += hits;
            let room = if place < MEMBER_FAMILIES {
                MEMBER_SAMPLES
            } else {
                0
            };
            family.see(surface, noise, self.tolerance, hits, room);
        }
    }

    /// Adds a certified row, with its hits.
    pub fn add(&mut self, surface: &dyn Surface, row: Instanton, seed: u64) {
        if row.converged {
            let weight = row.weight;
            let noise = row.noise.clone();
            let hits = row.hits;
            self.add_family(Family::new(surface, row, self.tolerance));
            self.hit(surface, weight, &noise, seed, hits);
        } else {
            self.add_bound(
                Arc::new(Candidate::new(
                    surface,
                    row.weight,
                    row.noise.clone(),
                    false,
                )),
                Arc::new(row),
            );
        }
    }

    fn add_family(&mut self, family: Family) {
        if let Some(place) = self.find(family.signature) {
            return self.families[place].join(family);
        }
        self.bounds.retain(|(bound, _)| !family.covers(bound));
        let place = self
            .families
            .partition_point(|own| own.row.weight <= family.row.weight);
        self.families.insert(place, family);
        if let Some(displaced) = self.families.get_mut(place.max(MEMBER_FAMILIES)) {
            displaced.forget_members();
        }
        self.families.truncate(self.keep);
    }

    fn add_bound(&mut self, candidate: Arc<Candidate>, row: Arc<Instanton>) {
        let place = self
            .bounds
            .partition_point(|(own, _)| own.weight <= candidate.weight);

        if !self.bounds[..place]
            .iter()
            .any(|(lighter, _)| lighter.resembles(&candidate))
            && !self.families.iter().any(|family| family.covers(&candidate))
        {
            self.bounds.retain(|(own, _)| !own.resembles(&candidate));
            self.bounds.insert(place, (candidate, row));
            self.bounds.truncate(self.most_bounds());
        }
    }

    pub fn resize(&mut self, keep: usize) {
        self.keep = keep;
        self.families.truncate(keep);
    }

    pub fn join(&mut self, other: Self) {
        self.tolerance = other.tolerance;
        self.rugged = other.rugged;
        for family in other.families {
            self.add_family(family);
        }
        for (candidate, row) in other.bounds {
            self.add_bound(candidate, row);
        }
    }

    /// Lightest first. Beyond the spare places, noises that have not converged take at most a tenth
    /// of the board, and only if they are lighter than every minimum.
    pub fn rows(&self, preview: Option<&Instanton>) -> Vec<Instanton> {
        let lightest = self.families.first().map_or(f64::INFINITY, |family| {
            family.row.weight * (1.0 - SAME_WEIGHT)
        });
        let preview = preview.filter(|row| {
            self.best()
                .is_none_or(|best| row.weight < best * (1.0 - SAME_WEIGHT))
        });
        let empty = self.spare();
        let fits = |(place, row): &(usize, &Instanton)| {
            *place < empty || (*place < self.keep.div_ceil(ROWS_PER_BOUND) && row.weight < lightest)
        };
        let others = preview
            .into_iter()
            .chain(self.bounds.iter().map(|(_, row)| &**row))
            .enumerate()
            .take_while(fits);
        let mut rows: Vec<Instanton> = self
            .families
            .iter()
            .map(Family::row)
            .chain(others.map(|(_, row)| row.clone()))
            .collect();
        rows.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        rows.truncate(self.keep);
        rows
    }

    /// For each of `rows`, one member of each orbit whose samples were kept, or else its own noise.
    pub fn members(&self, rows: &[Instanton]) -> Vec<Vec<Sparse>> {
        let members = |row: &Instanton| {
            let family = self
                .families
                .iter()
                .find(|family| family.row.noise == row.noise);
            let kept = family
                .map(|family| family.members(self.tolerance))
                .filter(|kept| !kept.is_empty());
            kept.unwrap_or_else(|| vec![row.noise.clone()])
        };
        rows.iter().map(members).collect()
    }

    /// Every row that is kept, whether it is shown or not.
    pub fn stored_rows(&self) -> impl Iterator<Item = &Instanton> {
        let minima = self.families.iter().map(|family| &*family.row);
        minima.chain(self.bounds.iter().map(|(_, row)| &**row))
    }

    /// Every sample that the families' members name.
    pub fn member_samples(&self) -> impl Iterator<Item = u32> {
        self.families.iter().flat_map(Family::member_samples)
    }
}
