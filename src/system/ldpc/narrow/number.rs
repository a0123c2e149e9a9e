//! The numbers that min-sum runs on here, in vectors of one register.

use std::ops::{Deref, DerefMut, Range};

use fearless_simd::prelude::*;
#[cfg(target_arch = "x86_64")]
use fearless_simd::{Avx2, Level, i8x32};
use fearless_simd::{f32x16, i8x64, i16x32, i32x16};

/// A cache line, which is also the widest register.
pub(super) const LINE_BYTES: usize = 64;

pub(super) type Vector<N, S> = <N as Number>::Vector<S>;
pub(super) type Mask<N, S> = <Vector<N, S> as SimdBase<S>>::Mask;

/// A scale for each lane, in the order that its type of number multiplies in.
pub(super) type Scales<N> = [<N as Number>::Scale; LINE_BYTES];

pub(super) trait Number: Copy + Default + PartialOrd + 'static {
    const IN_A_LINE: usize = LINE_BYTES / size_of::<Self>();
    const ONE: Self;
    /// The negative number that is nearest to zero.
    const BELOW_ZERO: Self;
    const IS_INTEGER: bool;
    type Vector<S: Simd>: SimdBase<S, Element = Self, ByteVector = S::u8s>;
    type Line<S: Simd>: SimdBase<S, Element = Self>;
    /// For integers, in 256ths.
    type Scale: Copy + Default + PartialEq;

    /// Where a lane's scale lies.
    fn slot(lane: usize) -> usize {
        lane
    }

    /// The numbers for as many fields as fit in a line. Integers are steps, which are rounded toward zero.
    fn narrowed<S: Simd>(simd: S, fields: [f32x16<S>; 4]) -> Self::Line<S>;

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

    /// `size`, negated where just one of the masks is set.
    #[inline(always)]
    fn signed<S: Simd>(
        size: Self::Vector<S>,
        a: Mask<Self, S>,
        b: Mask<Self, S>,
    ) -> Self::Vector<S> {
        let zero = Self::Vector::<S>::splat(size.token(), Self::default());
        (a ^ b).select(zero - size, size)
    }

    /// `size` times its lane's scale. Integers add `half` 256ths, and then round down.
    fn scaled<S: Simd>(size: Self::Vector<S>, scales: &Scales<Self>, half: u16) -> Self::Vector<S>;
}

macro_rules! integer_arithmetic {
    () => {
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
            size.cast_unsigned()
                .saturating_sub(offset.cast_unsigned())
                .cast_signed()
        }
    };
}

#[inline(always)]
fn words<S: Simd>(simd: S, low: f32x16<S>, high: f32x16<S>) -> i16x32<S> {
    simd.saturating_narrow_i32x16(low.to_int::<i32x16<S>>(), high.to_int())
}

#[inline(always)]
fn word_scales<S: Simd>(simd: S, scales: &[u16]) -> S::u16s {
    S::u16s::from_slice(simd, &scales[..S::u16s::LEN])
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn times_sign(avx2: Avx2, size: i8x32<Avx2>, sign: i8x32<Avx2>) -> i8x32<Avx2> {
        std::arch::x86_64::_mm256_sign_epi8(size.into(), sign.into()).simd_into(avx2)
    }
);

/// The size of −128 is 128, so sizes are compared without a sign.
impl Number for i8 {
    type Vector<S: Simd> = S::i8s;
    type Line<S: Simd> = i8x64<S>;
    type Scale = u16;

    /// Bytes are multiplied as words: first the even lanes, and then the odd ones.
    fn slot(lane: usize) -> usize {
        lane / 2 + lane % 2 * (LINE_BYTES / 2)
    }

    #[inline(always)]
    fn narrowed<S: Simd>(simd: S, [a, b, c, d]: [f32x16<S>; 4]) -> i8x64<S> {
        simd.saturating_narrow_i16x32(words(simd, a, b), words(simd, c, d))
    }

