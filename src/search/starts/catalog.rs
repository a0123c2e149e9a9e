//! The best patterns that the search has met, one of each symmetry class. Every rung draws starts
//! from them, since a pattern that is heavy at few iterations may be the lightest at many.

use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::search::tuning::TUNING;
use crate::surface::Pattern;

fn rivals(one: &Pattern, other: &Pattern) -> bool {
    one.odd <= other.odd && one.bits.len() <= other.bits.len()
}

/// Patterns with their keys, by rising number of broken constraints and then of bits.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(in crate::search) struct Catalog(Vec<(u64, Arc<Pattern>)>);

impl Catalog {
    pub fn has_room(&self, pattern: &Pattern) -> bool {
        self.patterns().filter(|own| rivals(own, pattern)).count() < TUNING.catalog_rivals
    }

    pub fn add(&mut self, key: u64, pattern: Arc<Pattern>) {
        if self.has_room(&pattern) && self.0.iter().all(|(own, _)| *own != key) {
            let place = self.0.partition_point(|(_, own)| {
                (own.odd, own.bits.len()) <= (pattern.odd, pattern.bits.len())
            });
            self.0.insert(place, (key, pattern));
            // A pattern's rivals all come before it.
            for (key, pattern) in self.0.split_off(place + 1) {
                if self.has_room(&pattern) {
                    self.0.push((key, pattern));
                }
            }
        }
    }

    pub fn join(&mut self, other: Self) {
        for (key, pattern) in other.0 {
            self.add(key, pattern);
        }
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.0.iter().map(|(_, pattern)| &**pattern)
    }

    /// More often one with few broken constraints.
    pub fn draw(&self, rng: &mut ChaCha8Rng) -> Option<&Pattern> {
        let place = rng.random::<f64>().powi(2) * self.0.len() as f64;
        self.patterns().nth(place as usize)
    }
}
