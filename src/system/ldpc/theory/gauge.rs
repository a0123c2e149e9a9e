//! What counts as a tie: equality in an exact trace, and a distance within rounding in one of floats.

use dashu_ratio::RBig;

use super::model::Model;
use super::ties::Gauge;
use crate::system::ldpc::decoder::{Iteration, Schedule, Units};

pub(super) struct Strict<'a> {
    pub units: &'a Units<RBig>,
    pub trace: &'a [Iteration<RBig>],
}

impl Gauge for Strict<'_> {
    type Value = RBig;

    fn units(&self) -> &Units<RBig> {
        self.units
    }

    fn trace(&self) -> &[Iteration<RBig>] {
        self.trace
    }

    fn input_slack(&self, _: usize, _: u32) -> RBig {
        RBig::ZERO
    }

    fn magnetization_slack(&self, _: usize, _: usize) -> RBig {
        RBig::ZERO
    }
}

/// Allows each field an error of `tolerance`, which a message multiplies by the size of its colored tree.
pub(super) struct Tolerant<'a> {
    pub tolerance: f64,
    units: &'a Units<f64>,
    trace: &'a [Iteration<f64>],
    /// By iteration: the size of the tree behind each input, and behind each magnetization.
    sizes: Vec<(Vec<f64>, Vec<f64>)>,
}

impl<'a> Tolerant<'a> {
    pub fn new(model: &'a Model, trace: &'a [Iteration<f64>]) -> Self {
        let code = model.code;
        let units = &model.rounded;
        let layered = model.problem.decoder().schedule == Schedule::Layered;
        let saturated = 1.001 * units.clip.unwrap_or(f64::INFINITY);
        let mut totals = vec![1.0; code.bits()];
        let mut outputs = vec![0.0; code.edges()];
        let mut sizes = Vec::new();
        for (age, now) in (0..).zip(trace) {
            let mut inputs = vec![0.0; code.edges()];
            let before = totals.clone();
            for (check, bits) in code.checks().enumerate().filter(|(_, bits)| bits.len() > 1) {
                let edges = code.edges_of(check);
                for (edge, &bit) in edges.clone().zip(bits) {
                    let total: f64 = if layered {
                        totals[bit as usize]
                    } else {
                        before[bit as usize]
                    };
                    inputs[edge] = (total - outputs[edge]).max(1.0);
                }
                let size = |edge: &usize| now.to_checks[*edge].abs();
                let least_but = |skipped: usize| {
                    let others = edges.clone().filter(|&edge| edge != skipped);
                    others
                        .min_by(|a, b| size(a).total_cmp(&size(b)))
                        .unwrap_or(edges.start)
                };
                let least = least_but(usize::MAX);
                for (edge, &bit) in edges.clone().zip(bits) {
                    let from = if edge == least {
                        least_but(least)
                    } else {
                        least
                    };
                    let output = if size(&from) > saturated {
                        0.0
                    } else {
                        units.scales.after(age) * inputs[from]
                    };
                    totals[bit as usize] += output - std::mem::replace(&mut outputs[edge], output);
                }
            }
            sizes.push((inputs, totals.clone()));
        }
        Self {
            tolerance: 0.0,
            units,
            trace,
            sizes,
        }
    }
}

impl Gauge for Tolerant<'_> {
    type Value = f64;

    fn units(&self) -> &Units<f64> {
        self.units
    }

    fn trace(&self) -> &[Iteration<f64>] {
        self.trace
    }

    fn input_slack(&self, iteration: usize, edge: u32) -> f64 {
        self.tolerance * self.sizes[iteration].0[edge as usize]
    }

    fn magnetization_slack(&self, iteration: usize, bit: usize) -> f64 {
        self.tolerance * self.sizes[iteration].1[bit].max(1.0)
    }
}
