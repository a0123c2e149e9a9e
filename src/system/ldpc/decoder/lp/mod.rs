//! Linear-programming decoding (Feldman), with the parity inequalities added as they are violated.
//!
//! The decoder minimizes h·x over the fundamental polytope. The sent word is x = 0, so it fails when any
//! other point, a pseudo-codeword, costs 0 or less. Neither verdict rests on the solver: a failure comes
//! with its pseudo-codeword, and a success with multipliers that prove it.

mod cut;
mod exact;
mod inverse;
mod simplex;

use dashu_ratio::RBig;

use super::halting::look;
use crate::base::control::{Halt, Halted};
use crate::surface::Sparse;
use crate::system::ldpc::code::Code;
use simplex::Simplex;

/// Fields are lowered by one to two times this share of the largest. A tie then fails, and the many equal
/// fields of an instanton do not stall the simplex method.
const TIE: f64 = 1e-9;
/// Solves that are tried, each with its own lowering, before a breakdown is reported.
const ATTEMPTS: u64 = 4;

/// An LP decoder for one code, with its working memory.
pub(crate) struct Lp {
    code: Code,
    costs: Vec<f64>,
    simplex: Simplex,
}

impl Lp {
    /// The longest code to decode. The solver's memory grows as the square of the fractional bits.
    pub(crate) const MAX_BITS: usize = 4096;

    pub(crate) fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            costs: vec![0.0; code.bits()],
            simplex: Simplex::default(),
        }
    }

    /// `None` if the sent word is the only optimum. Otherwise the decoder's output, as `(bit, value)` with
    /// zeros left out: a vertex of the polytope that costs 0 or less, to within 2e-9 of the largest field
    /// for each unit of its sum. The list is empty after a numerical breakdown, or a field that is not finite.
    pub(crate) fn decode(&mut self, fields: &[f64], halt: Halt) -> Result<Option<Sparse>, Halted> {
        if fields.iter().all(|field| field.is_finite()) {
            for attempt in 0..ATTEMPTS {
                self.set_costs(fields, attempt);
                if self.simplex.solve(&self.code, &self.costs, halt).is_err() {
                    look(halt)?;
                    continue;
                }
                let word = self.simplex.support();
                if word.is_empty() && self.simplex.proves_zero_optimal(&self.costs, TIE / 2.0) {
                    return Ok(None);
                }
                let cost = |&(bit, value): &(u32, f64)| self.costs[bit as usize] * value;
                if word.iter().map(cost).sum::<f64>() < 0.0 {
                    return Ok(Some(word));
                }
            }
        }
        Ok(Some(Vec::new()))
    }

    /// A nonzero pseudo-codeword that costs 0 or less in exact arithmetic, if the decoder's output is one.
    pub(crate) fn certify(
        &mut self,
        fields: &[RBig],
        halt: Halt,
    ) -> Result<Option<Vec<(u32, RBig)>>, Halted> {
        let rounded: Vec<f64> = fields.iter().map(|field| field.to_f64().value()).collect();
        if self
            .decode(&rounded, halt)?
            .is_none_or(|word| word.is_empty())
        {
            return Ok(None);
        }
        let vertex = exact::vertex(&self.simplex, self.code.bits(), halt);
        look(halt)?;
        let word = vertex.filter(|word| exact::fails(&self.code, fields, word));
        Ok(word.map(|word| {
            (0..)
                .zip(word)
                .filter(|(_, value)| !value.is_zero())
                .collect()
        }))
    }

    fn set_costs(&mut self, fields: &[f64], attempt: u64) {
        self.costs.copy_from_slice(fields);
        for &bit in self.code.shortened().iter() {
            self.costs[bit as usize] = 0.0;
        }
        let largest = self
            .costs
            .iter()
            .fold(f64::MIN_POSITIVE, |largest, cost| cost.abs().max(largest));
        let mut state = attempt;
        for cost in &mut self.costs {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            *cost = *cost / largest - TIE * (1.0 + state as f64 / u64::MAX as f64);
        }
        for &bit in self.code.shortened().iter() {
            self.costs[bit as usize] = 1.0;
        }
    }
}

#[cfg(test)]
mod tests;
