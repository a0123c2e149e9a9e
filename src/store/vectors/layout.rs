//! How rows of numbers make vectors: one in each row or column, one over many rows, or pairs.

use super::rows::Row;
use crate::base::input::InputError;
use crate::surface::Sparse;

const LAYOUTS: &str =
    "write one vector on each line, or one number on each line, or `bit value` on each line";

/// The vectors in the rows, of which there is at least one. A dense one has a value for each bit, or for each
/// sent bit.
pub(super) fn arrange(
    mut rows: Vec<Row>,
    bits: usize,
    sent: &[u32],
) -> Result<Vec<Sparse>, InputError> {
    let is_whole = |length: usize| length == bits || length == sent.len();
    drop_labels(&mut rows, is_whole);
    let Some(first) = rows.first() else {
        return Err(InputError::new("it holds no numbers", LAYOUTS));
    };
    let dense = |numbers: &[f64]| match numbers.len() {
        length if length == bits => Some((0..).zip(numbers.iter().copied()).collect::<Sparse>()),
        length if length == sent.len() => {
            Some(sent.iter().copied().zip(numbers.iter().copied()).collect())
        }
        _ => None,
    };
    let wrong_length = |row: &Row, length: usize| {
        let of_them = if sent.len() == bits {
            String::new()
        } else {
            format!(", of which {} are sent", sent.len())
        };
        row.error(
            format!("found {length} values, but the code has {bits} bits{of_them}"),
            format!("check the code; {LAYOUTS}"),
        )
    };
    if dense(&first.numbers).is_some() {
        return rows
            .iter()
            .map(|row| dense(&row.numbers).ok_or_else(|| wrong_length(row, row.numbers.len())))
            .collect();
    }
    let width = first.numbers.len();
    let is_table = rows.iter().all(|row| row.numbers.len() == width);
    let is_index = |row: &Row| row.numbers[0].fract() == 0.0 && row.numbers[0] >= 0.0;
    if is_table && width == 2 && (rows.iter().all(is_index) || !is_whole(rows.len())) {
        return pairs(&rows, bits).map(|vector| vec![vector]);
    }
    if is_table && width > 0 && is_whole(rows.len()) {
        let column = |place: usize| {
            rows.iter()
                .map(|row| row.numbers[place])
                .collect::<Vec<_>>()
        };
        return Ok((0..width)
            .filter_map(|place| dense(&column(place)))
            .collect());
    }
    // One vector may be wrapped over many lines, as NumPy prints it.
    let all: Vec<f64> = rows.iter().flat_map(|row| &row.numbers).copied().collect();
    Ok(vec![dense(&all).ok_or_else(|| {
        wrong_length(&rows[rows.len() - 1], all.len())
    })?])
}

/// Drops the numbers that pandas, R and spreadsheets put above the columns and before the rows.
fn drop_labels(rows: &mut Vec<Row>, is_whole: impl Fn(usize) -> bool) {
    let counts_up = |numbers: &[f64]| {
        matches!(numbers.first(), Some(0.0 | 1.0))
            && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    };
    if let [heading, body @ ..] = &rows[..]
        && let Some(next) = body.first()
        && heading.line.is_some()
        && counts_up(&heading.numbers)
    {
        let width = heading.numbers.len();
        let is_over_index = next.numbers.len() == width + 1;
        // One or two numbers that count up may well be values, unless they are one row too many.
        let is_spare = is_whole(body.len()) && !is_whole(rows.len());
        if is_over_index || next.numbers.len() == width && (width > 2 || is_spare) {
            rows.remove(0);
        }
    }
    let width = rows.first().map_or(0, |row| row.numbers.len());
    if width < 2 || is_whole(width) || rows.iter().any(|row| row.numbers.len() != width) {
        return;
    }
    let firsts: Vec<f64> = rows.iter().map(|row| row.numbers[0]).collect();
    if counts_up(&firsts) && (is_whole(rows.len()) || width > 2 && is_whole(width - 1)) {
        for row in rows {
            row.numbers.remove(0);
        }
    }
}

fn pairs(rows: &[Row], bits: usize) -> Result<Sparse, InputError> {
    let mut vector = std::collections::BTreeMap::new();
    for row in rows {
        let (bit, value) = (row.numbers[0], row.numbers[1]);
        if bit.fract() != 0.0 || !(0.0..bits as f64).contains(&bit) {
            return Err(row.error(
                format!("there is no bit {bit}"),
                format!("number the bits from 0 to {}", bits - 1),
            ));
        } else if vector.insert(bit as u32, value).is_some() {
            return Err(row.error(
                format!("bit {bit} is listed twice"),
                "list each bit once, and write decimals with a point",
            ));
        }
    }
    Ok(vector.into_iter().collect())
}
