//! Row and column numbers around a table, as pandas and spreadsheets write them.

use super::grid::Grid;
use super::kind::Format;
use super::request::Request;
use super::text::{Row, Text, counts_up, integer};
use crate::base::input::InputError;

/// So many shifts in a row do not count up by chance.
const BEYOND_CHANCE: usize = 6;
/// Nor do this many, if the blocks are so large that the odds against it are at least those.
const FEWEST_BY_ODDS: usize = 4;
const LONG_ODDS: i64 = 100_000;
/// What a heading calls a column of row numbers.
const INDEX_NAMES: [&str; 7] = ["row", "rows", "index", "id", "i", "check", "layer"];

/// What a line of numbers that count up is.
#[derive(PartialEq)]
enum Line {
    Labels,
    Entries,
    /// Taken for entries, with a warning.
    Doubtful,
}

/// The rows of a bare table and how they divide, without its size line and its row and column numbers.
pub(super) fn table<'a>(
    text: &'a Text<'a>,
    request: Request,
) -> Result<(&'a [Row<'a>], Grid), InputError> {
    let holds_shifts = request.lifting.is_some();
    let rows = &text.rows[usize::from(text.has_size_line())..];
    if text.is_array {
        return Ok((rows, Grid::default()));
    }
    let mut notes = Vec::new();
    let (body, mut grid) = match heading(rows, request, &mut notes) {
        Some(grid) => (&rows[1..], grid),
        None => (rows, Grid::of(rows, holds_shifts)?),
    };
    if !grid.is_numbered && body.len() > 1 {
        grid.is_numbered = is_numbered(body, &grid, text.title, request, &mut notes);
    }
    if grid.is_numbered {
        notes.push("the first column was taken for row numbers".into());
    }
    grid.notes.extend(notes);
    Ok((body, grid))
}

/// If the first row numbers the columns, how the other rows divide.
fn heading(rows: &[Row], request: Request, notes: &mut Vec<String>) -> Option<Grid> {
    let [first, body @ ..] = rows else {
        return None;
    };
    let mut words = first.words().peekable();
    let has_corner = words
        .next_if(|word| word.starts_with(char::is_alphabetic))
        .is_some();
    let numbers: Vec<i64> = words.map(integer).collect::<Option<_>>()?;
    if !counts_up(&numbers) {
        return None;
    }
    let mut grid = Grid::of(body, request.lifting.is_some()).ok()?;
    let width = grid.cells(*body.first()?).len();
    grid.is_numbered = width == numbers.len() + 1 && row_numbers(body, &grid).is_some();
    if !grid.is_numbered {
        if has_corner || width != numbers.len() {
            return None;
        }
        let line = judge(&numbers, || entries(body, &grid), request);
        if line == Line::Doubtful {
            notes.push(format!(
                "line {} counts up, and was read as shifts; if it numbers the columns, start it with #",
                first.line
            ));
        }
        if line != Line::Labels {
            return None;
        }
    }
    let mut note = format!("line {} was taken for column numbers", first.line);
    if request.lifting.is_some() && !grid.is_numbered {
        note += &format!("; the format {} reads it as shifts", Format::ExponentTable);
    }
    notes.push(note);
    Some(grid)
}

/// Whether the first column numbers the rows.
fn is_numbered(
    rows: &[Row],
    grid: &Grid,
    title: Option<Row>,
    request: Request,
    notes: &mut Vec<String>,
) -> bool {
    let width = grid.cells(rows[0]).len();
    let Some(numbers) = row_numbers(rows, grid).filter(|_| width > 2) else {
        return false;
    };
    if title.is_some_and(|title| names_an_index(title, width)) {
        return true;
    }
    let other_columns = || {
        let entries = entries(rows, grid);
        let down = |column: usize| {
            entries
                .iter()
                .filter_map(|row| row.get(column).copied())
                .collect()
        };
        (1..width).map(down).collect()
    };
    let line = judge(&numbers, other_columns, request);
    if line == Line::Doubtful {
        let note =
            "the first column counts up, and was read as shifts; if it numbers the rows, remove it";
        notes.push(note.into());
    }
    line == Line::Labels
}

/// Whether a heading over `width` columns leaves the first blank, or calls it an index.
fn names_an_index(title: Row, width: usize) -> bool {
    let opens_blank = title
        .text
        .trim_start_matches('"')
        .starts_with([',', ';', '\t']);
    let first = title.words().next().unwrap_or_default().to_lowercase();
    opens_blank && title.width() + 1 == width
        || INDEX_NAMES.contains(&first.as_str()) && title.width() == width
}

fn row_numbers(rows: &[Row], grid: &Grid) -> Option<Vec<i64>> {
    let mut numbers = Vec::new();
    for &row in rows {
        let number = integer(grid.cells(row).first()?)?;
        if numbers
            .last()
            .is_some_and(|&last| number.checked_sub(1) != Some(last))
        {
            return None;
        }
        numbers.push(number);
    }
    counts_up(&numbers).then_some(numbers)
}

/// The entries, with −1 for any that is not one number.
fn entries(rows: &[Row], grid: &Grid) -> Vec<Vec<i64>> {
    let number = |cell| integer(cell).unwrap_or(-1);
    rows.iter()
        .map(|&row| grid.cells(row).into_iter().map(number).collect())
        .collect()
}

/// Judges a line that counts up, beside the `others` that run parallel to it.
fn judge(line: &[i64], others: impl FnOnce() -> Vec<Vec<i64>>, request: Request) -> Line {
    let last = line[line.len() - 1];
    let Some(size) = request.lifting.map(i64::from) else {
        return if last > 1 {
            Line::Labels
        } else {
            Line::Entries
        };
    };
    if line.len() < 3 || size == 0 {
        return Line::Entries;
    }
    let others = others();
    let shifts = || others.iter().flatten().copied();
    // Array codes and their kin do have a line of shifts that counts up.
    let step = |pair: &[i64]| (pair[1] % size - pair[0] % size).rem_euclid(size);
    let is_arithmetic = |other: &Vec<i64>| other.windows(2).all(|pair| step(pair) == step(other));
    let is_designed = shifts().all(|shift| shift >= 0)
        && (others.iter().all(|other| other.first() == Some(&0))
            || others.iter().all(is_arithmetic));
    let is_repeated = line.len() > 3 && others.iter().any(|other| other == line);
    let is_too_large = last > size && shifts().all(|shift| shift < size);
    let odds = size.saturating_pow(line.len() as u32);
    let is_unlikely =
        line.len() >= BEYOND_CHANCE || line.len() >= FEWEST_BY_ODDS && odds >= LONG_ODDS;
    let is_long = is_unlikely && !is_designed;
    if request.format.is_none() && (is_repeated || is_too_large || is_long) {
        Line::Labels
    } else {
        Line::Doubtful
    }
}
