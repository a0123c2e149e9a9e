//! The solver's vertex in rational arithmetic, and a check of it that does not trust the solver.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::simplex::Simplex;
use crate::base::control::Halt;
use crate::system::ldpc::code::Code;

/// Σ coefficient·x = value.
struct Equation {
    terms: BTreeMap<u32, RBig>,
    value: RBig,
}

/// The point at which the tight cuts and the bounds hold exactly, by sparse elimination. `None` also
/// after a halt.
pub(super) fn vertex(simplex: &Simplex, bits: usize, halt: Halt) -> Option<Vec<RBig>> {
    let mut free = vec![false; bits];
    for &bit in &simplex.free {
        free[bit as usize] = true;
    }
    let whole = |value: f64| RBig::from(value as i64);
    let fixed: Vec<f64> = simplex
        .x
        .iter()
        .zip(&free)
        .map(|(&x, &free)| if free { 0.0 } else { x })
        .collect();
    let mut open: Vec<Equation> = Vec::new();
    for cut in &simplex.tight {
        let terms = cut
            .terms
            .iter()
            .filter(|term| free[term.0 as usize])
            .map(|&(bit, sign)| (bit, whole(sign)));
        open.push(Equation {
            terms: terms.collect(),
            value: whole(-cut.excess(&fixed)),
        });
    }

    let mut solved = Vec::new();
    while let Some(shortest) = (0..open.len()).min_by_key(|&index| open[index].terms.len()) {
        let mut lead = open.swap_remove(shortest);
        let uses = |bit: &u32| {
            open.iter()
                .filter(|other| other.terms.contains_key(bit))
                .count()
        };
        let bit = lead.terms.keys().take(8).copied().min_by_key(uses)?;
        let pivot = lead.terms.remove(&bit)?;
        for entry in lead.terms.values_mut().chain([&mut lead.value]) {
            *entry /= &pivot;
        }
        for other in open.iter_mut() {
            if other.terms.contains_key(&bit) && halt() {
                return None;
            }
            other.substitute(bit, &lead);
        }
        solved.push((bit, lead));
    }
    let mut x: Vec<RBig> = fixed.into_iter().map(whole).collect();
    for (bit, Equation { terms, value }) in solved.into_iter().rev() {
        if halt() {
            return None;
        }
        x[bit as usize] = terms.iter().fold(value, |rest, (&other, times)| {
            rest - times * &x[other as usize]
        });
    }
    Some(x)
}

impl Equation {
    /// Removes a bit, given that it and the terms of `lead` sum to the value of `lead`.
    fn substitute(&mut self, bit: u32, lead: &Self) {
        let Some(times) = self.terms.remove(&bit) else {
            return;
        };
        for (&other, entry) in &lead.terms {
            *self.terms.entry(other).or_default() -= &times * entry;
        }
        self.terms.retain(|_, entry| !entry.is_zero());
        self.value -= times * &lead.value;
    }
}

/// Whether `word` is a nonzero point of the fundamental cone that costs 0 or less. A small multiple of such
/// a point is in the polytope, so the sent word is not its only optimum.
pub(super) fn fails(code: &Code, fields: &[RBig], word: &[RBig]) -> bool {
    let balanced = |check: &[u32]| {
        let values = check.iter().map(|&bit| &word[bit as usize]);
        let sum = values.clone().fold(RBig::ZERO, |sum, value| sum + value);
        values.max().is_none_or(|largest| largest + largest <= sum)
    };
    let cost = fields
        .iter()
        .zip(word)
        .fold(RBig::ZERO, |cost, (field, value)| cost + field * value);
    word.iter().all(|value| *value >= RBig::ZERO)
        && word.iter().any(|value| !value.is_zero())
        && code
            .shortened()
            .iter()
            .all(|&bit| word[bit as usize].is_zero())
        && code.checks().all(balanced)
        && cost <= RBig::ZERO
}
