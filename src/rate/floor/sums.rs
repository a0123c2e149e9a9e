//! The sums of the replicas at one point, which add up across replicas, passes and machines.
//!
//! Importance sampling counts each failure with its weight, but at most with a cap. Annealing counts what
//! the cap cuts off: the share 1 − cap/weight of each of its own failures. For any fixed centres and cap the
//! two parts add up to an unbiased estimate, and the first has no heavy tail.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::catalogue::Extent;
use super::waterfall::Waterfall;
use crate::rate::by_bit::BitErrors;
use crate::rate::interval::Mean;

/// The caps that every sum is kept under. They are its index.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cap {
    /// Hands annealing all that it measures better.
    Low,
    /// Only keeps a single sample from moving the estimate much.
    High,
    /// What each method gives by itself.
    None,
}

/// A rate of frame errors, and the mean number of wrong bits in a frame.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Rates {
    pub frames: f64,
    pub bits: f64,
}

/// One independent replica of both methods.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Replica {
    /// Its samples, which are its weight beside other replicas.
    pub samples: f64,
    pub shifted: [Rates; 3],
    pub annealed: [Rates; 3],
}

/// A sum of weights, and the root of the sum of their squares.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Weights {
    pub sum: f64,
    pub norm: f64,
}

impl Weights {
    pub fn add(&mut self, weight: f64) {
        self.join(Self {
            sum: weight,
            norm: weight,
        });
    }

    fn join(&mut self, other: Self) {
        self.sum += other.sum;
        self.norm = self.norm.hypot(other.norm);
    }

    /// The number of failures of equal weight that would tell as much.
    pub fn failures(self) -> f64 {
        if self.norm > 0.0 {
            (self.sum / self.norm).powi(2)
        } else {
            0.0
        }
    }
}

/// The sets of one size and number of odd checks.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Group {
    pub size: usize,
    pub odd: usize,
    /// How many the catalogue has.
    pub sets: f64,
    /// The one that seems most harmful, and where it lies.
    pub example: Vec<u32>,
    pub place: Option<String>,
    pub weights: Weights,
}

/// What was fixed before the replicas ran.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Conditions {
    /// The share of the wanted moves that annealing made on its way here, if it came.
    pub mixing: Option<f64>,
    pub has_centres: bool,
    /// The share of the error rate that the classes outside the mixture are thought to have.
    pub left_out: f64,
    pub extent: Extent,
    pub waterfall: Waterfall,
    /// Where a list cannot stand for the failures: the rate that one replica of annealing may overlook.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unseen: Option<f64>,
}

/// Weights are those of single samples, under the high cap.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Sums {
    pub s2: f64,
    /// About the seconds of one thread that the replicas were planned to take.
    pub effort: f64,
    pub conditions: Conditions,
    pub replicas: Vec<Replica>,
    /// Of both methods together, under the low cap and the high one.
    pub bits: [BitErrors; 2],
    pub all: Weights,
    /// The failures on classes that were found late, and those that ended on a small set that is not listed.
    pub late: f64,
    pub stray: f64,
    /// The failures in clouds.
    #[serde(default)]
    pub clouded: f64,
    /// Ascending in size and odd checks.
    pub groups: Vec<Group>,
    /// By the key of each family.
    pub families: BTreeMap<u64, f64>,
}

impl Sums {
    /// The group with this size and these odd checks, which is made if need be.
    pub fn group(&mut self, (size, odd): (usize, usize)) -> &mut Group {
        let found = self
            .groups
            .binary_search_by_key(&(size, odd), |group| (group.size, group.odd));
        let place = found.unwrap_or_else(|place| {
            let group = Group {
                size,
                odd,
                ..Group::default()
            };
            self.groups.insert(place, group);
            place
        });
        &mut self.groups[place]
    }

    /// Adds independent replicas, and keeps its own conditions.
    pub fn join(&mut self, other: &Self) {
        self.effort += other.effort;
        self.replicas.extend(&other.replicas);
        for (own, more) in self.bits.iter_mut().zip(&other.bits) {
            own.join(more);
        }
        self.all.join(other.all);
        self.late += other.late;
        self.stray += other.stray;
        self.clouded += other.clouded;
        for more in &other.groups {
            let own = self.group((more.size, more.odd));
            own.weights.join(more.weights);
            own.sets = own.sets.max(more.sets);
            if own.example.is_empty() {
                own.example.clone_from(&more.example);
                own.place.clone_from(&more.place);
            }
        }
        for (&family, weight) in &other.families {
            *self.families.entry(family).or_default() += weight;
        }
    }

    pub fn samples(&self) -> f64 {
        self.replicas.iter().map(|replica| replica.samples).sum()
    }

    /// The mean of something over the replicas, each with its weight.
    pub fn mean(&self, pick: impl Fn(&Replica) -> f64) -> Option<Mean> {
        let (samples, count) = (self.samples(), self.replicas.len() as f64);
        let weighted = self
            .replicas
            .iter()
            .map(|replica| replica.samples / samples * pick(replica));
        let mean: f64 = weighted.sum();
        let evened =
            |replica: &Replica| mean + replica.samples * count / samples * (pick(replica) - mean);
        Mean::of(self.replicas.iter().map(evened))
    }

    /// Whether a problem with this many bits could have given these sums.
    pub fn is_sound(&self, bits: usize) -> bool {
        let possible = |rates: &Rates| rates.frames >= 0.0 && rates.bits >= 0.0;
        let is_sound = |replica: &Replica| {
            replica.samples > 0.0
                && replica
                    .shifted
                    .iter()
                    .chain(&replica.annealed)
                    .all(possible)
        };
        self.replicas.iter().all(is_sound) && self.bits.iter().all(|errors| errors.is_sound(bits))
    }
}
