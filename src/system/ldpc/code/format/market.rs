//! MatrixMarket: a banner, a size line, then entries counted from 1.

use super::entries::Entries;
use super::kind::Format;
use super::matrix::{Matrix, joined, within_limits};
use super::text::Text;
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

pub(super) fn read(text: &Text) -> Result<Matrix, InputError> {
    let mut words = Vec::new();
    if let Some(banner) = text.banner {
        words.extend(banner.words().skip(1).map(str::to_lowercase));
        const KNOWN: [&str; 10] = [
            "matrix",
            "coordinate",
            "array",
            "integer",
            "unsigned-integer",
            "real",
            "double",
            "pattern",
            "general",
            "symmetric",
        ];
        if let Some(word) = words.iter().find(|word| !KNOWN.contains(&word.as_str())) {
            let cure = "save it as \"matrix coordinate integer general\"";
            return Err(banner.error(format!("a parity-check matrix cannot be {word:?}"), cure));
        }
    }
    let says = |word: &str| words.iter().any(|own| own == word);
    let array = says("array");
    let symmetric = says("symmetric");
    let size = text.rows[0];
    let rows = &text.rows[1..];
    let [checks, bits, count] = if array {
        let [checks, bits] = size.counts("the numbers of rows and columns")?;
        [checks, bits, 0]
    } else {
        size.counts("the numbers of rows, columns and entries")?
    };
    within_limits(bits, checks, count).map_err(|error| error.at_line(size.line))?;
    if symmetric && bits != checks {
        return Err(size.error(
            "a symmetric matrix must be square",
            "write \"general\" in the banner",
        ));
    }
    // An array runs down each column in turn, from the diagonal if it is symmetric.
    let top = |column: i64| if symmetric { column } else { 1 };
    let mut places = (1..=bits as i64)
        .flat_map(|column| (top(column)..=checks as i64).map(move |row| (row, column)));
    let count = match (array, symmetric) {
        (false, _) => count,
        (true, false) => bits * checks,
        (true, true) => bits * (bits + 1) / 2,
    };

    let mut entries = Entries::new(checks, bits, 1)?;
    let width = if array {
        1
    } else {
        rows.first().map_or(3, |row| row.width().clamp(2, 3))
    };
    for line in rows.iter().take(count) {
        let numbers = line.integers()?;
        line.has_width(numbers.len(), width)?;
        let (row, column) = if array {
            places.next().unwrap_or_default()
        } else {
            (numbers[0], numbers[1])
        };
        let value = if width == 2 {
            1.0
        } else {
            numbers[width - 1] as f64
        };
        entries
            .set(row, column, value)
            .map_err(|error| error.at_line(line.line))?;
        if symmetric && row != column {
            entries.set(column, row, value)?;
        }
    }
    if rows.len() < count {
        return Err(text.cut_short(&format!("entry {} of {count}", rows.len() + 1)));
    }
    if let Some(extra) = rows.get(count) {
        let cause = format!("expected the end of the file after {count} entries");
        return Err(extra.error(cause, "mend the size line, or start this one with %"));
    }
    entries.finish(Format::Mtx)
}

pub(super) fn write(code: &Code) -> String {
    let mut text = "%%MatrixMarket matrix coordinate integer general\n".to_owned();
    text += &joined([code.check_count(), code.bits(), code.edges()]);
    for (check, row) in code.checks().zip(1..) {
        text.extend(check.iter().map(|bit| format!("{row} {} 1\n", bit + 1)));
    }
    text
}