    #[inline(always)]
    fn sum<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.saturating_add(b)
    }

    #[inline(always)]
    fn difference<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.saturating_sub(b)
    }

    #[inline(always)]
    fn lesser<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.cast_unsigned().min(b.cast_unsigned()).cast_signed()
    }

    #[inline(always)]
    fn greater<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.cast_unsigned().max(b.cast_unsigned()).cast_signed()
    }

    #[inline(always)]
    fn signed<S: Simd>(size: S::i8s, a: S::mask8s, b: S::mask8s) -> S::i8s {
        #[cfg(target_arch = "x86_64")]
        if let Level::Avx2(avx2) = size.token().level() {
            // The instruction takes a zero for no sign at all, so the lowest bit is turned.
            let sign = (a.to_vector() ^ 1) ^ b.to_vector();
            let own = |bytes: S::i8s| i8x32::from_slice(avx2, bytes.as_slice());
            let signed = times_sign(avx2, own(size), own(sign));
            return S::i8s::from_slice(size.token(), signed.as_slice());
        }
        (a ^ b).select(-size, size)
    }

    #[inline(always)]
    fn scaled<S: Simd>(size: S::i8s, scales: &Scales<Self>, half: u16) -> S::i8s {
        let pairs: S::u16s = size.bitcast();
        let (even, odd) = scales.split_at(LINE_BYTES / 2);
        let even = ((pairs & 0xff) * word_scales(size.token(), even) + half) >> 8;
        let odd = ((pairs >> 8) * word_scales(size.token(), odd) + half) & 0xff00;
        (even | odd).bitcast()
    }

    integer_arithmetic!();
}

impl Number for i16 {
    type Vector<S: Simd> = S::i16s;
    type Line<S: Simd> = i16x32<S>;
    type Scale = u16;

    #[inline(always)]
    fn narrowed<S: Simd>(simd: S, [a, b, ..]: [f32x16<S>; 4]) -> i16x32<S> {
        words(simd, a, b)
    }

    #[inline(always)]
    fn scaled<S: Simd>(size: S::i16s, scales: &Scales<Self>, half: u16) -> S::i16s {
        let scale = word_scales(size.token(), scales);
        let size = size.cast_unsigned();
        // In two parts, since the whole product can pass 16 bits.
        (((size >> 7) * scale + (((size & 127) * scale + half) >> 7)) >> 1).cast_signed()
    }

    integer_arithmetic!();
}

impl Number for f32 {
    const ONE: Self = 1.0;
    const BELOW_ZERO: Self = -Self::from_bits(1);
    const IS_INTEGER: bool = false;
    type Vector<S: Simd> = S::f32s;
    type Line<S: Simd> = f32x16<S>;
    type Scale = f32;

    #[inline(always)]
    fn narrowed<S: Simd>(_: S, [fields, ..]: [f32x16<S>; 4]) -> f32x16<S> {
        fields
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        (a.to_bits() ^ b.to_bits()).bitcast()
    }

    #[inline(always)]
    fn turned<S: Simd>(value: S::f32s, sign: S::f32s) -> S::f32s {
        (value.to_bits() ^ (sign.to_bits() & (1 << 31))).bitcast()
    }

    #[inline(always)]
    fn scaled<S: Simd>(size: S::f32s, scales: &Scales<Self>, _: u16) -> S::f32s {
        size * load(size.token(), scales, 0)
    }

    #[inline(always)]
    fn lowered<S: Simd>(size: S::f32s, offset: S::f32s) -> S::f32s {
        size.max(offset) - offset
    }
}

/// Whether a register is as wide as a line. There are then many, and masks that spare some lanes an operation
/// at no cost.
pub(super) const fn has_wide_registers<S: Simd>() -> bool {
    S::u8s::LEN == LINE_BYTES
}

/// The numbers in a vector.
pub(super) const fn width<N: Number, S: Simd>() -> usize {
    Vector::<N, S>::LEN
}

#[inline(always)]
pub(super) fn load<N: Number, S: Simd>(simd: S, numbers: &[N], at: usize) -> Vector<N, S> {
    let span = span(at, Vector::<N, S>::LEN, numbers.len());
    Vector::<N, S>::from_slice(simd, &numbers[span])
}

/// Stores a vector or a line.
#[inline(always)]
pub(super) fn store<S: Simd, V: SimdBase<S>>(vector: V, numbers: &mut [V::Element], at: usize) {
    let span = span(at, V::LEN, numbers.len());
    vector.store_slice(&mut numbers[span]);
}

/// `count` places from `at` on, among `len`. Checked like this, their bounds cost one comparison in a loop.
#[inline(always)]
fn span(at: usize, count: usize, len: usize) -> Range<usize> {
    assert!(count <= len && at <= len - count);
    at..at + count
}

/// Numbers that start on a cache line.
pub(super) struct Aligned<N> {
    padded: Vec<N>,
    start: usize,
    len: usize,
}

impl<N: Number> Aligned<N> {
    pub fn filled(value: N, len: usize) -> Self {
        let padded = vec![value; len + N::IN_A_LINE];
        let start = padded.as_ptr().align_offset(LINE_BYTES).min(N::IN_A_LINE);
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
