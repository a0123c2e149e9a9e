//! `checkpoint.json`: all that a search needs to carry on.

use std::io::{self, Write};
use std::path::Path;

use serde::Deserialize;

use super::FORMAT;
use super::board::{self, Fault};
use crate::input::InputError;
use crate::problem::Problem;
use crate::search::State;

/// Starts the last field, whose value is the hash of every byte before it.
const CHECKSUM: &str = "\"checksum\": ";

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    pub name: Option<String>,
    pub seed: Option<u64>,
    pub problem: Problem,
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
            return Err(damaged(InputError::new("its checksum does not match", board::RESTORE)));
        }
        let valid = checkpoint.state.validate(&checkpoint.problem);
        valid.map_err(|cause| damaged(InputError::new(cause.to_string(), board::RESTORE)))?;
        Ok(checkpoint)
    }
}

/// The content of a checkpoint that goes with this leaderboard.
pub(super) fn write(out: &mut impl Write, board: &board::Board, state: &State) -> io::Result<()> {
    let mut content = format!("{{\n\"format\": {FORMAT},\n").into_bytes();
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

/// The 64-bit FNV-1a hash. Unlike the standard library's, it is the same in every release.
pub(super) fn fnv1a(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
