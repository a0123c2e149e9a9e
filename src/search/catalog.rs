//! The best trapping sets that the search has met, one of each symmetry class. Every rung draws starts from
//! them, since a set that is heavy at few iterations may be the lightest at many.

use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

/// A set is dropped when this many others are no larger and have no more odd checks.
const RIVALS: usize = 8;

/// An (a, b) trapping set: a bits with b odd checks. With none it is a codeword.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct TrappingSet {
    pub bits: Vec<u32>,
    pub odd: usize,
}

impl TrappingSet {
    fn rivals(&self, other: &Self) -> bool {
        self.odd <= other.odd && self.bits.len() <= other.bits.len()
    }
}

/// Sets with the keys of their orbits, by rising b and then a.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Catalog(Vec<(u64, Arc<TrappingSet>)>);

impl Catalog {
    pub fn has_room(&self, set: &TrappingSet) -> bool {
        self.sets().filter(|own| own.rivals(set)).count() < RIVALS
    }

    pub fn add(&mut self, key: u64, set: Arc<TrappingSet>) {
        if self.has_room(&set) && self.0.iter().all(|(own, _)| *own != key) {
            let place =
                self.0.partition_point(|(_, own)| (own.odd, own.bits.len()) <= (set.odd, set.bits.len()));
            self.0.insert(place, (key, set));
            // A set's rivals all come before it.
            for (key, set) in self.0.split_off(place + 1) {
                if self.has_room(&set) {
                    self.0.push((key, set));
                }
            }
        }
    }

    pub fn join(&mut self, other: Self) {
        other.0.into_iter().for_each(|(key, set)| self.add(key, set));
    }

    pub fn sets(&self) -> impl Iterator<Item = &TrappingSet> {
        self.0.iter().map(|(_, set)| &**set)
    }

    /// More often one with few odd checks.
    pub fn draw(&self, rng: &mut ChaCha8Rng) -> Option<&TrappingSet> {
        self.sets().nth((rng.random::<f64>().powi(2) * self.0.len() as f64) as usize)
    }
}
