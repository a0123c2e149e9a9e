//! A running search, as its owner sees it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use super::dispatch::Dispatch;
use super::job::job_size;
use super::shared::{Inner, Shared, idle};
use super::worker::work;
use crate::base::input::SettingError;
use crate::base::lanes::{LANES, Pack};
use crate::base::threads::granted_threads;
use crate::search::settings::{AnnealSettings, Method, SearchSettings};
use crate::search::state::State;
use crate::search::view::{Ending, View};
use crate::surface::{ChannelKind, Surface, Terrain};

/// Without noise, these recover the punctured bits of any code in common use.
const FEW_ITERATIONS: u32 = 16;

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
        annealing: &AnnealSettings,
        mut state: State,
    ) -> Result<Self, SettingError> {
        Self::check(&*surface, settings, annealing)?;
        let threads = granted_threads(settings.threads);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|index| format!("search-{index}"))
            .build();
        let pool = pool.map_err(|error| {
            SettingError::new(
                "search.threads",
                format!("cannot all be started: {error}"),
                "use fewer",
            )
        })?;

        state.prepare(&*surface, settings.keep);
        let dispatch = Dispatch::new(
            state,
            settings.seed,
            job_size(&*surface, settings.method),
            settings.restarts,
        );
        let workers = vec![idle(); threads];
        let inner = Inner {
            dispatch,
            workers,
            counted_at: Some(Instant::now()),
            paused: false,
            ending: None,
            panicked: false,
        };
        let settings = settings.clone();
        let annealing = annealing.clone();
        let shared = Arc::new(Shared {
            surface,
            settings,
            annealing,
            inner: Mutex::new(inner),
            changed: Condvar::new(),
            ended: Condvar::new(),
        });
        // A search whose budget is spent ends here, before the threads add to its time.
        drop(shared.lock());
        let for_workers = shared.clone();
        pool.spawn_broadcast(move |thread| {
            if catch_unwind(AssertUnwindSafe(|| work(&for_workers, thread.index()))).is_err() {
                let mut inner = for_workers.lock();
                inner.panicked = true;
                for_workers.end(&mut inner, Ending::Stopped);
            }
        });
        Ok(Self {
            shared,
            _pool: pool,
        })
    }

    /// Refuses a search that makes no sense.
    pub fn check(
        surface: &dyn Surface,
        settings: &SearchSettings,
        annealing: &AnnealSettings,
    ) -> Result<(), SettingError> {
        settings.validate()?;
        annealing.validate()?;
        let refuse = |cause| Err(SettingError::new("search.method", cause, "use \"auto\""));
        match settings.method {
            Method::Amoeba | Method::Descent if surface.finder().is_some() => {
                refuse("has no meaning for formulas")
            }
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
            _ if fails_without_noise(surface) => Err(SettingError::new(
                "code.punctured",
                "leaves bits that the decoder cannot recover even without noise",
                "puncture fewer bits, or raise decoder.iterations",
            )),
            _ => Ok(()),
        }
    }

    pub fn view(&self) -> View {
        let inner = self.shared.lock();
        View {
            workers: inner.workers.clone(),
            paused: inner.paused,
            ending: inner.ending,
            ..inner.dispatch.state.view()
        }
    }

    /// All that is needed to carry on. Restarts that have not been counted will be made again.
    pub fn checkpoint(&self) -> State {
        self.shared.lock().dispatch.state.clone()
    }

    pub fn set_paused(&self, paused: bool) {
        let mut inner = self.shared.lock();
        if inner.ending.is_none() {
            inner.paused = paused;
            inner.counted_at = (!paused).then(Instant::now);
            self.shared.changed.notify_all();
        }
    }

    pub fn stop(&self) {
        self.shared.end(&mut self.shared.lock(), Ending::Stopped);
    }

    /// Why the search ended, if it does within `timeout`. Panics if a worker did.
    pub fn wait(&self, timeout: Duration) -> Option<Ending> {
        let waited = self
            .shared
            .ended
            .wait_timeout_while(self.shared.lock(), timeout, |inner| inner.ending.is_none());
        drop(waited);
        let inner = self.shared.lock();
        assert!(!inner.panicked, "a search thread panicked");
        inner.ending
    }
}

/// A few iterations settle nearly every problem. An exact decode to the full depth can take minutes on a
/// long code, in which nothing could stop it.
fn fails_without_noise(surface: &dyn Surface) -> bool {
    let silence = vec![Pack([0.0; LANES]); surface.dimension()];
    let recovers_early =
        surface.depth() > FEW_ITERATIONS && surface.prober(FEW_ITERATIONS).probe(&silence, 1) == 0;
    !recovers_early && surface.failure(&[]).is_some()
}

impl Drop for Search {
    fn drop(&mut self) {
        self.stop();
    }
}
