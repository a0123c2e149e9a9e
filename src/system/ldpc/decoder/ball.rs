//! Min-sum on numbers that carry a bound on their own error.
//!
//! Exact fractions grow longer with every scaled message, but a verdict needs only signs. A ball is a rounded
//! value, with a radius within which the true one is proved to lie. Where it leaves out zero, the sign is exact.

use dashu_int::IBig;
use dashu_int::ops::DivRem;
use dashu_ratio::RBig;

use super::per_iteration::PerIteration;
use super::plain::{Number, Signed, Turn, Weakest};

/// Up to this size, no sum of the next iteration's messages can overflow without a trace.
const LARGEST_DOUBLE: f64 = 1e280;
/// A factor that outweighs the rounding of a few sums of radii.
const UPWARD: f64 = 1.0 + 16.0 * f64::EPSILON;

#[derive(Debug, Clone, Default)]
pub(super) struct Ball<C> {
    pub center: C,
    pub radius: C,
}

/// A kind of number that knows how much its own arithmetic rounds.
pub(super) trait Center: Signed {
    /// A min-sum scale.
    type Scale;

    /// Adds `other`, and returns at least the size of the rounding error.
    fn add_rounded(&mut self, other: &Self) -> Self;

    /// At least the exact sum, where no partial sum is negative.
    fn sum_above<const N: usize>(terms: [&Self; N]) -> Self;

    /// A ball around every multiple of a ball whose center is not negative.
    fn scaled(ball: Ball<Self>, scale: &Self::Scale) -> Ball<Self>;

    fn is_out_of_range(&self) -> bool;
}

impl Center for f64 {
    /// The nearest double.
    type Scale = f64;

    fn add_rounded(&mut self, other: &f64) -> f64 {
        // Knuth's two-sum gives the error itself, so an exact sum, and with it an exact tie, stays exact.
        let sum = *self + other;
        let other_part = sum - *self;
        let error = (*self - (sum - other_part)) + (other - other_part);
        *self = sum;
        error.abs()
    }

    fn sum_above<const N: usize>(terms: [&f64; N]) -> f64 {
        terms.into_iter().sum::<f64>() * UPWARD
    }

    fn scaled(ball: Ball<f64>, &scale: &f64) -> Ball<f64> {
        if scale == 1.0 || ball.center == 0.0 && ball.radius == 0.0 {
            return ball;
        }
        let center = ball.center * scale;
        // The scale and the product are each off by half a unit in the last place, or else by an underflow.
        let rounding = 2.0 * f64::EPSILON * center + f64::MIN_POSITIVE;
        let radius = Self::sum_above([&(ball.radius * scale), &rounding]);
        Ball { center, radius }
    }

    fn is_out_of_range(&self) -> bool {
        self.is_nan() || self.abs() > LARGEST_DOUBLE
    }
}

/// Whole multiples of a small unit. Only the division by a scale's denominator rounds.
impl Center for IBig {
    type Scale = RBig;

    fn add_rounded(&mut self, other: &IBig) -> IBig {
        *self += other;
        IBig::ZERO
    }

    fn sum_above<const N: usize>(terms: [&IBig; N]) -> IBig {
        terms.into_iter().sum()
    }

    fn scaled(ball: Ball<IBig>, scale: &RBig) -> Ball<IBig> {
        let divisor = scale.denominator().as_ibig();
        let (center, lost) = (ball.center * scale.numerator()).div_rem(divisor);
        let radius = (ball.radius * scale.numerator() + lost + divisor - IBig::ONE) / divisor;
        Ball { center, radius }
    }

    fn is_out_of_range(&self) -> bool {
        false
    }
}

impl Ball<f64> {
    pub fn around(exact: &RBig) -> Self {
        let center = exact.to_f64().value();
        let is_exact = exact.is_one() || RBig::try_from(center).is_ok_and(|near| near == *exact);
        let rounding = f64::EPSILON * center.abs() + f64::MIN_POSITIVE;
        Self {
            center,
            radius: if is_exact { 0.0 } else { rounding },
        }
    }
}

impl<C: Center> Ball<C> {
    pub fn point(center: C) -> Self {
        Self {
            center,
            radius: C::default(),
        }
    }

