//! All that has been measured at one density, in a form that can be saved, carried on and joined.

use serde::{Deserialize, Serialize};

use super::count::Count;
use crate::rate::Mean;

/// Independent estimates are dealt into this many bins, whose spread gives the interval.
const BINS: usize = 32;
/// Saved counters stay below this, so that their sums do not overflow.
const COUNTER_LIMIT: u64 = 1 << 56;

/// Independent estimates of one number, in bounded memory.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Bins(Vec<(u64, f64)>);

impl Bins {
    pub fn count(&self) -> u64 {
        self.0.iter().map(|(count, _)| count).sum()
    }

    pub fn add(&mut self, estimate: f64) {
        self.add_bin((1, estimate));
    }

    /// Into a new bin, or else into the emptiest.
    fn add_bin(&mut self, (count, sum): (u64, f64)) {
        if self.0.len() < BINS {
            self.0.push((count, sum));
        } else if let Some(bin) = self.0.iter_mut().min_by_key(|(count, _)| *count) {
            *bin = (bin.0 + count, bin.1 + sum);
        }
    }

    fn join(&mut self, other: &Self) {
        for &bin in &other.0 {
            self.add_bin(bin);
        }
    }

    pub fn mean(&self) -> Option<Mean> {
        Mean::of(self.0.iter().map(|&(count, sum)| sum / count as f64))
    }

    fn is_sound(&self) -> bool {
        let is_sound =
            |&(count, sum): &(u64, f64)| (1..COUNTER_LIMIT).contains(&count) && sum >= 0.0;
        self.0.len() <= BINS && self.0.iter().all(is_sound)
    }
}

/// The measurements that depend on which instantons are listed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Listing {
    /// The sum over instantons, in the three forms of a batch.
    pub alone: Bins,
    pub inside: Bins,
    pub as_core: Bins,
    /// For each class, its part of all the batches' `alone`.
    pub by_class: Vec<f64>,
    pub failed_hosts: u64,
    /// The annealing over cores: its total, and its parts on listed and on other cores.
    pub cores: Bins,
    pub listed: Bins,
    pub unlisted: Bins,
    /// Its part on cores that are nearly too large for it.
    pub outsized: Bins,
}

impl Listing {
    fn bins(&self) -> [&Bins; 7] {
        [
            &self.alone,
            &self.inside,
            &self.as_core,
            &self.cores,
            &self.listed,
            &self.unlisted,
            &self.outsized,
        ]
    }

    /// The replicas of the annealing, which cost the most, and then the batches of the sum.
    fn progress(&self) -> (u64, u64) {
        (self.cores.count(), self.alone.count())
    }

    pub fn add_to_classes(&mut self, parts: &[f64]) {
        self.by_class
            .resize(self.by_class.len().max(parts.len()), 0.0);
        for (sum, part) in self.by_class.iter_mut().zip(parts) {
            *sum += part;
        }
    }

    fn join(&mut self, other: &Self) {
        let own = [
            &mut self.alone,
            &mut self.inside,
            &mut self.as_core,
            &mut self.cores,
            &mut self.listed,
            &mut self.unlisted,
            &mut self.outsized,
        ];
        for (own, other) in own.into_iter().zip(other.bins()) {
            own.join(other);
        }
        self.add_to_classes(&other.by_class);
        self.failed_hosts += other.failed_hosts;
    }
}

/// The measurements of one seed at one density.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Evidence {
    pub seed: u64,
    pub density: f64,
    pub seconds: f64,
    pub(super) count: Count,
    pub(super) thinning: Bins,
    pub(super) listing: Listing,
}

impl Evidence {
    pub fn new(seed: u64, density: f64) -> Self {
        Self {
            seed,
            density,
            ..Self::default()
        }
    }

    /// The number of the first formula that failed.
    pub fn first_failure(&self) -> Option<u64> {
        self.count.first_failure
    }

    /// Whether anything but plain counts is in it.
    pub fn has_estimates(&self) -> bool {
        self.thinning.count() + self.listing.alone.count() + self.listing.cores.count() > 0
    }

    /// Drops what was measured with another list of instantons.
    pub fn forget_listing(&mut self) {
        self.listing = Listing::default();
    }

    /// Adds the measurements of another seed, made with the same list.
    pub fn join(&mut self, other: &Self) {
        self.seconds += other.seconds;
        self.count.frames += other.count.frames;
        self.count.failures += other.count.failures;
        self.thinning.join(&other.thinning);
        self.listing.join(&other.listing);
    }

    /// Takes each method's measurements from `other`, of the same seed and list, where it has gone further.
    pub fn catch_up_with(&mut self, other: Self) {
        self.seconds = self.seconds.max(other.seconds);
        if other.count.frames > self.count.frames {
            self.count = other.count;
        }
        if other.thinning.count() > self.thinning.count() {
            self.thinning = other.thinning;
        }
        if other.listing.progress() > self.listing.progress() {
            self.listing = other.listing;
        }
    }

    /// Whether some method has measured in both, which under one seed is the same work.
    pub fn repeats(&self, other: &Self) -> bool {
        let have_counts = self.count.frames > 0 && other.count.frames > 0;
        let have_estimates = self.has_estimates() && other.has_estimates();
        self.is_at(other.seed, other.density) && (have_counts || have_estimates)
    }

    pub fn is_at(&self, seed: u64, density: f64) -> bool {
        self.seed == seed && self.density == density
    }

    /// Whether the numbers could have come from a run.
    pub fn is_sound(&self) -> bool {
        (self.count.failures..COUNTER_LIMIT).contains(&self.count.frames)
            && self.listing.failed_hosts < COUNTER_LIMIT
            && self.density > 0.0
            && self.seconds >= 0.0
            && self.thinning.is_sound()
            && self.listing.bins().iter().all(|bins| bins.is_sound())
    }
}
