//! The course of a search in bounded memory: every record, and a thinned sample of the restarts.

use serde::{Deserialize, Serialize};

use super::view::Sample;

/// The restarts to keep from the whole run, and again from its latest part.
const SAMPLES: usize = 200;
/// Falls of the best weight by less than this share extend the last record.
const NOTICEABLE: f64 = 1e-7;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct History {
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
        if self.records.last().is_none_or(|record| sample.weight < record.weight * (1.0 - NOTICEABLE)) {
            self.records.push(sample);
        }
    }

    pub fn restart(&mut self, sample: Sample) {
        if self.count >= self.next_sampled {
            self.spread.push(sample);
            self.next_sampled = self.count.saturating_add(1 + (self.count << self.thinnings.min(6)) / 64);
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
        let since = self.latest.first().map_or(f64::INFINITY, |sample| sample.seconds);
        self.spread.iter().take_while(|sample| sample.seconds < since).chain(&self.latest).copied().collect()
    }

    /// The history of runs that went on side by side.
    pub fn join(histories: &[&Self]) -> Self {
        let in_order = |mut samples: Vec<Sample>| {
            samples.sort_by(|a, b| a.seconds.total_cmp(&b.seconds).then(a.weight.total_cmp(&b.weight)));
            samples.dedup();
            samples.into_iter()
        };
        let mut joined = Self::default();
        in_order(histories.iter().flat_map(|history| history.records.clone()).collect())
            .for_each(|sample| joined.best(sample));
        in_order(histories.iter().flat_map(|history| history.restarts()).collect())
            .for_each(|sample| joined.restart(sample));
        joined
    }
}
