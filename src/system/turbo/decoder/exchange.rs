//! What the two sides of a SIMD decoder hold, and hand to each other through the interleaver.
//!
//! An extrinsic value never exceeds the sum of its side's parity and tail fields, since flipping one input
//! changes no other. So nothing here can overflow, and nothing is clipped.

use fearless_simd::prelude::*;

use crate::base::lanes::{Block, Floats, LaneSet, Mask};
use crate::system::turbo::code::{Side, TurboCode};

/// For each side, a value at each of its steps.
pub(super) struct Exchange<'a, B> {
    pub code: &'a TurboCode,
    systematic: [Vec<B>; 2],
    pub parities: [Vec<B>; 2],
    /// From the last pass, in the order of its side, and not yet scaled.
    pub extrinsic: Vec<B>,
}

impl<'a, B: Floats> Exchange<'a, B> {
    pub fn new(code: &'a TurboCode) -> Self {
        let zeros = vec![B::ZERO; code.length()];
        Self {
            code,
            systematic: [zeros.clone(), zeros.clone()],
            parities: [zeros.clone(), zeros.clone()],
            extrinsic: zeros,
        }
    }

    /// Starts `lanes` afresh on these fields, and leaves the others as they are.
    #[inline(always)]
    pub fn load<S: Simd>(&mut self, simd: S, fields: &[B], gain: f64, lanes: LaneSet) {
        let mask = Mask::<B, S>::from_bitmask(simd, lanes.into());
        let gain = B::constant(simd, gain);
        for side in Side::BOTH {
            for step in 0..self.code.length() {
                let input = fields[self.code.input_bit(side, step) as usize].load(simd) * gain;
                let parity = fields[self.code.parity_bit(side, step) as usize].load(simd) * gain;
                blend(simd, mask, input, &mut self.systematic[side.index()][step]);
                blend(simd, mask, parity, &mut self.parities[side.index()][step]);
            }
        }
        for value in &mut self.extrinsic {
            blend(simd, mask, B::constant(simd, 0.0), value);
        }
    }

    /// Writes what each input of a side costs: its field, and the other side's scaled extrinsic value.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, side: Side, scale: B::Vector<S>, inputs: &mut [B]) {
        let systematic = &self.systematic[side.index()];
        let sources = systematic.iter().zip(self.code.crossing(side));
        for (input, (field, &across)) in inputs.iter_mut().zip(sources) {
            let prior = self.extrinsic[across as usize].load(simd) * scale;
            input.store::<S>(field.load(simd) + prior);
        }
        let size = self.code.size();
        inputs[size..].copy_from_slice(&systematic[size..]);
    }
}

#[inline(always)]
fn blend<B: Block, S: Simd>(simd: S, mask: Mask<B, S>, value: B::Vector<S>, into: &mut B) {
    into.store::<S>(mask.select(value, into.load(simd)));
}
