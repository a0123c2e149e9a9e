//! Passes in double precision that note how each joint went, so that they can be run in reverse.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8, mask64x8};

use super::lanes::Whole;
use super::pass::{Costs, Joint, LteWiring, Pass, soft_min};
use super::settings::Rule;
use super::slopes::{Doubles, Slopes};
use crate::base::lanes::Block;
use crate::system::turbo::code::{LTE_TRELLIS, Trellis, TurboCode};

/// With more bytes than this, only one pass is kept, and the others are run again when they are wanted.
const MOST_BYTES: usize = 16 << 20;

enum Marks {
    /// Under max-log-MAP, the lanes in which the second cost was the cheaper.
    Choices(Vec<u8>),
    /// Under log-MAP, the second cost's share of the probability.
    Shares(Vec<Doubles>),
}

pub(super) struct Tape {
    level: Level,
    trellis: Trellis,
    pass: Pass<Doubles>,
    marks: Marks,
    /// The joints of one pass.
    slots: usize,
    keeps_all: bool,
}

impl Tape {
    pub fn new(code: &TurboCode, rule: Rule, passes: usize) -> Self {
        let slots = code.length() * Joint::KINDS * code.trellis().states();
        let mark_bytes = match rule {
            Rule::MaxLogMap => size_of::<u8>(),
            Rule::LogMap => size_of::<Doubles>(),
        };
        let keeps_all = passes * slots * mark_bytes <= MOST_BYTES;
        let count = if keeps_all { passes * slots } else { slots };
        Self {
            level: Level::new(),
            trellis: code.trellis(),
            pass: Pass::new(code.trellis(), code.length()),
            marks: match rule {
                Rule::MaxLogMap => Marks::Choices(vec![0; count]),
                Rule::LogMap => Marks::Shares(vec![Doubles::ZERO; count]),
            },
            slots,
            keeps_all,
        }
    }

    /// Whether a pass stays on the tape after the next is recorded.
    pub fn keeps_all(&self) -> bool {
        self.keeps_all
    }

    fn range(&self, pass: usize) -> std::ops::Range<usize> {
        let start = if self.keeps_all { pass * self.slots } else { 0 };
        start..start + self.slots
    }

    /// Runs a pass, and writes its extrinsic values.
    pub fn record(&mut self, number: usize, costs: Costs<Doubles>, out: &mut [Doubles]) {
        let (range, trellis) = (self.range(number), self.trellis);
        let pass = &mut self.pass;
        match &mut self.marks {
            Marks::Choices(marks) if trellis == LTE_TRELLIS => dispatch!(self.level, simd => {
                pass.run(Whole(simd), LteWiring, costs, out, choosing(&mut marks[range]))
            }),
            Marks::Choices(marks) => dispatch!(self.level, simd => {
                pass.run(Whole(simd), trellis, costs, out, choosing(&mut marks[range]))
            }),
            Marks::Shares(marks) => dispatch!(self.level, simd => {
                pass.run(Whole(simd), trellis, costs, out, sharing(&mut marks[range]))
            }),
        }
    }

    pub fn pull_back(&self, number: usize, slopes: &mut Slopes) {
        let (range, trellis) = (self.range(number), self.trellis);
        match &self.marks {
            Marks::Choices(marks) if trellis == LTE_TRELLIS => dispatch!(self.level, simd => {
                slopes.pull_back(simd, LteWiring, chosen_part(&marks[range]))
            }),
            Marks::Choices(marks) => dispatch!(self.level, simd => {
                slopes.pull_back(simd, trellis, chosen_part(&marks[range]))
            }),
            Marks::Shares(marks) => dispatch!(self.level, simd => {
                slopes.pull_back(simd, trellis, shared_part(&marks[range]))
            }),
        }
    }

    /// Whether the second cost of a joint was the cheaper.
    pub fn took_second(&self, number: usize, slot: usize, lane: usize) -> bool {
        let at = self.range(number).start + slot;
        match &self.marks {
            Marks::Choices(marks) => marks[at] >> lane & 1 != 0,
            Marks::Shares(marks) => marks[at].0[lane] > 0.5,
        }
    }
}

#[inline(always)]
fn choosing<S: Simd>(marks: &mut [u8]) -> impl FnMut(usize, f64x8<S>, f64x8<S>) -> f64x8<S> {
    #[inline(always)]
    move |slot, first, second| {
        marks[slot] = second.simd_lt(first).to_bitmask() as u8;
        first.min(second)
    }
}

#[inline(always)]
fn sharing<S: Simd>(marks: &mut [Doubles]) -> impl FnMut(usize, f64x8<S>, f64x8<S>) -> f64x8<S> {
    #[inline(always)]
    move |slot, first, second| {
        let (either, dearer) = soft_min::<Doubles, S>(first.simd, first, second);
        marks[slot].store(second.simd_lt(first).select(-dearer + 1.0, dearer));
        either
    }
}

#[inline(always)]
fn chosen_part<S: Simd>(marks: &[u8]) -> impl Fn(usize, f64x8<S>) -> f64x8<S> + Copy {
    #[inline(always)]
    move |slot, slope| {
        let chosen = mask64x8::from_bitmask(slope.simd, marks[slot].into());
        chosen.select(slope, f64x8::splat(slope.simd, 0.0))
    }
}

#[inline(always)]
fn shared_part<S: Simd>(marks: &[Doubles]) -> impl Fn(usize, f64x8<S>) -> f64x8<S> + Copy {
    #[inline(always)]
    move |slot, slope| slope * marks[slot].load(slope.simd)
}
