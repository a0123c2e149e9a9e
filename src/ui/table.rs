//! Columns of text that give way in turn where they do not fit, and the leaderboard as such columns.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::theme;
use crate::base::input::printable;
use crate::base::words;
use crate::store::{Row, Snapshot};
use crate::system::sat::{dimacs, variables_of};

/// A longer fraction is left to `explain`.
const LONGEST_FRACTION: usize = 21;
/// The same for a formula.
const LONGEST_FORMULA: usize = 100;

pub(super) struct Column {
    title: String,
    cells: Vec<Span<'static>>,
    /// The highest gives way first, and 0 never does.
    spare: u8,
    flush_left: bool,
}

impl Column {
    pub(super) fn right(
        title: impl Into<String>,
        spare: u8,
        cells: impl Iterator<Item = Span<'static>>,
    ) -> Self {
        Self {
            title: title.into(),
            cells: cells.collect(),
            spare,
            flush_left: false,
        }
    }

    pub(super) fn left(
        title: impl Into<String>,
        spare: u8,
        cells: impl Iterator<Item = Span<'static>>,
    ) -> Self {
        Self {
            flush_left: true,
            ..Self::right(title, spare, cells)
        }
    }

    fn width(&self) -> usize {
        self.cells
            .iter()
            .map(Span::width)
            .fold(Span::raw(&self.title).width(), usize::max)
    }
}

/// The line of titles, then a line for each row. Columns with nothing in them are left out.
pub(super) fn lines(mut columns: Vec<Column>, room: usize) -> Vec<Line<'static>> {
    const GAP: &str = "  ";
    columns.retain(|column| column.cells.iter().any(|cell| !cell.content.is_empty()));
    let mut by_need: Vec<usize> = (0..columns.len()).collect();
    by_need.sort_by_key(|&index| columns[index].spare);
    let (mut shown, mut used) = (vec![false; columns.len()], 0);
    for index in by_need {
        let width = columns[index].width();
        shown[index] = columns[index].spare == 0 || used + width <= room;
        used += if shown[index] { width + GAP.len() } else { 0 };
    }
    let mut lines =
        vec![Line::default(); 1 + columns.first().map_or(0, |column| column.cells.len())];
    for (index, (column, _)) in columns
        .into_iter()
        .zip(shown)
        .filter(|&(_, shown)| shown)
        .enumerate()
    {
        let width = column.width();
        let cells = [Span::styled(column.title, theme::DIM)]
            .into_iter()
            .chain(column.cells);
        for (line, cell) in lines.iter_mut().zip(cells) {
            let padding = Span::raw(" ".repeat(width - cell.width()));
            line.extend((index > 0).then(|| Span::raw(GAP)));
            line.extend(if column.flush_left {
                [cell, padding]
            } else {
                [padding, cell]
            });
        }
    }
    lines
}

/// The columns for `count` rows from `first`, counted from 0.
pub(super) fn leaderboard(
    snapshot: &Snapshot,
    first: usize,
    count: usize,
    weight: &'static str,
) -> Vec<Column> {
    let rows = &snapshot.rows[first.min(snapshot.rows.len())..];
    let rows = &rows[..count.min(rows.len())];
    let cells =
        |style: Style, text: &dyn Fn(&Row) -> String| -> std::vec::IntoIter<Span<'static>> {
            rows.iter()
                .map(|row| Span::styled(text(row), style))
                .collect::<Vec<_>>()
                .into_iter()
        };
    let number =
        |value: Option<u64>| value.map_or(String::new(), |value| words::count(value as f64));
    let size = |count: usize| {
        if count > 0 {
            count.to_string()
        } else {
            String::new()
        }
    };
    let (plain, seconds) = (Style::new(), snapshot.status.view.progress.seconds);
    let age = |row: &Row| {
        if seconds > 0.0 {
            words::age(seconds - row.instanton.found_at)
        } else {
            String::new()
        }
    };
    let weigh = |row: &Row| {
        let weight = snapshot.system.spell_weight(row.instanton.weight);
        if row.instanton.converged {
            Span::raw(weight)
        } else {
            Span::styled(format!("?{weight}"), theme::WARM)
        }
    };
    let ranks =
        (first + 1..=first + rows.len()).map(|rank| Span::styled(rank.to_string(), theme::DIM));
    vec![
        Column::right("#", 0, ranks),
        Column::right(weight, 0, rows.iter().map(weigh)),
        Column::right("exact", 5, cells(theme::GOOD, &fraction)),
        Column::left(
            "kind",
            6,
            cells(plain, &|row| {
                row.kind.as_deref().map_or(String::new(), clipped)
            }),
        ),
        Column::right(
            "period",
            4,
            cells(theme::SPECIAL, &|row| {
                number(row.instanton.period.map(u64::from))
            }),
        ),
        Column::right(
            "bits",
            2,
            cells(plain, &|row| size(row.instanton.noise.len())),
        ),
        Column::right(
            "clauses",
            2,
            cells(plain, &|row| size(row.instanton.formula.len())),
        ),
        Column::right(
            "vars",
            2,
            cells(plain, &|row| {
                size(variables_of(&row.instanton.formula).len())
            }),
        ),
        Column::left("sat", 2, cells(plain, &satisfiable)),
        Column::right(
            "symmetries",
            4,
            cells(plain, &|row| {
                row.instanton.symmetries.map_or(String::new(), words::count)
            }),
        ),
        Column::right(
            "hits",
            1,
            cells(plain, &|row| {
                number(Some(row.instanton.hits).filter(|&hits| hits > 0))
            }),
        ),
        Column::right(
            "orbits",
            8,
            cells(plain, &|row| number(row.instanton.orbits)),
        ),
        Column::right(
            "copies",
            7,
            cells(plain, &|row| number(row.instanton.copies)),
        ),
        Column::right("age", 3, cells(theme::DIM, &age)),
        Column::left("heaviest bits", 9, cells(theme::DIM, &heaviest_bits)),
        Column::left("formula", 9, cells(theme::DIM, &formula)),
    ]
}

fn satisfiable(row: &Row) -> String {
    let word = |satisfiable| if satisfiable { "yes" } else { "no" };
    row.instanton.satisfiable.map_or("", word).into()
}

fn formula(row: &Row) -> String {
    let line = dimacs::in_a_line(&row.instanton.formula);
    if line.len() > LONGEST_FORMULA {
        "(long)".into()
    } else {
        line
    }
}

pub(super) fn fraction(row: &Row) -> String {
    let shown = |exact: &String| {
        if exact.len() > LONGEST_FRACTION {
            "(long)".into()
        } else {
            clipped(exact)
        }
    };
    row.exact.as_ref().map_or(String::new(), shown)
}

fn clipped(text: &str) -> String {
    printable(&text.chars().take(LONGEST_FRACTION).collect::<String>())
}

fn heaviest_bits(row: &Row) -> String {
    let mut noise = row.instanton.noise.clone();
    // Rounding keeps equal values in the order of their bits.
    noise.sort_by_key(|&(_, value)| -((value.abs() * 1e6).round() as i64));
    noise
        .iter()
        .take(5)
        .map(|(bit, _)| bit.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}
