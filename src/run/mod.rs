//! Configs, run directories, resuming and merging, and signals.

mod board;
mod checkpoint;
mod config;
mod directory;
mod files;
mod keeper;
mod live;
mod merge;
mod observer;
mod proofs;
mod recovery;
mod saved;
pub(crate) mod signals;
mod snapshot;
mod status;
mod store;
pub(crate) mod sweep;
mod verify;

pub(crate) use board::Row;
pub(crate) use config::{Config, NamedProblem, granted_threads};
pub(crate) use directory::RunDir;
pub(crate) use files::{WriteError, write_atomic};
pub(crate) use live::Run;
pub(crate) use merge::merge;
pub(crate) use observer::Observer;
pub(crate) use saved::Saved;
pub(crate) use snapshot::Snapshot;
pub(crate) use status::{RunState, Status};
pub(crate) use verify::Flaw;

use crate::input::{InputError, SettingError};

/// The version of every file in a run directory.
const FORMAT: u64 = 1;

/// Why a run could not start, or could not be saved at its end.
#[derive(Debug, thiserror::Error)]
pub(crate) enum RunError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("{cause}\n  help: {}", rescue_note(rescued.as_ref()))]
    Unsaved { cause: WriteError, rescued: Option<RunDir> },
    #[error("cannot start a thread or catch a signal: {0}")]
    System(#[from] std::io::Error),
    #[error(
        "the search broke down\n  help: its last checkpoint is intact in {0}; please report the message above"
    )]
    Panicked(RunDir),
}

impl From<SettingError> for RunError {
    fn from(error: SettingError) -> Self {
        Self::Input(error.into())
    }
}

fn rescue_note(rescued: Option<&RunDir>) -> String {
    match rescued {
        Some(dir) => format!("the run is saved in {dir} instead; make room, and merge it back"),
        None => "the files of the last good save are intact; make room, and resume".into(),
    }
}

/// The processor time that this thread has used. Unlike the clock, it does not run while the search has the cores.
pub(crate) fn thread_time() -> std::time::Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
