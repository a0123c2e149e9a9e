//! The leaderboard of a problem that finds its own rows, and tells them apart by their keys.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::surface::Instanton;

/// Lightest first. Many rows share a weight, so the shorter formula and then the key decide, and the order
/// does not depend on which was found first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct KeyedRows(Vec<Entry>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Entry {
    key: u64,
    row: Arc<Instanton>,
    /// By seed. Two runs with one seed made the same restarts, so they join by the larger count.
    hits: BTreeMap<u64, u64>,
}

impl KeyedRows {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn best(&self) -> Option<f64> {
        self.0.first().map(|entry| entry.row.weight)
    }

    pub fn rows(&self) -> impl Iterator<Item = Instanton> {
        self.0.iter().map(|entry| Instanton {
            hits: entry.hits.values().sum(),
            ..Instanton::clone(&entry.row)
        })
    }

    /// Counts a restart that has met this row.
    pub fn count(&mut self, key: u64, row: Instanton, seed: u64, seconds: f64) {
        self.add(
            key,
            Instanton {
                hits: 1,
                found_at: seconds,
                ..row
            },
            seed,
        );
    }

    /// Adds a row, or else its hits.
    pub fn add(&mut self, key: u64, row: Instanton, seed: u64) {
        let hits = row.hits;
        *self.hits_of(key, Arc::new(row)).entry(seed).or_default() += hits;
    }

    pub fn join(&mut self, other: Self) {
        for entry in other.0 {
            let own = self.hits_of(entry.key, entry.row);
            for (seed, hits) in entry.hits {
                let own = own.entry(seed).or_default();
                *own = hits.max(*own);
            }
        }
    }

    pub fn truncate(&mut self, keep: usize) {
        self.0.truncate(keep);
    }

    fn hits_of(&mut self, key: u64, row: Arc<Instanton>) -> &mut BTreeMap<u64, u64> {
        let found = self.0.binary_search_by(|own| {
            let by_length = (own.row.formula.len(), own.key).cmp(&(row.formula.len(), key));
            own.row.weight.total_cmp(&row.weight).then(by_length)
        });
        let place = found.unwrap_or_else(|place| {
            self.0.insert(
                place,
                Entry {
                    key,
                    row,
                    hits: BTreeMap::new(),
                },
            );
            place
        });
        &mut self.0[place].hits
    }
}
