//! The panel of the best weight against time, with the ends of restarts scattered behind it.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;
use ratatui::text::Span;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{Canvas, Points};

use super::panel::{frame, placeholder, put};
use crate::base::words;
use crate::search::{Sample, View};
use crate::store::Snapshot;
use crate::ui::theme::{ACCENT, DIM, WARM};

/// Round times in seconds, with their labels.
const DECADES: [(f64, &str); 11] = [
    (1e-3, "1ms"),
    (1e-2, "10ms"),
    (0.1, "0.1s"),
    (1.0, "1s"),
    (10.0, "10s"),
    (60.0, "1m"),
    (600.0, "10m"),
    (3600.0, "1h"),
    (36_000.0, "10h"),
    (259_200.0, "3d"),
    (2_592_000.0, "30d"),
];

/// From times and weights to cells, with whole numbers at the middles of cells and row 0 at the bottom.
struct Axes {
    linear: bool,
    times: (f64, f64),
    weights: (f64, f64),
    columns: usize,
    rows: usize,
}

impl Axes {
    fn column(&self, seconds: f64) -> f64 {
        let (start, end) = self.times;
        let seconds = seconds.clamp(start, end);
        let share = if self.linear {
            seconds / end
        } else {
            (seconds / start).ln() / (end / start).ln()
        };
        share * (self.columns - 1) as f64
    }

    fn row(&self, weight: f64) -> f64 {
        (weight - self.weights.0) / (self.weights.1 - self.weights.0) * (self.rows - 1) as f64
    }

    fn time_ticks(&self) -> Vec<(f64, String)> {
        let (start, end) = self.times;
        if self.linear {
            return (0..=4)
                .map(|k| end * f64::from(k) / 4.0)
                .map(|time| (time, words::duration(time)))
                .collect();
        }
        let inside = DECADES
            .into_iter()
            .filter(|(time, _)| (start..=end).contains(time));
        inside.map(|(time, label)| (time, label.into())).collect()
    }
}

pub(super) fn draw(
    snapshot: &Snapshot,
    linear: bool,
    frugal: bool,
    area: Rect,
    buffer: &mut Buffer,
) {
    let view = &snapshot.status.view;
    let title = format!("Best {} against time", snapshot.system.weight_name());
    let legend = [
        Span::styled("●", WARM),
        " record".into(),
        "  ⠢ restart".into(),
    ];
    let inside = frame(
        &title,
        legend
            .into_iter()
            .take(if frugal { 2 } else { 3 })
            .collect(),
        area,
        buffer,
    );
    let Some(best) = view.records.last().map(|record| record.weight) else {
        return placeholder("waiting for the first failure", inside, buffer);
    };
    let rows = usize::from(inside.height) - 1;
    let weights = weight_range(view, best, rows);
    let decimals = (-((weights.1 - weights.0) / (rows - 1) as f64 * 1.001)
        .log10()
        .floor())
    .clamp(0.0, 4.0) as usize;
    let label = |row: usize| {
        format!(
            "{:.decimals$}",
            weights.0 + (weights.1 - weights.0) * row as f64 / (rows - 1) as f64
        )
    };
    let margin = (label(rows - 1).len() + 3).min(usize::from(inside.width / 2));
    let plot = Rect {
        x: inside.x + margin as u16,
        width: inside.width - margin as u16 - 1,
        height: rows as u16,
        ..inside
    };
    let axes = Axes {
        linear,
        times: time_range(view, linear),
        weights,
        columns: plot.width.into(),
        rows,
    };

    for row in 0..rows {
        let ticked = row % if rows > 14 { 4 } else { 2 } == 0;
        let text = if ticked {
            label(row) + " ┤"
        } else {
            "│".into()
        };
        put(
            buffer,
            inside,
            (0, rows - 1 - row),
            &format!("{text:>margin$}"),
            DIM,
        );
    }
    let mut free = 0;
    for (time, text) in axes.time_ticks() {
        let centred = (margin + axes.column(time).round() as usize).saturating_sub(text.len() / 2);
        let x = centred.min(usize::from(inside.width).saturating_sub(text.len()));
        if x >= free {
            put(buffer, inside, (x, rows), &text, DIM);
            free = x + text.len() + 1;
        }
    }
    if !frugal {
        scatter(&view.restarts, &axes, plot, buffer);
    }
    staircase(view, &axes, plot, buffer);
}

/// From just below the best weight to where most restarts end, in round steps. Early records may lie above.
fn weight_range(view: &View, best: f64, rows: usize) -> (f64, f64) {
    let mut ends: Vec<f64> = view.restarts.iter().map(|sample| sample.weight).collect();
    ends.sort_by(f64::total_cmp);
    let usual = ends
        .get(ends.len() * 2 / 3)
        .copied()
        .unwrap_or(view.records[view.records.len() / 3].weight);
    let span = (usual - best).min(best).max(best * 0.05).max(1e-3);
    let least_step = span / (rows - 1) as f64;
    let decade = 10_f64.powf(least_step.log10().floor());
    let step = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0]
        .into_iter()
        .map(|digit| digit * decade)
        .find(|&step| step >= least_step);
    let step = step.unwrap_or(10.0 * decade);
    let bottom = (best / step + 1e-9).floor() * step;
    (bottom, bottom + step * (rows - 1) as f64)
}

/// The end moves in jumps, so that between them only new points need sending.
fn time_range(view: &View, linear: bool) -> (f64, f64) {
    let first = view.records[0].seconds.max(DECADES[0].0);
    let start = 10_f64.powf((first.log10() * 2.0).floor() / 2.0) * 0.999;
    let latest = view
        .progress
        .seconds
        .max(if linear { 0.4 } else { start * 10.0 });
    (
        if linear { 0.0 } else { start },
        2_f64.powf((latest.log2() * 3.0).ceil() / 3.0),
    )
}

fn scatter(samples: &[Sample], axes: &Axes, plot: Rect, buffer: &mut Buffer) {
    let points: Vec<(f64, f64)> = samples
        .iter()
        .map(|s| (axes.column(s.seconds), axes.row(s.weight)))
        .collect();
    Canvas::default()
        .x_bounds([-0.25, axes.columns as f64 - 0.75])
        .y_bounds([-0.375, axes.rows as f64 - 0.625])
        .paint(|canvas| {
            canvas.draw(&Points {
                coords: &points,
                color: DIM.fg.unwrap_or(Color::Reset),
            })
        })
        .render(plot, buffer);
}

fn staircase(view: &View, axes: &Axes, plot: Rect, buffer: &mut Buffer) {
    let cell = |sample: &Sample| {
        let row = (axes.row(sample.weight).round() as usize).min(axes.rows);
        (axes.column(sample.seconds).round() as usize, row)
    };
    let mut mark = |column: usize, row: usize, glyph: &str| {
        if row < axes.rows {
            put(
                buffer,
                plot,
                (column, axes.rows - 1 - row),
                glyph,
                if glyph == "●" { WARM } else { ACCENT },
            );
        }
    };
    let corners: Vec<(usize, usize)> = view.records.iter().map(cell).collect();
    let now = axes.column(view.progress.seconds).round() as usize;
    for (index, &(column, row)) in corners.iter().enumerate() {
        let (next_column, next_row) = corners.get(index + 1).copied().unwrap_or((now, row));
        for x in column..=next_column {
            mark(x, row, "━");
        }
        if next_row < row {
            mark(next_column, row, "┓");
            for y in next_row..row {
                mark(next_column, y, "┃");
            }
        }
    }
    for (column, row) in corners {
        mark(column, row, "●");
    }
}
