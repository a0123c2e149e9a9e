//! What the threads of a search share: its state, its clock and its budgets.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::dispatch::Dispatch;
use super::settings::{AnnealSettings, SearchSettings};
use super::view::{Ending, Worker};
use crate::problem::Surface;

pub(super) struct Shared {
    pub surface: Arc<dyn Surface>,
    pub settings: SearchSettings,
    pub schedule: AnnealSettings,
    pub core: Mutex<Core>,
    /// There may be a new job, or the search was resumed or has ended.
    pub changed: Condvar,
    pub ended: Condvar,
}

pub(super) struct Core {
    pub dispatch: Dispatch,
    pub workers: Vec<Worker>,
    /// When the ledger's seconds were last brought up to date, unless the clock is stopped.
    pub counted_at: Option<Instant>,
    pub paused: bool,
    pub ending: Option<Ending>,
    pub panicked: bool,
}

pub(super) fn idle() -> Worker {
    Worker { activity: "idle".into(), ..Worker::default() }
}

impl Shared {
    /// The core, with its clock brought up to date and its budgets enforced.
    pub fn lock(&self) -> MutexGuard<'_, Core> {
        let mut core = self.core.lock().unwrap_or_else(PoisonError::into_inner);
        self.account(&mut core);
        core
    }

    pub fn account(&self, core: &mut Core) {
        let Some(since) = core.counted_at else { return };
        let now = *core.counted_at.insert(Instant::now());
        let state = &mut core.dispatch.state;
        state.ledger.entry(self.settings.seed).or_default().seconds += (now - since).as_secs_f64();
        if self.settings.target.zip(state.best()).is_some_and(|(target, best)| best <= target * (1.0 + 1e-12))
        {
            self.end(core, Ending::Target);
        } else if state.progress().seconds >= self.settings.time_limit() {
            self.end(core, Ending::Seconds);
        } else if core.dispatch.is_spent() {
            self.end(core, Ending::Restarts);
        }
    }

    pub fn end(&self, core: &mut Core, ending: Ending) {
        core.ending.get_or_insert(ending);
        (core.counted_at, core.paused) = (None, false);
        core.workers.fill(idle());
        self.changed.notify_all();
        self.ended.notify_all();
    }

    pub fn sleep<'a>(&self, core: MutexGuard<'a, Core>) -> MutexGuard<'a, Core> {
        self.changed.wait(core).unwrap_or_else(PoisonError::into_inner)
    }
}
