//! Why a run could not start, or could not be saved at its end.

use super::directory::RunDir;
use crate::base::files::WriteError;
use crate::base::input::{InputError, SettingError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum RunError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("{cause}\n  help: {}", rescue_note(rescued.as_ref()))]
    Unsaved {
        cause: WriteError,
        rescued: Option<RunDir>,
    },
    #[error("stopped while the saved rows were being checked; no file has changed")]
    Stopped,
    #[error("cannot start a thread: {0}")]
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
