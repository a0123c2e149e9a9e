//! Sum-product and approximate min* in fixed point: the exact output of a check, rounded to the nearest level.
//!
//! The check computes in double precision. Single precision would round one message in some thousands to the
//! other level, and then the fast decoder and the plain one would disagree on a frame.

use fearless_simd::prelude::*;

use super::min_sum::Least;
use super::schedule::{CheckRule, Edges};
use super::settings::Rule;
use super::sum_product::SumProduct;
use super::tracer::Doubles;
use crate::base::lanes::{Block, Integers, LANES, TRACED_LANES};

/// Adding this leaves the nearest integer in the low bits. Unlike a cast, that needs no branch.
const ROUNDER: f64 = (3u64 << 51) as f64;

pub(super) struct Rounded {
    exact: SumProduct<Doubles>,
    /// In steps.
    clip: i16,
    /// Some lanes of a check's inputs, and every lane of the sizes that it sends.
    doubles: Vec<Doubles>,
    sizes: Vec<Integers>,
}

impl Rounded {
    pub fn new(rule: Rule, step: f64, clip: i16, degree: usize) -> Self {
        Self {
            exact: SumProduct::new(rule, step, clip.into(), degree),
            clip,
            doubles: vec![Doubles::ZERO; degree],
            sizes: vec![Integers::ZERO; degree],
        }
    }
}

impl CheckRule for Rounded {
    type Block = Integers;
    type Mark = ();

    #[inline(always)]
    fn update<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &mut self,
        edges: &mut Edges<'_, Integers, S, LAYERED>,
        inputs: &mut [Integers],
        _marks: &mut [()],
    ) {
        let simd = edges.simd;
        let sign = Least::gather(self, edges, inputs, self.clip).sign;
        let doubles = &mut self.doubles[..inputs.len()];
        for first_lane in (0..LANES).step_by(TRACED_LANES) {
            let lanes = first_lane..first_lane + TRACED_LANES;
            for (double, input) in doubles.iter_mut().zip(&*inputs) {
                for (value, &level) in double.0.iter_mut().zip(&input.0[lanes.clone()]) {
                    *value = level.into();
                }
            }
            let least = Least::among(simd, doubles, self.exact.clip);
            self.exact.sizes(
                simd,
                doubles,
                least,
                #[inline(always)]
                |k, _, size| {
                    let rounded = size + ROUNDER;
                    for (level, value) in self.sizes[k].0[lanes.clone()].iter_mut().zip(*rounded) {
                        *level = value.to_bits() as i16;
                    }
                },
            );
        }
        for (k, (input, size)) in inputs.iter().zip(&self.sizes).enumerate() {
            let input = input.load(simd);
            let sign = Integers::sign_product(sign, input);
            edges.send(k, input, Integers::signed(size.load(simd), sign));
        }
    }
}
