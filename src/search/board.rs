//! The leaderboard: one row for each family of instantons, with the orbits that were seen in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ladder::{Member, aligned, core};
use super::view::Instanton;
use crate::problem::{Sparse, Surface, Terrain};

/// The most orbits to count in one family.
const MOST_ORBITS: usize = 512;
/// Members are kept for this many of the lightest families, up to this many bits for each family.
const MEMBER_FAMILIES: usize = 25;
const MEMBER_BITS: usize = 2048;

/// From this many iterations up, descents to some parts of the surface never converge.
const RUGGED_DEPTH: u32 = 10;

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

    fn matches(self, other: Self, tolerance: Tolerance) -> bool {
        (self.0 - other.0).abs() <= tolerance.weight * self.0 && (self.1 - other.1).abs() <= tolerance.value
    }
}

/// What a restart needs to know of the board to tell whether its minimum is new.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Known {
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
        if converged { self.bar } else { self.upper_bar }.is_none_or(|bar| weight < bar * (1.0 + 1e-6))
    }

    /// Notes a row that is on its way to the board. Of those that have not converged, the lightest will do.
    pub fn add(&mut self, row: &Instanton) {
        if row.converged {
            let place = self.families.partition_point(|family| family.0 < row.weight);
            self.families.insert(place, Signature::new(row.weight, &row.noise));
        } else {
            self.upper_bar = Some(row.weight.min(self.upper_bar.unwrap_or(f64::INFINITY)));
        }
    }

    pub fn has(&self, signature: Signature) -> bool {
        let from = self.families.partition_point(|family| family.0 < signature.0 * (1.0 - 1e-5));
        let mut near =
            self.families[from..].iter().take_while(|family| family.0 <= signature.0 * (1.0 + 1e-5));
        near.any(|family| family.matches(signature, self.tolerance))
    }
}

/// Hits by seed. Two runs with one seed made the same restarts, so they join by the larger count.
type Tally = BTreeMap<u64, u64>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Family {
    row: Arc<Instanton>,
    signature: Signature,
    core: Option<u64>,
    hits: Tally,
    orbits: BTreeMap<u64, Seen>,
}

/// An orbit's size, its hits, and the bits of one member in falling order of noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Seen(u64, u64, Vec<u32>);

