//! Matrix files, recognized by their content.

mod alist;
mod text;

use std::fmt::{self, Display};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::graph::{MAX_EDGES, MAX_NODES};
use super::{BitRange, Code, GraphError};
use crate::input::{self, InputError};
use text::Text;

/// A way to store a parity-check matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// MacKay's lists, with the columns (bits) first.
    Alist,
    /// The same lists, with the rows (checks) first.
    AlistRowsFirst,
    /// A table of shifts under a header, with optional puncturing flags, as AFF3CT reads it.
    Qc,
    /// A bare table of shifts, which needs a lifting.
    ExponentTable,
    /// A 5G base graph with a shift for each lifting set, which needs a lifting.
    #[serde(rename = "5g-csv")]
    #[value(name = "5g-csv")]
    BaseGraph5g,
    /// Rows of 0 and 1.
    Dense,
    /// MatrixMarket.
    Mtx,
    /// A dense NumPy array.
    Npy,
    /// A SciPy sparse matrix, or one NumPy array, in a zip.
    Npz,
}

impl Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// What a file holds.
pub(super) struct Matrix {
    bits: usize,
    checks: Vec<Vec<u32>>,
    punctured: Vec<u32>,
    notes: Vec<String>,
}

impl Matrix {
    fn new(bits: usize, checks: Vec<Vec<u32>>) -> Self {
        Self { bits, checks, punctured: Vec::new(), notes: Vec::new() }
    }

    /// The code, and the notes on how it was read.
    pub(super) fn into_code(self, puncture: bool) -> Result<(Code, Vec<String>), InputError> {
        let Self { bits, checks, punctured, mut notes } = self;
        let mut code = Code::new(bits, checks);
        if puncture && !punctured.is_empty() {
            code = code.and_then(|code| code.puncture(&punctured));
            let bits = BitRange::summary(&punctured);
            notes.push(format!("this format punctures bits {bits}; code.file_puncturing = false sends them"));
        }
        Ok((code.map_err(|error| InputError::new(error.to_string(), "mend the matrix"))?, notes))
    }
}

pub(super) fn read(
    bytes: &[u8],
    format: Option<Format>,
    _: Option<u32>,
) -> Result<(Format, Matrix), InputError> {
    alist::read(&Text::new(&input::decode_text(bytes)?), format)
}

/// Refuses sizes that no code may have, before anything is allocated for them.
pub(super) fn within_limits(bits: usize, checks: usize, edges: usize) -> Result<(), InputError> {
    let cure = "check the sizes";
    if bits.min(checks) == 0 {
        return Err(InputError::new("the matrix has no rows or no columns", cure));
    }
    if bits.max(checks) > MAX_NODES || edges > MAX_EDGES {
        return Err(InputError::new(GraphError::TooLarge.to_string(), cure));
    }
    Ok(())
}

/// The checks of a matrix of circulants, from each one's (block row, block column, shift).
/// A shift s puts row k of its block at column (k + s) mod `size`.
pub(super) fn circulant_checks(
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
fn fits_a_file(entries: usize) -> Result<(), InputError> {
    if 3 * entries as u64 > input::MAX_FILE_BYTES {
        let cause = format!("this format would take {entries} entries, too many to read back");
        return Err(InputError::new(cause, "use mtx or npz, which store only the ones"));
    }
    Ok(())
}

/// One line of a text format.
fn joined(numbers: impl IntoIterator<Item = impl Display>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ") + "\n"
}
