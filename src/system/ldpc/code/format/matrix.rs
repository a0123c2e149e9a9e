//! What the readers and writers of every format share.

use std::fmt::Display;

use crate::base::input::{self, InputError};
use crate::system::ldpc::code::graph::{MAX_EDGES, MAX_NODES};
use crate::system::ldpc::code::{BitRange, Code, GraphError};

/// What a file holds.
pub(crate) struct Matrix {
    pub(super) bits: usize,
    pub(super) checks: Vec<Vec<u32>>,
    pub(super) punctured: Vec<u32>,
    /// Whether it was expanded from a table of shifts.
    pub(super) lifted: bool,
    pub(super) notes: Vec<String>,
}

impl Matrix {
    pub(super) fn new(bits: usize, checks: Vec<Vec<u32>>) -> Self {
        Self {
            bits,
            checks,
            punctured: Vec::new(),
            lifted: false,
            notes: Vec::new(),
        }
    }

    /// The code, and the notes on how it was read.
    pub(crate) fn into_code(self, puncture: bool) -> Result<(Code, Vec<String>), InputError> {
        let Self {
            bits,
            checks,
            punctured,
            mut notes,
            ..
        } = self;
        let mut code = Code::new(bits, checks);
        if puncture && !punctured.is_empty() {
            code = code.and_then(|code| code.puncture(&punctured));
            let bits = BitRange::summary(&punctured);
            notes.push(format!(
                "this format punctures bits {bits}; code.file_puncturing = false sends them"
            ));
        }
        Ok((
            code.map_err(|error| InputError::new(error.to_string(), "mend the matrix"))?,
            notes,
        ))
    }
}

/// Refuses sizes that no code may have, before anything is allocated for them.
pub(crate) fn within_limits(bits: usize, checks: usize, edges: usize) -> Result<(), InputError> {
    let cure = "check the sizes";
    if bits.min(checks) == 0 {
        return Err(InputError::new(
            "the matrix has no rows or no columns",
            cure,
        ));
    }
    if bits.max(checks) > MAX_NODES || edges > MAX_EDGES {
        return Err(InputError::new(GraphError::TooLarge.to_string(), cure));
    }
    Ok(())
}

/// The checks of a matrix of circulants, from each one's (block row, block column, shift).
/// A shift s puts row k of its block at column (k + s) mod `size`.
pub(crate) fn circulant_checks(
    rows: u32,
    size: u32,
    blocks: impl Iterator<Item = (u32, u32, u32)>,
) -> Vec<Vec<u32>> {
    let mut checks = vec![Vec::new(); rows as usize * size as usize];
    for (row, column, shift) in blocks {
        for k in 0..size {
            checks[(row * size + k) as usize].push(column * size + (k + shift % size) % size);
        }
    }
    checks
}

/// Refuses to write more entries than could be read back.
pub(super) fn fits_a_file(entries: usize) -> Result<(), InputError> {
    if 3 * entries as u64 > input::MAX_FILE_BYTES {
        let cause = format!("this format would take {entries} entries, too many to read back");
        return Err(InputError::new(
            cause,
            "use mtx or npz, which store only the ones",
        ));
    }
    Ok(())
}

/// One line of a text format.
pub(super) fn joined(numbers: impl IntoIterator<Item = impl Display>) -> String {
    numbers
        .into_iter()
        .map(|number| number.to_string())
        .collect::<Vec<_>>()
        .join(" ")
        + "\n"
}
