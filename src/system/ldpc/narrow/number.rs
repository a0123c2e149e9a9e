//! The numbers that min-sum runs on here, each in vectors of 64 bytes.

use std::ops::{Deref, DerefMut};

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i8x64, i16x32, i32x16, u8x64, u16x32, u32x16};

pub(super) const VECTOR_BYTES: usize = 64;

pub(super) type Vector<N, S> = <N as Number>::Vector<S>;
pub(super) type Mask<N, S> = <Vector<N, S> as SimdBase<S>>::Mask;

/// A scale for each lane, in the order that its type of number multiplies in.
pub(super) type Scales<N> = [<N as Number>::Scale; VECTOR_BYTES];

pub(super) trait Number: Copy + Default + PartialOrd + 'static {
    const LANES: usize = VECTOR_BYTES / size_of::<Self>();
    const ONE: Self;
    /// The negative number that is nearest to zero.
    const BELOW_ZERO: Self;
    const IS_INTEGER: bool;
    type Vector<S: Simd>: SimdBase<S, Element = Self, ByteVector = u8x64<S>>;
    /// For integers, in 256ths.
    type Scale: Copy + Default + PartialEq;

    /// Where a lane's scale lies.
    fn slot(lane: usize) -> usize {
        lane
    }

    /// The numbers for as many vectors of fields as fit. Integers are steps, which are rounded toward zero.
    fn narrowed<S: Simd>(simd: S, fields: [f32x16<S>; 4]) -> Self::Vector<S>;

    /// `a + b`, saturated where it could overflow.
    #[inline(always)]
    fn sum<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        a + b
    }

    /// `a − b`, likewise.
    #[inline(always)]
    fn difference<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        a - b
    }

    /// A size less an offset, or zero.
    fn lowered<S: Simd>(size: Self::Vector<S>, offset: Self::Vector<S>) -> Self::Vector<S>;

    /// The lesser of two sizes, as `abs` gives them.
    #[inline(always)]
    fn lesser<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        a.min(b)
    }

    #[inline(always)]
    fn greater<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        a.max(b)
    }

    fn xor<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// `value`, negated where `sign` is negative.
    fn turned<S: Simd>(value: Self::Vector<S>, sign: Self::Vector<S>) -> Self::Vector<S>;

    /// `size` times its lane's scale. Integers add `half` 256ths, and then round down.
    fn scaled<S: Simd>(size: Self::Vector<S>, scales: &Scales<Self>, half: u16) -> Self::Vector<S>;
}

macro_rules! integer_arithmetic {
    ($unsigned:ident) => {
        const ONE: Self = 1;
        const BELOW_ZERO: Self = -1;
        const IS_INTEGER: bool = true;

        #[inline(always)]
        fn xor<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
            a ^ b
        }

        #[inline(always)]
        fn turned<S: Simd>(value: Self::Vector<S>, sign: Self::Vector<S>) -> Self::Vector<S> {
            sign.simd_lt(0).select(-value, value)
        }

        #[inline(always)]
        fn lowered<S: Simd>(size: Self::Vector<S>, offset: Self::Vector<S>) -> Self::Vector<S> {
            let offset: $unsigned<S> = offset.bitcast();
            size.bitcast::<$unsigned<S>>()
                .saturating_sub(offset)
                .bitcast()
        }
    };
}

#[inline(always)]
fn words<S: Simd>(simd: S, low: f32x16<S>, high: f32x16<S>) -> i16x32<S> {
    simd.saturating_narrow_i32x16(low.to_int::<i32x16<S>>(), high.to_int())
}

/// The size of −128 is 128, so sizes are compared without a sign.
impl Number for i8 {
    type Vector<S: Simd> = i8x64<S>;
    type Scale = u16;

    /// Bytes are multiplied as words: first the even lanes, and then the odd ones.
    fn slot(lane: usize) -> usize {
        lane / 2 + lane % 2 * (Self::LANES / 2)
    }

    #[inline(always)]
    fn narrowed<S: Simd>(simd: S, [a, b, c, d]: [f32x16<S>; 4]) -> i8x64<S> {
        simd.saturating_narrow_i16x32(words(simd, a, b), words(simd, c, d))
    }

    #[inline(always)]
    fn sum<S: Simd>(a: i8x64<S>, b: i8x64<S>) -> i8x64<S> {
        a.saturating_add(b)
    }

    #[inline(always)]
    fn difference<S: Simd>(a: i8x64<S>, b: i8x64<S>) -> i8x64<S> {
        a.saturating_sub(b)
    }

