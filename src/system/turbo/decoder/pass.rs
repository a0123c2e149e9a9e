//! One pass through one trellis in SIMD lanes: the BCJR algorithm on costs.

use std::ops::{Add, Range};

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use crate::base::lanes::Floats;
use crate::system::turbo::code::{Branch, LTE_TRELLIS, Trellis};

/// The forward costs of this many steps are kept at a time, so that they stay in the nearest cache.
const WINDOW: usize = 48;
/// The cost of a state that no path reaches. Infinity would give NaN in a difference.
const UNREACHED: f64 = 1e30;

/// A trellis, and a way to hold one value for each of its states.
pub(super) trait Wiring: Copy {
    type Row<V: Copy>: AsRef<[V]> + AsMut<[V]>;

    fn trellis(self) -> Trellis;
    fn row<V: Copy>(self, value: V) -> Self::Row<V>;
    fn each_state(self, visit: impl FnMut(usize));
    /// Makes `next` the row, and leaves any values in `next`.
    fn move_on<V: Copy>(self, row: &mut Self::Row<V>, next: &mut Self::Row<V>);
}

impl Wiring for Trellis {
    type Row<V: Copy> = Vec<V>;

    #[inline(always)]
    fn trellis(self) -> Trellis {
        self
    }

    #[inline(always)]
    fn row<V: Copy>(self, value: V) -> Vec<V> {
        vec![value; self.states()]
    }

    #[inline(always)]
    fn each_state(self, mut visit: impl FnMut(usize)) {
        for state in 0..self.states() {
            visit(state);
        }
    }

    #[inline(always)]
    fn move_on<V: Copy>(self, row: &mut Vec<V>, next: &mut Vec<V>) {
        std::mem::swap(row, next);
    }
}

/// The trellis of LTE and UMTS. The compiler knows it, and so keeps a row in registers.
#[derive(Clone, Copy)]
pub(super) struct LteWiring;

impl Wiring for LteWiring {
    type Row<V: Copy> = [V; 8];

    #[inline(always)]
    fn trellis(self) -> Trellis {
        LTE_TRELLIS
    }

    #[inline(always)]
    fn row<V: Copy>(self, value: V) -> [V; 8] {
        [value; 8]
    }

    // Written out, since a loop is not always unrolled.
    #[inline(always)]
    fn each_state(self, mut visit: impl FnMut(usize)) {
        visit(0);
        visit(1);
        visit(2);
        visit(3);
        visit(4);
        visit(5);
        visit(6);
        visit(7);
    }

    // A swap of arrays may become a call, which keeps both rows out of registers.
    #[inline(always)]
    fn move_on<V: Copy>(self, row: &mut [V; 8], next: &mut [V; 8]) {
        *row = *next;
    }
}

/// The places where two costs are joined, at each state of each step.
#[derive(Clone, Copy)]
pub(super) enum Joint {
    /// The two branches into the state, in the order of [`Trellis::entering`].
    Forward,
    /// The two branches out of it, input 0 first.
    Backward,
    /// The paths with this input through the lower states, and the one through this state.
    Through(bool),
}

impl Joint {
    pub const KINDS: usize = 4;

    /// The number of a joint within its pass.
    #[inline(always)]
    pub fn slot(self, trellis: Trellis, step: usize, state: usize) -> usize {
        let kind = match self {
            Self::Forward => 0,
            Self::Backward => 1,
            Self::Through(input) => 2 + usize::from(input),
        };
        (step * Self::KINDS + kind) * trellis.states() + state
    }
}

/// The cost of either of two paths under log-MAP, and the share of the probability that the dearer has.
#[inline(always)]
pub(super) fn soft_min<B: Floats, S: Simd>(
    simd: S,
    one: B::Vector<S>,
    other: B::Vector<S>,
) -> (B::Vector<S>, B::Vector<S>) {
    // Twice the gap at which the dearer path is lost in rounding, and far from where eˣ underflows.
    let gap = (one - other)
        .abs()
        .min(B::constant(simd, 2.0 * B::NEGLIGIBLE));
    let odds = B::exp::<S>(B::constant(simd, 0.0) - gap);
    let both = odds + B::constant(simd, 1.0);
    (
        one.min(other) - B::ln::<S>(both),
        B::divide::<S>(odds, both),
    )
}

/// The costs of each step's input and parity, tail included.
#[derive(Clone, Copy)]
pub(super) struct Costs<'a, B> {
    pub inputs: &'a [B],
    pub parities: &'a [B],
}

/// The memory of a pass.
pub(super) struct Pass<B> {
    /// The forward costs at the start of each window.
    checkpoints: Vec<B>,
    /// The forward costs before each step of one window.
    window: Vec<B>,
}

impl<B: Floats> Pass<B> {
    pub fn new(trellis: Trellis, length: usize) -> Self {
        Self {
            checkpoints: vec![B::ZERO; (length.div_ceil(WINDOW) + 1) * trellis.states()],
            window: vec![B::ZERO; WINDOW * trellis.states()],
        }
    }

