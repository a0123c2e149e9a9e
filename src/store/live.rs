//! A search in a directory, as its caller sees it.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::autosave::Autosave;
use super::proofs::Proofs;
use super::shared::Shared;
use super::status::now;
use super::writer::Store;
use super::{Config, RunDir, RunError, RunState, Snapshot, Status};
use crate::base::control::Control;
use crate::base::threads::granted_threads;
use crate::search::{Progress, Search, SearchSettings, State};
use crate::surface::Sparse;
use crate::system::Subject;

/// A search that saves itself until a budget, [`Run::stop`], its control or a watcher ends it.
pub(crate) struct Run {
    shared: Arc<Shared>,
    autosave: JoinHandle<Result<(), RunError>>,
    /// Disconnects when the autosave has let go of the directory.
    ended: Receiver<()>,
    /// What the user should hear about how the directory was found.
    pub notes: Vec<String>,
    /// The work that the directory held already.
    pub resumed: Progress,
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
        subject: &Subject,
        seeds: &[Sparse],
        control: &Control,
    ) -> Result<Self, RunError> {
        let Subject {
            system: problem,
            name,
            ..
        } = subject;
        config.check_search(problem)?;
        let (mut store, mut state, notes) = Store::open(
            dir,
            problem,
            Some(name.clone()),
            Some(config.search.seed),
            control,
        )?;
        state.seed(&*problem.surface(), seeds.to_vec());
        let config = config.keeping(state.rows().len(), dir);
        let proofs = Proofs::start(problem, &store.board.instantons)?;
        let mut status = Status {
            saved: Some(now()),
            ..Status::starting(&config.search)
        };
        status.show(state.view());
        // Saving before the search starts finds a directory that cannot be written while nothing is at stake.
        store
            .save(&state, proofs.attach(state.rows()))
            .and_then(|()| status.write(dir))
            .and_then(|()| store.save_settings(&config.to_toml()))
            .map_err(|error| dir.unwritable(&error.source))?;
        Ok(Self {
            config,
            store,
            state,
            proofs,
            status,
            notes,
        })
    }
}

impl Run {
    /// Starts or resumes the run in `dir`.
    ///
    /// `seeds` are noises to start from, such as a neighbouring problem's instantons.
    pub(crate) fn start(
        dir: &RunDir,
        config: &Config,
        subject: &Subject,
        seeds: &[Sparse],
        control: &Control,
    ) -> Result<Self, RunError> {
        let Opened {
            config,
            store,
            state,
            proofs,
            status,
            notes,
        } = Opened::new(dir, config, subject, seeds, control)?;
        let resumed = state.progress();
        let settings = SearchSettings {
            threads: granted_threads(config.search.threads),
            ..config.search.clone()
        };
        let search = Search::start(subject.system.surface(), &settings, &config.anneal, state)
            .map_err(|error| config.locate(error))?;
        let shared = Arc::new(Shared {
            dir: dir.clone(),
            name: subject.name.clone(),
            system: subject.system.clone(),
            status: Mutex::new(status),
            search,
            proofs,
            control: control.clone(),
            stop_requested: false.into(),
        });
        let autosave = Autosave::new(shared.clone(), store, settings.threads);
        let (alive, ended) = channel();
        let autosave = thread::Builder::new()
            .name("autosave".into())
            .spawn(move || {
                let _alive = alive;
                autosave.keep()
            })?;
        Ok(Self {
            shared,
            autosave,
            ended,
            notes,
            resumed,
        })
    }

    /// Leaves `dir` ready for another process to start from, and returns what the user should hear.
    pub(crate) fn prepare(
        dir: &RunDir,
        config: &Config,
        subject: &Subject,
        seeds: &[Sparse],
        control: &Control,
    ) -> Result<Vec<String>, RunError> {
        Ok(Opened::new(dir, config, subject, seeds, control)?.notes)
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
        self.shared.control.save();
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
        move || {
            Some(shared.status())
                .filter(|s| s.state != RunState::Running)
                .map(|s| s.warning.is_none())
        }
    }

    /// Waits for the end. The directory is then free for another writer.
    pub(crate) fn finish(self) -> Result<Snapshot, RunError> {
        self.autosave
            .join()
            .map_err(|_| RunError::Panicked(self.shared.dir.clone()))??;
        Ok(self.shared.snapshot())
    }
}
