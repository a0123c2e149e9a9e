//! The course of a search in bounded memory: every record, and a thinned sample of the restarts.

use serde::{Deserialize, Serialize};

use crate::search::tuning::SAME_WEIGHT;
use crate::search::view::Sample;

/// The restarts to keep from the whole run, and again from its latest part.
const SAMPLES: usize = 200;
/// Of this many restarts that have passed, the next sample skips one. Each thinning doubles that.
const SPACING: u64 = 64;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::search) struct History {
    pub records: Vec<Sample>,
    /// Spread evenly over the logarithm of the restarts' numbers.
    spread: Vec<Sample>,
    thinnings: u32,
    latest: Vec<Sample>,
    count: u64,
    next_sampled: u64,
}

impl History {
    pub fn best(&mut self, sample: Sample) {
        if self
            .records
            .last()
            .is_none_or(|record| sample.weight < record.weight * (1.0 - SAME_WEIGHT))
        {
            self.records.push(sample);
        }
    }

    pub fn restart(&mut self, sample: Sample) {
        if self.count >= self.next_sampled {
            self.spread.push(sample);
            let skipped = (self.count << self.thinnings.min(SPACING.ilog2())) / SPACING;
            self.next_sampled = self.count.saturating_add(1 + skipped);
        }
        if self.spread.len() >= 2 * SAMPLES {
            self.spread = self.spread.iter().copied().step_by(2).collect();
            self.thinnings += 1;
        }
        if self.latest.len() >= SAMPLES {
            self.latest.drain(..SAMPLES / 4);
        }
        self.latest.push(sample);
        self.count += 1;
    }

    /// Oldest first.
    pub fn restarts(&self) -> Vec<Sample> {
        let since = self
            .latest
            .first()
            .map_or(f64::INFINITY, |sample| sample.seconds);
        self.spread
            .iter()
            .take_while(|sample| sample.seconds < since)
            .chain(&self.latest)
            .copied()
            .collect()
    }

    /// The history of runs that went on side by side.
    pub fn join(histories: &[&Self]) -> Self {
        let in_order = |mut samples: Vec<Sample>| {
            samples.sort_by(|a, b| {
                a.seconds
                    .total_cmp(&b.seconds)
                    .then(a.weight.total_cmp(&b.weight))
            });
            samples.dedup();
            samples.into_iter()
        };
        let mut joined = Self::default();
        let records = histories.iter().flat_map(|history| history.records.clone());
        for sample in in_order(records.collect()) {
            joined.best(sample);
        }
        let restarts = histories.iter().flat_map(|history| history.restarts());
        for sample in in_order(restarts.collect()) {
            joined.restart(sample);
        }
        joined
    }
}
