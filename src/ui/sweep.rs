//! A sweep in the terminal: the live screen, and the same table as plain text.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::{
    Axis, Chart, Dataset, GraphType, LegendPosition, Padding, Paragraph, Widget,
};

use super::LiveView;
use super::table;
use super::table::Column;
use super::theme;
use super::theme::{DIM, GOOD, SERIES, STRONG, WARM};
use crate::base::control::Control;
use crate::base::input::printable;
use crate::base::words;
use crate::study::sweep::{FloorPoint, Table, TableRow};

/// The plot gives way in a window that leaves it fewer rows.
const LEAST_PLOT: u16 = 9;

/// In the report, columns that can be spared give way at this width.
const WIDTH: usize = 100;

/// A sweep at one moment.
pub(crate) struct Live {
    pub table: Table,
    /// What is going on at the last row.
    pub activity: String,
    pub seconds: f64,
}

impl Live {
    /// What a call has last published.
    pub fn of(control: &Control) -> Option<Self> {
        let (activity, table) = control.published::<Table>()?;
        Some(Self {
            table: Table::clone(&table),
            activity: activity.doing,
            seconds: activity.seconds,
        })
    }
}

/// The table, and what its marks mean.
pub(crate) fn report(table: &Table) -> String {
    let mut lines: Vec<String> = table::lines(columns(table), WIDTH)
        .iter()
        .map(|line| line.to_string().trim_end().into())
        .collect();
    if table
        .rows
        .iter()
        .flat_map(|row| &row.best)
        .any(|best| !best.instanton.converged)
    {
        lines.push("?: a noise that fails, but has not converged to a minimum".into());
    }
    if table.rows.iter().flat_map(|row| &row.floor).any(doubtful) {
        lines.push(
            "!: `floor` has a warning, which it explains when run on that point's directory".into(),
        );
    }
    lines.join("\n")
}

fn doubtful(point: &FloorPoint) -> bool {
    !point.agree || !point.warnings.is_empty()
}

fn columns(table: &Table) -> Vec<Column> {
    let cells = |cell: &dyn Fn(&TableRow) -> Span<'static>| {
        table.rows.iter().map(cell).collect::<Vec<_>>().into_iter()
    };
    let setting = |(axis, over): (usize, &crate::study::sweep::Over)| {
        let values =
            (0..table.rows.len()).map(|point| Span::raw(printable(table.grid.values(point)[axis])));
        Column::left(
            printable(over.key.split_once('.').map_or("", |(_, key)| key)),
            0,
            values,
        )
    };
    let weight = |row: &TableRow| match row.best.as_ref().map(|best| &best.instanton) {
        Some(best) if best.converged => Span::raw(format!("{:.6}", best.weight)),
        Some(best) => Span::styled(format!("?{:.6}", best.weight), WARM),
        None => Span::styled("none", DIM),
    };
    let floor = |(level, name): (usize, &String)| {
        let cell = |row: &TableRow| match row
            .floor
            .get(level)
            .map(|point| (point.fer, doubtful(point)))
        {
            Some((Some(fer), false)) => Span::raw(format!("{fer:.1e}")),
            Some((Some(fer), true)) => Span::styled(format!("!{fer:.1e}"), WARM),
            Some((None, _)) => Span::styled("!unknown", WARM),
            None => Span::raw(""),
        };
        Column::right(format!("FER at {name}"), 0, cells(&cell))
    };
    let count = |value: Option<u64>| {
        Span::raw(value.map_or(String::new(), |value| words::count(value as f64)))
    };
    let mut columns: Vec<Column> = table.grid.axes().iter().enumerate().map(setting).collect();
    columns.push(Column::right("weight", 0, cells(&weight)));
    if table.rows.iter().any(|row| row.distance.is_some()) {
        let distance = |row: &TableRow| count(row.distance.map(|distance| distance as u64));
        columns.push(Column::right("distance", 1, cells(&distance)));
    }
    columns.extend([
        Column::right(
            "exact",
            4,
            cells(&|row| {
                Span::styled(
                    row.best.as_ref().map_or(String::new(), table::fraction),
                    GOOD,
                )
            }),
        ),
        Column::right(
            "hits",
            2,
            cells(&|row| count(row.best.as_ref().map(|best| best.instanton.hits))),
        ),
        Column::right(
            "copies",
            5,
            cells(&|row| count(row.best.as_ref().and_then(|best| best.instanton.copies))),
        ),
        Column::right("restarts", 6, cells(&|row| count(Some(row.restarts)))),
        Column::right(
            "time",
            3,
            cells(&|row| Span::styled(words::duration(row.seconds), DIM)),
        ),
    ]);
    columns.extend(table.levels.iter().enumerate().map(floor));
    columns
}

