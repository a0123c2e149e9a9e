//! Bare tables: rows of 0 and 1, or else shifts.

use super::entries::Entries;
use super::kind::Format;
use super::matrix::{Matrix, fits_a_file};
use super::shifts::Table;
use super::text::{Row, Text, integer};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// With no `format`, a table of anything but 0 and 1 is one of shifts.
pub(super) fn read(
    text: &Text,
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<(Format, Matrix), InputError> {
    let rows = &text.rows[usize::from(text.has_size_line())..];
    // Rows such as 0110 have no separators.
    let packed = rows[0].width() == 1
        && rows[0]
            .words()
            .all(|word| word.len() > 1 && !word.contains(['.', '-']));
    let not_binary = |row: &Row| {
        let other = row
            .words()
            .find(|word| !packed && !matches!(integer(word), Some(0 | 1)));
        other.map(|word| (row.line, word.chars().take(24).collect::<String>()))
    };
    let shifts = match format {
        Some(format) => format == Format::ExponentTable,
        None => match (rows.iter().find_map(not_binary), lifting) {
            (Some((line, word)), None) if integer(&word).is_some() || word.contains('+') => {
                return Err(needs_lifting(&word).at_line(line));
            }
            (None, Some(_)) => return Err(needs_format()),
            (_, lifting) => lifting.is_some(),
        },
    };
    let (format, mut matrix) = if shifts {
        let size = lifting.ok_or_else(|| {
            InputError::new("a table of shifts needs its block size", GIVE_LIFTING)
        })?;
        (
            Format::ExponentTable,
            Table::read(rows, rows[0].width(), size as usize)?.expand(),
        )
    } else {
        (Format::Dense, binary(rows, packed)?)
    };
    matrix.notes.extend(
        text.title_end
            .map(|line| format!("the text up to line {line} was taken for a title")),
    );
    Ok((format, matrix))
}

pub(super) const GIVE_LIFTING: &str =
    "give the block size Z as code.lifting, or as --lifting to `code`";

pub(super) fn needs_lifting(entry: &str) -> InputError {
    let cause =
        format!("the entry {entry} is not 0 or 1, so this is a table of shifts with no block size");
    InputError::new(
        cause,
        format!("{GIVE_LIFTING}; in a matrix of 0 and 1, mend the entry or remove the labels"),
    )
}

pub(super) fn needs_format() -> InputError {
    let cause = "a lifting is set, but every entry is 0 or 1, so this may be the matrix itself";
    InputError::new(
        cause,
        "leave the lifting out, or set the format to exponent-table",
    )
}

fn binary(rows: &[Row], packed: bool) -> Result<Matrix, InputError> {
    let values = |row: Row| {
        if !packed {
            return row.one_separator().and_then(|()| row.integers());
        }
        let digit = |c: char| c.to_digit(10).map(i64::from);
        let digits: Option<Vec<i64>> = row.words().flat_map(str::chars).map(digit).collect();
        digits.ok_or_else(|| {
            row.error(
                "expected only the digits 0 and 1",
                "mend it, or start a comment with #",
            )
        })
    };
    let bits = values(rows[0])?.len();
    let mut entries = Entries::new(rows.len(), bits, 0)?;
    for (check, &row) in rows.iter().enumerate() {
        let values = values(row)?;
        row.has_width(values.len(), bits)?;
        for (bit, value) in values.into_iter().enumerate() {
            entries
                .set(check as i64, bit as i64, value as f64)
                .map_err(|error| error.at_line(row.line))?;
        }
    }
    entries.finish()
}

/// Each row as 0 and 1.
pub(super) fn rows(code: &Code) -> Result<impl Iterator<Item = Vec<u8>>, InputError> {
    fits_a_file(code.bits() * code.check_count())?;
    Ok(code.checks().map(|check| {
        let mut row = vec![0; code.bits()];
        for &bit in check.iter() {
            row[bit as usize] = 1;
        }
        row
    }))
}

pub(super) fn write(code: &Code) -> Result<Vec<u8>, InputError> {
    let mut text = Vec::new();
    for row in rows(code)? {
        text.extend(row.into_iter().flat_map(|value| [b'0' + value, b' ']));
        text.pop();
        text.push(b'\n');
    }
    Ok(text)
}
