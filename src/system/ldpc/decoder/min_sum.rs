//! The min-sum check (the paper's equation 1) in lanes, and its derivative.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::schedule::{Ages, CheckRule, Edges};
use super::shrink::{FloatShrink, Shrink};
use super::tracer::{Differentiable, Doubles};
use crate::base::lanes::Block;

/// Sends the least size among the other inputs, shrunk.
pub(super) struct MinSum<K>(pub K);

/// Which way each comparison on an edge went, with one bit for each lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Choices {
    negative: u8,
    least: u8,
    second: u8,
    /// The offset did not cut the outgoing message to zero.
    sloped: u8,
}

impl<B: Block, K: Shrink<Block = B>> CheckRule for MinSum<K> {
    type Block = B;
    type Mark = Choices;

    #[inline(always)]
    fn prepare(&mut self, ages: &Ages) {
        self.0.prepare(ages);
    }

    #[inline(always)]
    fn update<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &mut self,
        edges: &mut Edges<'_, B, S, LAYERED>,
        inputs: &mut [B],
        marks: &mut [Choices],
    ) {
        let least = Least::gather(self, edges, inputs, self.0.clip());
        self.reply::<S, LAYERED, RECORD>(edges, inputs, marks, least);
    }
}

/// The two least sizes among some messages, and the product of their signs.
#[derive(Clone, Copy)]
pub(super) struct Least<B: Block, S: Simd> {
    pub first: B::Vector<S>,
    pub second: B::Vector<S>,
    pub sign: B::Vector<S>,
}

impl<B: Block, S: Simd> Least<B, S> {
    /// Sizes will count as at most `clip`.
    #[inline(always)]
    pub fn none(simd: S, clip: B::Scalar) -> Self {
        let clip = B::Vector::splat(simd, clip);
        Self {
            first: clip,
            second: clip,
            sign: B::ZERO.load(simd),
        }
    }

    #[inline(always)]
    pub fn include(&mut self, message: B::Vector<S>) {
        self.second = self.second.min(self.first.max(message.abs()));
        self.first = self.first.min(message.abs());
        self.sign = B::sign_product(self.sign, message);
    }

    #[inline(always)]
    pub fn among(simd: S, messages: &[B], clip: B::Scalar) -> Self {
        let mut least = Self::none(simd, clip);
        for message in messages {
            least.include(message.load(simd));
        }
        least
    }

    /// Receives a check's messages into `inputs`.
    #[inline(always)]
    pub fn gather<const LAYERED: bool>(
        rule: &impl CheckRule<Block = B>,
        edges: &Edges<'_, B, S, LAYERED>,
        inputs: &mut [B],
        clip: B::Scalar,
    ) -> Self {
        let mut least = Self::none(edges.simd, clip);
        for (k, input) in inputs.iter_mut().enumerate() {
            let message = edges.receive(rule, k);
            input.store(message);
            least.include(message);
        }
        least
    }
}

impl<B: Block, K: Shrink<Block = B>> MinSum<K> {
    #[inline(always)]
    pub fn reply<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &self,
        edges: &mut Edges<'_, B, S, LAYERED>,
        inputs: &[B],
        marks: &mut [Choices],
        least: Least<B, S>,
    ) {
        let zero = B::ZERO.load(edges.simd);
        let to_others = self.0.shrink(edges.simd, least.first);
        let to_least = self.0.shrink(edges.simd, least.second);
        let sloped = [
            to_others.simd_ge(zero).to_bitmask() as u8,
            to_least.simd_ge(zero).to_bitmask() as u8,
        ];
        let (to_others, to_least) = (to_others.max(zero), to_least.max(zero));
        for (k, input) in inputs.iter().enumerate() {
            let input = input.load(edges.simd);
            let is_least = input.abs().simd_eq(least.first);
            let size = is_least.select(to_least, to_others);
            edges.send(
                k,
                input,
                B::signed(size, B::sign_product(least.sign, input)),
            );
            if RECORD {
                let is_least = is_least.to_bitmask() as u8;
                marks[k] = Choices {
                    negative: input.simd_lt(zero).to_bitmask() as u8,
                    least: is_least,
                    second: input.abs().simd_eq(least.second).to_bitmask() as u8,
                    sloped: (is_least & sloped[1]) | sloped[0],
                };
            }
        }
    }
}

impl Differentiable for MinSum<FloatShrink<Doubles>> {
    const BLANK: Choices = Choices {
        negative: 0,
        least: 0,
        second: 0,
        sloped: 0,
    };

    /// Each outgoing message is ± one incoming one, the colored one. Of tied messages, the first is colored.
    #[inline(always)]
    fn pull_back<S: Simd>(&mut self, simd: S, marks: &[Choices], slopes: &mut [Doubles]) {
        let zero = f64x8::splat(simd, 0.0);
        let (mut on_least, mut on_second, mut odd, mut taken) = (zero, zero, 0, 0);
        for (mark, slope) in marks.iter().zip(&*slopes) {
            let slope = lanes(simd, mark.sloped).select(slope.load(simd), zero);
            let slope = lanes(simd, mark.negative).select(-slope, slope);
            let is_least = lanes(simd, mark.least & !taken);
            on_least = is_least.select(on_least, on_least + slope);
            on_second = is_least.select(slope, on_second);
            taken |= mark.least;
            odd ^= mark.negative;
        }
        let (mut least_taken, mut second_taken) = (0, 0);
        for (mark, slope) in marks.iter().zip(slopes) {
            let is_least = mark.least & !least_taken;
            let is_second = mark.second & !is_least & !second_taken;
            least_taken |= is_least;
            second_taken |= is_second;
            let sum = lanes(simd, is_least)
                .select(on_least, lanes(simd, is_second).select(on_second, zero));
            slope.store(lanes(simd, odd ^ mark.negative).select(-sum, sum) * self.0.scale(simd));
        }
    }
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, set: u8) -> mask64x8<S> {
    mask64x8::from_bitmask(simd, set.into())
}
