//! A class: a set or an instanton with its copies, and what has been learnt of its harm.

use serde::{Deserialize, Serialize};

use super::orbit::Orbit;
use crate::surface::{Pattern, Sparse};

pub(in crate::rate::floor) struct Class {
    pub record: Record,
    /// One for each of a set's centres, and one for an instanton.
    pub orbits: Vec<Orbit>,
}

/// All that is saved of a class.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::rate::floor) struct Record {
    /// For an instanton, the set that it lies on.
    pub pattern: Pattern,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instanton: Option<InstantonCentre>,
    /// The ways in which it was found, without those that took more in every respect.
    pub origins: Vec<Extent>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<Trial>,
    /// Whether its neighbours have been tried.
    #[serde(default)]
    pub is_expanded: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::rate::floor) struct InstantonCentre {
    pub point: Sparse,
    /// The key of its family. The mean of some failures has none.
    pub family: Option<u64>,
    /// If it is a [`Cloud`](crate::surface::Cloud), that cloud's weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cloud_weight: Option<f64>,
}

/// The effort that it took to find a class: the length of the list, and the rounds of growth after it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::rate::floor) struct Extent {
    pub listed: usize,
    pub rounds: usize,
}

impl Extent {
    /// The origin of a class that is found now, and not through a list.
    pub fn without_list(self) -> Self {
        Self { listed: 0, ..self }
    }

    fn is_within(self, other: Self) -> bool {
        self.listed <= other.listed && self.rounds <= other.rounds
    }
}

/// The least mean noise on a set that made one noisy frame fail.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(in crate::rate::floor) struct Trial {
    pub s2: f32,
    pub height: f32,
    pub outcome: Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::rate::floor) enum Outcome {
    Failed,
    /// It failed on another listed set, which is no larger.
    Borrowed,
    /// It never failed, and the height is a guess beyond the largest that was tried.
    Passed,
}

impl Record {
    pub fn found_again(&mut self, origin: Extent) {
        if !self.origins.iter().any(|known| known.is_within(origin)) {
            self.origins.retain(|&known| !origin.is_within(known));
            self.origins.push(origin);
        }
    }

    /// Whether a discovery with a third of this list and half this growth would have missed it.
    pub fn is_late(&self, whole: Extent) -> bool {
        let lesser = Extent {
            listed: whole.listed / 3,
            rounds: whole.rounds / 2,
        };
        !self.origins.iter().any(|origin| origin.is_within(lesser))
    }

    /// The origin of a class that is found from this one, after this many rounds.
    pub fn leads_to(&self, rounds: usize) -> Extent {
        let listed = self.origins.iter().map(|origin| origin.listed).min();
        Extent {
            listed: listed.unwrap_or(0),
            rounds,
        }
    }

    /// Whether a problem with this many bits and coordinates could have it.
    pub fn is_sound(&self, bits: usize, dimension: usize) -> bool {
        let own = &self.pattern.bits;
        let mut point = self.instanton.iter().flat_map(|instanton| &instanton.point);
        own.is_sorted_by(|a, b| a < b)
            && own.last().is_none_or(|&last| (last as usize) < bits)
            && point.all(|&(coordinate, _)| (coordinate as usize) < dimension)
            && self
                .trials
                .iter()
                .all(|trial| trial.s2 > 0.0 && trial.height > 0.0)
    }
}

impl Class {
    pub fn is_set(&self) -> bool {
        self.record.instanton.is_none()
    }

    pub fn cloud_weight(&self) -> Option<f64> {
        self.record.instanton.as_ref()?.cloud_weight
    }

    pub fn is_cloud(&self) -> bool {
        self.cloud_weight().is_some()
    }

    /// The size of its set, and its odd checks.
    pub fn group(&self) -> (usize, usize) {
        (self.record.pattern.bits.len(), self.record.pattern.odd)
    }

    /// The copies of all its centres.
    pub fn copies(&self) -> f64 {
        self.orbits.iter().map(|orbit| orbit.copies).sum()
    }
}
