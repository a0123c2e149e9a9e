//! What it takes for the decoder to fail next to a noise, as conditions on the magnetizations that are zero.
//!
//! A counted bit must be wrong at the last iteration. With early stop, some bit, counted or not, must also be
//! wrong at every iteration before. Or else one must be at each up to a stop on a wrong codeword.

use std::cmp::Ordering::{Equal, Less};
use std::collections::{BTreeMap, BTreeSet};

use super::model::{Model, Root};
use super::ties::{Gauge, compare};
use super::verdict::Unproved;

/// One way to fail: in every clause, at least one root is on its side of zero.
pub(super) type Way = Vec<Vec<Root>>;

pub(super) fn roots_of(way: &Way) -> BTreeSet<Root> {
    way.iter().flatten().copied().collect()
}

/// A stop on a wrong codeword before the last iteration.
pub(super) struct Stop {
    iteration: u32,
    codeword: Vec<u32>,
}

impl Stop {
    pub fn of(model: &Model, witness: &[(u32, f64)]) -> Result<Option<Self>, Unproved> {
        let decoder = model.problem.decoder();
        if !decoder.early_stop {
            return Ok(None);
        }
        let trace = model.trace(witness)?;
        let mut patterns = trace.iter().map(|now| {
            let wrong = (0..)
                .zip(&now.magnetizations)
                .filter(|(_, value)| **value <= 0.0);
            wrong.map(|(bit, _)| bit).collect::<Vec<u32>>()
        });
        let stop = (1..decoder.iterations)
            .zip(&mut patterns)
            .find(|(_, bits)| model.odd_checks(bits).is_empty());
        Ok(stop
            .filter(|(_, bits)| {
                bits.iter()
                    .any(|&bit| model.problem.counted_bits().has(bit))
            })
            .map(|(iteration, codeword)| Self {
                iteration,
                codeword,
            }))
    }
}

/// The decisions at one iteration.
struct Reading {
    iteration: u32,
    wrong: Vec<u32>,
    tied: Vec<u32>,
}

/// The decisions at each iteration at which the decoder reads them.
pub(super) struct Readings(Vec<Reading>);

impl Readings {
    pub fn new<G: Gauge>(model: &Model, gauge: &G) -> Self {
        let first = if model.problem.decoder().early_stop {
            0
        } else {
            gauge.trace().len() - 1
        };
        let counted = model.problem.counted_bits();
        let read = |index: usize| {
            let mut reading = Reading {
                iteration: index as u32 + 1,
                wrong: Vec::new(),
                tied: Vec::new(),
            };
            let is_last = index + 1 == gauge.trace().len();
            for (bit, value) in gauge.trace()[index].magnetizations.iter().enumerate() {
                if is_last && !counted.has(bit as u32) {
                    continue;
                }
                match compare(
                    value,
                    &G::Value::default(),
                    gauge.magnetization_slack(index, bit),
                ) {
                    Less => reading.wrong.push(bit as u32),
                    Equal => reading.tied.push(bit as u32),
                    _ => {}
                }
            }
            reading
        };
        Self((first..gauge.trace().len()).map(read).collect())
    }

    /// The ways that are open: by `stop`, and by never being corrected.
    pub fn ways(&self, stop: Option<&Stop>) -> Vec<Way> {
        stop.and_then(|stop| self.by_stop(stop))
            .into_iter()
            .chain(uncorrected(&self.0))
            .collect()
    }

    fn by_stop(&self, stop: &Stop) -> Option<Way> {
        let (last, before) = self.0.get(..stop.iteration as usize)?.split_last()?;
        let (inside, outside): (Vec<u32>, Vec<u32>) = last
            .tied
            .iter()
            .partition(|bit| stop.codeword.contains(bit));
        let reachable = last.wrong.iter().all(|bit| stop.codeword.contains(bit))
            && last.wrong.len() + inside.len() == stop.codeword.len();
        let clause = |stays_right| {
            move |bit| {
                vec![Root {
                    iteration: last.iteration,
                    bit,
                    stays_right,
                }]
            }
        };
        let mut way = uncorrected(before).filter(|_| reachable)?;
        way.extend(
            inside
                .into_iter()
                .map(clause(false))
                .chain(outside.into_iter().map(clause(true))),
        );
        Some(way)
    }

    /// Whether every failure nearby has each of `roots` wrong.
    pub fn all_needed(&self, model: &Model, roots: &BTreeSet<Root>) -> bool {
        let last = roots.last().map_or(0, |root| root.iteration);
        let alone = |root: &Root| {
            let mut readings = self
                .0
                .iter()
                .filter(|reading| reading.iteration == root.iteration);
            !root.stays_right
                && readings.any(|reading| reading.wrong.is_empty() && reading.tied == [root.bit])
        };
        let mut before = self.0.iter().filter(|reading| reading.iteration < last);
        roots.iter().all(alone) && before.all(|reading| reading.is_no_wrong_codeword(model))
    }
}

impl Reading {
    /// True only if no way of settling the ties makes the decisions a wrong codeword.
    fn is_no_wrong_codeword(&self, model: &Model) -> bool {
        let mut tied_in: BTreeMap<u32, usize> = BTreeMap::new();
        for &check in self
            .tied
            .iter()
            .flat_map(|&bit| model.code.checks_of(bit as usize))
        {
            *tied_in.entry(check).or_default() += 1;
        }
        let has_own_check = |&bit: &u32| {
            model
                .code
                .checks_of(bit as usize)
                .iter()
                .any(|check| tied_in[check] == 1)
        };
        model
            .odd_checks(&self.wrong)
            .iter()
            .any(|check| !tied_in.contains_key(check))
            || (self.wrong.is_empty() && self.tied.iter().all(has_own_check))
    }
}

fn uncorrected(readings: &[Reading]) -> Option<Way> {
    let clause = |reading: &Reading| {
        let root = |&bit: &u32| Root {
            iteration: reading.iteration,
            bit,
            stays_right: false,
        };
        (!reading.tied.is_empty()).then(|| reading.tied.iter().map(root).collect())
    };
    readings
        .iter()
        .filter(|reading| reading.wrong.is_empty())
        .map(clause)
        .collect()
}
