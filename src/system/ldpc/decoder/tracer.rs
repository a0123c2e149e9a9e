//! Decoding in double precision with a record of every choice, and the backward pass over that record.
//!
//! For min-sum the gradient of a magnetization is the vector n of its colored structure.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8, mask64x8};

use super::counted::Counted;
use super::schedule::{CheckRule, Messages, codewords, widest_check};
use super::settings::Schedule;
use crate::base::lanes::{Block, LANES, LaneSet, Pack, TRACED_LANES, lanes_in};
use crate::surface::{Margin, Tracer};
use crate::system::ldpc::code::Code;

pub(super) type Doubles = Pack<f64, TRACED_LANES>;

/// A check rule with a derivative.
pub(super) trait Differentiable: CheckRule<Block = Doubles> {
    const BLANK: Self::Mark;

    /// Turns the slopes in a check's outgoing messages into slopes in its incoming ones.
    fn pull_back<S: Simd>(&mut self, simd: S, marks: &[Self::Mark], slopes: &mut [Doubles]);
}

pub(super) struct Tape<'a, R: Differentiable> {
    level: Level,
    messages: Messages<'a, R>,
    early_stop: bool,
    counted: Counted,
    /// The iteration of the first reading, from 0.
    first_reading: usize,
    /// By iteration, then by edge.
    marks: Vec<R::Mark>,
    /// In the same order, the lanes in which self-correction sent 0. Empty without it.
    erased: Vec<u8>,
    margins: [Vec<Margin>; TRACED_LANES],
    least_wrong: [Option<Margin>; TRACED_LANES],
    wrong: Vec<LaneSet>,
    slopes: Slopes,
}

/// The backward pass's state. It is zero between passes, and a pass visits only what its slopes reach.
struct Slopes {
    in_totals: Vec<Doubles>,
    in_earlier_totals: Vec<Doubles>,
    in_fields: Vec<Doubles>,
    in_messages: Vec<Doubles>,
    in_check: Vec<Doubles>,
    reached_bits: Vec<u32>,
    bit_reached: Vec<bool>,
    check_reached: Vec<bool>,
}

impl<'a, R: Differentiable> Tape<'a, R> {
    pub fn new(level: Level, messages: Messages<'a, R>, early_stop: bool) -> Self {
        let code = messages.code;
        let zeros = |count| vec![Doubles::ZERO; count];
        let slopes = Slopes {
            in_totals: zeros(code.bits()),
            in_earlier_totals: zeros(code.bits()),
            in_fields: zeros(code.bits()),
            in_messages: zeros(code.edges()),
            in_check: zeros(widest_check(code)),
            reached_bits: Vec::new(),
            bit_reached: vec![false; code.bits()],
            check_reached: vec![false; code.check_count()],
        };
        let (marks, margins, wrong) = (Vec::new(), Default::default(), vec![0; code.bits()]);
        Self {
            level,
            messages,
            early_stop,
            counted: Counted::of(code),
            first_reading: 0,
            marks,
            erased: Vec::new(),
            margins,
            least_wrong: [None; TRACED_LANES],
            wrong,
            slopes,
        }
    }

    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, mut going: LaneSet, depth: usize) {
        let edges = self.messages.code.edges();
        for iteration in 0..depth {
            self.messages
                .iterate::<S, true>(simd, &mut self.marks[iteration * edges..][..edges]);
            for message in self.messages.corrected() {
                self.erased
                    .push(message.load(simd).simd_eq(0.0).to_bitmask() as u8);
            }
            if iteration < self.first_reading {
                continue;
            }
            let (mut least, mut at) = (f64x8::splat(simd, f64::INFINITY), f64x8::splat(simd, 0.0));
            let mut bit = at;
            for (total, wrong) in self.messages.magnetizations().iter().zip(&mut self.wrong) {
                let total = total.load(simd);
                at = total.simd_lt(least).select(bit, at);
                least = least.min(total);
                *wrong = total.simd_le(0.0).to_bitmask() as LaneSet;
                bit += 1.0;
            }
            let erring = going & least.simd_le(0.0).to_bitmask() as LaneSet;
            // Any wrong bit keeps the decoder going, but only a counted one can make its output wrong.
            let ending = if iteration + 1 == depth {
                going
            } else {
                codewords(self.messages.code, &self.wrong, erring)
            };
            for lane in lanes_in(going) {
                let of_all = Margin {
                    value: least[lane],
                    bit: at[lane] as u32,
                };
                let is_output = ending >> lane & 1 == 1;
                let margin = if is_output && !self.counted.has(of_all.bit) {
                    self.counted_margin(lane)
                } else {
                    of_all
                };
                self.margins[lane].push(margin);
                let stops_early = is_output && iteration + 1 < depth && margin.value <= 0.0;
                self.least_wrong[lane] = stops_early.then(|| self.highest_wrong(lane)).flatten();
            }
            going = erring & !ending;
            if going == 0 {
                break;
            }
        }
    }

    fn highest_wrong(&self, lane: usize) -> Option<Margin> {
        let totals = (0..).zip(self.messages.magnetizations());
        let margins = totals.map(|(bit, totals)| Margin {
            value: totals.0[lane],
            bit,
        });
        let wrong = margins.filter(|margin| margin.value <= 0.0);
        wrong.max_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The least magnetization of a counted bit.
    fn counted_margin(&self, lane: usize) -> Margin {
        let mut least = Margin {
            value: f64::INFINITY,
            bit: 0,
        };
        for (bit, totals) in (0..).zip(self.messages.magnetizations()) {
            let value = totals.0[lane];
            if value < least.value && self.counted.has(bit) {
                least = Margin { value, bit };
            }
        }
        least
    }

    /// Undoes one iteration.
    #[inline(always)]
    fn backward<S: Simd>(&mut self, simd: S, iteration: usize) {
        let (code, slopes) = (self.messages.code, &mut self.slopes);
        let layered = self.messages.schedule == Schedule::Layered;
        let marks = &self.marks[iteration * code.edges()..];
        let erased = self
            .erased
            .get(iteration * code.edges()..)
            .unwrap_or_default();
        self.messages.rule.prepare(&[iteration as u32; LANES]);
        for check in (0..code.check_count()).rev() {
            if !slopes.check_reached[check] || code.bits_of(check).len() < 2 {
                continue;
            }
            let (edges, bits) = (code.edges_of(check), code.bits_of(check));
            for (k, (edge, &bit)) in edges.clone().zip(bits).enumerate() {
                let slope =
                    slopes.in_totals[bit as usize].load(simd) + slopes.in_messages[edge].load(simd);
                slopes.in_check[k].store(slope);
            }
            self.messages.rule.pull_back(
                simd,
                &marks[edges.clone()],
                &mut slopes.in_check[..bits.len()],
            );
            for (k, (edge, &bit)) in edges.zip(bits).enumerate() {
                let mut slope = slopes.in_check[k].load(simd);
                if let Some(&lanes) = erased.get(edge) {
                    let lanes = mask64x8::from_bitmask(simd, lanes.into());
                    slope = lanes.select(f64x8::splat(simd, 0.0), slope);
                }
                let totals = if layered {
                    &mut slopes.in_totals
                } else {
                    &mut slopes.in_earlier_totals
                };
                let sum = totals[bit as usize].load(simd) + slope;
                totals[bit as usize].store(sum);
                slopes.in_messages[edge].store(if layered { -sum } else { -slope });
                if !slopes.bit_reached[bit as usize] && slope.simd_ne(0.0).any_true() {
                    slopes.reach(code, bit);
                }
            }
        }
        if !layered {
            slopes.collect(simd);
            std::mem::swap(&mut slopes.in_totals, &mut slopes.in_earlier_totals);
        }
    }
}

