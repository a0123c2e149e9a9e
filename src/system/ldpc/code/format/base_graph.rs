//! The base graphs of 5G NR (3GPP TS 38.212): a row, a column and a shift for each of eight lifting sets.

use super::kind::Format;
use super::matrix::Matrix;
use super::request::GIVE_LIFTING;
use super::shifts::Table;
use super::text::Text;
use crate::base::input::InputError;

/// Set k holds the sizes up to 384 that are the k-th of these times a power of two.
const ODD_PARTS: [u32; 8] = [1, 3, 5, 7, 9, 11, 13, 15];
const LARGEST_LIFTING: u32 = 384;

fn set_of(size: u32) -> Option<usize> {
    let size = Some(size).filter(|size| (2..=LARGEST_LIFTING).contains(size))?;
    ODD_PARTS
        .iter()
        .position(|&odd| odd == size >> size.trailing_zeros())
}

/// Which table serves this lifting, if the tables are those of the eight lifting sets in their order.
/// Each is given by its largest shift, which is below its set's largest size, and above a third of it.
pub(super) fn table_for(size: u32, largest_shifts: &[Option<u64>]) -> Option<usize> {
    let suits = |(shift, odd): (&Option<u64>, u32)| {
        let largest_size = u64::from(odd << (LARGEST_LIFTING / odd).ilog2());
        shift.is_some_and(|shift| (largest_size / 3..largest_size).contains(&shift))
    };
    let are_the_sets =
        largest_shifts.len() == ODD_PARTS.len() && largest_shifts.iter().zip(ODD_PARTS).all(suits);
    set_of(size).filter(|_| are_the_sets)
}

pub(super) fn read(text: &Text, lifting: Option<u32>) -> Result<Matrix, InputError> {
    let size =
        lifting.ok_or_else(|| InputError::new("a 5G base graph needs a lifting", GIVE_LIFTING))?;
    let set = set_of(size).ok_or_else(|| {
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
        ..table.expand(Format::BaseGraph5g)
    };
    if !table.is_base_graph() {
        matrix.notes.push(format!(
            "{rows} × {columns} blocks with {} entries are not a whole 5G base graph; the file may be cut short",
            entries.len()
        ));
    }
    Ok(matrix)
}
