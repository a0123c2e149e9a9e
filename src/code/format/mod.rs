//! Matrix files, recognized by their content.

mod alist;
mod base_graph;
mod dense;
mod entries;
mod guess;
mod market;
pub(crate) mod npy;
mod numpy;
mod shifts;
mod text;

use std::fmt::{self, Display};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::graph::{MAX_EDGES, MAX_NODES};
use super::{BitRange, Code, GraphError};
use crate::input::{self, InputError};
use entries::Entries;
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
    /// Whether it was expanded from a table of shifts.
    lifted: bool,
    notes: Vec<String>,
}

impl Matrix {
    fn new(bits: usize, checks: Vec<Vec<u32>>) -> Self {
        Self { bits, checks, punctured: Vec::new(), lifted: false, notes: Vec::new() }
    }

    /// The code, and the notes on how it was read.
    pub(super) fn into_code(self, puncture: bool) -> Result<(Code, Vec<String>), InputError> {
        let Self { bits, checks, punctured, mut notes, .. } = self;
        let mut code = Code::new(bits, checks);
        if puncture && !punctured.is_empty() {
            code = code.and_then(|code| code.puncture(&punctured));
            let bits = BitRange::summary(&punctured);
            notes.push(format!("this format punctures bits {bits}; code.file_puncturing = false sends them"));
        }
        Ok((code.map_err(|error| InputError::new(error.to_string(), "mend the matrix"))?, notes))
    }
}

/// Reads a file as `format`, or as what its content shows it to be.
pub(super) fn read(
    bytes: &[u8],
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<(Format, Matrix), InputError> {
    let guessed = matches!(format, None | Some(Format::ExponentTable));
    let (found, mut matrix) = if format == Some(Format::Npy) || guessed && bytes.starts_with(npy::MAGIC) {
        (Format::Npy, numpy::read_npy(bytes, format, lifting)?)
    } else if format == Some(Format::Npz) || guessed && bytes.starts_with(b"PK\x03\x04") {
        (Format::Npz, numpy::read_npz(bytes, format, lifting)?)
    } else {
        refuse_other_binaries(bytes)?;
        read_text(&Text::new(&input::decode_text(bytes)?), format, lifting)?
    };
    let (bits, checks) = (matrix.bits, matrix.checks.len());
    if checks > bits && !matches!(found, Format::Alist | Format::AlistRowsFirst) {
        matrix
            .notes
            .push(format!("{checks} checks on {bits} bits: if each row is a bit, transpose the matrix"));
    }
    if lifting.is_some() && !matrix.lifted {
        matrix.notes.push(format!("the lifting has no effect on this {found} file"));
    }
    Ok((found, matrix))
}

fn refuse_other_binaries(bytes: &[u8]) -> Result<(), InputError> {
    let (kind, cure) = match bytes {
        [0x1f, 0x8b, ..] | [0xfd, b'7', b'z', ..] | [b'B', b'Z', b'h', ..] => {
            ("compressed", "unpack it first")
        }
        _ if bytes.starts_with(b"MATLAB ") && bytes.contains(&0) => {
            ("a MAT-file", "save the matrix with writematrix(full(H), 'H.txt')")
        }
        _ => return Ok(()),
    };
    Err(InputError::new(format!("this file is {kind}"), cure))
}

fn read_text(
    text: &Text,
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<(Format, Matrix), InputError> {
    if text.rows.is_empty() {
        return Err(InputError::new("the file holds no matrix", "check that this is the file you meant"));
    }
    let found = format.unwrap_or_else(|| guess::format_of(text, lifting));
    let outcome = match found {
        Format::Alist | Format::AlistRowsFirst => alist::read(text, format),
        Format::Qc => shifts::read_qc(text, lifting).map(|matrix| (found, matrix)),
        Format::BaseGraph5g => base_graph::read(text, lifting).map(|matrix| (found, matrix)),
        Format::Mtx => market::read(text).map(|matrix| (found, matrix)),
        _ => return dense::read(text, format, lifting),
    };
    // A wrong guess shows in the first lines.
    let doubtful = |error: &InputError| error.line.is_some_and(|line| line <= text.rows[0].line + 1);
    outcome.map_err(|error| {
        let hint = format!("{}; if this is no {found} file, set the format", error.cure);
        if format.is_none() && doubtful(&error) { InputError { cure: hint, ..error } } else { error }
    })
}

impl Format {
    /// A file of the matrix, and what its user must know to read the same code back.
    pub(crate) fn write(self, code: &Code) -> Result<(Vec<u8>, Vec<String>), InputError> {
        let mut notes = Vec::new();
        let bytes = match self {
            Self::Alist | Self::AlistRowsFirst => {
                let rows_first = self == Self::AlistRowsFirst;
                if code.check_count() + usize::from(rows_first) > code.bits() {
                    notes.push(format!("the bits are not the larger count: read it with the format {self}"));
                }
                alist::write(code, rows_first)?.into_bytes()
            }
            Self::Qc | Self::ExponentTable => {
                let (text, size) = shifts::write(code, self == Self::Qc)?;
                notes.extend((self != Self::Qc).then(|| format!("read it with the lifting {size}")));
                notes.extend(text.contains('+').then(|| "other tools may not read sums of shifts".into()));
                text.into_bytes()
            }
            Self::BaseGraph5g => {
                let cause = "one matrix does not give the shifts of all eight 5G lifting sets";
                return Err(InputError::new(cause, "write it as qc"));
            }
            Self::Dense => dense::write(code)?,
            Self::Mtx => market::write(code).into_bytes(),
            Self::Npy => numpy::write_npy(code)?,
            Self::Npz => numpy::write_npz(code),
        };
        if self != Self::Qc && !code.punctured().is_empty() {
            let list: Vec<String> =
                BitRange::runs(code.punctured()).map(|run| format!("\"{run}\"")).collect();
            notes.push(format!(
                "{self} cannot mark punctured bits: set code.punctured = [{}]",
                list.join(", ")
            ));
        }
        Ok((bytes, notes))
    }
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

#[cfg(test)]
mod tests;
