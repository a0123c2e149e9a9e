//! What a command prints, and the exit status when it fails.

use std::io::{self, Write};

pub(super) use crate::study::Error as Failure;
use crate::ui::signals;

/// The exit status is 2 for a wrong call, config or input file, and 1 for any other failure.
pub(super) fn report_failure(failure: Failure) -> u8 {
    note(format_args!("error: {failure}"));
    match failure {
        Failure::Input(_) => 2,
        Failure::Failed(_) => 1,
    }
}

/// Prints the notes that the call has left.
pub(super) fn pass_on_notes() {
    signals::control().take_notes().into_iter().for_each(note);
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
