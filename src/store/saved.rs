//! Opening a leaderboard for reading.

use std::path::Path;

use super::board::Board;
use super::checkpoint::Checkpoint;
use super::{Row, RunDir};
use crate::base::input::{InputError, printable};
use crate::search::{Progress, State};
use crate::system::AnySystem;

/// A leaderboard from disk.
pub(crate) struct Saved {
    pub dir: RunDir,
    /// The code's name, safe to print.
    pub name: String,
    pub system: AnySystem,
    pub progress: Progress,
    /// In the file's order. Every bit exists and every noise is sorted, but no witness has been decoded.
    pub rows: Vec<Row>,
}

impl Saved {
    /// Opens a run's directory, or a leaderboard under any name.
    pub(crate) fn open(path: &Path) -> Result<Self, InputError> {
        let dir = RunDir::at(path);
        if !path.exists() || path.is_dir() && !dir.holds_a_run() {
            return Err(dir.no_run());
        }
        // A pipe, such as /dev/stdin, is no directory either.
        let board = Board::read(&if path.is_dir() {
            dir.leaderboard()
        } else {
            path.to_owned()
        })?;
        let name = display_name(&board);
        Ok(Self {
            dir,
            name,
            system: board.problem,
            progress: board.progress,
            rows: board.instantons,
        })
    }

    /// The state of the search, where a sound checkpoint of the same problem lies beside the leaderboard.
    pub(crate) fn state(&self) -> Option<State> {
        let checkpoint = Checkpoint::read(&self.dir.checkpoint()).ok()?;
        checkpoint
            .problem
            .difference(&*self.system)
            .is_none()
            .then_some(checkpoint.state)
    }
}

pub(super) fn display_name(board: &Board) -> String {
    printable(board.name.as_deref().unwrap_or("unnamed code"))
}