impl LiveView for Live {
    fn status(&self) -> String {
        let (begun, points) = (self.table.rows.len(), self.table.grid.points());
        let best = self
            .table
            .rows
            .last()
            .and_then(TableRow::weight)
            .map_or(String::new(), |weight| format!(", best {weight:.6}"));
        format!(
            "{:>6}  point {} of {points}: {}{best}",
            words::duration(self.seconds),
            begun.max(1),
            self.activity
        )
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let mut rows = table::lines(columns(&self.table), area.width.saturating_sub(4).into());
        let (room, wanted) = (
            area.height.saturating_sub(2),
            self.table.grid.points() as u16 + 3,
        );
        let height = if room < LEAST_PLOT + 4 {
            room
        } else {
            wanted.min(room / 2)
        };
        let heights = [
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(height),
            Constraint::Length(1),
        ];
        let [title, plot, list, footer] = Layout::vertical(heights).areas(area);

        let point = self
            .table
            .grid
            .overrides(self.table.rows.len().saturating_sub(1))
            .join(", ");
        Line::styled(format!(" Sweep at {}", printable(&point)), STRONG).render(title, buffer);
        if plot.height > 0 {
            draw_weights(&self.table, plot, buffer);
        }
        let hidden = (rows.len() + 2)
            .saturating_sub(height.into())
            .min(rows.len() - 1);
        rows.drain(1..=hidden);
        let name = if hidden > 0 {
            format!("Points, after {hidden} more")
        } else {
            "Points".into()
        };
        Paragraph::new(rows)
            .block(theme::panel(name).padding(Padding::horizontal(1)))
            .render(list, buffer);
        let mut line = theme::key_hints(&[("q", "stop and report")]);
        line.extend([Span::styled("│", DIM), Span::raw(self.status())]);
        line.render(footer, buffer);
    }
}

fn draw_weights(table: &Table, area: Rect, buffer: &mut Buffer) {
    let (first, places, series) = (&table.grid.axes()[0], table.places(), table.series());
    let curves: Vec<Vec<(f64, f64)>> = series
        .iter()
        .map(|series| {
            series
                .rows
                .iter()
                .filter_map(|(x, row)| Some((*x, row.weight()?)))
                .collect()
        })
        .collect();
    let weights = || curves.iter().flatten().map(|&(_, weight)| weight);
    let (low, high) = (
        weights().reduce(f64::min).unwrap_or(0.0),
        weights().fold(0.0, f64::max),
    );
    let (low, high) = ((low - 0.01).floor().max(0.0), (high + 0.01).ceil());
    let mut ends: Vec<(f64, &String)> = places.iter().copied().zip(&first.values).collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (left, right) = (ends[0], ends[ends.len() - 1]);

    let drawn = series
        .iter()
        .zip(&curves)
        .zip(SERIES.iter().cycle())
        .flat_map(|((series, curve), &style)| {
            let points = Dataset::default().data(curve).style(style);
            let line = points
                .clone()
                .graph_type(GraphType::Line)
                .marker(Marker::Braille);
            [
                line,
                if series.name.is_empty() {
                    points
                } else {
                    points.name(printable(&series.name))
                }
                .marker(Marker::Dot),
            ]
        });
    let axis = |bounds: [f64; 2], labels: Vec<String>| {
        Axis::default().bounds(bounds).labels(labels).style(DIM)
    };
    Chart::new(drawn.collect())
        .block(theme::panel(format!(
            "Lightest instanton against {}",
            printable(&first.key)
        )))
        .x_axis(axis(
            [left.0, right.0.max(left.0 + 1e-9)],
            vec![printable(left.1), printable(right.1)],
        ))
        .y_axis(axis(
            [low, high],
            [low, (low + high) / 2.0, high]
                .map(|weight| format!("{weight:.1}"))
                .into(),
        ))
        .legend_position(Some(LegendPosition::BottomRight))
        .hidden_legend_constraints((Constraint::Ratio(1, 2), Constraint::Ratio(2, 3)))
        .render(area, buffer);
}
