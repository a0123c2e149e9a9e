//! A search in a directory, and the thread that keeps its files. Neither ever waits for a screen.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::proofs::Proofs;
use super::status::now;
use super::store::Store;
use super::{Config, NamedProblem, RunDir, RunError, RunState, Snapshot, Status, WriteError};
use super::{granted_threads, signals};
use crate::problem::{Problem, Sparse};
use crate::search::{Ending, Progress, Search, SearchSettings, State, View};

const TICK: Duration = Duration::from_millis(100);
const SAVE_EVERY: Duration = Duration::from_secs(4);
/// The least time between saves that a record or a failure brings forward.
const SAVE_SOON: Duration = Duration::from_millis(500);
const HEARTBEAT: Duration = Duration::from_millis(500);
/// Chores that can wait rest this many times as long as they took, which spares a slow file system.
const REST: u32 = 50;
/// Seconds of search over which speeds are averaged.
const SPEED_WINDOW: f64 = 3.0;
/// The most time for the last proofs, after a budget is met and after a stop.
const LAST_PROOFS: [Duration; 2] = [Duration::from_secs(20), Duration::from_secs(1)];
/// The most noise values of a worker that go into the status file.
const WORKER_VALUES: usize = 256;

/// A search that saves itself until a budget, [`Run::stop`], a signal or a watcher ends it.
pub(crate) struct Run {
    shared: Arc<Shared>,
    keeper: JoinHandle<Result<(), RunError>>,
    /// Disconnects when the keeper has let go of the directory.
    ended: Receiver<()>,
    /// What the user should hear about how the directory was found.
    pub notes: Vec<String>,
    /// The work that the directory held already.
    pub resumed: Progress,
}

struct Shared {
    dir: RunDir,
    name: String,
    problem: Problem,
    search: Search,
    proofs: Proofs,
    status: Mutex<Status>,
    save_requested: AtomicBool,
    stop_requested: AtomicBool,
}

impl Run {
    /// Starts or resumes the run in `dir`, and catches signals from now on.
    ///
    /// `seeds` are noises to start from, such as a neighbouring problem's instantons. A run that has made
    /// restarts already ignores them, so that resuming does not change its course.
    pub(crate) fn start(
        dir: &RunDir,
        config: &Config,
        subject: &NamedProblem,
        seeds: &[Sparse],
    ) -> Result<Self, RunError> {
        signals::install()?;
        let (problem, name) = (subject.problem.clone(), subject.name.clone());
        let (mut store, mut state, notes) = Store::open(dir, &problem, Some(name.clone()), Some(config.search.seed))?;
        let resumed = state.progress();
        if resumed.restarts == 0 && !seeds.is_empty() {
            state.seed(&problem, seeds.to_vec());
        }
        let proofs = Proofs::start(&problem, &store.board.instantons)?;
        let mut status = Status { saved: Some(now()), ..Status::starting(&config.search) };
        status.show(state.view());
        // Saving before the search starts finds a directory that cannot be written while nothing is at stake.
        let first_save = store.save(&state, proofs.attach(state.rows()));
        let first_save = first_save.and_then(|()| store.save_settings(&config.to_toml()));
        first_save.and_then(|()| status.write(dir)).map_err(|error| dir.unwritable(&error.source))?;

        let settings = SearchSettings { threads: granted_threads(config.search.threads), ..config.search.clone() };
        let search = Search::start(Arc::new(problem.clone()), &settings, &config.anneal, state)
            .map_err(|error| config.locate(error))?;
        let (dir, status) = (dir.clone(), Mutex::new(status));
        let (save_requested, stop_requested) = Default::default();
        let shared = Arc::new(Shared { dir, name, problem, search, proofs, status, save_requested, stop_requested });
        let keeper = Keeper::new(shared.clone(), store, settings.threads);
        let (alive, ended) = channel();
        let keeper = thread::Builder::new().name("keeper".into()).spawn(move || {
            let _alive = alive;
            keeper.keep()
        })?;
        Ok(Self { shared, keeper, ended, notes, resumed })
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.shared.snapshot()
    }

    pub(crate) fn set_paused(&self, paused: bool) {
        self.shared.search.set_paused(paused);
    }

    /// Brings the next save forward.
    pub(crate) fn save(&self) {
        self.shared.save_requested.store(true, Ordering::Relaxed);
    }

    pub(crate) fn stop(&self) {
        self.shared.stop_requested.store(true, Ordering::Relaxed);
        self.shared.search.stop();
    }

    /// Whether the run has ended, and made its last save, within `timeout`.
    pub(crate) fn wait(&self, timeout: Duration) -> bool {
        self.ended.recv_timeout(timeout) == Err(RecvTimeoutError::Disconnected)
    }

    /// Tells from any thread whether the run has ended, and if so, whether its last save succeeded.
    pub(crate) fn end_probe(&self) -> impl Fn() -> Option<bool> + Send + use<> {
        let shared = self.shared.clone();
        move || Some(shared.status()).filter(|s| s.state != RunState::Running).map(|s| s.warning.is_none())
    }

    /// Waits for the end. The directory is then free for another writer.
    pub(crate) fn finish(self) -> Result<Snapshot, RunError> {
        self.keeper.join().map_err(|_| RunError::Panicked(self.shared.dir.clone()))??;
        Ok(self.shared.snapshot())
    }
}

