//! The designer's view, which needs no structures: the trapping set, and the course of the decoding.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::model::{Model, rounded};
use crate::base::control::{Halt, Halted};
use crate::surface::{Surface, exactly};

/// A bit with less than this share of the largest noise is never heavy.
const HEAVY: f64 = 0.25;
const MAX_HEAVY: usize = 400;
/// The most magnetizations, over all iterations, that are held in memory.
const MAX_MAGNETIZATIONS: usize = 5_000_000;

/// An (a, b) trapping set: a bits, with b checks that hold an odd number of them.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct TrappingSet {
    pub a: usize,
    pub b: usize,
    pub bits: Vec<u32>,
    pub odd_checks: Vec<u32>,
    pub codeword: bool,
    /// Each of its bits has more even checks than odd ones.
    pub absorbing: bool,
    /// So has every other bit.
    pub fully_absorbing: bool,
    /// No check holds more than two of its bits.
    pub elementary: bool,
}

impl TrappingSet {
    /// Of the sets of heaviest bits, the one with the fewest odd checks for each bit.
    pub(super) fn under(model: &Model, noise: &[(u32, f64)]) -> Self {
        let mut heavy = noise.to_vec();
        heavy.sort_by(|a, b| b.1.total_cmp(&a.1));
        let floor = HEAVY * heavy.first().map_or(0.0, |heaviest| heaviest.1.max(0.0));
        heavy.retain(|entry| entry.1 >= floor);
        heavy.truncate(MAX_HEAVY);
        let splits_no_tie = |&count: &usize| {
            heavy
                .get(count)
                .is_none_or(|next| heavy[count - 1].1 - next.1 > 1e-6)
        };
        let sets = (1..=heavy.len()).filter(splits_no_tie).map(|count| {
            let bits = with_punctured(model, heavy[..count].iter().map(|entry| entry.0).collect());
            (model.odd_checks(&bits).len(), bits)
        });
        let best = sets.min_by(|a, b| (a.0 * b.1.len()).cmp(&(b.0 * a.1.len())));
        Self::of(model, best.map_or_else(Vec::new, |(_, bits)| bits))
    }

    /// The bits that are wrong at some time in the second half of a decoding.
    pub(super) fn late_in(model: &Model, course: &Course) -> Self {
        let late = course.moments[course.moments.len() / 2..]
            .iter()
            .flat_map(|moment| &moment.wrong);
        Self::of(
            model,
            late.copied()
                .collect::<BTreeSet<u32>>()
                .into_iter()
                .collect(),
        )
    }

    fn of(model: &Model, mut bits: Vec<u32>) -> Self {
        bits.sort_unstable();
        let code = model.code;
        let odd = model.odd_checks(&bits);
        let mut degrees: BTreeMap<u32, usize> = BTreeMap::new();
        for &check in bits.iter().flat_map(|&bit| code.checks_of(bit as usize)) {
            *degrees.entry(check).or_default() += 1;
        }
        let stays = |&bit: &u32| odd_majority(model, &odd, bit) < 0;
        let absorbing = !odd.is_empty() && bits.iter().all(stays);
        Self {
            a: bits.len(),
            b: odd.len(),
            codeword: odd.is_empty() && !bits.is_empty(),
            absorbing,
            fully_absorbing: absorbing
                && odd
                    .iter()
                    .flat_map(|&check| code.bits_of(check as usize))
                    .all(stays),
            elementary: degrees.values().all(|&degree| degree <= 2),
            odd_checks: odd.into_iter().collect(),
            bits,
        }
    }
}

/// A bit's odd checks less its even ones.
fn odd_majority(model: &Model, odd: &BTreeSet<u32>, bit: u32) -> i32 {
    model
        .code
        .checks_of(bit as usize)
        .iter()
        .map(|check| if odd.contains(check) { 1 } else { -1 })
        .sum()
}

