//! All that an estimate has learnt and measured, which can be saved, carried on and merged.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::catalogue::{Catalogue, Extent, Record};
use super::estimate::{Bits, Estimate, Known};
use super::family::Family;
use super::sums::Sums;
use super::verdict::FEWEST_REPLICAS;
use crate::rate::by_bit::BitRoles;
use crate::rate::monte_carlo::Tally;
use crate::surface::{ChannelKind, Law, Pattern, Snr, Surface};

/// A pass with less than this share of the largest one's effort had a poorer list, and is left out.
const LEAST_EFFORT: f64 = 0.3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// The leaderboard's families, and after the first `known` those that sampling found.
    pub(super) families: Vec<Family>,
    pub(super) known: usize,
    pub(super) extent: Extent,
    /// The classes that have had a trial, and the instantons.
    pub(super) classes: Vec<Record>,
    pub(super) passes: Vec<Pass>,
}

/// One preparation and the measurement that followed it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Pass {
    /// Together these name its random numbers.
    pub seed: u64,
    pub number: u64,
    pub counts: Vec<Tally>,
    /// Rough rates from trial samples, each after its s².
    pub guesses: Vec<(f64, f64)>,
    pub sums: Vec<Sums>,
}

/// An estimate of a curve, finished or not.
#[derive(Debug, Clone, Default)]
pub(crate) struct Floor {
    pub points: Vec<Estimate>,
    /// The leaderboard's families, and after the first `known` those that sampling found.
    pub families: Vec<Family>,
    pub known: usize,
    /// For each point of a finished estimate, the classes that seem to matter, the most harmful first.
    pub harms: Vec<Vec<Harm>>,
    /// What is going on, in a few words.
    pub doing: &'static str,
    /// The share of the budget that is gone.
    pub spent: f64,
}

/// A class of sets, and about the error rate of all its copies together.
#[derive(Debug, Clone)]
pub(crate) struct Harm {
    pub pattern: Pattern,
    pub copies: f64,
    pub rate: f64,
}

/// Turns progress into estimates.
pub(crate) struct Reader {
    kind: ChannelKind,
    pub(super) bits: Bits,
}

impl Reader {
    pub fn new(surface: &dyn Surface) -> Self {
        Self {
            kind: surface.channel(),
            bits: Bits {
                roles: BitRoles::of(surface),
                classes: surface.bit_classes(),
            },
        }
    }

    pub fn read(&self, progress: &Progress, points: &[Snr]) -> Floor {
        let estimate = |&snr: &Snr| {
            let counts = progress.passes.iter().flat_map(|pass| &pass.counts);
            let mut guesses = progress.passes.iter().rev().flat_map(|pass| &pass.guesses);
            let known = Known {
                snr,
                law: Law {
                    kind: self.kind,
                    s2: snr.s2,
                },
                sums: progress.sums_at(snr.s2),
                tally: Tally::sum(snr.s2, counts.filter(|tally| tally.s2 == snr.s2)),
                guess: guesses.find(|guess| guess.0 == snr.s2).map(|guess| guess.1),
                families: &progress.families,
            };
            known.estimate(&self.bits)
        };
        Floor {
            points: points.iter().map(estimate).collect(),
            families: progress.families.clone(),
            known: progress.known,
            ..Floor::default()
        }
    }
}

impl Progress {
    /// Whether it has a leaderboard's instantons already, so that no search is needed.
    pub fn has_begun(&self) -> bool {
        !self.passes.is_empty()
    }

    /// Every s² that it has worked at, ascending.
    pub fn levels(&self) -> Vec<f64> {
        let counts = self.passes.iter().flat_map(|pass| &pass.counts);
        let mut levels: Vec<f64> = counts.map(|tally| tally.s2).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        levels
    }

    pub(super) fn next_number(&self, seed: u64) -> u64 {
        let own = self.passes.iter().filter(|pass| pass.seed == seed);
        own.map(|pass| pass.number + 1).max().unwrap_or(0)
    }

