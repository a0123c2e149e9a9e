//! A line for each 1 of the matrix: its row, its column, and perhaps the value. The sizes may come first.
//!
//! With a lifting, a line may be a circulant instead: its block row, its block column and its shift.

use super::entries::Entries;
use super::kind::Format;
use super::lists::transpose;
use super::matrix::{Matrix, within_limits};
use super::request::{Request, option_for};
use super::shifts::Table;
use super::text::{Row, Text, counts_up};
use crate::base::input::InputError;

/// Two ranges are alike if the shorter is at least this share of the longer.
const SAME_RANGE: f64 = 0.8;

struct Triplet {
    line: usize,
    place: [i64; 2],
    value: i64,
}

/// Unless the request names this format, the entries must make a sensible code.
pub(super) fn read(text: &Text, request: Request) -> Result<Matrix, InputError> {
    let is_guess = request.format.is_none();
    let (lines, labels) = labelled(&text.rows);
    let width = (lines[lines.len() - 1].width() - labels).clamp(2, 3);
    let first = lines[0].integers()?.split_off(labels);
    let rest = parse(&lines[1..], labels, width)?;
    if let Some(size) = request.lifting
        && rest.iter().any(|triplet| triplet.value > 1)
    {
        let all = parse(lines, labels, width)?;
        return circulants(text, &all, size, is_guess);
    }
    let stated = stated_size(&first, &rest, width).map_err(|error| error.at_line(lines[0].line))?;
    let is_heading = labels == 0 && width == 3 && first.len() == 3 && counts_up(&first);
    if is_guess && labels == 0 && width == 2 && stated.is_none() && counts_up(&first) {
        refuse_heading(text)?;
    }
    let mut triplets = match stated.is_some() || is_heading {
        true => Vec::new(),
        false => parse(&lines[..1], labels, width)?,
    };
    triplets.extend(rest);

    let origin = origin(&triplets);
    let [rows, columns] = stated.unwrap_or(extents(&triplets));
    let mut entries = Entries::new(rows.max(0) as usize, columns.max(0) as usize, origin)?;
    for Triplet { line, place, value } in triplets {
        entries
            .set(place[0], place[1], value as f64)
            .map_err(|error| error.at_line(line))?;
    }
    let mut matrix = entries.finish(Format::Triplets)?;
    let mut order = "row and column";
    if is_guess && rows > columns {
        matrix = Matrix::new(
            Format::Triplets,
            rows as usize,
            transpose(&matrix.checks, matrix.bits),
        );
        order = "column and row";
    }
    matrix.has_stated_size = stated.is_some() && (width == 3 || first.len() == 3);
    if is_guess && !matrix.has_stated_size && !matrix.is_sensible() {
        return Err(joins_nothing());
    }
    matrix.notes = text.skipped();
    if is_guess {
        matrix.notes.push(format!(
            "each line was read as the {order} of a 1, counted from {origin}"
        ));
    }
    Ok(matrix)
}

fn circulants(
    text: &Text,
    triplets: &[Triplet],
    size: u32,
    is_guess: bool,
) -> Result<Matrix, InputError> {
    let origin = origin(triplets);
    let [rows, columns] = extents(triplets).map(|extent| extent.max(0) as usize);
    let mut table = Table::new(rows, columns, size as usize)?;
    let mut places = Entries::new(rows, columns, origin)?;
    for &Triplet { line, place, value } in triplets {
        let at_line = |error: InputError| error.at_line(line);
        places.set(place[0], place[1], 1.0).map_err(at_line)?;
        let [row, column] = place.map(|index| (index - origin) as usize);
        table.set(row, column, value).map_err(at_line)?;
    }
    // A block that is given twice is a sum, but only if the format was asked for.
    if is_guess && !places.finish(Format::Triplets)?.is_sensible() {
        return Err(joins_nothing());
    }
    let mut matrix = table.expand(Format::Triplets);
    matrix.notes.extend(text.skipped());
    if is_guess {
        matrix.notes.push(format!(
            "each line was read as a block row and a block column, counted from {origin}, and a shift"
        ));
    }
    Ok(matrix)
}

/// pandas and spreadsheets number the two columns, and that line looks like one more pair.
fn refuse_heading(text: &Text) -> Result<(), InputError> {
    let first = text.rows[0];
    if text.is_array || text.title.is_some() || !first.text.contains([',', ';', '\t']) {
        return Ok(());
    }
    let cure = format!(
        "if it numbers the columns, start it with #; otherwise give {}",
        option_for(Format::Triplets)
    );
    Err(first.error(
        "this line counts up, so it may be a heading or a pair",
        cure,
    ))
}

