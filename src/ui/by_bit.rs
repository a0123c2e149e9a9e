//! The table of the bits that fail.

use ratatui::text::Span;

use super::table::{self, Column};
use crate::rate::BitShare;

const MOST_ROWS: usize = 8;
/// The most runs of bits that a row spells out.
const MOST_RUNS: usize = 4;

/// A row for each group of bits. The failures do not rank the bits within a row.
pub(crate) fn table(groups: &[BitShare]) -> String {
    let rows = &groups[..groups.len().min(MOST_ROWS)];
    let cells = |cell: fn(&BitShare) -> String| rows.iter().map(move |row| Span::raw(cell(row)));
    let interval =
        |row: &BitShare| format!("{} to {}", percent(row.share_low), percent(row.share_high));
    let columns = vec![
        Column::left("bits", 0, cells(runs)),
        Column::right("count", 0, cells(|row| row.bits.to_string())),
        Column::right("share of BER", 0, cells(|row| percent(row.share))),
        Column::right("95% interval", 0, cells(interval)),
    ];
    let lines = table::lines(columns, usize::MAX);
    let mut lines: Vec<String> = lines.iter().map(ToString::to_string).collect();
    if groups.len() > rows.len() {
        let rest = groups[rows.len()..].iter().map(|group| group.share).sum();
        lines.push(format!("other bits: {}", percent(rest)));
    }
    lines.join("\n")
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn runs(group: &BitShare) -> String {
    let spelled = |&(first, last): &(u32, u32)| match first == last {
        true => first.to_string(),
        false => format!("{first}-{last}"),
    };
    let mut runs: Vec<String> = group.ranges.iter().take(MOST_RUNS).map(spelled).collect();
    if group.ranges.len() > MOST_RUNS {
        runs.push("...".into());
    }
    runs.join(" ")
}
