//! What an estimate may spend: time, or an amount of decoding that is the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// The budget for a whole estimate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// On the wall clock.
    Seconds(f64),
    /// About this many iterations of the decoder. The result then depends on the seed alone.
    Work(f64),
}

/// Measures costs in the budget's own unit: seconds of one thread, or iterations.
pub(super) struct Account {
    pub budget: Budget,
    pub threads: usize,
    opened: Instant,
    work: AtomicU64,
}

impl Account {
    pub fn open(budget: Budget, threads: usize) -> Self {
        Self {
            budget,
            threads,
            opened: Instant::now(),
            work: AtomicU64::new(0),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    /// The meter of a thread that has done `work`. A cost is the difference of two readings.
    pub fn reading(&self, work: u64) -> f64 {
        match self.budget {
            Budget::Seconds(_) => self.seconds(),
            Budget::Work(_) => work as f64,
        }
    }

    pub fn charge(&self, work: u64) {
        self.work.fetch_add(work, Ordering::Relaxed);
    }

    pub fn is_timed(&self) -> bool {
        matches!(self.budget, Budget::Seconds(_))
    }

    /// How many tasks a plan may assume to run at once.
    pub fn parallelism(&self) -> usize {
        if self.is_timed() { self.threads } else { 1 }
    }

    /// What all threads together may still spend. Ask only while no task runs, or the answer is a race.
    pub fn left(&self) -> f64 {
        let left = match self.budget {
            Budget::Seconds(seconds) => (seconds - self.seconds()) * self.threads as f64,
            Budget::Work(work) => work - self.work.load(Ordering::Relaxed) as f64,
        };
        left.clamp(0.0, 1e15)
    }

    /// The share of the budget that is gone.
    pub fn spent(&self) -> f64 {
        match self.budget {
            Budget::Seconds(seconds) => self.seconds() / seconds,
            Budget::Work(work) => self.work.load(Ordering::Relaxed) as f64 / work,
        }
    }

    /// Whether this share of a budget of time has passed.
    pub fn is_past(&self, share: f64) -> bool {
        matches!(self.budget, Budget::Seconds(seconds) if self.seconds() >= share * seconds)
    }
}