/// A punctured bit has no noise and joins a set for free, so it does wherever that leaves fewer odd checks.
fn with_punctured(model: &Model, mut bits: Vec<u32>) -> Vec<u32> {
    let punctured = model.code.punctured();
    while !punctured.is_empty() && bits.len() < 2 * MAX_HEAVY {
        let odd = model.odd_checks(&bits);
        let neighbours = odd
            .iter()
            .flat_map(|&check| model.code.bits_of(check as usize));
        let free =
            neighbours.filter(|bit| punctured.binary_search(bit).is_ok() && !bits.contains(bit));
        match free.map(|&bit| (odd_majority(model, &odd, bit), bit)).max() {
            Some((1.., bit)) => bits.push(bit),
            _ => break,
        }
    }
    bits
}

/// The decoder's decisions after one iteration, or on the channel's word before the first.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Moment {
    pub iteration: u32,
    pub wrong: Vec<u32>,
    pub odd_checks: usize,
    /// Of [`Course::watched`].
    #[serde(skip)]
    pub magnetizations: Vec<f64>,
}

/// How the decoding of a witness goes.
#[derive(Debug, Clone)]
pub(crate) struct Course {
    pub watched: Vec<u32>,
    pub moments: Vec<Moment>,
    /// The iterations after the last moment were too many to keep.
    pub cut: bool,
    /// The moment that comes nearest to success, and its most wrong counted bit.
    pub narrowest: (u32, u32),
}

impl Course {
    pub(super) fn of(
        model: &Model,
        witness: &[(u32, f64)],
        watch: impl FnOnce(u32) -> Vec<u32>,
        halt: Halt,
    ) -> Result<Self, Halted> {
        let problem = model.problem;
        let most = (MAX_MAGNETIZATIONS / model.code.bits()).max(1) as u32;
        let exact = exactly(witness);
        let mut readings = vec![
            problem
                .exact_fields(&exact)
                .iter()
                .map(rounded)
                .collect::<Vec<f64>>(),
        ];
        // After many iterations rounding can decide the verdict, so exact arithmetic comes first.
        match model.trace_exact(&exact) {
            Ok(trace) => readings.extend(
                trace
                    .iter()
                    .map(|now| now.magnetizations.iter().map(rounded).collect()),
            ),
            Err(_) => {
                let depth = most.min(problem.depth());
                readings.extend(problem.magnetizations(witness, depth, halt)?);
            }
        }
        let mut moments: Vec<Moment> = Vec::new();
        for (iteration, reading) in (0..).zip(&readings) {
            let mut wrong: Vec<u32> = (0..)
                .zip(reading)
                .filter(|(_, m)| **m <= 0.0 || m.is_nan())
                .map(|(bit, _)| bit)
                .collect();
            if iteration == 0 {
                // A punctured bit has the field 0 because it was not sent, not because the channel erred.
                wrong.retain(|bit| model.code.punctured().binary_search(bit).is_err());
            }
            let odd_checks = model.odd_checks(&wrong).len();
            moments.push(Moment {
                iteration,
                wrong,
                odd_checks,
                magnetizations: Vec::new(),
            });
            if iteration > 0 && odd_checks == 0 && problem.decoder().early_stop {
                break;
            }
        }
        let counted = problem.counted_bits();
        let decides = |&iteration: &usize| {
            let wrong = &moments[iteration].wrong;
            wrong.is_empty() || wrong.iter().any(|&bit| counted.has(bit))
        };
        let least = |iteration: usize| {
            let values = readings[iteration].iter().copied().zip(0..);
            values
                .filter(|&(_, bit)| counted.has(bit))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or((0.0, 0, 0), |(value, bit)| (value, iteration as u32, bit))
        };
        let first = if problem.decoder().early_stop {
            1
        } else {
            moments.len() - 1
        };
        let narrowest = (first..moments.len())
            .filter(decides)
            .map(least)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let narrowest = narrowest.map_or((0, 0), |(_, iteration, bit)| (iteration, bit));
        let watched = watch(narrowest.1);
        for (moment, reading) in moments.iter_mut().zip(&readings) {
            moment.magnetizations = watched.iter().map(|&bit| reading[bit as usize]).collect();
        }
        Ok(Self {
            watched,
            cut: problem.depth() > most && moments.len() == most as usize + 1,
            moments,
            narrowest,
        })
    }
}
