//! A search in a directory, as its caller sees it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::keeper::Keeper;
use super::proofs::Proofs;
use super::status::now;
use super::store::Store;
use super::{Config, NamedProblem, RunDir, RunError, RunState, Snapshot, Status, granted_threads, signals};
use crate::problem::{Problem, Sparse};
use crate::search::{Progress, Search, SearchSettings, State};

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

pub(super) struct Shared {
    dir: RunDir,
    name: String,
    problem: Problem,
    status: Mutex<Status>,
    pub search: Search,
    pub proofs: Proofs,
    pub save_requested: AtomicBool,
    pub stop_requested: AtomicBool,
}

/// A directory that is locked and saved, with all that its search starts from.
struct Opened {
    config: Config,
    store: Store,
    state: State,
    proofs: Proofs,
    status: Status,
    notes: Vec<String>,
}

impl Opened {
    fn new(
        dir: &RunDir,
        config: &Config,
        subject: &NamedProblem,
        seeds: &[Sparse],
    ) -> Result<Self, RunError> {
        let NamedProblem { problem, name, .. } = subject;
        config.check_search(problem)?;
        let (mut store, mut state, notes) =
            Store::open(dir, problem, Some(name.clone()), Some(config.search.seed))?;
        state.seed(problem, seeds.to_vec());
        let config = config.keeping(state.rows().len());
        let proofs = Proofs::start(problem, &store.board.instantons)?;
        let mut status = Status { saved: Some(now()), ..Status::starting(&config.search) };
        status.show(state.view());
        // Saving before the search starts finds a directory that cannot be written while nothing is at stake.
        store
            .save(&state, proofs.attach(state.rows()))
            .and_then(|()| status.write(dir))
            .and_then(|()| store.save_settings(&config.to_toml()))
            .map_err(|error| dir.unwritable(&error.source))?;
        Ok(Self { config, store, state, proofs, status, notes })
    }
}

impl Run {
    /// Starts or resumes the run in `dir`, and catches signals from now on.
    ///
    /// `seeds` are noises to start from, such as a neighbouring problem's instantons.
    pub(crate) fn start(
        dir: &RunDir,
        config: &Config,
        subject: &NamedProblem,
        seeds: &[Sparse],
    ) -> Result<Self, RunError> {
        signals::install()?;
        let Opened { config, store, state, proofs, status, notes } =
            Opened::new(dir, config, subject, seeds)?;
        let (problem, name, resumed) = (subject.problem.clone(), subject.name.clone(), state.progress());
        let settings =
            SearchSettings { threads: granted_threads(config.search.threads), ..config.search.clone() };
        let search = Search::start(Arc::new(problem.clone()), &settings, &config.anneal, state)
            .map_err(|error| config.locate(error))?;
        let (dir, status) = (dir.clone(), Mutex::new(status));
        let (save_requested, stop_requested) = Default::default();
        let shared =
            Arc::new(Shared { dir, name, problem, search, proofs, status, save_requested, stop_requested });
        let keeper = Keeper::new(shared.clone(), store, settings.threads);
        let (alive, ended) = channel();
        let keeper = thread::Builder::new().name("keeper".into()).spawn(move || {
            let _alive = alive;
            keeper.keep()
        })?;
        Ok(Self { shared, keeper, ended, notes, resumed })
    }

    /// Leaves `dir` ready for another process to start from, and returns what the user should hear.
    pub(crate) fn prepare(
        dir: &RunDir,
        config: &Config,
        subject: &NamedProblem,
        seeds: &[Sparse],
    ) -> Result<Vec<String>, RunError> {
        Ok(Opened::new(dir, config, subject, seeds)?.notes)
    }

    /// Why the last attempt to save failed, if it did.
    pub(crate) fn warning(&self) -> Option<String> {
        self.shared.status().warning.clone()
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
    pub(super) fn status(&self) -> MutexGuard<'_, Status> {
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
