//! What the readers and writers of every format share.

use std::fmt::Display;

use super::kind::Format;
use crate::base::input::{self, InputError};
use crate::system::ldpc::code::graph::{MAX_EDGES, MAX_NODES};
use crate::system::ldpc::code::{BitRange, Code, GraphError};

/// What a file holds.
pub(crate) struct Matrix {
    /// What it was read as.
    pub format: Format,
    pub(super) bits: usize,
    pub(super) checks: Vec<Vec<u32>>,
    pub(super) punctured: Vec<u32>,
    /// The information bits, if the file names them.
    pub information: Option<Vec<u32>>,
    /// Whether it was expanded by a lifting.
    pub(super) lifted: bool,
    /// Whether its length is the one that the user gave.
    pub(super) has_given_length: bool,
    /// Whether index lists or triplets agreed with sizes that the file states.
    pub(super) has_stated_size: bool,
    /// The largest shift, if it is a table with the shape of a 5G base graph.
    pub(super) base_graph_shift: Option<u64>,
    pub(super) notes: Vec<String>,
}

impl Matrix {
    pub(super) fn new(format: Format, bits: usize, checks: Vec<Vec<u32>>) -> Self {
        Self {
            format,
            bits,
            checks,
            punctured: Vec::new(),
            information: None,
            lifted: false,
            has_given_length: false,
            has_stated_size: false,
            base_graph_shift: None,
            notes: Vec::new(),
        }
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.bits == other.bits && self.checks == other.checks && self.punctured == other.punctured
    }

    /// Whether it has no more checks than bits, every check joins bits, and every bit is checked, some twice.
    pub(super) fn is_sensible(&self) -> bool {
        let mut degrees = vec![0_u32; self.bits];
        for &bit in self.checks.iter().flatten() {
            degrees[bit as usize] += 1;
        }
        self.checks.len() <= self.bits
            && self.checks.iter().all(|check| check.len() > 1)
            && !degrees.contains(&0)
            && degrees.iter().any(|&degree| degree > 1)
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