    /// The sums of the passes that are as good as the best, or nearly.
    fn sums_at(&self, s2: f64) -> Sums {
        let all = self.passes.iter().flat_map(|pass| &pass.sums);
        let all: Vec<&Sums> = all
            .filter(|sums| sums.s2 == s2 && !sums.replicas.is_empty())
            .collect();
        let rank = |sums: &Sums| {
            (
                sums.replicas.len() >= FEWEST_REPLICAS,
                sums.effort.to_bits(),
            )
        };
        let Some(best) = (0..all.len()).max_by_key(|&index| rank(all[index])) else {
            return Sums::default();
        };
        // The parts of the two methods add up only where both ran.
        let methods = |sums: &Sums| {
            (
                sums.conditions.has_centres,
                sums.conditions.mixing.is_some(),
            )
        };
        let mut joined = all[best].clone();
        for (index, &other) in all.iter().enumerate() {
            let is_peer = other.effort >= LEAST_EFFORT * all[best].effort
                && methods(other) == methods(all[best]);
            if index != best && is_peer {
                joined.join(other);
            }
        }
        joined
    }

    /// Adds the work of another estimate of the same problem. Returns a seed whose passes both had, if any.
    pub fn join(&mut self, other: Self) -> Option<u64> {
        if self.families.is_empty() {
            self.known = other.known;
        }
        let keys: HashSet<u64> = self.families.iter().map(Family::key).collect();
        let is_new = |family: &Family| !keys.contains(&family.key());
        let own = self.families.clone();
        let is_unlike = |family: &Family| {
            !own.iter()
                .any(|own| own.holds(family.weight, &family.noise))
        };
        self.families
            .extend(other.families.into_iter().filter(is_new).filter(is_unlike));
        let identity = |record: &Record| {
            (
                record.pattern.bits.clone(),
                record.instanton.as_ref().map(|own| own.family),
            )
        };
        let known: HashSet<_> = self.classes.iter().map(identity).collect();
        let classes = other.classes.into_iter();
        self.classes
            .extend(classes.filter(|record| !known.contains(&identity(record))));
        self.extent.listed = self.extent.listed.max(other.extent.listed);
        self.extent.rounds = self.extent.rounds.max(other.extent.rounds);

        let mut repeated = None;
        let size = |pass: &Pass| {
            pass.sums
                .iter()
                .map(|sums| sums.replicas.len())
                .sum::<usize>()
        };
        for pass in other.passes {
            let mut own = self.passes.iter_mut();
            match own.find(|own| (own.seed, own.number) == (pass.seed, pass.number)) {
                Some(own) if size(own) < size(&pass) => *own = pass,
                Some(own) => repeated = Some(own.seed),
                None => self.passes.push(pass),
            }
        }
        repeated
    }

    /// Notes what a catalogue has learnt.
    pub(super) fn remember(&mut self, catalogue: &Catalogue) {
        let records = catalogue.classes.iter().map(|class| &class.record);
        let is_learnt = |record: &&Record| record.instanton.is_some() || !record.trials.is_empty();
        self.classes = records.filter(is_learnt).cloned().collect();
        self.families.clone_from(&catalogue.families);
        self.extent = catalogue.extent;
    }

    /// Whether this surface could have given it.
    pub fn is_sound(&self, surface: &dyn Surface) -> bool {
        let bits = surface.bits();
        let pass_is_sound = |pass: &Pass| {
            pass.counts.iter().all(|tally| tally.is_sound(bits))
                && pass.sums.iter().all(|sums| sums.is_sound(bits))
        };
        let family_is_sound = |family: &Family| {
            let noise = family.noise.iter();
            noise
                .map(|entry| entry.0 as usize)
                .all(|sample| sample < surface.samples())
        };
        self.known <= self.families.len()
            && self.families.iter().all(family_is_sound)
            && self.passes.iter().all(pass_is_sound)
            && self
                .classes
                .iter()
                .all(|record| record.is_sound(bits, surface.dimension()))
    }
}