impl Slopes {
    fn reach(&mut self, code: &Code, bit: u32) {
        if !std::mem::replace(&mut self.bit_reached[bit as usize], true) {
            self.reached_bits.push(bit);
            code.checks_of(bit as usize)
                .iter()
                .for_each(|&check| self.check_reached[check as usize] = true);
        }
    }

    /// Moves the slopes in the totals to the fields that those totals start from.
    #[inline(always)]
    fn collect<S: Simd>(&mut self, simd: S) {
        for &bit in &self.reached_bits {
            let (field, total) = (
                &mut self.in_fields[bit as usize],
                &mut self.in_totals[bit as usize],
            );
            field.store(field.load(simd) + total.load(simd));
            *total = Doubles::ZERO;
        }
    }

    /// Hands over each lane's gradient, and leaves everything zero.
    fn drain(&mut self, code: &Code, gradients: &mut [Vec<(u32, f64)>]) {
        gradients.iter_mut().for_each(Vec::clear);
        self.reached_bits.sort_unstable();
        for bit in self.reached_bits.drain(..) {
            let slopes = std::mem::replace(&mut self.in_fields[bit as usize], Doubles::ZERO);
            for (gradient, slope) in gradients
                .iter_mut()
                .zip(slopes.0)
                .filter(|(_, slope)| *slope != 0.0)
            {
                gradient.push((bit, slope));
            }
            self.bit_reached[bit as usize] = false;
            for &check in code.checks_of(bit as usize) {
                if std::mem::take(&mut self.check_reached[check as usize]) {
                    self.in_messages[code.edges_of(check as usize)].fill(Doubles::ZERO);
                }
            }
        }
    }
}

impl<R: Differentiable> Tracer for Tape<'_, R> {
    fn load(&mut self, lane: usize, fields: &[f64]) {
        self.messages.load(lane, fields.iter().copied());
    }

    fn run(&mut self, lanes: LaneSet, depth: u32) {
        let depth = depth as usize;
        self.first_reading = if self.early_stop { 0 } else { depth - 1 };
        self.marks.resize(
            self.marks.len().max(depth * self.messages.code.edges()),
            R::BLANK,
        );
        self.erased.clear();
        self.margins.iter_mut().for_each(Vec::clear);
        dispatch!(self.level, simd => self.forward(simd, lanes, depth));
    }

    fn margins(&self, lane: usize) -> &[Margin] {
        &self.margins[lane]
    }

    fn least_wrong(&self, lane: usize) -> Option<Margin> {
        self.least_wrong[lane]
    }

    fn gradients(
        &mut self,
        asked: &[Option<(usize, u32)>; TRACED_LANES],
        slopes: &mut [Vec<(u32, f64)>],
    ) {
        let Some(last) = asked.iter().flatten().map(|&(reading, _)| reading).max() else {
            return;
        };
        for iteration in (0..=self.first_reading + last).rev() {
            for (lane, ask) in asked.iter().enumerate() {
                if let Some((_, bit)) =
                    ask.filter(|&(reading, _)| self.first_reading + reading == iteration)
                {
                    self.slopes.in_totals[bit as usize].0[lane] = 1.0;
                    self.slopes.reach(self.messages.code, bit);
                }
            }
            dispatch!(self.level, simd => self.backward(simd, iteration));
        }
        dispatch!(self.level, simd => self.slopes.collect(simd));
        self.slopes.drain(self.messages.code, slopes);
    }
}
