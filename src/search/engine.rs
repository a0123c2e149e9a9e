//! A running search: its threads, its clock and its budgets.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::dispatch::Dispatch;
use super::job::{Searcher, job_size};
use super::settings::{AnnealSettings, Method, SearchSettings, Stage};
use super::state::State;
use super::view::{Ending, Instanton, Sample, View, Worker};
use super::watch::{Stopped, Watch};
use crate::channel::ChannelKind;
use crate::input::SettingError;
use crate::problem::{Surface, Terrain};

/// How often a worker reports, and looks whether it must stop.
const HEARTBEAT: Duration = Duration::from_millis(10);
const TRAIL: usize = 64;

/// A search on its own pool of threads. Dropping it stops it.
pub(crate) struct Search {
    shared: Arc<Shared>,
    _pool: rayon::ThreadPool,
}

struct Shared {
    surface: Arc<dyn Surface>,
    settings: SearchSettings,
    schedule: AnnealSettings,
    core: Mutex<Core>,
    /// There may be a new job, or the search was resumed or has ended.
    changed: Condvar,
    ended: Condvar,
}

struct Core {
    dispatch: Dispatch,
    workers: Vec<Worker>,
    /// When the ledger's seconds were last brought up to date, unless the clock is stopped.
    counted_at: Option<Instant>,
    paused: bool,
    ending: Option<Ending>,
    panicked: bool,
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
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if settings.threads == 0 { cores() } else { settings.threads };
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
            if catch_unwind(AssertUnwindSafe(|| for_workers.work(thread.index()))).is_err() {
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

fn idle() -> Worker {
    Worker { activity: "idle".into(), ..Worker::default() }
}

impl Shared {
    /// The core, with its clock brought up to date and its budgets enforced.
    fn lock(&self) -> MutexGuard<'_, Core> {
        let mut core = self.core.lock().unwrap_or_else(PoisonError::into_inner);
        self.account(&mut core);
        core
    }

    fn account(&self, core: &mut Core) {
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

    fn end(&self, core: &mut Core, ending: Ending) {
        core.ending.get_or_insert(ending);
        (core.counted_at, core.paused) = (None, false);
        core.workers.fill(idle());
        self.changed.notify_all();
        self.ended.notify_all();
    }

    fn sleep<'a>(&self, core: MutexGuard<'a, Core>) -> MutexGuard<'a, Core> {
        self.changed.wait(core).unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, index: usize) -> Result<(), Stopped> {
        let mut searcher =
            Searcher::new(&*self.surface, self.settings.method, &self.schedule, self.settings.seed);
        let mut reporter = Reporter::new(self, index);
        loop {
            let mut core = reporter.report()?;
            let job = loop {
                match core.dispatch.take() {
                    Some(job) => break job,
                    None if core.ending.is_some() => return Err(Stopped),
                    None => core = self.sleep(core),
                }
            };
            drop(core);
            let outcomes = searcher.run(&job, &mut reporter)?;
            let mut core = reporter.report()?;
            let seconds = core.dispatch.state.progress().seconds;
            core.dispatch.give_back(&*self.surface, &job, outcomes, seconds);
            self.account(&mut core);
            self.changed.notify_all();
        }
    }
}

/// Gathers what one worker does, and passes it on at each heartbeat.
struct Reporter<'a> {
    shared: &'a Shared,
    index: usize,
    worker: Worker,
    /// The point to show, and whether it has changed.
    point: Vec<f64>,
    moved: bool,
    /// The trail holds every `2^thinnings`th of the weights shown.
    shown: u64,
    thinnings: u32,
    decodes: u64,
    passes: u64,
    record: f64,
    due: Instant,
}

impl<'a> Reporter<'a> {
    fn new(shared: &'a Shared, index: usize) -> Self {
        let worker = Worker { stages: shared.schedule.stages, ..idle() };
        Self {
            shared,
            index,
            worker,
            point: Vec::new(),
            moved: false,
            shown: 0,
            thinnings: 0,
            decodes: 0,
            passes: 0,
            record: f64::INFINITY,
            due: Instant::now(),
        }
    }

    fn report(&mut self) -> Result<MutexGuard<'a, Core>, Stopped> {
        let picture = (self.moved && Instant::now() >= self.due).then(|| {
            let mut noise = self.shared.surface.noise(&self.point);
            noise.retain(|(_, value)| value.abs() > 0.005);
            (self.moved, self.due) = (false, Instant::now() + HEARTBEAT);
            Worker { noise, ..self.worker.clone() }
        });
        let mut core = self.shared.lock();
        core.dispatch.state.ledger.entry(self.shared.settings.seed).or_default().decodes +=
            std::mem::take(&mut self.decodes);
        while core.paused {
            core = self.shared.sleep(core);
        }
        if core.ending.is_some() {
            return Err(Stopped);
        }
        let shown = &mut core.workers[self.index];
        match picture {
            Some(picture) => *shown = picture,
            None => shown.take_schedule(&self.worker),
        }
        self.record = core.dispatch.state.best().unwrap_or(f64::INFINITY);
        Ok(core)
    }
}

impl Watch for Reporter<'_> {
    fn passes(&self) -> u64 {
        self.passes
    }

    fn tick(&mut self, decodes: u64) -> Result<(), Stopped> {
        self.passes += 1;
        self.decodes += decodes;
        if Instant::now() >= self.due {
            drop(self.report()?);
            self.due = Instant::now() + HEARTBEAT;
        }
        Ok(())
    }

    fn announce(&mut self, activity: &'static str, iterations: u32, stage: Stage, size: f64) {
        let worker = &mut self.worker;
        activity.clone_into(&mut worker.activity);
        (worker.iterations, worker.stage, worker.temperature, worker.size) =
            (iterations, stage.index + 1, stage.temperature, size);
    }

    fn restart(&mut self) {
        (self.shown, self.thinnings) = (0, 0);
    }

    fn show(&mut self, weight: f64, point: &[f64], bit: Option<u32>) {
        let trail = &mut self.worker.trail;
        if self.shown == 0 {
            trail.clear();
        } else if trail.len() == TRAIL {
            *trail = trail.iter().copied().step_by(2).collect();
            self.thinnings += 1;
        }
        if self.shown.trailing_zeros() >= self.thinnings {
            trail.push(weight);
        }
        self.shown += 1;
        point.clone_into(&mut self.point);
        (self.worker.weight, self.worker.bit, self.moved) = (Some(weight), bit, true);
    }

    fn record(&self) -> f64 {
        self.record
    }

    fn preview(&mut self, row: &Instanton) {
        if row.weight >= self.record {
            return;
        }
        self.record = row.weight;
        let mut core = self.shared.lock();
        let running = core.ending.is_none();
        let state = &mut core.dispatch.state;
        if running && state.best().is_none_or(|best| row.weight < best * (1.0 - 1e-7)) {
            let seconds = state.progress().seconds;
            state.history.best(Sample { seconds, weight: row.weight });
            state.preview = Some(Instanton { found_at: seconds, hits: 1, ..row.clone() });
            self.shared.account(&mut core);
        }
    }
}
