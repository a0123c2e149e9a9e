//! Which text format a file is likeliest to be in, from the shape of its rows.

use super::kind::Format;
use super::text::{Row, Text};

/// `Alist` stands for either dialect, and `Dense` for any bare table: their readers tell those apart.
pub(super) fn format_of(text: &Text, lifting: Option<u32>) -> Format {
    let [first, rest @ ..] = &text.rows[..] else {
        return Format::Dense;
    };
    let header = first.integers().unwrap_or_default();
    let next_width = rest.first().map(|row| row.width());
    let is_table = next_width.is_some() && rest.iter().all(|row| row.width() == first.width());
    let is_binary = !header.is_empty() && header.iter().all(|&entry| entry <= 1);
    let mostly_nine_wide =
        || rest.iter().filter(|row| row.width() == 9).count() > rest.len() / 2 + 1;
    match (first.width(), &header[..]) {
        _ if text.is_array => Format::Dense,
        _ if text.banner.is_some() => Format::Mtx,
        (8, [0, 1, 2, 3, 4, 5, 6, 7]) if next_width == Some(10) => Format::BaseGraph5g,
        (10, [0, 0, ..]) if !is_binary && mostly_nine_wide() => Format::BaseGraph5g,
        _ if text.has_size_line() || first.has_gap() && is_aligned(text) => Format::Dense,
        (1, [2..=i64::MAX]) if is_wide_table(rest) => Format::Qc,
        // A header of three numbers over three columns looks like one more row of shifts.
        (3, &[3, rows, size]) if is_table => {
            let fits = (rest.len() as i64 - 1..=rest.len() as i64).contains(&rows);
            if lifting.is_none_or(|lifting| fits && size == i64::from(lifting)) {
                Format::Qc
            } else {
                Format::Dense
            }
        }
        (2, _) if is_table && (is_binary || lifting.is_some()) => Format::Dense,
        (2, _) if is_binary && next_width.is_none() => Format::Dense,
        (2, _) => Format::Alist,
        (3, _) if !is_table && !is_binary => Format::Qc,
        _ => Format::Dense,
    }
}

/// Whether a file that is no alist or `qc` after all may be a bare table, whose first row has blank cells.
pub(super) fn may_be_bare(text: &Text, likeliest: Format, lifting: Option<u32>) -> bool {
    let header = text.rows[0].integers().unwrap_or_default();
    let states_lifting = lifting.is_some_and(|size| header.contains(&size.into()));
    likeliest != Format::Dense && !states_lifting
}

/// Whether every row has the same number of cells between commas or semicolons.
fn is_aligned(text: &Text) -> bool {
    let cells = |row: &Row| row.text.matches([',', ';']).count();
    text.rows
        .iter()
        .all(|row| cells(row) == cells(&text.rows[0]))
}

/// Whether the rows are alike, wider than they are many, and not just 0 and 1.
fn is_wide_table(rows: &[Row]) -> bool {
    let width = rows.first().map_or(0, |row| row.width());
    let is_binary = |row: &Row| row.words().all(|word| matches!(word, "0" | "1"));
    width > rows.len().max(2)
        && rows.iter().all(|row| row.width() == width)
        && !rows.iter().all(is_binary)
}
