//! The changes of a design, as its user reads them.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use serde_json::{Value, json};

use super::design::{Design, Original};
use super::edit::Edit;
use super::harm::Shape;
use super::lifting::Circulant;
use super::weak::{Weak, odd_checks, total};
use crate::system::ldpc::code::Code;
use crate::system::ldpc::decoder::DecoderSettings;

/// A shape with less of the harm than this is not reported as removed.
const REPORTED_SHARE: f64 = 0.005;

/// One change, and what it did away with.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// What is different.
    #[serde(flatten)]
    pub alteration: Alteration,
    /// The harmful sets of the first matrix that it was the first to break, by size and odd checks,
    /// the most harmful kind first.
    pub removed: Vec<Removed>,
}

/// What is different. Everything is counted from 0, in the numbering of the user's matrix.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Alteration {
    /// A circulant has another shift. Check k of its block holds bit k + shift.
    Shift {
        /// The row of blocks.
        row: usize,
        /// The column of blocks.
        column: usize,
        /// The old shift.
        from: usize,
        /// The new one.
        to: usize,
    },
    /// A line of a DVB-style table has another address.
    Address {
        /// The line, which is a group of bits.
        group: usize,
        /// The old address.
        from: u32,
        /// The new one.
        to: u32,
    },
    /// Two bits have exchanged a check.
    Swap {
        /// The bits.
        bits: [u32; 2],
        /// The check that each had before.
        checks: [u32; 2],
    },
    /// The layers take their turns in another order.
    Order {
        /// The first and the last check of each, in the new order.
        layers: Vec<[usize; 2]>,
    },
    /// The decoder has another setting.
    Setting {
        /// Its name in a config.
        key: &'static str,
        /// The old value.
        from: Value,
        /// The new one.
        to: Value,
    },
}

/// Sets of one kind that a change broke.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Removed {
    /// The bits of each.
    pub size: usize,
    /// Its odd checks.
    pub odd: usize,
    /// How many there were.
    pub sets: u64,
}

impl fmt::Display for Alteration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shift {
                row,
                column,
                from,
                to,
            } => write!(f, "row {row}, column {column}: shift {from} to {to}"),
            Self::Address { group, from, to } => write!(f, "group {group}: address {from} to {to}"),
            Self::Swap {
                bits: [one, other],
                checks: [first, second],
            } => write!(f, "bits {one} and {other} swap checks {first} and {second}"),
            Self::Order { layers } => {
                let run = |[first, last]: &[usize; 2]| format!("{first}-{last}");
                let runs: Vec<String> = layers.iter().map(run).collect();
                write!(f, "checks in the order {}", runs.join(", "))
            }
            Self::Setting { key, from, to } => {
                let spaced = |value: &Value| value.to_string().replace(',', ", ");
                write!(f, "{key}: {} to {}", spaced(from), spaced(to))
            }
        }
    }
}

/// The changes of a design. `sets` are the harmful sets of the original matrix.
pub(super) fn changes(original: &Original, design: &Design, sets: &[Weak]) -> Vec<Change> {
    let is_broken = |code: &Code, set: &Weak| odd_checks(code, &set.bits) > set.shape.odd;
    let mut doomed = reported(sets);
    let last = original.edited(&design.edits);
    doomed.retain(|set| last.as_ref().is_some_and(|code| is_broken(code, set)));

    let mut changes = Vec::new();
    for (index, &edit) in design.edits.iter().enumerate() {
        let column = |&bit: &u32| original.lifting.columns.block(bit);
        let columns: Vec<usize> = edit.bits().iter().map(column).collect();
        let is_touched = |set: &Weak| set.bits.iter().any(|bit| columns.contains(&column(bit)));
        let mut counts: BTreeMap<(usize, usize), (u64, f64)> = BTreeMap::new();
        if doomed.iter().any(|set| is_touched(set))
            && let Some(code) = original.edited(&design.edits[..=index])
        {
            for set in doomed.extract_if(.., |set| is_touched(set) && is_broken(&code, set)) {
                // A swap breaks a set, and leaves its turned copies.
                let is_shift = matches!(edit, Edit::Shift { .. });
                let copies = if is_shift { set.copies as u64 } else { 1 };
                let (sets, harm) = counts.entry((set.bits.len(), set.shape.odd)).or_default();
                *sets += copies;
                *harm += set.harm;
            }
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by(|(_, (_, one)), (_, (_, other))| other.total_cmp(one));
        let removed = |((size, odd), (sets, _))| Removed { size, odd, sets };
        changes.push(Change {
            alteration: of_edit(original, edit),
            removed: counts.into_iter().map(removed).collect(),
        });
    }
    let plain = |alteration| Change {
        alteration,
        removed: Vec::new(),
    };
    changes.extend(of_tuning(original, design).into_iter().map(plain));
    changes
}

/// The sets of the shapes that matter.
fn reported(sets: &[Weak]) -> Vec<&Weak> {
    let mut harms: BTreeMap<Shape, f64> = BTreeMap::new();
    for set in sets {
        *harms.entry(set.shape).or_default() += set.harm;
    }
    let least = REPORTED_SHARE * total(sets);
    sets.iter()
        .filter(|set| harms[&set.shape] >= least)
        .collect()
}

fn of_edit(original: &Original, edit: Edit) -> Alteration {
    let lifting = &original.lifting;
    match edit {
        Edit::Swap { bits, checks } => Alteration::Swap { bits, checks },
        Edit::Shift { bit, from, to } if original.has_addresses() => Alteration::Address {
            group: lifting.columns.block(bit),
            from,
            to,
        },
        Edit::Shift { bit, from, to } => Alteration::Shift {
            row: lifting.rows.block(from),
            column: lifting.columns.block(bit),
            from: lifting.shift(Circulant { bit, check: from }),
            to: lifting.shift(Circulant { bit, check: to }),
        },
    }
}

fn of_tuning(original: &Original, design: &Design) -> Vec<Alteration> {
    let mut alterations = Vec::new();
    let order = &design.tuning.order;
    if !order.is_sorted() {
        let ends = |&at: &usize| [original.layers[at].start, original.layers[at].end - 1];
        let layers = order.iter().map(ends).collect();
        alterations.push(Alteration::Order { layers });
    }
    let old = tunable(original.problem.decoder());
    for ((_, from), (key, to)) in old.into_iter().zip(tunable(&design.tuning.decoder)) {
        if from != to {
            alterations.push(Alteration::Setting { key, from, to });
        }
    }
    alterations
}

fn tunable(decoder: &DecoderSettings) -> [(&'static str, Value); 4] {
    let either = |keys: [&'static str; 2], single: f64, list: &[f64]| match list {
        [] => (keys[0], json!(single)),
        _ => (keys[1], json!(list)),
    };
    let step = decoder.quantize.map(|quantize| quantize.step);
    [
        either(
            ["decoder.scale", "decoder.scales"],
            decoder.scale,
            &decoder.scales,
        ),
        either(
            ["decoder.offset", "decoder.offsets"],
            decoder.offset,
            &decoder.offsets,
        ),
        ("decoder.quantize.step", json!(step)),
        ("decoder.clip", json!(decoder.clip)),
    ]
}
