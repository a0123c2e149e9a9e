//! The lanes that one run of a pass works on: all of them, or as many as leave room in the registers.

use std::ops::{Add, Sub};

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::base::lanes::{Floats, Pack};

/// Some lanes of each block.
pub(super) trait Lanes<B>: Copy {
    type Vector: Copy + Add<Output = Self::Vector> + Sub<Output = Self::Vector>;

    fn constant(self, value: f64) -> Self::Vector;
    fn load(self, block: &B) -> Self::Vector;
    fn store(self, block: &mut B, vector: Self::Vector);
}

/// Every lane.
#[derive(Clone, Copy)]
pub(super) struct Whole<S>(pub S);

impl<S: Simd, B: Floats> Lanes<B> for Whole<S> {
    type Vector = B::Vector<S>;

    #[inline(always)]
    fn constant(self, value: f64) -> Self::Vector {
        B::constant(self.0, value)
    }

    #[inline(always)]
    fn load(self, block: &B) -> Self::Vector {
        block.load(self.0)
    }

    #[inline(always)]
    fn store(self, block: &mut B, vector: Self::Vector) {
        block.store::<S>(vector);
    }
}

/// The lower or the upper eight of sixteen lanes. Without AVX-512, a row of all sixteen takes every register.
#[derive(Clone, Copy)]
pub(super) struct Half<S> {
    pub simd: S,
    pub is_upper: bool,
}

impl<S: Simd> Lanes<Pack<f32>> for Half<S> {
    type Vector = f32x8<S>;

    #[inline(always)]
    fn constant(self, value: f64) -> f32x8<S> {
        f32x8::splat(self.simd, value as f32)
    }

    #[inline(always)]
    fn load(self, block: &Pack<f32>) -> f32x8<S> {
        let (halves, _) = block.0.as_chunks();
        f32x8::load_array_ref(self.simd, &halves[usize::from(self.is_upper)])
    }

    #[inline(always)]
    fn store(self, block: &mut Pack<f32>, vector: f32x8<S>) {
        let (halves, _) = block.0.as_chunks_mut();
        vector.store_array(&mut halves[usize::from(self.is_upper)]);
    }
}