    /// Writes the extrinsic value of each step. `join` takes a [`Joint::slot`] and two costs.
    #[inline(always)]
    pub fn run<L: Lanes<B>, W: Wiring>(
        &mut self,
        lanes: L,
        wiring: W,
        costs: Costs<B>,
        extrinsic: &mut [B],
        mut join: impl FnMut(usize, L::Vector, L::Vector) -> L::Vector,
    ) {
        let length = costs.inputs.len();
        let windows = length.div_ceil(WINDOW);
        let steps = |window: usize| window * WINDOW..length.min((window + 1) * WINDOW);
        let mut behind = wiring.row(lanes.constant(UNREACHED));
        behind.as_mut()[0] = lanes.constant(0.0);
        for (checkpoint, &cost) in self.checkpoints.iter_mut().zip(behind.as_ref()) {
            lanes.store(checkpoint, cost);
        }
        // Forward through every window but the last, and then each again on the way back.
        for window in 0..windows - 1 {
            self.forward::<false, L, W>(lanes, wiring, costs, steps(window), &mut join);
        }
        for window in (0..windows).rev() {
            self.forward::<true, L, W>(lanes, wiring, costs, steps(window), &mut join);
            self.backward(
                lanes,
                wiring,
                costs,
                steps(window),
                &mut behind,
                extrinsic,
                &mut join,
            );
        }
    }

    /// Goes through a window from its checkpoint. It either fills the window, or writes the next checkpoint.
    #[inline(always)]
    fn forward<const FILLS: bool, L: Lanes<B>, W: Wiring>(
        &mut self,
        lanes: L,
        wiring: W,
        costs: Costs<B>,
        steps: Range<usize>,
        join: &mut impl FnMut(usize, L::Vector, L::Vector) -> L::Vector,
    ) {
        let trellis = wiring.trellis();
        let states = trellis.states();
        let checkpoints = &mut self.checkpoints[steps.start / WINDOW * states..][..2 * states];
        let window = &mut self.window[..WINDOW * states];
        let mut row = wiring.row(lanes.constant(0.0));
        let mut next = wiring.row(lanes.constant(0.0));
        wiring.each_state(
            #[inline(always)]
            |state| row.as_mut()[state] = lanes.load(&checkpoints[state]),
        );
        for step in steps.clone() {
            let kept = &mut window[(step - steps.start) * states..][..states];
            let input = lanes.load(&costs.inputs[step]);
            let parity = lanes.load(&costs.parities[step]);
            let both = input + parity;
            wiring.each_state(
                #[inline(always)]
                |state| {
                    let [one, other] = trellis.entering(state);
                    let one = along(one, row.as_ref()[one.from], [input, parity, both]);
                    let other = along(other, row.as_ref()[other.from], [input, parity, both]);
                    let slot = Joint::Forward.slot(wiring.trellis(), step, state);
                    next.as_mut()[state] = join(slot, one, other);
                    if FILLS {
                        lanes.store(&mut kept[state], row.as_ref()[state]);
                    }
                },
            );
            wiring.move_on(&mut row, &mut next);
        }
        if !FILLS {
            // Only differences matter, and small costs keep more of their digits.
            let base = row.as_ref()[0];
            wiring.each_state(
                #[inline(always)]
                |state| lanes.store(&mut checkpoints[states + state], row.as_ref()[state] - base),
            );
        }
    }

    /// Takes the backward costs in `row` through the window, and writes its extrinsic values.
    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    fn backward<L: Lanes<B>, W: Wiring>(
        &self,
        lanes: L,
        wiring: W,
        costs: Costs<B>,
        steps: Range<usize>,
        row: &mut W::Row<L::Vector>,
        extrinsic: &mut [B],
        join: &mut impl FnMut(usize, L::Vector, L::Vector) -> L::Vector,
    ) {
        let states = wiring.trellis().states();
        let window = &self.window[..WINDOW * states];
        let zero = lanes.constant(0.0);
        let mut next = wiring.row(zero);
        for step in steps.clone().rev() {
            let kept = &window[(step - steps.start) * states..][..states];
            let input = lanes.load(&costs.inputs[step]);
            let parity = lanes.load(&costs.parities[step]);
            let (mut with_zero, mut with_one) = (zero, zero);
            wiring.each_state(
                #[inline(always)]
                |state| {
                    let trellis = wiring.trellis();
                    let after_zero = rest(trellis.leaving(state, false), row.as_ref(), parity);
                    let after_one = rest(trellis.leaving(state, true), row.as_ref(), parity);
                    let slot = Joint::Backward.slot(trellis, step, state);
                    next.as_mut()[state] = join(slot, after_zero, after_one + input);
                    let before = lanes.load(&kept[state]);
                    if state == 0 {
                        with_zero = before + after_zero;
                        with_one = before + after_one;
                    } else {
                        let slot = Joint::Through(false).slot(trellis, step, state);
                        with_zero = join(slot, with_zero, before + after_zero);
                        let slot = Joint::Through(true).slot(trellis, step, state);
                        with_one = join(slot, with_one, before + after_one);
                    }
                },
            );
            lanes.store(&mut extrinsic[step], with_one - with_zero);
            wiring.move_on(row, &mut next);
        }
        let base = row.as_ref()[0];
        wiring.each_state(
            #[inline(always)]
            |state| row.as_mut()[state] = row.as_ref()[state] - base,
        );
    }
}

/// A cost after one more branch.
#[inline(always)]
fn along<V: Add<Output = V>>(branch: Branch, cost: V, [input, parity, both]: [V; 3]) -> V {
    match (branch.input, branch.parity) {
        (false, false) => cost,
        (true, false) => cost + input,
        (false, true) => cost + parity,
        (true, true) => cost + both,
    }
}

/// The cost from the start of a branch to the end of the block, without the branch's input.
#[inline(always)]
fn rest<V: Copy + Add<Output = V>>(branch: Branch, behind: &[V], parity: V) -> V {
    if branch.parity {
        behind[branch.to] + parity
    } else {
        behind[branch.to]
    }
}
