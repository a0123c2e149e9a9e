//! `checkpoint.json`: all that a search needs to carry on.

use std::io::{self, Write};
use std::path::Path;

use serde::Deserialize;

use super::board;
use super::board::Fault;
use crate::base::hash::fnv1a;
use crate::base::input::InputError;
use crate::search::State;
use crate::system::AnySystem;

/// Starts the last field, whose value is the hash of every byte before it.
const CHECKSUM: &str = "\"checksum\": ";

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    pub name: Option<String>,
    pub seed: Option<u64>,
    pub problem: AnySystem,
    pub state: State,
}

impl Checkpoint {
    pub(super) fn read(path: &Path) -> Result<Self, Fault> {
        let text = board::read_versioned(path)?;
        let damaged = |error: InputError| Fault::Damaged(error.in_file(path));
        let checkpoint: Self = board::parse(&text).map_err(damaged)?;
        // A changed digit still parses, and would turn up in the results.
        let content = text.rfind(CHECKSUM).map(|end| &text.as_bytes()[..end]);
        if content.is_none() || content.map(checksum) != board::field(&text, "checksum") {
            return Err(damaged(InputError::new(
                "its checksum does not match",
                board::RESTORE,
            )));
        }
        let valid = checkpoint.state.validate(&*checkpoint.problem.surface());
        valid.map_err(|cause| damaged(InputError::new(cause.to_string(), board::RESTORE)))?;
        Ok(checkpoint)
    }
}

/// The content of a checkpoint that goes with this leaderboard.
pub(super) fn write(out: &mut impl Write, board: &board::Board, state: &State) -> io::Result<()> {
    let mut content = format!("{{\n\"format\": {},\n", board.format).into_bytes();
    board::write_field(&mut content, "name", &board.name)?;
    board::write_field(&mut content, "seed", &board.seed)?;
    board::write_field(&mut content, "problem", &board.problem)?;
    board::write_field(&mut content, "state", state)?;
    out.write_all(&content)?;
    writeln!(out, "{CHECKSUM}\"{}\"\n}}", checksum(&content))
}

fn checksum(bytes: &[u8]) -> String {
    format!("{:016x}", fnv1a(bytes))
}