    /// Whether the true number is negative, zero or positive just as the center is.
    fn has_known_sign(&self) -> bool {
        self.radius == C::default() || self.radius < self.center.size()
    }

    /// Whether every number in this ball is at most every number in the other. No center is negative.
    fn is_below(&self, other: &Self) -> bool {
        C::sum_above([&self.center, &self.radius, &other.radius]) <= other.center
    }
}

impl<C: Center> Number for Ball<C> {
    type Value = C;

    fn value(&self) -> &C {
        &self.center
    }

    fn is_sure(&self) -> bool {
        self.has_known_sign()
    }

    fn is_out_of_range(&self) -> bool {
        Center::is_out_of_range(&self.center) || Center::is_out_of_range(&self.radius)
    }

    fn add(&mut self, message: &Self) {
        let rounding = self.center.add_rounded(&message.center);
        self.radius = C::sum_above([&self.radius, &message.radius, &rounding]);
    }

    /// The message's error came into the sum with it, and leaves with it. Adding it once more, as for two
    /// unrelated balls, would make the radii grow far faster than the errors.
    fn take_back(&mut self, message: &Self) {
        let rounding = self.center.add_rounded(&-message.center.clone());
        self.radius = C::sum_above([&self.radius, &-message.radius.clone(), &rounding]);
    }

    fn corrected(&self, last: &Self) -> Self {
        if !(self.has_known_sign() && last.has_known_sign()) {
            // The true message is this one or 0, and the ball must hold both.
            let radius = C::sum_above([&self.center.size(), &self.radius]);
            return Self {
                center: C::default(),
                radius,
            };
        }
        if self.center.opposes(&last.center) {
            Self::default()
        } else {
            self.clone()
        }
    }
}

/// The constants of a min-sum check.
pub(super) struct BallCheck<C: Center> {
    pub scales: PerIteration<C::Scale>,
    pub offsets: PerIteration<Ball<C>>,
    pub clip: Option<Ball<C>>,
}

impl<C: Center> BallCheck<C> {
    /// Equation 1. A signed least size is continuous in the inputs, and moves no further than the input that
    /// moves furthest among those which could be the least.
    pub fn update(&self, turn: Turn, inputs: &[Ball<C>], outputs: &mut [Ball<C>]) {
        let Weakest {
            least,
            second,
            at,
            odd,
        } = Weakest::among(inputs);
        let mut least = Ball::point(least);
        let mut second = Ball::point(second);
        for (k, input) in inputs.iter().enumerate() {
            widen(&mut least, input);
            if k != at {
                widen(&mut second, input);
            }
        }
        let sizes = [least, second].map(|size| self.shrink(turn.age, size));
        for (k, (input, output)) in inputs.iter().zip(outputs).enumerate() {
            let Ball { center, radius } = sizes[usize::from(k == at)].clone();
            let center = center.negated_if(odd != input.center.is_negative());
            *output = Ball { center, radius };
        }
    }

    /// Clipping and offsetting widen no ball but by their own error, and close one that lies wholly past them.
    fn shrink(&self, age: u32, mut size: Ball<C>) -> Ball<C> {
        match &self.clip {
            Some(clip) if clip.is_below(&size) => size = clip.clone(),
            Some(clip) if !size.is_below(clip) => {
                size.radius = C::sum_above([&size.radius, &clip.radius]);
                if clip.center < size.center {
                    size.center = clip.center.clone();
                }
            }
            _ => {}
        }
        let mut size = C::scaled(size, self.scales.after(age));
        let offset = self.offsets.after(age);
        if size.is_below(offset) {
            return Ball::default();
        }
        size.add(&Ball {
            center: -offset.center.clone(),
            radius: offset.radius.clone(),
        });
        if size.center.is_negative() {
            size.center = C::default();
        }
        size
    }
}

/// Gives a least size the radius of an input that could be as small, if that is the larger.
fn widen<C: Center>(least: &mut Ball<C>, input: &Ball<C>) {
    if input.radius > least.radius
        && input.center.size() <= C::sum_above([&least.center, &input.radius])
    {
        least.radius = input.radius.clone();
    }
}
