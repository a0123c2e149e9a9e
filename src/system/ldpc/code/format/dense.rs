//! Bare tables: rows of 0 and 1, or else shifts.

use super::entries::Entries;
use super::grid::Grid;
use super::kind::Format;
use super::labels;
use super::matrix::{Matrix, fits_a_file};
use super::request::{GIVE_LIFTING, Request, option_for};
use super::shifts::Table;
use super::text::{Row, Text, integer, is_packed, shifts};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// If no more than one entry in so many is other than 0 or 1, those are slips and not shifts.
const RARE: usize = 20;
/// A table with more columns than this for each row is a few long vectors, and no table of shifts.
const THINNEST: usize = 64;

/// With no format, a table of anything but 0 and 1 is one of shifts.
pub(super) fn read(text: &Text, request: Request) -> Result<Matrix, InputError> {
    let (rows, grid) = labels::table(text, request)?;
    let packed = matches!(grid.cells(rows[0])[..], [word] if is_packed(word));
    let mut matrix = match (request.format, request.lifting) {
        (Some(Format::Dense), _) | (None, None) if packed => digits(rows)?,
        (Some(Format::Dense), _) => binary(rows, &grid)?,
        (None, None) => {
            binary(rows, &grid).map_err(|error| not_binary(rows, &grid).unwrap_or(error))?
        }
        (Some(_), None) => {
            return Err(InputError::new(
                "a table of shifts needs its block size",
                GIVE_LIFTING,
            ));
        }
        (None, Some(_)) if packed || is_binary(rows, &grid) => {
            return Err(InputError::new(
                "a lifting is set, but every entry is 0 or 1, so this may be the matrix itself",
                "leave the lifting out, or set the format to exponent-table",
            ));
        }
        (format, Some(size)) => lifted(rows, &grid, size as usize, format)?,
    };
    matrix.notes.extend(text.skipped());
    matrix.notes.extend(grid.notes);
    Ok(matrix)
}

fn is_bit(cell: &str) -> bool {
    cell.is_empty() || matches!(integer(cell), Some(0 | 1))
}

fn is_binary(rows: &[Row], grid: &Grid) -> bool {
    rows.iter()
        .all(|&row| grid.cells(row).into_iter().all(is_bit))
}

fn lifted(
    rows: &[Row],
    grid: &Grid,
    size: usize,
    format: Option<Format>,
) -> Result<Matrix, InputError> {
    let columns = grid.cells(rows[0]).len();
    let mut table = Table::read(rows, grid, columns, size)?;
    if format == Some(Format::ExponentTableFrom1) {
        table.count_from_one();
    }
    if format.is_none() && table.is_full() {
        if rows.len() >= columns && table.largest() >= size as u64 {
            return Err(InputError::new(
                format!(
                    "as a table of shifts, this has no more columns than rows, and entries past {size}"
                ),
                "check that this file holds a table of shifts; otherwise leave the lifting out",
            ));
        }
        if table.largest() == size as u64 && table.zeros() > 0 {
            return Err(InputError::new(
                format!(
                    "the entries run from 0 to {size} and none is -1, so 0 may be an empty block"
                ),
                format!(
                    "if it is, and s is the shift s - 1, give {}; if {size} is the shift 0, give --format {}",
                    option_for(Format::ExponentTableFrom1),
                    Format::ExponentTable
                ),
            ));
        }
    }
    let mut matrix = table.expand(format.unwrap_or(Format::ExponentTable));
    // So many equal shifts would close short cycles, which no design does.
    if format.is_none() && table.is_full() && table.zeros() >= rows.len() + columns {
        matrix.notes.push(format!(
            "many entries are 0 and none is -1; if 0 is an empty block, write -1 for it, or set the format to {}",
            Format::ExponentTableFrom1
        ));
    }
    Ok(matrix)
}

/// Why a table with other entries than 0 and 1 is refused. A lifting is offered only if it would give a code.
fn not_binary(rows: &[Row], grid: &Grid) -> Option<InputError> {
    let width = grid.cells(rows[0]).len();
    let mut first = None;
    let mut others = 0;
    for &row in rows {
        for cell in grid.cells(row).into_iter().filter(|cell| !is_bit(cell)) {
            if shifts(cell).is_none() {
                return row.integer(cell).err();
            }
            first.get_or_insert((row, cell));
            others += 1;
        }
    }
    let (row, cell) = first?;
    if let Some(error) = rows
        .iter()
        .find_map(|&row| grid.whole_row(row, width).err())
    {
        return Some(error);
    }
    let is_thin = width > THINNEST * rows.len();
    if rows.len() >= width || is_thin || RARE * others <= rows.len() * width {
        return None;
    }
    Some(row.error(
        format!(
            "the entry {cell:.24} is not 0 or 1, so this is a table of shifts with no block size"
        ),
        format!("{GIVE_LIFTING}; in a matrix of 0 and 1, mend the entry or remove the labels"),
    ))
}

fn binary(rows: &[Row], grid: &Grid) -> Result<Matrix, InputError> {
    matrix(rows, |row| {
        row.one_separator()?;
        let value = |cell: &str| {
            if cell.is_empty() {
                Ok(0)
            } else {
                row.integer(cell)
            }
        };
        grid.cells(row).into_iter().map(value).collect()
    })
}

fn digits(rows: &[Row]) -> Result<Matrix, InputError> {
    matrix(rows, |row| {
        let digit = |c: char| c.to_digit(10).map(i64::from);
        let digits: Option<Vec<i64>> = row.words().flat_map(str::chars).map(digit).collect();
        digits.ok_or_else(|| {
            row.error(
                "expected only the digits 0 and 1",
                "mend it, or start a comment with #",
            )
        })
    })
}

fn matrix(
    rows: &[Row],
    values: impl Fn(Row) -> Result<Vec<i64>, InputError>,
) -> Result<Matrix, InputError> {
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
    entries.finish(Format::Dense)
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
