//! The numbers that a receiver runs on: SIMD lanes of floats, or one exact fraction.
//!
//! One source thus gives the fast verdicts, the gradients and the exact last word.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use dashu_int::ops::Abs;
use dashu_ratio::RBig;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::base::lanes::{Block, Floats, LANES, LaneSet, Pack, TRACED_LANES};

pub(crate) type Singles = Pack<f32>;
pub(crate) type Doubles = Pack<f64, TRACED_LANES>;

/// The value in one lane.
pub(crate) trait Scalar:
    Clone
    + Default
    + PartialOrd
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + AddAssign
    + SubAssign
{
    fn of_float(value: f64) -> Self;
    fn float(&self) -> f64;

    fn is_nought(&self) -> bool {
        *self == Self::default()
    }

    fn is_below_nought(&self) -> bool {
        *self < Self::default()
    }
}

impl Scalar for f64 {
    fn of_float(value: f64) -> Self {
        value
    }

    fn float(&self) -> f64 {
        *self
    }
}

impl Scalar for RBig {
    fn of_float(value: f64) -> Self {
        value.try_into().unwrap_or_default()
    }

    fn float(&self) -> f64 {
        self.to_f64().value()
    }
}

/// A value in each of some lanes.
pub(crate) trait Real: Clone + 'static {
    type Scalar: Scalar;
    /// Messages are kept below this, so that their sums cannot overflow.
    const CEILING: Option<f64>;

    fn exactly(value: &RBig) -> Self;
    fn constant(value: f64) -> Self;
    fn lane(&self, lane: usize) -> Self::Scalar;
    /// Runs a kernel with the best instructions that the processor has.
    fn execute(kernel: impl Kernel<Self>);
}

/// A loop that is compiled for each set of instructions. Its `run`, and all that it calls, must be inlined.
pub(crate) trait Kernel<R> {
    fn run<A: Arithmetic<R>>(self, math: A);
}

/// The operations on every lane of an `R`.
pub(crate) trait Arithmetic<R>: Copy {
    fn sum(self, a: &R, b: &R) -> R;
    fn difference(self, a: &R, b: &R) -> R;
    fn product(self, a: &R, b: &R) -> R;
    fn least(self, a: &R, b: &R) -> R;
    fn most(self, a: &R, b: &R) -> R;
    fn size(self, a: &R) -> R;
    fn opposite(self, a: &R) -> R;
    fn if_negative(self, test: &R, then: &R, otherwise: &R) -> R;
    /// The lanes in which `a` is less than `b`.
    fn below(self, a: &R, b: &R) -> LaneSet;
    /// The lanes that are zero, negative or NaN.
    fn not_positive(self, a: &R) -> LaneSet;
    /// ln(1 + exp(−|a|)), which no fraction gives exactly.
    fn softening(self, a: &R) -> R;
}

/// −1 in these lanes and 0 in the others, as a test for [`Arithmetic::if_negative`].
pub(crate) fn chosen_lanes(lanes: LaneSet) -> Singles {
    Pack(std::array::from_fn(|lane| -f32::from(lanes >> lane & 1)))
}

/// Copies the lanes in which `chosen` is negative.
pub(crate) fn blend(values: &mut [Singles], news: &[Singles], chosen: &Singles) {
    dispatch!(Level::new(), simd => {
        for (value, new) in values.iter_mut().zip(news) {
            *value = Vectors(simd).if_negative(chosen, new, value);
        }
    });
}

