//! Finished results as plain text.

use std::collections::BTreeMap;

use ratatui::text::Span;

use super::tables;
use super::tables::short;
use crate::base::words;
use crate::rate::{ClassShare, Estimate, Family, Floor, Measured, Warning};
use crate::surface::Unit;
use crate::ui::table::Column;
use crate::ui::{by_bit, table};

/// The most rows of each breakdown.
const ROWS: usize = 8;
const WRAP: usize = 100;
const WIDEST_CELL: usize = 52;
/// The kinds of set that are named for new instantons.
const NAMED_SETS: usize = 3;
/// The table by family is shown if the instantons have this share of the rate.
const TELLING_FAMILIES: f64 = 0.2;

fn text(columns: Vec<Column>) -> String {
    let lines = table::lines(columns, usize::MAX);
    lines
        .iter()
        .map(|line| line.to_string().trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share.clamp(0.0, 1.0) + 0.0)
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

/// The points with their evidence, what causes the deepest, and the instantons that the leaderboard lacked.
pub(crate) fn floor(floor: &Floor, unit: Unit) -> String {
    let mut parts = vec![text(tables::estimated(&floor.points, unit))];
    let evidence = |point: &Estimate| {
        let (place, trust) = (places(&[point], unit), tables::verdict(point.trust));
        let line = format!("{place}: {trust}: {}.", point.evidence.join("; "));
        (!point.evidence.is_empty()).then(|| wrapped(&line))
    };
    let lines: Vec<String> = floor.points.iter().filter_map(evidence).collect();
    parts.extend((!lines.is_empty()).then(|| lines.join("\n")));

    let measured = floor
        .points
        .iter()
        .filter(|point| !point.bit_rates.is_empty());
    if let Some(deepest) = measured.max_by(|a, b| a.snr.s2.total_cmp(&b.snr.s2)) {
        let place = places(&[deepest], unit);
        if !deepest.classes.is_empty() {
            parts.push(format!(
                "By class of set, at {place}:\n{}",
                classes(&deepest.classes)
            ));
        }
        if deepest.family_shares.iter().sum::<f64>() >= TELLING_FAMILIES {
            parts.push(format!(
                "By family, at {place}:\n{}",
                families(floor, deepest)
            ));
        }
        parts.push(format!(
            "By bit, at {place}:\n{}",
            by_bit::table(&deepest.bit_shares)
        ));
    }
    parts.extend(new_instantons(&floor.families[floor.known..]));
    parts.join("\n\n")
}

fn classes(all: &[ClassShare]) -> String {
    let rows = &all[..all.len().min(ROWS)];
    let cells = |cell: fn(&ClassShare) -> String| rows.iter().map(move |row| Span::raw(cell(row)));
    let interval =
        |row: &ClassShare| format!("{} to {}", percent(row.share_low), percent(row.share_high));
    let has_circulants = rows.iter().any(|row| row.circulants.is_some());
    let place = match has_circulants {
        true => Column::left(
            "where the worst lies",
            0,
            cells(|row| clipped(row.circulants.clone().unwrap_or_default())),
        ),
        false => Column::left(
            "bits of the worst",
            0,
            cells(|row| {
                let bits: Vec<String> = row.example.iter().map(u32::to_string).collect();
                clipped(bits.join(" "))
            }),
        ),
    };
    let table = text(vec![
        Column::right("size", 0, cells(|row| row.size.to_string())),
        Column::right("odd", 0, cells(|row| row.odd.to_string())),
        Column::right("sets", 0, cells(|row| row.sets.to_string())),
        Column::right("share", 0, cells(|row| percent(row.share))),
        Column::right("95% interval", 0, cells(interval)),
        place,
    ]);
    let share = |classes: &[ClassShare]| classes.iter().map(|class| class.share).sum::<f64>();
    format!(
        "{table}\nother classes: {}; on no listed set: {}",
        percent(share(&all[rows.len()..])),
        percent(1.0 - share(all))
    )
}

/// The words that fit in a cell.
fn clipped(mut words: String) -> String {
    if words.len() > WIDEST_CELL {
        words.truncate(
            words[..WIDEST_CELL]
                .rfind([' ', ','])
                .unwrap_or(WIDEST_CELL),
        );
        words += " ...";
    }
    words
}

/// The instantons that the leaderboard lacked, grouped by the sets that they lie on.
fn new_instantons(new: &[Family]) -> Option<String> {
    let lightest = Family::lightest(new)?;
    let mut sets: BTreeMap<(usize, usize), usize> = BTreeMap::new();
    for set in new.iter().filter_map(|family| family.size.zip(family.odd)) {
        *sets.entry(set).or_default() += 1;
    }
    let mut sets: Vec<_> = sets.into_iter().collect();
    sets.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let group =
        |((size, odd), count): &((usize, usize), usize)| format!("{count} on ({size}, {odd}) sets");
    let groups: Vec<String> = sets.iter().take(NAMED_SETS).map(group).collect();
    let among = if groups.is_empty() {
        String::new()
    } else {
        format!(", among them {}", groups.join(", "))
    };
    Some(wrapped(&format!(
        "Sampling led to {} that the search had not met, from weight {lightest:.6} up{among}. The estimate uses them.",
        words::plural(new.len(), "instanton"),
    )))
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
