//! The three shapes of SIMD vector that the decoders run on, behind one trait.
//!
//! Lanes never mix and no fused multiply-add is used, so every instruction set gives the same bits.

use std::ops::Div;
use std::sync::atomic::{Ordering, compiler_fence};

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, i16x16, u32x16, u64x8};

/// Frames that the fast decoder works on at once.
pub(crate) const LANES: usize = 16;
/// Frames that the double-precision decoder works on at once.
pub(crate) const TRACED_LANES: usize = 8;
/// A set of lanes, with lane k as bit k.
pub(crate) type LaneSet = u16;

/// The lanes in a set, ascending.
pub(crate) fn lanes_in(mut set: LaneSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lane
    })
}

/// One value for each lane, on one cache line.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Pack<T, const N: usize = LANES>(pub [T; N]);

/// Sixteen integers, on half a cache line.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct Integers(pub [i16; LANES]);

/// The memory form of a vector, and the few operations that differ between floats and integers.
pub(crate) trait Block: Copy + 'static {
    type Scalar: Copy + Default;
    type Vector<S: Simd>: SimdBase<S, Element = Self::Scalar>;
    const ZERO: Self;

    fn load<S: Simd>(&self, simd: S) -> Self::Vector<S>;
    fn store<S: Simd>(&mut self, vector: Self::Vector<S>);
    /// A vector whose sign is the product of the signs of `a` and `b`.
    fn sign_product<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// The non-negative `size` with the sign of `sign`.
    fn signed<S: Simd>(size: Self::Vector<S>, sign: Self::Vector<S>) -> Self::Vector<S>;
    fn set(&mut self, lane: usize, value: Self::Scalar);

    /// Stores only these `lanes` of a vector.
    #[inline(always)]
    fn store_in<S: Simd>(&mut self, lanes: Mask<Self, S>, vector: Self::Vector<S>) {
        let blend = lanes.select(vector, self.load(vector.token()));
        // Otherwise the compiler makes this a masked store, which is very slow on AMD's AVX2.
        compiler_fence(Ordering::SeqCst);
        self.store::<S>(blend);
    }
}

pub(crate) type Mask<B, S> = <<B as Block>::Vector<S> as SimdBase<S>>::Mask;

/// A block of floats, with the functions that sum-product needs.
pub(crate) trait Floats: Block {
    /// A gap in LLR at which the larger of two messages no longer changes the rounded result.
    const NEGLIGIBLE: f64;

    fn constant<S: Simd>(simd: S, value: f64) -> Self::Vector<S>;
    fn divide<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// eˣ, where that is a normal number.
    fn exp<S: Simd>(x: Self::Vector<S>) -> Self::Vector<S>;
    /// The natural logarithm of a positive normal number.
    fn ln<S: Simd>(x: Self::Vector<S>) -> Self::Vector<S>;
}

macro_rules! memory_access {
    ($scalar:ty, $vector:ident, $zero:expr) => {
        type Scalar = $scalar;
        type Vector<S: Simd> = $vector<S>;
        const ZERO: Self = $zero;

        #[inline(always)]
        fn load<S: Simd>(&self, simd: S) -> $vector<S> {
            $vector::load_array_ref(simd, &self.0)
        }

        #[inline(always)]
        fn store<S: Simd>(&mut self, vector: $vector<S>) {
            vector.store_array(&mut self.0);
        }

        #[inline(always)]
        fn set(&mut self, lane: usize, value: $scalar) {
            self.0[lane] = value;
        }
    };
}

