//! Finished results as plain text.

use std::collections::BTreeMap;

use ratatui::text::Span;

use super::tables;
use super::tables::{rate, short};
use crate::base::words;
use crate::rate::{Estimate, Floor, Measured, Warning};
use crate::surface::Unit;
use crate::ui::table;
use crate::ui::table::Column;

/// The most rows of each breakdown.
const ROWS: usize = 8;
const WRAP: usize = 100;

fn text(columns: Vec<Column>) -> String {
    let lines = table::lines(columns, usize::MAX);
    lines
        .iter()
        .map(|line| line.to_string().trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share.clamp(0.0, 1.0))
}

pub(crate) fn simulation(points: &[Measured], unit: Unit) -> String {
    let table = text(tables::simulated(points, unit));
    let bounded = points.iter().any(|point| point.fer.is_none());
    table
        + if bounded {
            "\n<: no error was seen, so only an upper bound is known"
        } else {
            ""
        }
}

/// The points, what causes the deepest, and the instantons that the leaderboard lacked.
pub(crate) fn floor(floor: &Floor, unit: Unit, bit_classes: &[u32]) -> String {
    let mut parts = vec![text(tables::estimated(&floor.points, unit))];
    let estimated = floor
        .points
        .iter()
        .filter_map(|point| Some((point, point.fer?)));
    if let Some((deepest, _)) = estimated.max_by(|a, b| a.0.snr.s2.total_cmp(&b.0.snr.s2)) {
        let place = places(&[deepest], unit);
        if !deepest.family_shares.is_empty() {
            parts.push(format!(
                "By family, at {place}:\n{}",
                families(floor, deepest)
            ));
        }
        parts.push(format!(
            "By bit, at {place}:\n{}",
            bits(deepest, bit_classes)
        ));
    }
    let new = &floor.families[floor.known..];
    if let Some(lightest) = new.iter().map(|family| family.weight).reduce(f64::min) {
        parts.push(format!(
            "Sampling led to {} that the leaderboard lacks, from weight {lightest:.6} up. The estimate uses them.",
            words::plural(new.len(), "instanton"),
        ));
    }
    parts.join("\n\n")
}

fn families(floor: &Floor, point: &Estimate) -> String {
    let mut rows: Vec<_> = floor
        .families
        .iter()
        .zip(&point.family_shares)
        .enumerate()
        .collect();
    rows.retain(|(_, (_, share))| **share >= 0.0005);
    rows.sort_by(|(_, a), (_, b)| b.1.total_cmp(a.1));
    rows.truncate(ROWS);
    let (listed, all): (f64, f64) = (
        rows.iter().map(|(_, (_, share))| *share).sum(),
        point.family_shares.iter().sum(),
    );
    let rest = format!(
        "other families: {}; near no known instanton: {}",
        percent(all - listed),
        percent(1.0 - all)
    );
    if rows.is_empty() {
        return rest;
    }
    let rank = |index: usize| {
        if index < floor.known {
            (index + 1).to_string()
        } else {
            "new".into()
        }
    };
    let heaviest = |noise: &[(u32, f64)]| {
        let mut noise = noise.to_vec();
        noise.sort_by_key(|&(_, value)| -((value.abs() * 1e6).round() as i64));
        noise
            .iter()
            .take(6)
            .map(|(bit, _)| bit.to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let families = || rows.iter().map(|(_, (family, _))| family);
    let table = text(vec![
        Column::right("row", 0, rows.iter().map(|&(index, _)| rank(index).into())),
        Column::right(
            "share",
            0,
            rows.iter().map(|(_, (_, share))| percent(**share).into()),
        ),
        Column::right(
            "weight",
            0,
            families().map(|family| format!("{:.6}", family.weight).into()),
        ),
        Column::right(
            "copies",
            0,
            families().map(|family| family.copies.unwrap_or(1).to_string().into()),
        ),
        Column::left(
            "heaviest bits",
            0,
            families().map(|family| heaviest(&family.noise).into()),
        ),
    ]);
    format!("{table}\n{rest}")
}

/// Symmetric bits have one rate, and share a row.
fn bits(point: &Estimate, bit_classes: &[u32]) -> String {
    let mut classes: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    bit_classes
        .iter()
        .enumerate()
        .for_each(|(bit, &class)| classes.entry(class).or_default().push(bit));
    let mut rows: Vec<(f64, Vec<usize>)> = classes
        .into_values()
        .map(|bits| (point.bit_rates[bits[0]], bits))
        .collect();
    rows.retain(|&(rate, _)| rate > 0.0);
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    rows.truncate(ROWS);
    let all: f64 = point.bit_rates.iter().sum();
    let named = |bits: &[usize]| match *bits {
        [first, .., last] if last - first + 1 == bits.len() => format!("{first}-{last}"),
        [first, _, ..] => format!("{first} and {} like it", bits.len() - 1),
        _ => bits[0].to_string(),
    };
    text(vec![
        Column::left(
            "bits",
            0,
            rows.iter().map(|(_, bits)| Span::raw(named(bits))),
        ),
        Column::right(
            "rate of each",
            0,
            rows.iter().map(|&(each, _)| rate(Some(each)).into()),
        ),
        Column::right(
            "share of BER",
            0,
            rows.iter()
                .map(|(each, bits)| percent(each * bits.len() as f64 / all).into()),
        ),
    ])
}

/// Each warning once, with the points that it is about.
pub(crate) fn warnings(floor: &Floor, unit: Unit) -> Vec<String> {
    let mut about: BTreeMap<Warning, Vec<&Estimate>> = BTreeMap::new();
    for point in &floor.points {
        point
            .warnings
            .iter()
            .for_each(|&warning| about.entry(warning).or_default().push(point));
    }
    let paragraph = |(warning, points): (Warning, Vec<&Estimate>)| {
        let level = if warning == Warning::Waterfall {
            "note"
        } else {
            "warning"
        };
        wrapped(&format!(
            "{level}: at {}: {}",
            places(&points, unit),
            warning.words().1
        ))
    };
    about.into_iter().map(paragraph).collect()
}

fn places(points: &[&Estimate], unit: Unit) -> String {
    let values: Vec<String> = points
        .iter()
        .map(|point| short(unit.of(&point.snr)))
        .collect();
    format!("{} = {}", unit.name().replace('²', "2"), values.join(", "))
}

/// A paragraph with a hanging indent.
pub(crate) fn wrapped(paragraph: &str) -> String {
    let (mut text, mut length) = (String::new(), 0);
    for word in paragraph.split(' ') {
        let gap = match length {
            0 => "",
            _ if length + 1 + word.len() > WRAP => "\n  ",
            _ => " ",
        };
        length = word.len()
            + if gap.starts_with('\n') {
                2
            } else {
                length + gap.len()
            };
        text.extend([gap, word]);
    }
    text
}
