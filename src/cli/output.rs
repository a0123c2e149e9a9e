//! What a command prints, and the exit status when it fails.

use std::io::{self, Write};
use std::process::ExitCode;

use crate::input::{InputError, SettingError};

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    /// A wrong call, config or input file: exit status 2.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The command was right, and could not do its job: exit status 1.
    #[error(transparent)]
    Failed(Box<dyn std::error::Error + Send + Sync>),
}

impl From<SettingError> for Failure {
    fn from(error: SettingError) -> Self {
        Self::Input(error.into())
    }
}

impl Failure {
    pub(super) fn failed(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Failed(error.into())
    }

    pub(super) fn report(self) -> ExitCode {
        note(format_args!("error: {self}"));
        ExitCode::from(if matches!(self, Self::Input(_)) { 2 } else { 1 })
    }
}

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic when the terminal has gone.
pub(super) fn note(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes a command's result to stdout. A reader that has left, such as `head`, is no failure.
pub(super) fn print(text: impl std::fmt::Display) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::failed(error)),
        _ => Ok(()),
    }
}

/// Writes the one JSON document of `--json`.
pub(super) fn print_json(document: &impl serde::Serialize) -> Result<(), Failure> {
    print(serde_json::to_string(document).map_err(Failure::failed)?)
}
