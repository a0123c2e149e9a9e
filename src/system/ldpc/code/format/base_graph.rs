//! The base graphs of 5G NR (3GPP TS 38.212): a row, a column and a shift for each of eight lifting sets.

use super::dense::GIVE_LIFTING;
use super::matrix::Matrix;
use super::shifts::Table;
use super::text::Text;
use crate::base::input::InputError;

/// Set k holds the sizes up to 384 that are the k-th of these times a power of two.
const ODD_PARTS: [u32; 8] = [1, 3, 5, 7, 9, 11, 13, 15];
/// The rows, columns and entries of base graphs 1 and 2.
const WHOLE: [(usize, usize, usize); 2] = [(46, 68, 316), (42, 52, 197)];

pub(super) fn read(text: &Text, lifting: Option<u32>) -> Result<Matrix, InputError> {
    let size =
        lifting.ok_or_else(|| InputError::new("a 5G base graph needs a lifting", GIVE_LIFTING))?;
    let set_of = |size: u32| {
        ODD_PARTS
            .iter()
            .position(|&odd| odd == size >> size.trailing_zeros())
    };
    let set = Some(size)
        .filter(|size| (2..=384).contains(size))
        .and_then(set_of)
        .ok_or_else(|| {
            let cure = "use 2, 3, 5, 7, 9, 11, 13 or 15 times a power of two, up to 384";
            InputError::new(format!("5G has no lifting {size}"), cure)
        })?;

    let lines = &text.rows[usize::from(text.rows[0].width() == ODD_PARTS.len())..];
    let mut entries: Vec<(i64, i64, i64, usize)> = Vec::new();
    for line in lines {
        let numbers = line.integers()?;
        let (row, rest) = match (numbers.len(), entries.last()) {
            (10, _) => (numbers[0], &numbers[1..]),
            (9, Some(last)) if !line.text.starts_with(|c: char| c.is_ascii_digit()) => {
                (last.0, &numbers[..])
            }
            _ => {
                let cure = "a separator with no row before it repeats the last row";
                return Err(line.error("expected a row, a column and eight shifts", cure));
            }
        };
        if row.min(rest[0]) < 0
            || entries
                .last()
                .is_some_and(|last| (last.0, last.1) >= (row, rest[0]))
        {
            let cause = format!("row {row}, column {} is out of order", rest[0]);
            return Err(line.error(
                cause,
                "list each block once, by row and then by column, counted from 0",
            ));
        }
        entries.push((row, rest[0], rest[1 + set], line.line));
    }
    let rows = entries
        .last()
        .ok_or_else(|| text.cut_short("the entries"))?
        .0 as usize
        + 1;
    let columns = entries
        .iter()
        .map(|entry| entry.1 as usize + 1)
        .fold(3, usize::max);
    let mut table = Table::new(rows, columns, size as usize)?;
    for &(row, column, shift, line) in &entries {
        table
            .set(row as usize, column as usize, shift)
            .map_err(|error| error.at_line(line))?;
    }
    // The standard itself takes its shifts mod Z, so that needs no note.
    let mut matrix = Matrix {
        punctured: (0..2 * size).collect(),
        notes: Vec::new(),
        ..table.expand()
    };
    if !WHOLE.contains(&(rows, columns, entries.len())) {
        matrix.notes.push(format!(
            "{rows} × {columns} blocks with {} entries are not a whole 5G base graph; the file may be cut short",
            entries.len()
        ));
    }
    Ok(matrix)
}