fn joins_nothing() -> InputError {
    InputError::new(
        "as pairs of a row and a column, these lines leave a check or a bit that joins nothing",
        format!(
            "if the file is whole, give {}",
            option_for(Format::Triplets)
        ),
    )
}

/// The rows under any heading that pandas has put above its index, and how many labels each starts with.
fn labelled<'a>(rows: &'a [Row<'a>]) -> (&'a [Row<'a>], usize) {
    let is_heading = rows[0].integers().is_ok_and(|first| counts_up(&first));
    if has_serial_numbers(rows) {
        (rows, 1)
    } else if is_heading && has_serial_numbers(&rows[1..]) {
        (&rows[1..], 1)
    } else {
        (rows, 0)
    }
}

/// Whether each line starts with its own number, and has a row and a column after that.
fn has_serial_numbers(rows: &[Row]) -> bool {
    let serial = |row: &Row| match row.integers().ok()?[..] {
        [number, _, _, _] => Some((number, true)),
        [number, _, last] => Some((number, last > 1)),
        _ => None,
    };
    let serials: Option<Vec<(i64, bool)>> = rows.iter().map(serial).collect();
    let (numbers, are_too_wide): (Vec<i64>, Vec<bool>) = serials.into_iter().flatten().unzip();
    counts_up(&numbers) && are_too_wide.contains(&true)
}

/// Each row is so many `labels`, and then `width` numbers.
fn parse(rows: &[Row], labels: usize, width: usize) -> Result<Vec<Triplet>, InputError> {
    within_limits(1, 1, rows.len())?;
    let triplet = |row: &Row| {
        let numbers = row.integers()?;
        row.has_width(numbers.len(), labels + width)?;
        let numbers = &numbers[labels..];
        Ok(Triplet {
            line: row.line,
            place: [numbers[0], numbers[1]],
            value: numbers.get(2).copied().unwrap_or(1),
        })
    };
    rows.iter().map(triplet).collect()
}

fn origin(triplets: &[Triplet]) -> i64 {
    i64::from(!triplets.iter().any(|triplet| triplet.place.contains(&0)))
}

/// The fewest rows and columns that hold every entry.
fn extents(triplets: &[Triplet]) -> [i64; 2] {
    let origin = origin(triplets);
    [0, 1].map(|axis| {
        let last = triplets.iter().map(|triplet| triplet.place[axis]).max();
        last.unwrap_or(0).saturating_add(1 - origin)
    })
}

/// The rows and columns, if the first line gives them in either order, perhaps with the number of entries.
fn stated_size(
    first: &[i64],
    rest: &[Triplet],
    width: usize,
) -> Result<Option<[i64; 2]>, InputError> {
    let ([a, b] | [a, b, _]) = *first else {
        return Ok(None);
    };
    let [rows, columns] = extents(rest);
    let holds_all = |size: &[i64; 2]| size[0] >= rows && size[1] >= columns;
    let size = [[a, b], [b, a]].into_iter().find(holds_all);
    match first.get(2) {
        Some(&count) if count <= 1 => Ok(None),
        Some(&count) if size.is_some() && count != rest.len() as i64 => Err(InputError::new(
            format!(
                "this line promises {count} entries, but {} follow",
                rest.len()
            ),
            "the file is cut short, or its header is wrong: export it again",
        )),
        None if width == 2 => Ok(size.filter(|&size| size == [rows, columns])),
        _ => Ok(size),
    }
}

/// Whether the lines are rows and columns rather than lists of two. In lists, both places have one range, or
/// the second has only the larger indices.
pub(super) fn are_pairs(text: &Text) -> bool {
    let (lines, labels) = labelled(&text.rows);
    // The first line may be a heading, or give the sizes.
    let Ok(pairs) = parse(&lines[1..], labels, 2) else {
        return false;
    };
    let least = |axis: usize| pairs.iter().map(|pair| pair.place[axis]).min();
    let [rows, columns] = extents(&pairs).map(|extent| extent as f64);
    let ascends = |pair: &Triplet| pair.place[0] < pair.place[1];
    let has_both_orders = pairs.iter().any(ascends) && !pairs.iter().all(ascends);
    has_both_orders
        && least(0).max(least(1)) <= Some(1)
        && rows.min(columns) < SAME_RANGE * rows.max(columns)
}

/// Whether most rows are two numbers and a 1.
pub(super) fn resembles(text: &Text) -> bool {
    let is_triplet = |row: &&Row| matches!(row.integers().as_deref(), Ok([row, column, 1]) if *row.max(column) > 1);
    let count = text.rows.iter().filter(is_triplet).count();
    count > 3 && 3 * count > 2 * text.rows.len()
}
