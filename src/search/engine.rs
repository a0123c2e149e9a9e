//! A running search, as its owner sees it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use super::dispatch::Dispatch;
use super::job::job_size;
use super::settings::{AnnealSettings, Method, SearchSettings};
use super::shared::{Core, Shared, idle};
use super::state::State;
use super::view::{Ending, View};
use super::worker::work;
use crate::channel::ChannelKind;
use crate::input::SettingError;
use crate::problem::{Surface, Terrain};
use crate::threads::thread_count;

/// A search on its own pool of threads. Dropping it stops it.
pub(crate) struct Search {
    shared: Arc<Shared>,
    _pool: rayon::ThreadPool,
}

impl Search {
    /// Carries on from `state`, which is empty for a new search.
    pub fn start(
        surface: Arc<dyn Surface>,
        settings: &SearchSettings,
        schedule: &AnnealSettings,
        mut state: State,
    ) -> Result<Self, SettingError> {
        Self::check(&*surface, settings, schedule)?;
        let threads = thread_count(settings.threads);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|index| format!("search-{index}"))
            .build();
        let pool = pool.map_err(|error| {
            SettingError::new("search.threads", format!("cannot all be started: {error}"), "use fewer")
        })?;

        state.prepare(&*surface, settings.keep);
        let dispatch =
            Dispatch::new(state, settings.seed, job_size(&*surface, settings.method), settings.restarts);
        let workers = vec![idle(); threads];
        let core = Core {
            dispatch,
            workers,
            counted_at: Some(Instant::now()),
            paused: false,
            ending: None,
            panicked: false,
        };
        let (settings, schedule) = (settings.clone(), schedule.clone());
        let shared = Arc::new(Shared {
            surface,
            settings,
            schedule,
            core: Mutex::new(core),
            changed: Condvar::new(),
            ended: Condvar::new(),
        });
        let for_workers = shared.clone();
        pool.spawn_broadcast(move |thread| {
            if catch_unwind(AssertUnwindSafe(|| work(&for_workers, thread.index()))).is_err() {
                let mut core = for_workers.lock();
                core.panicked = true;
                for_workers.end(&mut core, Ending::Stopped);
            }
        });
        Ok(Self { shared, _pool: pool })
    }

    /// Refuses a search that makes no sense.
    pub fn check(
        surface: &dyn Surface,
        settings: &SearchSettings,
        schedule: &AnnealSettings,
    ) -> Result<(), SettingError> {
        settings.validate()?;
        schedule.validate()?;
        let refuse = |cause| Err(SettingError::new("search.method", cause, "use \"auto\""));
        match settings.method {
            Method::Amoeba if surface.channel() == ChannelKind::Bsc => {
                refuse("cannot be amoeba on the binary symmetric channel, whose noise has no rays")
            }
            Method::Descent if surface.terrain() == Terrain::Unknown => refuse(
                "cannot be descent, since this decoder on this channel has no slopes or steps to follow",
            ),
            Method::Auto | Method::Descent
                if matches!(surface.terrain(), Terrain::Faceted | Terrain::Curved)
                    && surface.tracer().is_none() =>
            {
                Err(SettingError::new(
                    "decoder.iterations",
                    "is too many for a code of this size: a descent would need over 2 GiB on each thread",
                    "use fewer iterations",
                ))
            }
            _ if surface.failure(&[]).is_some() => Err(SettingError::new(
                "code.punctured",
                "leaves bits that the decoder cannot recover even without noise",
                "puncture fewer bits, or raise decoder.iterations",
            )),
            _ => Ok(()),
        }
    }

    pub fn view(&self) -> View {
        let core = self.shared.lock();
        View {
            workers: core.workers.clone(),
            paused: core.paused,
            ending: core.ending,
            ..core.dispatch.state.view()
        }
    }

    /// All that is needed to carry on. Restarts that have not been counted will be made again.
    pub fn checkpoint(&self) -> State {
        self.shared.lock().dispatch.state.clone()
    }

    pub fn set_paused(&self, paused: bool) {
        let mut core = self.shared.lock();
        if core.ending.is_none() {
            core.paused = paused;
            core.counted_at = (!paused).then(Instant::now);
            self.shared.changed.notify_all();
        }
    }

    pub fn stop(&self) {
        self.shared.end(&mut self.shared.lock(), Ending::Stopped);
    }

    /// Why the search ended, if it does within `timeout`. Panics if a worker did.
    pub fn wait(&self, timeout: Duration) -> Option<Ending> {
        let waited =
            self.shared.ended.wait_timeout_while(self.shared.lock(), timeout, |core| core.ending.is_none());
        drop(waited);
        let core = self.shared.lock();
        assert!(!core.panicked, "a search thread panicked");
        core.ending
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.stop();
    }
}