impl Shared {
    fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn snapshot(&self) -> Snapshot {
        let mut view = self.search.view();
        let rows = self.proofs.attach(std::mem::take(&mut view.rows));
        let best = rows.first().map(|row| row.instanton.weight);
        let status = Status { view, best, updated: now(), ..self.status().clone() };
        let (dir, name, problem) = (self.dir.clone(), self.name.clone(), self.problem.clone());
        Snapshot { dir, name, problem, rows: rows.into(), taken: status.updated, status }
    }
}

struct Keeper {
    shared: Arc<Shared>,
    store: Store,
    threads: usize,
    next_save: Instant,
    /// The earliest time for a save that is brought forward.
    next_early_save: Instant,
    next_heartbeat: Instant,
    recent: VecDeque<Progress>,
}

impl Keeper {
    fn new(shared: Arc<Shared>, store: Store, threads: usize) -> Self {
        let (now, recent) = (Instant::now(), [store.board.progress].into());
        Self { shared, store, threads, next_save: now + SAVE_EVERY, next_early_save: now, next_heartbeat: now, recent }
    }

    fn keep(mut self) -> Result<(), RunError> {
        let shared = self.shared.clone();
        loop {
            if let Some(ending) = shared.search.wait(TICK) {
                return self.close(ending);
            }
            if signals::stop_requested() {
                shared.search.stop();
            }
            let asked = shared.save_requested.swap(false, Ordering::Relaxed) | signals::take_save_request();
            if asked || Instant::now() >= self.next_save {
                self.save_and_plan();
            }
            if Instant::now() >= self.next_heartbeat {
                let started = Instant::now();
                self.beat(shared.search.view());
                self.next_heartbeat = started + (started.elapsed() * REST).clamp(HEARTBEAT, SAVE_EVERY);
            }
        }
    }

    fn save(&mut self, state: &State) -> Result<(), WriteError> {
        let outcome = self.store.save(state, self.shared.proofs.attach(state.rows()));
        let mut status = self.shared.status();
        status.warning = outcome.as_ref().err().map(WriteError::to_string);
        outcome.map(|()| status.saved = Some(now()))
    }

    fn save_and_plan(&mut self) {
        let started = Instant::now();
        let failed = self.save(&self.shared.search.checkpoint()).is_err();
        self.next_early_save = started + (started.elapsed() * REST).clamp(SAVE_SOON, SAVE_EVERY / 2);
        self.next_save = if failed { self.next_early_save } else { started + SAVE_EVERY };
    }

    /// Publishes the status, and looks for news: a record, rows to prove, a request to stop.
    fn beat(&mut self, mut view: View) {
        if self.store.dir.take_stop_request() {
            self.shared.search.stop();
        }
        let saved_best = self.store.board.instantons.first().map_or(f64::INFINITY, |row| row.instanton.weight);
        if view.rows.first().is_some_and(|row| row.weight < saved_best) {
            self.next_save = self.next_save.min(self.next_early_save);
        }
        self.shared.proofs.want(&view.rows);
        view.workers.iter_mut().for_each(|worker| keep_heaviest(&mut worker.noise));
        let earlier = self.window_start(view.progress);
        let mut status = self.shared.status();
        measure_speed(&mut status, earlier, view.progress);
        status.updated = now();
        status.show(view);
        let published = status.clone();
        drop(status);
        // If the disk is full, the saves say so.
        let _ = published.write(&self.store.dir);
    }

    fn window_start(&mut self, progress: Progress) -> Progress {
        if self.recent.back() != Some(&progress) {
            self.recent.push_back(progress);
        }
        while self.recent.get(1).is_some_and(|next| progress.seconds - next.seconds > SPEED_WINDOW) {
            self.recent.pop_front();
        }
        self.recent[0]
    }

    fn close(mut self, ending: Ending) -> Result<(), RunError> {
        let shared = self.shared.clone();
        let state = shared.search.checkpoint();
        // Proofs take time that a scheduler may not grant, so the results are saved without them first.
        let _ = self.save(&state);
        shared.proofs.want(&state.rows());
        let started = Instant::now();
        shared.proofs.complete(self.threads, || {
            let told = signals::stop_requested() || shared.stop_requested.load(Ordering::Relaxed);
            started.elapsed() > LAST_PROOFS[usize::from(told || ending == Ending::Stopped)]
        });
        let outcome = self.save(&state).map_err(|cause| self.store.rescue(&state, cause));

        let mut status = shared.status().clone();
        status.show(View { workers: Vec::new(), ..shared.search.view() });
        measure_speed(&mut status, Progress::default(), state.progress());
        (status.state, status.updated) = (RunState::after(ending), now());
        if outcome.is_ok() {
            let _ = status.write(&self.store.dir);
        }
        *shared.status() = status;
        outcome
    }
}

fn measure_speed(status: &mut Status, earlier: Progress, later: Progress) {
    let seconds = later.seconds - earlier.seconds;
    if seconds > 0.0 {
        status.restarts_per_second = later.restarts.saturating_sub(earlier.restarts) as f64 / seconds;
        status.decodes_per_second = later.decodes.saturating_sub(earlier.decodes) as f64 / seconds;
    }
}

fn keep_heaviest(noise: &mut Sparse) {
    if noise.len() > WORKER_VALUES {
        noise.select_nth_unstable_by(WORKER_VALUES, |a, b| b.1.abs().total_cmp(&a.1.abs()));
        noise.truncate(WORKER_VALUES);
        noise.sort_by_key(|&(bit, _)| bit);
    }
    // Three decimals are more than a bar can show.
    noise.iter_mut().for_each(|(_, value)| *value = (*value * 1e3).round() / 1e3);
}
