//! The columns of the tables of points.

use ratatui::text::Span;

use crate::base::words;
use crate::rate::{Estimate, Measured, Trust};
use crate::surface::{Snr, Unit};
use crate::ui::table::Column;
use crate::ui::theme::{DIM, GOOD, STRONG, WARM};

/// A number to four digits, without trailing zeros.
pub(super) fn short(value: f64) -> String {
    match format!("{value:.3e}").parse::<f64>() {
        Ok(rounded) if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) => {
            (rounded + 0.0).to_string()
        }
        Ok(rounded) if rounded.is_finite() => format!("{rounded:e}"),
        _ => "-".into(),
    }
}

pub(super) fn rate(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| {
        if value == 0.0 {
            "0".into()
        } else {
            format!("{value:.2e}")
        }
    })
}

/// A measured rate, or with no errors its upper bound.
fn bounded(value: Option<f64>, high: f64) -> String {
    if value.is_some() {
        rate(value)
    } else {
        format!("<{high:.2e}")
    }
}

pub(super) fn verdict(trust: Trust) -> &'static str {
    match trust {
        Trust::LowerBound => "lower bound",
        other => other.name(),
    }
}

/// An estimate as far as its verdict supports it.
fn claimed(trust: Trust, value: Option<f64>, low: f64) -> String {
    match (trust, value) {
        (_, None) => "-".into(),
        (Trust::Confirmed, _) => rate(value),
        (Trust::LowerBound, _) => format!(">{low:.2e}"),
        (_, Some(value)) => format!("{value:.0e}?"),
    }
}

fn interval(low: f64, high: f64) -> Span<'static> {
    Span::styled(format!("{} to {}", rate(Some(low)), rate(Some(high))), DIM)
}

/// The unit that was given comes first, and never gives way.
fn noise<'a>(snrs: impl Iterator<Item = &'a Snr> + Clone, given: Unit) -> Vec<Column> {
    let flips = snrs.clone().any(|snr| snr.flip_rate.is_some());
    let others = [
        (Unit::S2, true),
        (Unit::Ebn0Db, true),
        (Unit::FlipRate, flips),
    ];
    let others = others
        .into_iter()
        .filter(|&(unit, shown)| shown && unit != given)
        .map(|(unit, _)| (unit, 4));
    let column = |(unit, spare): (Unit, u8)| {
        let title = match unit {
            Unit::S2 => "s2",
            Unit::Ebn0Db => "Eb/N0",
            Unit::Esn0Db => "Es/N0",
            Unit::FlipRate | Unit::Density => unit.name(),
        };
        let cell = |value: f64| match unit {
            Unit::Ebn0Db | Unit::Esn0Db if value.is_finite() => {
                format!("{:.2}", (value * 100.0).round() / 100.0 + 0.0)
            }
            _ => short(value),
        };
        Column::right(
            title,
            spare,
            snrs.clone().map(|snr| cell(unit.of(snr)).into()),
        )
    };
    let mut columns: Vec<Column> = [(given, 0)].into_iter().chain(others).map(column).collect();
    columns.push(Column::right(
        "sigma",
        9,
        snrs.map(|snr| Span::styled(short(snr.sigma), DIM)),
    ));
    columns
}

pub(super) fn simulated(points: &[Measured], unit: Unit) -> Vec<Column> {
    let column = |title, spare, cell: &dyn Fn(&Measured) -> Span<'static>| {
        Column::right(title, spare, points.iter().map(cell))
    };
    let mut columns = noise(points.iter().map(|point| &point.snr), unit);
    columns.extend([
        column("frames", 2, &|point| point.frames.to_string().into()),
        column("errors", 1, &|point| point.frame_errors.to_string().into()),
        column("FER", 0, &|point| {
            Span::styled(bounded(point.fer, point.fer_high), STRONG)
        }),
        column("95% interval", 3, &|point| {
            interval(point.fer_low, point.fer_high)
        }),
        column("BER", 5, &|point| bounded(point.ber, point.ber_high).into()),
        column("mean iter", 6, &|point| {
            point
                .mean_iterations
                .map_or(String::new(), |mean| format!("{mean:.2}"))
                .into()
        }),
        column("max iter", 8, &|point| {
            point.max_iterations.to_string().into()
        }),
        column("time", 7, &|point| {
            Span::styled(words::duration(point.seconds), DIM)
        }),
    ]);
    columns
}

pub(super) fn estimated(points: &[Estimate], unit: Unit) -> Vec<Column> {
    let column = |title, spare, cell: &dyn Fn(&Estimate) -> Span<'static>| {
        Column::right(title, spare, points.iter().map(cell))
    };
    let measured = |point: &Measured| bounded(point.fer, point.fer_high);
    let judged = |point: &Estimate| {
        let style = if point.trust == Trust::Confirmed {
            GOOD
        } else {
            WARM
        };
        Span::styled(
            if point.fer.is_some() {
                verdict(point.trust)
            } else {
                ""
            },
            style,
        )
    };
    let mut columns = vec![Column::left("verdict", 0, points.iter().map(judged))];
    columns.extend(noise(points.iter().map(|point| &point.snr), unit));
    columns.extend([
        column("FER", 0, &|point| {
            Span::styled(claimed(point.trust, point.fer, point.fer_low), STRONG)
        }),
        column("95% interval", 1, &|point| match point.trust {
            Trust::Confirmed => interval(point.fer_low, point.fer_high),
            _ => "".into(),
        }),
        column("BER", 6, &|point| {
            claimed(point.trust, point.ber, point.ber_low).into()
        }),
        column("inst. sum", 5, &|point| {
            rate(point.estimates.instanton_sum).into()
        }),
        column("sampling", 3, &|point| {
            rate(point.estimates.importance_sampling).into()
        }),
        column("annealing", 3, &|point| {
            rate(point.estimates.population_annealing).into()
        }),
        column("Monte Carlo", 7, &|point| {
            point
                .monte_carlo
                .as_ref()
                .map_or(String::new(), measured)
                .into()
        }),
    ]);
    columns
}
