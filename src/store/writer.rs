//! A run directory, held for writing.

use std::fs;

use super::board::Board;
use super::lock::{self, Lock};
use super::recovery::Recovered;
use super::{Row, RunDir, RunError, Status, checkpoint};
use crate::base::control::Control;
use crate::base::files;
use crate::base::files::{Durability, WriteError};
use crate::base::input::{InputError, printable};
use crate::search::State;
use crate::system::AnySystem;

const SETTINGS_HEADER: &str =
    "# The settings in force in this run. Every resume rewrites this file.\n\n";

pub(super) struct Store {
    pub dir: RunDir,
    /// As last saved, or as found.
    pub board: Board,
    _lock: Lock,
}

impl Store {
    /// Locks `dir`, and returns with it the state to carry on from, and what the user should hear.
    pub(super) fn open(
        dir: &RunDir,
        problem: &AnySystem,
        name: Option<String>,
        mut seed: Option<u64>,
        control: &Control,
    ) -> Result<(Self, State, Vec<String>), RunError> {
        let lock = lock::acquire(dir, control)?;
        let (mut state, mut rows, mut notes) = (State::default(), Vec::new(), Vec::new());
        if dir.holds_a_run() {
            let found = Recovered::read(dir, control)?;
            if let Some(difference) = found.board.problem.difference(&**problem) {
                return Err(another_problem(dir, &difference).into());
            }
            notes = found.notes();
            for file in found
                .damage
                .iter()
                .filter_map(|error| error.file.as_deref())
            {
                notes.push(printable(&format!(
                    "the damaged file is kept as {}",
                    dir.set_aside(file)?.display()
                )));
            }
            // A leaderboard names a seed only if all its work was done with that one.
            seed =
                seed.filter(|_| seed == found.board.seed || found.state.progress().restarts == 0);
            (state, rows) = (found.state, found.board.instantons);
        } else {
            refuse_strangers(dir)?;
        }
        let (problem, progress) = (problem.clone(), state.progress());
        let board = Board {
            format: problem.format(),
            name,
            seed,
            problem,
            progress,
            instantons: rows,
        };
        Ok((
            Self {
                dir: dir.clone(),
                board,
                _lock: lock,
            },
            state,
            notes,
        ))
    }

    pub(super) fn save(&mut self, state: &State, rows: Vec<Row>) -> Result<(), WriteError> {
        (self.board.progress, self.board.instantons) = (state.progress(), rows);
        write(&self.dir, &self.board, state)
    }

    pub(super) fn save_settings(&self, toml: &str) -> Result<(), WriteError> {
        let toml = toml.strip_prefix(SETTINGS_HEADER).unwrap_or(toml);
        files::write_atomic(
            &self.dir.settings(),
            format!("{SETTINGS_HEADER}{toml}").as_bytes(),
        )
    }

    /// After a last save has failed, tries the directory for temporary files, which may be on another disk.
    pub(super) fn rescue(&self, state: &State, cause: WriteError) -> RunError {
        let elsewhere = tempfile::Builder::new()
            .prefix("instanton-rescued-")
            .tempdir()
            .ok();
        let written =
            elsewhere.filter(|dir| write(&RunDir::at(dir.path()), &self.board, state).is_ok());
        RunError::Unsaved {
            cause,
            rescued: written.map(|dir| RunDir::at(&dir.keep())),
        }
    }
}

fn write(dir: &RunDir, board: &Board, state: &State) -> Result<(), WriteError> {
    let checkpoint = files::replace(&dir.checkpoint(), Durability::Synced, |file| {
        checkpoint::write(file, board, state)
    });
    // The results matter most, so they are written even where the checkpoint did not fit.
    checkpoint.and(files::replace(
        &dir.leaderboard(),
        Durability::Synced,
        |file| board.write(file),
    ))
}

fn another_problem(dir: &RunDir, difference: &str) -> InputError {
    let mut cure = "choose another --out".to_owned();
    if dir.settings().exists() {
        cure += &format!(
            ", or resume that run with `instanton search {} --out {dir}`",
            dir.settings().display()
        );
    }
    InputError::new(
        format!("it holds a run of a different problem: {difference}"),
        cure,
    )
    .in_file(dir.path())
}

/// Refuses to overwrite a user's own file that happens to have the name of one of a run's.
fn refuse_strangers(dir: &RunDir) -> Result<(), InputError> {
    let own_settings =
        fs::read(dir.settings()).is_ok_and(|bytes| bytes.starts_with(SETTINGS_HEADER.as_bytes()));
    let files = [
        (dir.settings(), own_settings),
        (dir.status(), Status::read(dir).is_some()),
    ];
    match files.into_iter().find(|(file, own)| file.exists() && !own) {
        Some((file, _)) => {
            let cure = "rename it, or choose another --out";
            Err(
                InputError::new("a run in this directory would overwrite this file", cure)
                    .in_file(&file),
            )
        }
        None => Ok(()),
    }
}