    #[inline(always)]
    fn lesser<S: Simd>(a: i8x64<S>, b: i8x64<S>) -> i8x64<S> {
        a.bitcast::<u8x64<S>>()
            .min(b.bitcast::<u8x64<S>>())
            .bitcast()
    }

    #[inline(always)]
    fn greater<S: Simd>(a: i8x64<S>, b: i8x64<S>) -> i8x64<S> {
        a.bitcast::<u8x64<S>>()
            .max(b.bitcast::<u8x64<S>>())
            .bitcast()
    }

    #[inline(always)]
    fn scaled<S: Simd>(size: i8x64<S>, scales: &Scales<Self>, half: u16) -> i8x64<S> {
        let pairs: u16x32<S> = size.bitcast();
        let (even, odd) = scales.split_at(Self::LANES / 2);
        let even = ((pairs & 0xff) * u16x32::from_slice(size.simd, even) + half) >> 8;
        let odd = ((pairs >> 8) * u16x32::from_slice(size.simd, odd) + half) & 0xff00;
        (even | odd).bitcast()
    }

    integer_arithmetic!(u8x64);
}

impl Number for i16 {
    type Vector<S: Simd> = i16x32<S>;
    type Scale = u16;

    #[inline(always)]
    fn narrowed<S: Simd>(simd: S, [a, b, ..]: [f32x16<S>; 4]) -> i16x32<S> {
        words(simd, a, b)
    }

    #[inline(always)]
    fn scaled<S: Simd>(size: i16x32<S>, scales: &Scales<Self>, half: u16) -> i16x32<S> {
        let scale = u16x32::from_slice(size.simd, &scales[..Self::LANES]);
        let size: u16x32<S> = size.bitcast();
        // In two parts, since the whole product can pass 16 bits.
        (((size >> 7) * scale + (((size & 127) * scale + half) >> 7)) >> 1).bitcast()
    }

    integer_arithmetic!(u16x32);
}

impl Number for f32 {
    const ONE: Self = 1.0;
    const BELOW_ZERO: Self = -Self::from_bits(1);
    const IS_INTEGER: bool = false;
    type Vector<S: Simd> = f32x16<S>;
    type Scale = f32;

    #[inline(always)]
    fn narrowed<S: Simd>(_: S, [fields, ..]: [f32x16<S>; 4]) -> f32x16<S> {
        fields
    }

    #[inline(always)]
    fn xor<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        (a.bitcast::<u32x16<S>>() ^ b.bitcast::<u32x16<S>>()).bitcast()
    }

    #[inline(always)]
    fn turned<S: Simd>(value: f32x16<S>, sign: f32x16<S>) -> f32x16<S> {
        Self::xor(value, (sign.bitcast::<u32x16<S>>() & (1 << 31)).bitcast())
    }

    #[inline(always)]
    fn scaled<S: Simd>(size: f32x16<S>, scales: &Scales<Self>, _: u16) -> f32x16<S> {
        size * f32x16::from_slice(size.simd, &scales[..Self::LANES])
    }

    #[inline(always)]
    fn lowered<S: Simd>(size: f32x16<S>, offset: f32x16<S>) -> f32x16<S> {
        size.max(offset) - offset
    }
}

#[inline(always)]
pub(super) fn load<N: Number, S: Simd>(simd: S, numbers: &[N], at: usize) -> Vector<N, S> {
    Vector::<N, S>::from_slice(simd, &numbers[at..at + N::LANES])
}

#[inline(always)]
pub(super) fn store<N: Number, S: Simd>(vector: Vector<N, S>, numbers: &mut [N], at: usize) {
    vector.store_slice(&mut numbers[at..at + N::LANES]);
}

/// Numbers that start on a cache line.
pub(super) struct Aligned<N> {
    padded: Vec<N>,
    start: usize,
    len: usize,
}

impl<N: Number> Aligned<N> {
    pub fn filled(value: N, len: usize) -> Self {
        let padded = vec![value; len + N::LANES];
        let start = padded.as_ptr().align_offset(VECTOR_BYTES).min(N::LANES);
        Self { padded, start, len }
    }
}

impl<N> Deref for Aligned<N> {
    type Target = [N];

    #[inline(always)]
    fn deref(&self) -> &[N] {
        &self.padded[self.start..][..self.len]
    }
}

impl<N> DerefMut for Aligned<N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [N] {
        &mut self.padded[self.start..][..self.len]
    }
}
