//! Where an edge can go without closing short cycles, for all places at once.
//!
//! The *closeness* of two nodes is a sum over the walks between them that never turn back. Each walk counts
//! by the cost of the cycle that an edge between its ends would close, taken as a set.

use super::lifting::{Circulant, Lifting};
use crate::system::ldpc::code::Code;
use crate::system::ldpc::survey::Chains;

/// A walk counts this many e-folds less for each unit of its cost.
const DECAY: f64 = 0.5;
/// The most checks on a walk.
const STEPS: usize = 6;

/// Walks on a matrix without one of its circulants.
pub(super) struct Walks<'a> {
    code: &'a Code,
    circulant: Circulant,
    /// The edges of the circulant.
    cut: Vec<usize>,
    bit_factors: Vec<f64>,
    check_factors: Vec<f64>,
}

/// How close every node is to one.
pub(super) struct Closeness {
    pub bits: Vec<f64>,
    pub checks: Vec<f64>,
}

impl<'a> Walks<'a> {
    pub fn without(code: &'a Code, lifting: &Lifting, circulant: Circulant) -> Self {
        let chains = Chains::new(code);
        let factor = |cost: i32| (-DECAY * f64::from(cost)).exp();
        let bits = 0..code.bits() as u32;
        let checks = 0..code.check_count() as u32;
        let cut = lifting.edges(circulant);
        Self {
            code,
            circulant,
            cut: cut
                .filter_map(|(bit, check)| edge(code, bit, check))
                .collect(),
            bit_factors: bits.map(|bit| factor(chains.alone(bit))).collect(),
            // Two bits have each paid for a check that is even between them.
            check_factors: checks.map(|at| factor(-2 * chains.price(at))).collect(),
        }
    }

    /// The closeness to the circulant's first bit.
    pub fn to_bit(&self) -> Closeness {
        let Circulant { bit, .. } = self.circulant;
        let mut arriving = vec![0.0; self.code.edges()];
        for &check in self.code.checks_of(bit as usize) {
            if let Some(edge) = edge(self.code, bit, check) {
                arriving[edge] = self.bit_factors[bit as usize];
            }
        }
        self.spread(arriving, None)
    }

    /// The closeness to that bit's check.
    pub fn to_check(&self) -> Closeness {
        let start = self.circulant.check as usize;
        self.spread(vec![0.0; self.code.edges()], Some(start))
    }

    /// `flows` has the walks that reach a check by each edge, and one more may start at a check.
    fn spread(&self, mut flows: Vec<f64>, mut start: Option<usize>) -> Closeness {
        let code = self.code;
        let mut closeness = Closeness {
            bits: vec![0.0; code.bits()],
            checks: vec![0.0; code.check_count()],
        };
        for _ in 0..STEPS {
            self.cut_off(&mut flows);
            for (check, factor) in self.check_factors.iter().enumerate() {
                let flows = &mut flows[code.edges_of(check)];
                let sum = flows.iter().sum::<f64>() + f64::from(start == Some(check));
                closeness.checks[check] += factor * sum;
                for flow in flows {
                    *flow = factor * (sum - *flow);
                }
            }
            start = None;
            self.cut_off(&mut flows);
            let mut sums = vec![0.0; code.bits()];
            for (flow, &bit) in flows.iter().zip(code.checks().flatten()) {
                sums[bit as usize] += flow;
            }
            for (flow, &bit) in flows.iter_mut().zip(code.checks().flatten()) {
                *flow = self.bit_factors[bit as usize] * (sums[bit as usize] - *flow);
            }
            for ((close, sum), factor) in closeness.bits.iter_mut().zip(sums).zip(&self.bit_factors)
            {
                *close += factor * sum;
            }
        }
        closeness
    }

    fn cut_off(&self, flows: &mut [f64]) {
        for &edge in &self.cut {
            flows[edge] = 0.0;
        }
    }
}

/// The number of the edge between a bit and a check.
fn edge(code: &Code, bit: u32, check: u32) -> Option<usize> {
    let place = code.bits_of(check as usize).binary_search(&bit).ok()?;
    Some(code.edges_of(check as usize).start + place)
}