macro_rules! float_block {
    ($float:ident, $lanes:expr, $vector:ident, $words:ident, negligible $gap:expr, terms $exp:expr, $ln:expr) => {
        impl Block for Pack<$float, $lanes> {
            memory_access!($float, $vector, Pack([0.0; $lanes]));

            #[inline(always)]
            fn sign_product<S: Simd>(a: $vector<S>, b: $vector<S>) -> $vector<S> {
                (a.bitcast::<$words<S>>() ^ b.bitcast::<$words<S>>()).bitcast()
            }

            #[inline(always)]
            fn signed<S: Simd>(size: $vector<S>, sign: $vector<S>) -> $vector<S> {
                size.copysign(sign)
            }
        }

        impl Floats for Pack<$float, $lanes> {
            const NEGLIGIBLE: f64 = $gap;

            #[inline(always)]
            fn constant<S: Simd>(simd: S, value: f64) -> $vector<S> {
                $vector::splat(simd, value as $float)
            }

            #[inline(always)]
            fn divide<S: Simd>(a: $vector<S>, b: $vector<S>) -> $vector<S> {
                a.div(b)
            }

            #[inline(always)]
            fn exp<S: Simd>(x: $vector<S>) -> $vector<S> {
                use std::$float::consts::{LN_2, LOG2_E};
                const FRACTION: u32 = $float::MANTISSA_DIGITS - 1;
                // Adding this rounds to an integer k, and leaves k in the low bits.
                const ROUNDER: $float = (3u64 << (FRACTION - 1)) as $float;
                const INVERSE_FACTORIALS: [f64; $exp] = inverse_factorials();
                let rounded = x * LOG2_E + ROUNDER;
                let rest = x - (rounded - ROUNDER) * LN_2;
                let mut sum = Self::constant(x.simd, INVERSE_FACTORIALS[$exp - 1]);
                for &term in INVERSE_FACTORIALS[..$exp - 1].iter().rev() {
                    sum = sum * rest + term as $float;
                }
                (sum.bitcast::<$words<S>>() + (rounded.bitcast::<$words<S>>() << FRACTION))
                    .bitcast()
            }

            #[inline(always)]
            fn ln<S: Simd>(x: $vector<S>) -> $vector<S> {
                use std::$float::consts::{FRAC_1_SQRT_2, LN_2};
                const FRACTION: u32 = $float::MANTISSA_DIGITS - 1;
                const INTEGER: $float = (1u64 << FRACTION) as $float;
                // x = 2ᵏ·m with m in [√½, √2), and ln m = 2·artanh((m − 1)/(m + 1)).
                let words =
                    x.bitcast::<$words<S>>() + ($float::to_bits(1.0) - FRAC_1_SQRT_2.to_bits());
                let exponent: $vector<S> = ((words >> FRACTION) | INTEGER.to_bits()).bitcast();
                let k = exponent - (INTEGER + ($float::MAX_EXP - 1) as $float);
                let m: $vector<S> =
                    ((words & ((1 << FRACTION) - 1)) + FRAC_1_SQRT_2.to_bits()).bitcast();
                let t = (m - 1.0) / (m + 1.0);
                let mut sum = Self::constant(x.simd, 2.0 / (2 * $ln - 1) as f64);
                for term in (0..$ln - 1).rev() {
                    sum = sum * (t * t) + 2.0 / (2 * term + 1) as $float;
                }
                k * LN_2 + sum * t
            }
        }
    };
}

float_block!(f32, LANES, f32x16, u32x16, negligible 14.0, terms 7, 4);
float_block!(f64, TRACED_LANES, f64x8, u64x8, negligible 36.0, terms 13, 10);

const fn inverse_factorials<const N: usize>() -> [f64; N] {
    let (mut terms, mut k) = ([1.0; N], 1);
    while k < N {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
}

impl Block for Integers {
    memory_access!(i16, i16x16, Integers([0; LANES]));

    #[inline(always)]
    fn sign_product<S: Simd>(a: i16x16<S>, b: i16x16<S>) -> i16x16<S> {
        a ^ b
    }

    #[inline(always)]
    fn signed<S: Simd>(size: i16x16<S>, sign: i16x16<S>) -> i16x16<S> {
        let negative = sign >> 15;
        (size ^ negative) - negative
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        for step in 0..400 {
            let x = -0.1 * f64::from(step);
            let (single, double) = dispatch!(Level::new(), simd => {
                let single = <Pack<f32>>::exp(<Pack<f32>>::constant(simd, x));
                let double = <Pack<f64, 8>>::exp(<Pack<f64, 8>>::constant(simd, x));
                ([single[0], <Pack<f32>>::ln(single)[0]].map(f64::from), [double[0], <Pack<f64, 8>>::ln(double)[0]])
            });
            for ([exp, ln], tolerance) in [(single, 5e-7), (double, 1e-15)] {
                assert!(
                    (exp / x.exp() - 1.0).abs() < tolerance * (1.0 - x),
                    "exp({x}) = {exp}"
                );
                assert!(
                    (ln - x).abs() < tolerance * (1.0 - x),
                    "ln(exp({x})) = {ln}"
                );
            }
        }
    }
}
