//! The exact instanton of the linear-programming decoder.
//!
//! That decoder fails where n·h ≤ 0 for some n of the fundamental cone, in which no bit of a check outweighs
//! the others. An instanton's n is an edge of the cone, so the inequalities that it makes tight fix it.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::gram;
use super::gram::{Plane, Solution, combine, common_denominator, dot, total, value_at};
use super::laplace;
use super::model::{ExactNoise, Model, rounded, rounded_noise};
use super::structure::Form;
use super::verdict::Unproved;
use crate::base::control::Halted;
use crate::surface::{ChannelKind, Surface};

/// How near to equality, in a float solution scaled to at most 1, counts as tight.
const TIGHT: f64 = 1e-7;

pub(super) struct Vertex {
    /// The least integers on the edge, with the punctured bits.
    pub word: ExactNoise,
    /// The counted bit that is most wrong in it.
    pub bit: u32,
    pub plane: Plane,
    pub solution: Solution,
}

impl Vertex {
    pub fn near(
        model: &Model,
        noise: &[(u32, f64)],
        witness: &[(u32, f64)],
        agreement: f64,
    ) -> Result<Self, Unproved> {
        let readings = model.problem.magnetizations(witness, 1, model.halt);
        let output = readings.map_err(|Halted| Unproved::TooLarge)?.concat();
        let word = edge_through(
            model,
            &output
                .iter()
                .map(|value| (-value).max(0.0))
                .collect::<Vec<_>>(),
        )?;
        let plane = Plane::of(
            model,
            Form {
                counts: word.iter().cloned().collect(),
                constant: RBig::ZERO,
            },
            false,
        );
        let planes = std::slice::from_ref(&plane);
        let solution = if model.problem.channel().kind == ChannelKind::Laplace {
            laplace::lightest(model, planes, &walls(&plane), noise, 1e-4)
                .or_else(|_| laplace::lightest(model, planes, &walls(&plane), noise, 1e-9))?
        } else {
            gram::lightest(model, planes)?
        };
        let weight = model.problem.weight(noise);
        let lighter: Vec<_> = rounded_noise(&solution.noise)
            .iter()
            .map(|&(bit, value)| (bit, value * 0.9999))
            .collect();
        if (rounded(&solution.weight) - weight).abs() > agreement * weight
            || !matches!(model.problem.failure_until(&lighter, model.halt), Ok(None))
        {
            return Err(Unproved::Unbalanced);
        }
        if !in_cone(model, &word) || dot(&plane.normal, &solution.noise) != plane.bound {
            return Err(Unproved::Inconsistent);
        }
        let counted = model.problem.counted_bits();
        let wrong = word.iter().filter(|entry| counted.has(entry.0));
        let most_wrong = wrong.rev().max_by_key(|entry| &entry.1);
        Ok(Self {
            bit: most_wrong.ok_or(Unproved::Inconsistent)?.0,
            word,
            plane,
            solution,
        })
    }
}

fn in_cone(model: &Model, word: &ExactNoise) -> bool {
    let balanced = |bits: &[u32]| {
        let values: ExactNoise = bits
            .iter()
            .filter_map(|&bit| Some((bit, value_at(word, bit)?.clone())))
            .collect();
        values
            .iter()
            .all(|(_, value)| value + value <= total(&values))
    };
    word.iter().all(|entry| entry.1 > RBig::ZERO) && model.code.checks().all(balanced)
}

/// Laplace noise fills the bits with the largest n up to 2. Only those with the last n that it needs are free.
fn walls(plane: &Plane) -> Vec<u32> {
    let mut counts: Vec<&RBig> = plane.normal.iter().map(|entry| &entry.1).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    let mut reached = RBig::ZERO;
    let last = counts.into_iter().find(|&count| {
        reached += count + count;
        reached >= plane.bound
    });
    plane
        .normal
        .iter()
        .filter(|entry| Some(&entry.1) != last)
        .map(|entry| entry.0)
        .collect()
}

/// Solves the equations that a float solution nearly satisfies. They must leave exactly one direction.
fn edge_through(model: &Model, solution: &[f64]) -> Result<ExactNoise, Unproved> {
    let tight = TIGHT * solution.iter().copied().fold(0.0, f64::max);
    let used = |bit: &u32| solution[*bit as usize] > tight;
    // Each equation is scaled to a leading 1, and filed under its lowest bit.
    let mut echelon: BTreeMap<u32, ExactNoise> = BTreeMap::new();
    for bits in model.code.checks() {
        let sum: f64 = bits.iter().map(|&bit| solution[bit as usize]).sum();
        for largest in bits
            .iter()
            .filter(|bit| used(bit) && sum - 2.0 * solution[**bit as usize] < tight)
        {
            let sign = |bit: &u32| {
                (
                    *bit,
                    if bit == largest {
                        RBig::NEG_ONE
                    } else {
                        RBig::ONE
                    },
                )
            };
            let mut row: ExactNoise = bits.iter().filter(|bit| used(bit)).map(sign).collect();
            while let Some(pivot) = row.first().and_then(|first| echelon.get(&first.0)) {
                model.spend(16 * (row.len() + pivot.len()))?;
                row = combine([(&RBig::ONE, &row), (&-&row[0].1, pivot)]);
            }
            if let Some((bit, leading)) = row.first() {
                echelon.insert(*bit, combine([(&(RBig::ONE / leading), &row)]));
            }
        }
    }
    let free: Vec<u32> = (0..solution.len() as u32)
        .filter(|bit| used(bit) && !echelon.contains_key(bit))
        .collect();
    let [free] = free[..] else {
        return Err(Unproved::Inconsistent);
    };
    let mut word = BTreeMap::from([(free, RBig::ONE)]);
    for (&bit, row) in echelon.iter().rev() {
        let known = row[1..].iter().fold(RBig::ZERO, |sum, (other, factor)| {
            sum + factor * &word[other]
        });
        word.insert(bit, -known);
    }
    let factor = RBig::from(common_denominator(word.values()));
    Ok(word
        .into_iter()
        .map(|(bit, value)| (bit, value * &factor))
        .collect())
}
