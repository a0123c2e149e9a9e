//! The code that a run holds, as the source of another problem.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::Code;
use crate::base::input::{self, InputError, printable};

/// The files of a directory that state its problem. The first that is sound is taken.
const FILES: [&str; 4] = [
    "leaderboard.json",
    "checkpoint.json",
    "simulation.json",
    "estimate.json",
];

#[derive(Deserialize)]
struct Saved<P> {
    name: Option<String>,
    problem: P,
}

#[derive(Deserialize)]
struct Problem {
    code: Code,
}

/// The code in a run's directory or in one of its files, and its name. `None` if `path` is neither.
pub(super) fn read(path: &Path) -> Option<Result<(Code, String), InputError>> {
    let mut first_failure = None;
    for file in files_at(path) {
        match read_file(&file) {
            Ok(held) => return Some(Ok(held)),
            Err(error) => first_failure = first_failure.or(Some(error)),
        }
    }
    first_failure.map(Err)
}

fn files_at(path: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    if path.is_dir() {
        files.extend(FILES.map(|name| path.join(name)));
        files.retain(|file| file.is_file());
    } else if states_a_problem(path) {
        files.push(path.to_owned());
    }
    files
}

/// Other JSON may be a bare matrix. A pipe is not looked into, since it can be read only once.
fn states_a_problem(file: &Path) -> bool {
    let has_problem = |text: String| serde_json::from_str::<Saved<IgnoredAny>>(&text).is_ok();
    let is_object = |text: &String| text.trim_start().starts_with('{');
    file.extension().is_some_and(|ending| ending == "json")
        && file.is_file()
        && input::read_text(file)
            .ok()
            .filter(is_object)
            .is_some_and(has_problem)
}

fn read_file(file: &Path) -> Result<(Code, String), InputError> {
    let saved: Saved<Problem> =
        serde_json::from_str(&input::read_text(file)?).map_err(|error| {
            let cause = format!("it holds no sound parity-check matrix: {error}");
            InputError::new(
                cause,
                "name the run of an LDPC code, or the matrix's own file",
            )
            .at_line(error.line().max(1))
            .in_file(file)
        })?;
    let name = printable(saved.name.as_deref().unwrap_or("unnamed code"));
    Ok((saved.problem.code, name))
}
