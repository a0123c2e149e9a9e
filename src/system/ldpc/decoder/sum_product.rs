//! The sum-product check in lanes, stable at any LLR, and its derivative. Approximate min* shares them.
//!
//! With e = exp(−|LLR|), two messages combine as (e₁ + e₂)/(1 + e₁·e₂). That would underflow for large LLRs.
//! But there the check commutes with lowering all its inputs alike, so they are lowered first, and the
//! outputs raised again. The least input and the rest are lowered by different amounts when a wide gap
//! parts them.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::min_sum::Least;
use super::schedule::{CheckRule, Edges};
use super::settings::Rule;
use super::tracer::{Differentiable, Doubles};
use crate::base::lanes::{Block, Floats};

pub(super) struct SumProduct<B: Block> {
    /// Whether every edge but the weakest hears all the inputs combined, as in approximate min*.
    approximate: bool,
    llr_per_field: f64,
    /// In units of the field.
    pub clip: B::Scalar,
    /// Each input's e, and then each output's.
    incoming: Vec<B>,
    outgoing: Vec<B>,
}

/// How far a check's LLRs were lowered.
#[derive(Clone, Copy)]
struct Lowered<B: Block, S: Simd> {
    least: B::Vector<S>,
    others: B::Vector<S>,
}

impl<B: Floats> SumProduct<B> {
    pub fn new(rule: Rule, llr_per_field: f64, clip: B::Scalar, degree: usize) -> Self {
        Self {
            approximate: rule == Rule::ApproximateMinStar,
            llr_per_field,
            clip,
            incoming: vec![B::ZERO; degree],
            outgoing: vec![B::ZERO; degree],
        }
    }

    /// Fills `incoming` and `outgoing`, taking no lowered LLR as less than `floor`.
    #[inline(always)]
    fn combine<S: Simd>(
        &mut self,
        simd: S,
        inputs: &[B],
        least: Least<B, S>,
        floor: f64,
    ) -> Lowered<B, S> {
        let (zero, gap) = (B::constant(simd, 0.0), B::constant(simd, B::NEGLIGIBLE));
        let to_llr = B::constant(simd, self.llr_per_field);
        let (first, second) = (least.first * to_llr, least.second * to_llr);
        let first_lowered = first.min(gap);
        let second_lowered = first_lowered + (second - first).min(gap);
        let (floor, ceiling) = (
            B::constant(simd, floor),
            B::constant(simd, 3.0 * B::NEGLIGIBLE),
        );

        let mut before = zero;
        for ((input, incoming), outgoing) in inputs
            .iter()
            .zip(&mut self.incoming)
            .zip(&mut self.outgoing)
        {
            let size = input.load(simd).abs().min(self.clip);
            let lowered = size
                .simd_eq(least.first)
                .select(first_lowered, second_lowered + (size * to_llr - second));
            let e = B::exp(zero - lowered.max(floor).min(ceiling));
            incoming.store(e);
            outgoing.store(before);
            before = Self::join(simd, before, e);
        }
        let mut after = zero;
        for (incoming, outgoing) in self.incoming[..inputs.len()]
            .iter()
            .zip(&mut self.outgoing)
            .rev()
        {
            outgoing.store(Self::join(simd, outgoing.load(simd), after));
            after = Self::join(simd, after, incoming.load(simd));
        }
        if self.approximate {
            for (input, outgoing) in inputs.iter().zip(&mut self.outgoing) {
                let is_weakest = input.load(simd).abs().min(self.clip).simd_eq(least.first);
                outgoing.store_in::<S>(!is_weakest, before);
            }
        }
        Lowered {
            least: first - first_lowered,
            others: second - second_lowered,
        }
    }

    /// Tells `answer` each edge's number, its input, and the size of the message that goes back on it.
    #[inline(always)]
    pub fn sizes<S: Simd>(
        &mut self,
        simd: S,
        inputs: &[B],
        least: Least<B, S>,
        mut answer: impl FnMut(usize, B::Vector<S>, B::Vector<S>),
    ) {
        let lowered = self.combine(simd, inputs, least, 0.0);
        let zero = B::constant(simd, 0.0);
        let to_field = B::constant(simd, 1.0 / self.llr_per_field);
        for (k, (input, outgoing)) in inputs.iter().zip(&self.outgoing).enumerate() {
            let input = input.load(simd);
            // The edge with the least input hears from the others alone.
            let is_least = input.abs().simd_eq(least.first);
            let llr = is_least.select(lowered.others, lowered.least) - B::ln(outgoing.load(simd));
            // An erased input must give exactly zero, whatever the rounding.
            let size = (llr * to_field)
                .max(zero)
                .min(is_least.select(least.second, least.first));
            answer(k, input, size);
        }
    }

    #[inline(always)]
    fn join<S: Simd>(simd: S, a: B::Vector<S>, b: B::Vector<S>) -> B::Vector<S> {
        B::divide(a + b, a * b + B::constant(simd, 1.0))
    }
}

impl<B: Floats> CheckRule for SumProduct<B> {
    type Block = B;
    type Mark = B;

    #[inline(always)]
    fn update<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &mut self,
        edges: &mut Edges<'_, B, S, LAYERED>,
        inputs: &mut [B],
        marks: &mut [B],
    ) {
        let simd = edges.simd;
        let least = Least::gather(self, edges, inputs, self.clip);
        self.sizes(
            simd,
            inputs,
            least,
            #[inline(always)]
            |k, input, size| {
                edges.send(
                    k,
                    input,
                    B::signed(size, B::sign_product(least.sign, input)),
                );
            },
        );
        if RECORD {
            marks.copy_from_slice(inputs);
        }
    }
}

impl Differentiable for SumProduct<Doubles> {
    const BLANK: Doubles = Doubles::ZERO;

    /// The slope of output i in input j is sinh(outputᵢ)/sinh(inputⱼ). A floor under the inputs keeps that
    /// ratio right where both vanish.
    #[inline(always)]
    fn pull_back<S: Simd>(&mut self, simd: S, inputs: &[Doubles], slopes: &mut [Doubles]) {
        let zero = f64x8::splat(simd, 0.0);
        let least = Least::among(simd, inputs, self.clip);
        self.combine(simd, inputs, least, 1e-6);

        // Sums over the edges before and after j, since subtracting term j from the whole would cancel.
        let mut before = zero;
        for ((slope, outgoing), input) in slopes.iter_mut().zip(&mut self.outgoing).zip(inputs) {
            let term =
                slope.load(simd) * twice_sinh(outgoing.load(simd)).copysign(input.load(simd));
            outgoing.store(term);
            slope.store(before);
            before += term;
        }
        let mut after = zero;
        for k in (0..inputs.len()).rev() {
            let input = inputs[k].load(simd);
            let divisor = twice_sinh(self.incoming[k].load(simd))
                .copysign(Doubles::sign_product(least.sign, input));
            let mut terms = slopes[k].load(simd) + after;
            if self.approximate {
                // Every output but the weakest edge's depends on its own input too.
                let is_weakest = input.abs().min(self.clip).simd_eq(least.first);
                terms += is_weakest.select(zero, self.outgoing[k].load(simd));
            }
            let slope = terms / divisor;
            slopes[k].store(input.abs().simd_gt(self.clip).select(zero, slope));
            after += self.outgoing[k].load(simd);
        }
    }
}

#[inline(always)]
fn twice_sinh<S: Simd>(e: f64x8<S>) -> f64x8<S> {
    f64x8::splat(e.simd, 1.0) / e - e
}
