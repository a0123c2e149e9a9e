//! Which text format a file is in, from the shape of its rows.

use super::kind::Format;
use super::text::Text;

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
        _ if text.banner.is_some() => Format::Mtx,
        (8, [0, 1, 2, 3, 4, 5, 6, 7]) if next_width == Some(10) => Format::BaseGraph5g,
        (10, [0, 0, ..]) if !is_binary && mostly_nine_wide() => Format::BaseGraph5g,
        _ if text.has_size_line() => Format::Dense,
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
