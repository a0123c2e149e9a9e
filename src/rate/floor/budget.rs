//! What an estimate may spend: time, or an amount of decoding that is the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// What an iteration of one frame is taken to last for each coordinate, where nothing is measured.
const SECONDS_PER_COORDINATE: f64 = 1e-9;
/// Fewer coordinates than this make it no quicker.
const LEAST_COORDINATES: usize = 64;
/// The tasks of a stage under a budget of work.
const TASKS: usize = 4;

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
    seconds_per_work: f64,
    work: AtomicU64,
}

/// The cost at which a stage must end.
#[derive(Debug, Clone, Copy)]
pub(super) struct Deadline(f64);

impl Account {
    pub fn open(budget: Budget, threads: usize, dimension: usize) -> Self {
        Self {
            budget,
            threads,
            opened: Instant::now(),
            seconds_per_work: SECONDS_PER_COORDINATE * dimension.max(LEAST_COORDINATES) as f64,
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

    /// Charges for something other than decoding, which usually takes one thread this long.
    pub fn charge_seconds(&self, seconds: f64) {
        self.charge((seconds / self.seconds_per_work) as u64);
    }

    /// About the seconds of one thread that a cost comes to.
    pub fn in_seconds(&self, cost: f64) -> f64 {
        match self.budget {
            Budget::Seconds(_) => cost,
            Budget::Work(_) => cost * self.seconds_per_work,
        }
    }

    pub fn is_timed(&self) -> bool {
        matches!(self.budget, Budget::Seconds(_))
    }

    /// How many tasks a plan may assume to run at once.
    pub fn parallelism(&self) -> usize {
        if self.is_timed() { self.threads } else { 1 }
    }

    /// The tasks that a stage is cut into. Under a budget of work they must not depend on the threads.
    pub fn tasks(&self) -> usize {
        if self.is_timed() { self.threads } else { TASKS }
    }

    /// What all threads together have spent. Ask only while no task runs, or the answer is a race.
    pub fn used(&self) -> f64 {
        match self.budget {
            Budget::Seconds(_) => self.seconds() * self.threads as f64,
            Budget::Work(_) => self.work.load(Ordering::Relaxed) as f64,
        }
    }

    fn whole(&self) -> f64 {
        match self.budget {
            Budget::Seconds(seconds) => seconds * self.threads as f64,
            Budget::Work(work) => work,
        }
    }

    /// It may be infinite.
    pub fn left(&self) -> f64 {
        (self.whole() - self.used()).max(0.0)
    }

    /// The end of a stage that starts now and may spend `cost`.
    pub fn after(&self, cost: f64) -> Deadline {
        Deadline(self.used() + cost.min(self.left()))
    }

    pub fn until(&self, deadline: Deadline) -> f64 {
        (deadline.0 - self.used()).max(0.0)
    }

    /// Whether a deadline has come on the clock. Tasks may ask while they run.
    pub fn is_late(&self, deadline: Deadline) -> bool {
        self.is_timed() && self.used() >= deadline.0
    }

    /// The share of the budget that is gone.
    pub fn spent(&self) -> f64 {
        self.used() / self.whole()
    }

    pub fn is_out_of_time(&self) -> bool {
        self.is_late(Deadline(self.whole()))
    }
}
