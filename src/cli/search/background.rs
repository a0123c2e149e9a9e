//! Handing a run to a process that has no terminal.
//!
//! A process with threads cannot fork, so the run is saved and a new process resumes it.

use std::fs::{self, File};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use super::foreground;
use crate::base::input::InputError;
use crate::cli::launcher;
use crate::cli::library::LibraryArgs;
use crate::cli::output::{Failure, note, print, print_json};
use crate::cli::results;
use crate::store::{Config, Observer, Run, RunDir, Saved};
use crate::study::admit_library;
use crate::system::Subject;
use crate::ui::signals;

/// Returns once the new process is the writer of `dir`.
pub(super) fn detach(dir: &RunDir, json: bool) -> Result<(), Failure> {
    let spawn = || {
        let mut command = launcher::command()?;
        command
            .args(["search", "--carry-on"])
            .args(LibraryArgs::handed_on())
            .arg("--out")
            .arg(std::path::absolute(dir.path())?);
        command
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(File::create(dir.log())?)
            .spawn()
    };
    let failed = |cause: &dyn std::fmt::Display| {
        Failure::failed(format!(
            "cannot search in the background: {cause}\n  help: the run is saved in {dir}"
        ))
    };
    let mut child = spawn().map_err(|error| failed(&error))?;
    let mut observer = Observer::new(dir.path())?;
    while observer.status()?.pid != child.id() {
        match child.try_wait().map_err(|error| failed(&error))? {
            Some(status) if status.success() => break,
            Some(status) => {
                let log = fs::read_to_string(dir.log()).unwrap_or_default();
                let message = log.trim().trim_start_matches("error: ");
                return Err(
                    match message
                        .split_once("\n  help: ")
                        .filter(|_| status.code() == Some(2))
                    {
                        Some((cause, cure)) => InputError::new(cause, cure).into(),
                        None => failed(&format_args!("{status}\n{message}")),
                    },
                );
            }
            None => std::thread::sleep(Duration::from_millis(10)),
        }
    }
    if json {
        return print_json(
            &serde_json::json!({ "directory": dir.path().to_string_lossy(), "pid": child.id() }),
        );
    }
    print(format_args!(
        "Searching in the background as process {}, and saving to {}\nFollow or stop it with: instanton watch {dir}",
        child.id(),
        crate::base::input::printable(&dir.leaderboard().to_string_lossy()),
    ))
}

/// Resumes with the problem that the directory holds, since the matrix's file may be gone, or was a pipe.
pub(super) fn carry_on(dir: &RunDir, library: Option<&Path>) -> Result<(), Failure> {
    // This fails only in a process that leads its group already, and such a one was started by hand.
    let _ = rustix::process::setsid();
    let config = Config::load(Some(&dir.settings()), &[])?;
    if let Some(file) = library {
        admit_library(dir.path(), file)?;
    }
    let Saved { system, name, .. } = Saved::open(dir.path())?;
    signals::install().map_err(Failure::failed)?;
    let run = Run::start(
        dir,
        &config,
        &Subject {
            system,
            name,
            notes: Vec::new(),
        },
        &[],
        signals::control(),
    )?;
    foreground::with_lines(&run, false);
    note(crate::ui::report::summary(
        &results::at_the_end(run)?,
        results::TOP_ROWS,
    ));
    Ok(())
}