macro_rules! lanes_of {
    ($pack:ty, $float:ty, $lanes:expr, ceiling $ceiling:expr) => {
        impl Real for $pack {
            type Scalar = f64;
            const CEILING: Option<f64> = Some($ceiling);

            fn exactly(value: &RBig) -> Self {
                <Self as Real>::constant(value.float())
            }

            #[inline(always)]
            fn constant(value: f64) -> Self {
                Pack([value as $float; $lanes])
            }

            #[inline(always)]
            fn lane(&self, lane: usize) -> f64 {
                self.0[lane].into()
            }

            fn execute(kernel: impl Kernel<Self>) {
                dispatch!(Level::new(), simd => kernel.run(Vectors(simd)));
            }
        }

        impl<S: Simd> Arithmetic<$pack> for Vectors<S> {
            #[inline(always)]
            fn sum(self, a: &$pack, b: &$pack) -> $pack {
                packed::<$pack, S>(a.load(self.0) + b.load(self.0))
            }

            #[inline(always)]
            fn difference(self, a: &$pack, b: &$pack) -> $pack {
                packed::<$pack, S>(a.load(self.0) - b.load(self.0))
            }

            #[inline(always)]
            fn product(self, a: &$pack, b: &$pack) -> $pack {
                packed::<$pack, S>(a.load(self.0) * b.load(self.0))
            }

            #[inline(always)]
            fn least(self, a: &$pack, b: &$pack) -> $pack {
                packed::<$pack, S>(a.load(self.0).min(b.load(self.0)))
            }

            #[inline(always)]
            fn most(self, a: &$pack, b: &$pack) -> $pack {
                packed::<$pack, S>(a.load(self.0).max(b.load(self.0)))
            }

            #[inline(always)]
            fn size(self, a: &$pack) -> $pack {
                packed::<$pack, S>(a.load(self.0).abs())
            }

            #[inline(always)]
            fn opposite(self, a: &$pack) -> $pack {
                packed::<$pack, S>(-a.load(self.0))
            }

            #[inline(always)]
            fn if_negative(self, test: &$pack, then: &$pack, otherwise: &$pack) -> $pack {
                let negative = test.load(self.0).simd_lt(0.0);
                packed::<$pack, S>(negative.select(then.load(self.0), otherwise.load(self.0)))
            }

            #[inline(always)]
            fn below(self, a: &$pack, b: &$pack) -> LaneSet {
                a.load(self.0).simd_lt(b.load(self.0)).to_bitmask() as LaneSet
            }

            #[inline(always)]
            fn not_positive(self, a: &$pack) -> LaneSet {
                !(a.load(self.0).simd_gt(0.0).to_bitmask() as LaneSet)
            }

            #[inline(always)]
            fn softening(self, a: &$pack) -> $pack {
                let size = a.load(self.0).abs().min(SOFTENED as $float);
                packed::<$pack, S>(<$pack>::ln(<$pack>::exp(-size) + 1.0))
            }
        }
    };
}

/// Past this, exp(−x) is lost beside 1.
const SOFTENED: f64 = 40.0;

lanes_of!(Singles, f32, LANES, ceiling 1e30);
lanes_of!(Doubles, f64, TRACED_LANES, ceiling 1e290);

#[derive(Clone, Copy)]
struct Vectors<S>(S);

#[inline(always)]
fn packed<B: Block, S: Simd>(vector: B::Vector<S>) -> B {
    let mut pack = B::ZERO;
    pack.store(vector);
    pack
}

impl Real for RBig {
    type Scalar = Self;
    const CEILING: Option<f64> = None;

    fn exactly(value: &RBig) -> Self {
        value.clone()
    }

    fn constant(value: f64) -> Self {
        Self::of_float(value)
    }

    fn lane(&self, _: usize) -> Self {
        self.clone()
    }

    fn execute(kernel: impl Kernel<Self>) {
        kernel.run(Fractions);
    }
}

#[derive(Clone, Copy)]
struct Fractions;

// Most costs and priors are zero, and a sum in lowest terms is slow.
impl Arithmetic<RBig> for Fractions {
    fn sum(self, a: &RBig, b: &RBig) -> RBig {
        if b.is_zero() { a.clone() } else { a + b }
    }

    fn difference(self, a: &RBig, b: &RBig) -> RBig {
        if b.is_zero() { a.clone() } else { a - b }
    }

    fn product(self, a: &RBig, b: &RBig) -> RBig {
        a * b
    }

    fn least(self, a: &RBig, b: &RBig) -> RBig {
        a.min(b).clone()
    }

    fn most(self, a: &RBig, b: &RBig) -> RBig {
        a.max(b).clone()
    }

    fn size(self, a: &RBig) -> RBig {
        a.clone().abs()
    }

    fn opposite(self, a: &RBig) -> RBig {
        -a
    }

    fn if_negative(self, test: &RBig, then: &RBig, otherwise: &RBig) -> RBig {
        let negative = test.sign() == dashu_int::Sign::Negative;
        if negative { then } else { otherwise }.clone()
    }

    fn below(self, a: &RBig, b: &RBig) -> LaneSet {
        LaneSet::from(a < b)
    }

    fn not_positive(self, a: &RBig) -> LaneSet {
        LaneSet::from(*a <= RBig::ZERO)
    }

    fn softening(self, a: &RBig) -> RBig {
        RBig::of_float((-a.float().abs().min(SOFTENED)).exp().ln_1p())
    }
}
