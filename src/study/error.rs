//! Why a study could not do its job.

use crate::base::files::WriteError;
use crate::base::input::{InputError, SettingError};
use crate::store::RunError;
use crate::system::AnySystem;

/// Why a study could not do its job.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A wrong call, config or input file.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The call was right, and failed all the same, as on a full disk.
    #[error(transparent)]
    Failed(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub(crate) fn failed(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Failed(error.into())
    }

    /// Fails if the problem's decoder has broken down.
    pub(crate) fn check_decoder(system: &AnySystem) -> Result<(), Self> {
        system
            .surface()
            .fault()
            .map_or(Ok(()), |fault| Err(Self::failed(fault)))
    }
}

impl From<SettingError> for Error {
    fn from(error: SettingError) -> Self {
        Self::Input(error.into())
    }
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        Self::failed(error)
    }
}

impl From<RunError> for Error {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Input(error) => Self::Input(error),
            other => Self::failed(other),
        }
    }
}