impl Family {
    fn new(surface: &dyn Surface, row: Instanton) -> Self {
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
    fn see(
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
    fn covers(&self, bound: &Member) -> bool {
        let alike =
            (self.core.is_some() && self.core == bound.core) || aligned(&self.row.noise, &bound.noise);
        alike && self.row.weight <= bound.weight * (1.0 + 1e-7)
    }

    fn join(&mut self, other: Self) {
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

    fn row(&self) -> Instanton {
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

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Board {
    pub keep: usize,
    tolerance: Tolerance,
    /// Whether noises that have not converged are worth showing beside lighter minima.
    rugged: bool,
    /// Local minima, lightest first.
    families: Vec<Family>,
    /// Noises that fail and have not converged, lightest first, no two alike.
    bounds: Vec<(Arc<Member>, Arc<Instanton>)>,
}

impl Board {
    pub fn fit(&mut self, surface: &dyn Surface) {
        (self.tolerance, self.rugged) = (Tolerance::of(surface), surface.depth() >= RUGGED_DEPTH);
    }

    /// The places for noises that have not converged, beside those that are lighter than every minimum.
    fn spare(&self) -> usize {
        if self.rugged || self.families.is_empty() {
            self.keep.saturating_sub(self.families.len())
        } else {
            0
        }
    }

    pub fn known(&self) -> Known {
        Known {
            tolerance: self.tolerance,
            families: self.families.iter().map(|family| family.signature).collect(),
            bar: self.families.get(self.keep - 1).map(|last| last.row.weight),
            upper_bar: self
                .bounds
                .get(self.most_bounds() - 1)
                .map(|(last, _)| last.weight)
                .into_iter()
                .chain(self.families.first().filter(|_| self.spare() == 0).map(|first| first.row.weight))
                .reduce(f64::min),
        }
    }

    fn most_bounds(&self) -> usize {
        self.keep.min(24)
    }

    pub fn best(&self) -> Option<f64> {
        let minimum = self.families.first().map(|family| family.row.weight);
        minimum.into_iter().chain(self.bounds.first().map(|(member, _)| member.weight)).reduce(f64::min)
    }

    fn find(&self, signature: Signature) -> Option<usize> {
        self.families.iter().position(|family| family.signature.matches(signature, self.tolerance))
    }

    /// Counts restarts that ended at this minimum, if its family is on the board.
    pub fn hit(&mut self, surface: &dyn Surface, weight: f64, noise: &[(u32, f64)], seed: u64, hits: u64) {
        if let Some(place) = self.find(Signature::new(weight, noise)) {
            let family = &mut self.families[place];
            *family.hits.entry(seed).or_default() += hits;
            family.see(
                surface,
                noise,
                self.tolerance,
                hits,
                if place < MEMBER_FAMILIES { MEMBER_BITS } else { 0 },
            );
        }
    }

    /// Adds a certified row, with its hits.
    pub fn add(&mut self, surface: &dyn Surface, row: Instanton, seed: u64) {
        if row.converged {
            let (weight, noise, hits) = (row.weight, row.noise.clone(), row.hits);
            self.add_family(Family::new(surface, row));
            self.hit(surface, weight, &noise, seed, hits);
        } else {
            self.add_bound(
                Arc::new(Member::new(surface, row.weight, row.noise.clone(), false)),
                Arc::new(row),
            );
        }
    }

    fn add_family(&mut self, family: Family) {
        if let Some(place) = self.find(family.signature) {
            return self.families[place].join(family);
        }
        self.bounds.retain(|(bound, _)| !family.covers(bound));
        let place = self.families.partition_point(|own| own.row.weight <= family.row.weight);
        self.families.insert(place, family);
        if let Some(displaced) = self.families.get_mut(place.max(MEMBER_FAMILIES)) {
            displaced.orbits.values_mut().for_each(|seen| seen.2.clear());
        }
        self.families.truncate(self.keep);
    }

    fn add_bound(&mut self, member: Arc<Member>, row: Arc<Instanton>) {
        let place = self.bounds.partition_point(|(own, _)| own.weight <= member.weight);

        if !self.bounds[..place].iter().any(|(lighter, _)| lighter.resembles(&member))
            && !self.families.iter().any(|family| family.covers(&member))
        {
            self.bounds.retain(|(own, _)| !own.resembles(&member));
            self.bounds.insert(place, (member, row));
            self.bounds.truncate(self.most_bounds());
        }
    }

    pub fn resize(&mut self, keep: usize) {
        self.keep = keep;
        self.families.truncate(keep);
    }

    pub fn join(&mut self, other: Self) {
        (self.tolerance, self.rugged) = (other.tolerance, other.rugged);
        other.families.into_iter().for_each(|family| self.add_family(family));
        other.bounds.into_iter().for_each(|(member, row)| self.add_bound(member, row));
    }

    /// Lightest first. Beyond the spare places, noises that have not converged take at most a tenth of the
    /// board, and only if they are lighter than every minimum.
    pub fn rows(&self, preview: Option<&Instanton>) -> Vec<Instanton> {
        let lightest = self.families.first().map_or(f64::INFINITY, |family| family.row.weight * (1.0 - 1e-7));
        let preview = preview.filter(|row| self.best().is_none_or(|best| row.weight < best * (1.0 - 1e-7)));
        let empty = self.spare();
        let fits = |(place, row): &(usize, &Instanton)| {
            *place < empty || (*place < self.keep.div_ceil(10) && row.weight < lightest)
        };
        let others =
            preview.into_iter().chain(self.bounds.iter().map(|(_, row)| &**row)).enumerate().take_while(fits);
        let mut rows: Vec<Instanton> =
            self.families.iter().map(Family::row).chain(others.map(|(_, row)| row.clone())).collect();
        rows.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        rows.truncate(self.keep);
        rows
    }

    /// For each of `rows`, one member of each orbit whose bits were kept, or else its own noise.
    pub fn members(&self, rows: &[Instanton]) -> Vec<Vec<Sparse>> {
        let members = |row: &Instanton| {
            let values = falling(&row.noise, self.tolerance);
            let family = self.families.iter().find(|family| family.row.noise == row.noise);
            let kept = family
                .into_iter()
                .flat_map(|family| family.orbits.values())
                .filter(|seen| !seen.2.is_empty());
            let place = |seen: &Seen| {
                let mut noise: Sparse =
                    seen.2.iter().zip(&values).map(|(&bit, &(_, value))| (bit, value)).collect();
                noise.sort_unstable_by_key(|&(bit, _)| bit);
                noise
            };
            Some(kept.map(place).collect::<Vec<_>>())
                .filter(|members| !members.is_empty())
                .unwrap_or_else(|| vec![row.noise.clone()])
        };
        rows.iter().map(members).collect()
    }

    /// Every bit that the board names.
    pub fn bits(&self) -> impl Iterator<Item = u32> {
        let rows =
            self.families.iter().map(|family| &family.row).chain(self.bounds.iter().map(|(_, row)| row));
        let in_rows =
            rows.flat_map(|row| row.noise.iter().chain(&row.witness).map(|&(bit, _)| bit).chain([row.bit]));
        in_rows.chain(
            self.families
                .iter()
                .flat_map(|family| family.orbits.values())
                .flat_map(|seen| seen.2.iter().copied()),
        )
    }
}
