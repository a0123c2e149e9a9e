//! Making the most of a run's files, damaged or not.

use std::path::Path;

use super::board::{Board, Fault};
use super::checkpoint::Checkpoint;
use super::{RunDir, RunError};
use crate::base::control::{Control, Halted};
use crate::base::input::{InputError, printable};
use crate::search::State;

/// All that can be had from a run's files. Reading them changes nothing.
pub(super) struct Recovered {
    /// Its rows are those of the file, for the sake of their proofs.
    pub board: Board,
    pub state: State,
    /// Each names its file.
    pub damage: Vec<InputError>,
    /// Whether the state is rebuilt from the leaderboard, and so has no pools and no history.
    pub rebuilt: bool,
}

impl Recovered {
    pub(super) fn read(dir: &RunDir, control: &Control) -> Result<Self, RunError> {
        if !dir.holds_a_run() {
            return Err(dir.no_run().into());
        }
        let mut damage = Vec::new();
        // A writer saves the checkpoint first, so in this order a live run's checkpoint is never the older.
        let board = readable(&dir.leaderboard(), Board::read, &mut damage)?;
        let checkpoint = readable(&dir.checkpoint(), Checkpoint::read, &mut damage)?;
        match (
            board.or_else(|| Board::salvage(&dir.leaderboard())),
            checkpoint,
        ) {
            (Some(board), Some(checkpoint)) => {
                Self::reconcile(dir, board, checkpoint, damage, control)
            }
            (Some(board), None) => Self::rebuild(board, damage, control),
            (
                None,
                Some(Checkpoint {
                    name,
                    seed,
                    problem,
                    state,
                }),
            ) => {
                let progress = state.progress();
                let board = Board {
                    format: problem.format(),
                    name,
                    seed,
                    problem,
                    progress,
                    instantons: Vec::new(),
                };
                Ok(Self {
                    board,
                    state,
                    damage,
                    rebuilt: false,
                })
            }
            (None, None) => {
                let cure = "nothing can be recovered from this directory, and it is left as it is; use another";
                let first = damage.into_iter().next().map(|error| InputError {
                    cure: cure.into(),
                    ..error
                });
                Err(first.unwrap_or(dir.no_run()).into())
            }
        }
    }

    fn reconcile(
        dir: &RunDir,
        mut board: Board,
        checkpoint: Checkpoint,
        mut damage: Vec<InputError>,
        control: &Control,
    ) -> Result<Self, RunError> {
        if let Some(difference) = board.problem.difference(&*checkpoint.problem) {
            if damage.is_empty() {
                let cause = format!(
                    "its leaderboard and its checkpoint are of different problems: {difference}"
                );
                let error = InputError::new(cause, "move one of the two files away");
                return Err(error.in_file(dir.path()).into());
            }
            (board.problem, board.instantons) = (checkpoint.problem, Vec::new());
        } else if board.progress.restarts > checkpoint.state.progress().restarts
            && damage.is_empty()
        {
            // On a nearly full disk the leaderboard may have fitted where the checkpoint did not.
            damage.push(
                InputError::new("it is older than the leaderboard", "").in_file(&dir.checkpoint()),
            );
            return Self::rebuild(board, damage, control);
        }
        Ok(Self {
            board,
            state: checkpoint.state,
            damage,
            rebuilt: false,
        })
    }

    /// Every witness is decoded again, which may take long.
    fn rebuild(board: Board, damage: Vec<InputError>, control: &Control) -> Result<Self, RunError> {
        let rows: Vec<_> = board
            .instantons
            .iter()
            .map(|row| row.instanton.clone())
            .collect();
        // Without a seed, only a copy of these very rows is known to be the same work.
        let seed = board
            .seed
            .unwrap_or_else(|| crate::base::hash::fnv1a(format!("{rows:?}").as_bytes()));
        let surface = board.problem.surface();
        let halt = || control.is_stopped();
        let state = State::recover(&*surface, rows, board.progress, seed, &halt)
            .map_err(|Halted| RunError::Stopped)?;
        Ok(Self {
            board,
            state,
            damage,
            rebuilt: true,
        })
    }

    /// What a user should hear about the way this run was opened.
    pub(super) fn notes(&self) -> Vec<String> {
        let damaged = |error: &InputError| {
            let file = error.file.as_deref().unwrap_or(Path::new("")).display();
            printable(&format!("{file} is damaged: {}", error.cause))
        };
        let rebuilt = self.rebuilt.then(|| {
            let (kept, listed) = (self.state.rows().len(), self.board.instantons.len());
            format!("recovered {kept} of {listed} rows and the counters from the leaderboard alone")
        });
        self.damage.iter().map(damaged).chain(rebuilt).collect()
    }
}

fn readable<T>(
    path: &Path,
    read: fn(&Path) -> Result<T, Fault>,
    damage: &mut Vec<InputError>,
) -> Result<Option<T>, InputError> {
    match path.exists().then(|| read(path)).transpose() {
        Err(Fault::Damaged(error)) => {
            damage.push(error);
            Ok(None)
        }
        other => Ok(other?),
    }
}
