//! A sweep: the lightest weight against its first setting, and below that the error rates.

use crate::base::input::printable;
use crate::page::plot::{Axis, Mark, Plot, legend, legend_size};
use crate::page::svg::{Font, GREY, Paint, SERIES, Svg, WHITE};
use crate::study::sweep::{Series, Table, TableRow};

const HEIGHT: f64 = 280.0;
const LEFT: f64 = 72.0;
const TOP: f64 = 16.0;
const GAP: f64 = 64.0;
/// Longer names of values lose their start, since paths differ at their end.
const LONGEST_LABEL: usize = 24;

/// A value, its interval, and whether it is sure.
type Reading = (f64, Option<(f64, f64)>, bool);

struct Curve {
    name: String,
    points: Vec<(f64, Reading)>,
}

impl Curve {
    fn of(series: &Series, name: String, read: impl Fn(&TableRow) -> Option<Reading>) -> Self {
        Self {
            name,
            points: series
                .rows
                .iter()
                .filter_map(|&(x, row)| Some((x, read(row)?)))
                .collect(),
        }
    }
}

pub(crate) fn draw(table: &Table, caption: &[String]) -> String {
    let (first, places, series) = (&table.grid.axes()[0], table.places(), table.series());
    let weight = |row: &TableRow| {
        row.best
            .as_ref()
            .map(|best| (best.instanton.weight, None, best.instanton.converged))
    };
    let mut weights: Vec<Curve> = series
        .iter()
        .map(|series| Curve::of(series, series.name.clone(), weight))
        .collect();
    add_distances(&mut weights, &series);
    let mut rates = Vec::new();
    for (series, (level, name)) in series.iter().flat_map(|series| {
        table
            .levels
            .iter()
            .enumerate()
            .map(move |level| (series, level))
    }) {
        let name = if series.name.is_empty() {
            name.clone()
        } else {
            format!("{}, {name}", series.name)
        };
        rates.push(Curve::of(series, name, |row| {
            let point = row.floor.get(level)?;
            Some((
                point.fer.filter(|&fer| fer > 0.0)?,
                Some((point.fer_low, point.fer_high)),
                point.agree && point.warnings.is_empty(),
            ))
        }));
    }

    let numeric = table.numbers().is_some();
    let label = |value: &String| match value.chars().count().saturating_sub(LONGEST_LABEL) {
        0 => printable(value),
        cut => printable(&format!(
            "…{}",
            value.chars().skip(cut + 1).collect::<String>()
        )),
    };
    let ticks: Vec<(f64, String)> = places
        .iter()
        .copied()
        .zip(first.values.iter().map(label))
        .collect();
    let widest = ticks
        .iter()
        .map(|(_, label)| Font::new(12.0).width(label) + 12.0)
        .fold(0.0, f64::max);
    let width = if numeric {
        480.0
    } else {
        (widest * ticks.len() as f64).max(480.0)
    };
    let x = if numeric {
        Axis::linear(places.iter().copied())
    } else {
        Axis::between(-0.5, places.len() as f64 - 0.5)
    };
    let values = |curves: &[Curve]| {
        curves
            .iter()
            .flat_map(|curve| &curve.points)
            .map(|(_, reading)| reading.0)
            .collect::<Vec<_>>()
    };
    let mut panels = vec![(
        &weights,
        Axis::linear(values(&weights)),
        "weight of the lightest instanton",
    )];
    panels.extend(
        (!rates.is_empty()).then(|| (&rates, Axis::log(values(&rates)), "frame error rate")),
    );

    let keys: Vec<Vec<(Mark, String)>> = panels.iter().map(|(curves, ..)| key(curves)).collect();
    let (key_width, key_height) = keys
        .iter()
        .filter(|key| !key.is_empty())
        .map(|key| legend_size(key))
        .fold((0.0, 0.0), |most: (f64, f64), size| {
            (most.0.max(size.0), most.1.max(size.1))
        });
    let (pitch, small) = (HEIGHT.max(key_height) + GAP, Font::new(10.0).color(GREY));
    let page = caption
        .iter()
        .map(|line| small.width(line) + 24.0)
        .fold(LEFT + width + 28.0 + key_width, f64::max);
    let foot = TOP + pitch * panels.len() as f64;
    let mut svg = Svg::new(
        page,
        foot + 14.0 * caption.len() as f64 + 4.0,
        &format!("A sweep over {}", printable(&first.key)),
    );
    for (index, ((curves, y, name), key)) in panels.into_iter().zip(&keys).enumerate() {
        let plot = Plot {
            corner: (LEFT, TOP + pitch * index as f64),
            size: (width, HEIGHT),
            x,
            y,
        };
        match numeric {
            true => plot.axes(&mut svg, &printable(&first.key), name),
            false => plot.labelled_axes(&mut svg, &ticks, &printable(&first.key), name),
        }
        svg.clipped(&plot.outline(), |svg| {
            curves
                .iter()
                .zip(SERIES.iter().cycle())
                .for_each(|(curve, color)| trace(svg, &plot, curve, color, numeric))
        });
        if !key.is_empty() {
            legend(&mut svg, (LEFT + width + 12.0, plot.corner.1), key);
        }
    }
    caption
        .iter()
        .enumerate()
        .for_each(|(line, text)| svg.text((12.0, foot + 14.0 * line as f64), text, small));
    svg.finish()
}

/// Sets the code's distance beside the weights, once for all the series that share it.
fn add_distances(weights: &mut Vec<Curve>, series: &[Series]) {
    let distance = |row: &TableRow| Some((row.distance? as f64, None, true));
    let mut distances: Vec<Curve> = Vec::new();
    for series in series {
        let curve = Curve::of(series, format!("distance, {}", series.name), distance);
        if !curve.points.is_empty() && distances.iter().all(|known| known.points != curve.points) {
            distances.push(curve);
        }
    }
    if let [only] = &mut distances[..] {
        only.name = "distance".into();
        if weights[0].name.is_empty() {
            weights[0].name = "instanton".into();
        }
    }
    weights.append(&mut distances);
}

fn mark(color: &str, sure: bool) -> Mark<'_> {
    Mark::Circle(if sure {
        Paint::fill(color)
    } else {
        Paint::fill(WHITE).outlined(color, 1.5)
    })
}

fn key(curves: &[Curve]) -> Vec<(Mark<'static>, String)> {
    let named = curves
        .iter()
        .zip(SERIES.iter().cycle())
        .filter(|(curve, _)| !curve.name.is_empty());
    let doubts = curves
        .iter()
        .flat_map(|curve| &curve.points)
        .any(|(_, (_, _, sure))| !sure);
    named
        .map(|(curve, color)| (mark(color, true), printable(&curve.name)))
        .chain(doubts.then(|| (mark(GREY, false), "not settled".into())))
        .collect()
}

/// Points along a setting that is no number get no line between them.
fn trace(svg: &mut Svg, plot: &Plot, curve: &Curve, color: &str, joined: bool) {
    if joined && curve.points.len() > 1 {
        let line: Vec<_> = curve
            .points
            .iter()
            .map(|&(x, (value, ..))| plot.at(x, value))
            .collect();
        svg.line(&line, Paint::stroke(color, 1.5));
    }
    for &(x, (value, interval, sure)) in &curve.points {
        interval.inspect(|&(low, high)| {
            svg.line(
                &[plot.at(x, low), plot.at(x, high)],
                Paint::stroke(color, 1.2),
            )
        });
        mark(color, sure).draw(svg, plot.at(x, value));
    }
}
