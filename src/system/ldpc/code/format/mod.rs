//! Matrix files, recognized by their content.

mod alist;
mod base_graph;
mod dense;
mod entries;
mod guess;
mod kind;
mod market;
mod matrix;
pub(crate) mod npy;
mod numpy;
mod shifts;
mod text;

use super::{BitRange, Code};
use crate::base::input::{self, InputError};
pub use kind::Format;
use matrix::Matrix;
pub(super) use matrix::{circulant_checks, within_limits};
use text::Text;

/// Reads a file as `format`, or as what its content shows it to be.
pub(super) fn read(
    bytes: &[u8],
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<(Format, Matrix), InputError> {
    let guessed = matches!(format, None | Some(Format::ExponentTable));
    let (found, mut matrix) =
        if format == Some(Format::Npy) || guessed && bytes.starts_with(npy::MAGIC) {
            (Format::Npy, numpy::read_npy(bytes, format, lifting)?)
        } else if format == Some(Format::Npz) || guessed && bytes.starts_with(b"PK\x03\x04") {
            (Format::Npz, numpy::read_npz(bytes, format, lifting)?)
        } else {
            refuse_other_binaries(bytes)?;
            read_text(&Text::new(&input::decode_text(bytes)?), format, lifting)?
        };
    let bits = matrix.bits;
    let checks = matrix.checks.len();
    if checks > bits && !matches!(found, Format::Alist | Format::AlistRowsFirst) {
        matrix.notes.push(format!(
            "{checks} checks on {bits} bits: if each row is a bit, transpose the matrix"
        ));
    }
    if lifting.is_some() && !matrix.lifted {
        matrix
            .notes
            .push(format!("the lifting has no effect on this {found} file"));
    }
    Ok((found, matrix))
}

fn refuse_other_binaries(bytes: &[u8]) -> Result<(), InputError> {
    let (kind, cure) = match bytes {
        [0x1f, 0x8b, ..] | [0xfd, b'7', b'z', ..] | [b'B', b'Z', b'h', ..] => {
            ("compressed", "unpack it first")
        }
        _ if bytes.starts_with(b"MATLAB ") && bytes.contains(&0) => (
            "a MAT-file",
            "save the matrix with writematrix(full(H), 'H.txt')",
        ),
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
        return Err(InputError::new(
            "the file holds no matrix",
            "check that this is the file you meant",
        ));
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
    let doubtful =
        |error: &InputError| error.line.is_some_and(|line| line <= text.rows[0].line + 1);
    outcome.map_err(|error| {
        let hint = format!("{}; if this is no {found} file, set the format", error.cure);
        if format.is_none() && doubtful(&error) {
            InputError {
                cure: hint,
                ..error
            }
        } else {
            error
        }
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
                    notes.push(format!(
                        "the bits are not the larger count: read it with the format {self}"
                    ));
                }
                alist::write(code, rows_first)?.into_bytes()
            }
            Self::Qc | Self::ExponentTable => {
                let (text, size) = shifts::write(code, self == Self::Qc)?;
                notes
                    .extend((self != Self::Qc).then(|| format!("read it with the lifting {size}")));
                if text.contains('+') {
                    notes.push("other tools may not read sums of shifts".into());
                }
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
        let punctured = if self == Self::Qc {
            &[]
        } else {
            code.punctured()
        };
        let unmarked = [
            ("punctured", punctured),
            ("shortened", code.shortened()),
            ("counted", code.counted().unwrap_or_default()),
        ];
        for (key, bits) in unmarked.into_iter().filter(|(_, bits)| !bits.is_empty()) {
            let list: Vec<String> = BitRange::runs(bits)
                .map(|run| format!("\"{run}\""))
                .collect();
            notes.push(format!(
                "{self} cannot mark {key} bits: set code.{key} = [{}]",
                list.join(", ")
            ));
        }
        Ok((bytes, notes))
    }
}

#[cfg(test)]
mod tests;
