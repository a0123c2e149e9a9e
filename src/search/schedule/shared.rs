//! What the threads of a search share: its state, its clock and its budgets.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::dispatch::Dispatch;
use crate::search::settings::{AnnealSettings, SearchSettings};
use crate::search::view::{Ending, Worker};
use crate::surface::Surface;

/// A weight that is above the target by only this share differs by rounding.
const TARGET_SLACK: f64 = 1e-12;

pub(super) struct Shared {
    pub surface: Arc<dyn Surface>,
    pub settings: SearchSettings,
    pub annealing: AnnealSettings,
    pub inner: Mutex<Inner>,
    /// There may be a new job, or the search was resumed or has ended.
    pub changed: Condvar,
    pub ended: Condvar,
}

pub(super) struct Inner {
    pub dispatch: Dispatch,
    pub workers: Vec<Worker>,
    /// When the seconds of search were last brought up to date, unless the clock is stopped.
    pub counted_at: Option<Instant>,
    pub paused: bool,
    pub ending: Option<Ending>,
    pub panicked: bool,
}

pub(super) fn idle() -> Worker {
    Worker {
        activity: "idle".into(),
        ..Worker::default()
    }
}

impl Shared {
    /// The inner, with its clock brought up to date and its budgets enforced.
    pub fn lock(&self) -> MutexGuard<'_, Inner> {
        let mut inner = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        self.account(&mut inner);
        inner
    }

    pub fn account(&self, inner: &mut Inner) {
        let Some(since) = inner.counted_at else {
            return;
        };
        let now = Instant::now();
        inner.counted_at = Some(now);
        let state = &mut inner.dispatch.state;
        state
            .progress_by_seed
            .entry(self.settings.seed)
            .or_default()
            .seconds += (now - since).as_secs_f64();
        let reached = |(target, best): (f64, f64)| best <= target * (1.0 + TARGET_SLACK);
        if self.settings.target.zip(state.best()).is_some_and(reached) {
            self.end(inner, Ending::Target);
        } else if state.progress().seconds >= self.settings.time_limit() {
            self.end(inner, Ending::Seconds);
        } else if inner.dispatch.is_spent() {
            self.end(inner, Ending::Restarts);
        }
    }

    pub fn end(&self, inner: &mut Inner, ending: Ending) {
        inner.ending.get_or_insert(ending);
        inner.counted_at = None;
        inner.paused = false;
        inner.workers.fill(idle());
        self.changed.notify_all();
        self.ended.notify_all();
    }

    pub fn sleep<'a>(&self, inner: MutexGuard<'a, Inner>) -> MutexGuard<'a, Inner> {
        self.changed
            .wait(inner)
            .unwrap_or_else(PoisonError::into_inner)
    }
}
