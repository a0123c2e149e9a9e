//! How a min-sum check turns its least size into the size that it sends, in lanes.
//!
//! Lanes are refilled at different times, so each has the scale and the offset of its own iteration.

use fearless_simd::i16x16;
use fearless_simd::prelude::*;

use super::per_iteration::PerIteration;
use super::schedule::Ages;
use super::units::{FixedUnits, SCALE_UNIT};
use crate::base::lanes::{Block, Integers, LANES};

pub(super) trait Shrink {
    type Block: Block;

    /// Sets the constants of each lane's iteration.
    fn prepare(&mut self, ages: &Ages);

    /// No size counts as more than this.
    fn clip(&self) -> <Self::Block as Block>::Scalar;

    /// The size to send, or a negative one where the offset swallows it.
    fn shrink<S: Simd>(
        &self,
        simd: S,
        least: <Self::Block as Block>::Vector<S>,
    ) -> <Self::Block as Block>::Vector<S>;
}

/// Writes each lane's value into a block.
#[inline(always)]
fn spread<B: Block>(values: &PerIteration<B::Scalar>, ages: &[u32], block: &mut B) {
    let lanes = size_of::<B>() / size_of::<B::Scalar>();
    for (lane, &age) in ages.iter().enumerate().take(lanes) {
        block.set(lane, *values.after(age));
    }
}

/// The scale and the offset of every iteration, and those of the one at hand in each lane.
struct Constants<B: Block> {
    scales: PerIteration<B::Scalar>,
    offsets: PerIteration<B::Scalar>,
    scale: B,
    offset: B,
}

impl<B: Block> Constants<B> {
    fn new(scales: PerIteration<B::Scalar>, offsets: PerIteration<B::Scalar>) -> Self {
        let mut constants = Self {
            scales,
            offsets,
            scale: B::ZERO,
            offset: B::ZERO,
        };
        constants.spread(&[0; LANES]);
        constants
    }

    #[inline(always)]
    fn prepare(&mut self, ages: &Ages) {
        if !(self.scales.is_single() && self.offsets.is_single()) {
            self.spread(ages);
        }
    }

    fn spread(&mut self, ages: &Ages) {
        spread(&self.scales, ages, &mut self.scale);
        spread(&self.offsets, ages, &mut self.offset);
    }
}

/// `scale * least - offset`, in floating point.
pub(super) struct FloatShrink<B: Block> {
    constants: Constants<B>,
    clip: B::Scalar,
}

impl<B: Block> FloatShrink<B> {
    pub fn new(
        scales: PerIteration<B::Scalar>,
        offsets: PerIteration<B::Scalar>,
        clip: B::Scalar,
    ) -> Self {
        Self {
            constants: Constants::new(scales, offsets),
            clip,
        }
    }

    #[inline(always)]
    pub fn scale<S: Simd>(&self, simd: S) -> B::Vector<S> {
        self.constants.scale.load(simd)
    }
}

impl<B: Block> Shrink for FloatShrink<B> {
    type Block = B;

    #[inline(always)]
    fn prepare(&mut self, ages: &Ages) {
        self.constants.prepare(ages);
    }

    #[inline(always)]
    fn clip(&self) -> B::Scalar {
        self.clip
    }

    #[inline(always)]
    fn shrink<S: Simd>(&self, simd: S, least: B::Vector<S>) -> B::Vector<S> {
        least * self.scale(simd) - self.constants.offset.load(simd)
    }
}

/// The rule of [`FixedUnits`].
pub(super) struct FixedShrink {
    constants: Constants<Integers>,
    half: i16,
    clip: i16,
    largest: i16,
}

impl FixedShrink {
    pub fn new(units: FixedUnits) -> Self {
        Self {
            constants: Constants::new(units.scales, units.offsets),
            half: units.half,
            clip: units.clip,
            largest: units.largest,
        }
    }
}

impl Shrink for FixedShrink {
    type Block = Integers;

    #[inline(always)]
    fn prepare(&mut self, ages: &Ages) {
        self.constants.prepare(ages);
    }

    #[inline(always)]
    fn clip(&self) -> i16 {
        self.clip
    }

    #[inline(always)]
    fn shrink<S: Simd>(&self, simd: S, least: i16x16<S>) -> i16x16<S> {
        // The whole product can pass 16 bits, so the size is split into its lowest bits and the rest.
        const LOW_BITS: u32 = 5;
        let scale = self.constants.scale.load(simd);
        let low = (least & ((1 << LOW_BITS) - 1)) * scale + self.half;
        let high = (least >> LOW_BITS) * scale;
        let scaled = (high + (low >> LOW_BITS)) >> (SCALE_UNIT.ilog2() - LOW_BITS);
        (scaled - self.constants.offset.load(simd)).min(self.largest)
    }
}
