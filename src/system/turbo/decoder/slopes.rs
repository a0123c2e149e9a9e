//! A pass in reverse: from the slopes of a total in the extrinsic values to its slopes in the costs.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::pass::{Joint, Wiring};
use crate::base::lanes::{Block, Pack, TRACED_LANES};
use crate::system::turbo::code::Branch;

/// Two paths cancel where they merge. What is left below this is rounding, and is not carried on.
const RESIDUE: f64 = 1e-14;

pub(super) type Doubles = Pack<f64, TRACED_LANES>;

/// The slopes at each step of one pass.
pub(super) struct Slopes {
    /// Given.
    pub extrinsic: Vec<Doubles>,
    /// Added to, as are `parities`.
    pub inputs: Vec<Doubles>,
    pub parities: Vec<Doubles>,
}

impl Slopes {
    pub fn new(length: usize) -> Self {
        let zeros = vec![Doubles::ZERO; length];
        Self {
            extrinsic: zeros.clone(),
            inputs: zeros.clone(),
            parities: zeros,
        }
    }

    /// `second_share` takes a [`Joint::slot`] and its slope, and gives the part that its second cost has.
    #[inline(always)]
    pub fn pull_back<S: Simd, W: Wiring>(
        &mut self,
        simd: S,
        wiring: W,
        second_share: impl Fn(usize, f64x8<S>) -> f64x8<S> + Copy,
    ) {
        let zero = f64x8::splat(simd, 0.0);
        let length = self.extrinsic.len();
        // The slopes in the forward costs flow toward the start, and those in the backward costs away.
        for toward_start in [true, false] {
            let mut row = wiring.row(zero);
            let mut next = wiring.row(zero);
            let mut is_carrying = false;
            for count in 0..length {
                let step = if toward_start {
                    length - 1 - count
                } else {
                    count
                };
                let given = self.extrinsic[step].load(simd);
                let is_given = given.abs().simd_gt(RESIDUE).any_true();
                if !is_carrying && !is_given {
                    continue;
                }
                next.as_mut().fill(zero);
                let mut flow = Flow {
                    wiring,
                    step,
                    next: next.as_mut(),
                    input: self.inputs[step].load(simd),
                    parity: self.parities[step].load(simd),
                };
                if is_carrying && toward_start {
                    flow.undo_forward(row.as_ref(), second_share);
                } else if is_carrying {
                    flow.undo_backward(row.as_ref(), second_share);
                }
                if is_given {
                    flow.undo_through(false, -given, toward_start, second_share);
                    flow.undo_through(true, given, toward_start, second_share);
                }
                self.inputs[step].store(flow.input);
                self.parities[step].store(flow.parity);
                wiring.move_on(&mut row, &mut next);
                let mut largest = zero;
                for slope in row.as_ref() {
                    largest = largest.max(slope.abs());
                }
                is_carrying = largest.simd_gt(RESIDUE).any_true();
            }
        }
    }
}

/// The slopes that one step passes on: to the costs on its far side, and to its own two bits.
struct Flow<'a, S: Simd, W> {
    wiring: W,
    step: usize,
    next: &'a mut [f64x8<S>],
    input: f64x8<S>,
    parity: f64x8<S>,
}

impl<S: Simd, W: Wiring> Flow<'_, S, W> {
    #[inline(always)]
    fn add(&mut self, branch: Branch, state: usize, slope: f64x8<S>) {
        self.next[state] += slope;
        if branch.input {
            self.input += slope;
        }
        if branch.parity {
            self.parity += slope;
        }
    }

    #[inline(always)]
    fn undo_forward(&mut self, row: &[f64x8<S>], share: impl Fn(usize, f64x8<S>) -> f64x8<S>) {
        self.wiring.each_state(
            #[inline(always)]
            |state| {
                let trellis = self.wiring.trellis();
                let [first, second] = trellis.entering(state);
                let part = share(Joint::Forward.slot(trellis, self.step, state), row[state]);
                self.add(first, first.from, row[state] - part);
                self.add(second, second.from, part);
            },
        );
    }

    #[inline(always)]
    fn undo_backward(&mut self, row: &[f64x8<S>], share: impl Fn(usize, f64x8<S>) -> f64x8<S>) {
        self.wiring.each_state(
            #[inline(always)]
            |state| {
                let trellis = self.wiring.trellis();
                let first = trellis.leaving(state, false);
                let second = trellis.leaving(state, true);
                let part = share(Joint::Backward.slot(trellis, self.step, state), row[state]);
                self.add(first, first.to, row[state] - part);
                self.add(second, second.to, part);
            },
        );
    }

    /// Shares out the slope of the paths with this input. The step's parity is counted with the backward
    /// costs, and its input is no part of an extrinsic value.
    #[inline(always)]
    fn undo_through(
        &mut self,
        input: bool,
        mut left: f64x8<S>,
        toward_start: bool,
        share: impl Fn(usize, f64x8<S>) -> f64x8<S>,
    ) {
        self.wiring.each_state(
            #[inline(always)]
            |count| {
                let trellis = self.wiring.trellis();
                let state = trellis.states() - 1 - count;
                let part = match state {
                    0 => left,
                    _ => share(Joint::Through(input).slot(trellis, self.step, state), left),
                };
                left -= part;
                if toward_start {
                    self.next[state] += part;
                } else {
                    let branch = Branch {
                        input: false,
                        ..trellis.leaving(state, input)
                    };
                    self.add(branch, branch.to, part);
                }
            },
        );
    }
}
