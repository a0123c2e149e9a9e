//! One min-sum check on whole vectors, whatever their lanes stand for.
//!
//! A check of a small degree is unrolled, so that its inputs stay in registers. Any other is a pair of loops,
//! which work out each input twice.

use fearless_simd::prelude::*;

use super::arithmetic::{Arithmetic, Storing};
use super::number::{Mask, Number, Scales, VECTOR_BYTES, Vector, load, store};

/// Whether a vector is one register. Where it takes several, an unrolled check would not fit.
pub(super) const fn fits_a_register<S: Simd>() -> bool {
    size_of::<S::u8s>() == VECTOR_BYTES
}

/// Runs `$body` with `$k` at each of the first `$count` numbers, of at most 16. The compiler would leave a loop
/// of this size rolled up, and its arrays in memory.
macro_rules! unrolled {
    ($k:ident < $count:expr => $body:block) => {
        unrolled!($k < $count => $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($k:ident < $count:expr => $body:block, $($step:literal)*) => {{
        $(if const { $step < $count } {
            let $k: usize = std::convert::identity($step);
            $body
        })*
    }};
}

/// The constants of one iteration, and the totals that its checks update.
///
/// Unless `FRESH` is set, every lane has messages from an earlier iteration.
pub(super) struct Checks<'a, N: Number, S: Simd, const FRESH: bool> {
    simd: S,
    storing: Storing,
    /// `None` if every scale is 1.
    scales: Option<&'a Scales<N>>,
    half: u16,
    zero: Vector<N, S>,
    offset: Vector<N, S>,
    clip: Vector<N, S>,
    largest: Vector<N, S>,
    limit: Vector<N, S>,
    /// The lanes whose old messages count as zero.
    fresh: Mask<N, S>,
    totals: &'a mut [N],
    next_totals: &'a mut [N],
}

/// Each lane's scale and offset in the iteration at hand.
pub(super) struct Weights<N: Number> {
    pub scales: Scales<N>,
    pub offsets: [N; VECTOR_BYTES],
}

/// The two least sizes among some inputs, and the product of their signs.
#[derive(Clone, Copy)]
struct Least<N: Number, S: Simd> {
    first: Vector<N, S>,
    second: Vector<N, S>,
    sign: Vector<N, S>,
}

impl<N: Number, S: Simd> Least<N, S> {
    #[inline(always)]
    fn include(&mut self, input: Vector<N, S>) {
        self.second = N::lesser(self.second, N::greater(self.first, input.abs()));
        self.first = N::lesser(self.first, input.abs());
        self.sign = N::xor(self.sign, input);
    }
}

/// The two messages of a check, but for the sign of the edge that each goes out on.
#[derive(Clone, Copy)]
struct Replies<N: Number, S: Simd> {
    least: Vector<N, S>,
    to_least: Vector<N, S>,
    to_others: Vector<N, S>,
}

impl<N: Number, S: Simd> Replies<N, S> {
    #[inline(always)]
    fn to(&self, input: Vector<N, S>) -> Vector<N, S> {
        let is_least = input.abs().simd_eq(self.least);
        N::turned(is_least.select(self.to_least, self.to_others), input)
    }
}

/// Runs `$body` with `$storing` as a constant, so that each way of storing gets code of its own.
macro_rules! for_storing {
    ($storing:ident = $value:expr => $body:block) => {
        for_storing!($storing = $value => $body, Flooded Exact Limited Full Wide)
    };
    ($storing:ident = $value:expr => $body:block, $($way:ident)*) => {
        match $value {
            $(Storing::$way => {
                let $storing = Storing::$way;
                $body
            })*
        }
    };
}

impl<'a, N: Number, S: Simd, const FRESH: bool> Checks<'a, N, S, FRESH> {
    #[inline(always)]
    pub fn new(
        simd: S,
        arithmetic: &Arithmetic<N>,
        weights: &'a Weights<N>,
        fresh: u64,
        totals: &'a mut [N],
        next_totals: &'a mut [N],
    ) -> Self {
        Self {
            simd,
            storing: arithmetic.storing,
            scales: arithmetic.scales.then_some(&weights.scales),
            half: arithmetic.half,
            zero: Vector::<N, S>::splat(simd, N::default()),
            offset: load(simd, &weights.offsets, 0),
            clip: Vector::<N, S>::splat(simd, arithmetic.clip),
            largest: Vector::<N, S>::splat(simd, arithmetic.largest),
            limit: Vector::<N, S>::splat(simd, arithmetic.limit),
            fresh: Mask::<N, S>::from_bitmask(simd, fresh),
            totals,
            next_totals,
        }
    }

    /// Updates the check in each of `lanes`. Its totals lie at `places`, which ascend.
    #[inline(always)]
    pub fn update(&mut self, lanes: u64, places: &[u32], messages: &mut [N]) {
        // A lane with no check sends zeros, and so leaves the totals beside it as they are.
        let clip = Mask::<N, S>::from_bitmask(self.simd, lanes).select(self.clip, self.zero);
        macro_rules! by_degree {
            ($($degree:literal)*) => {
                match places.len() {
                    $($degree => return self.unrolled::<$degree>(clip, places, messages),)*
                    _ => {}
                }
            };
        }
        if const { N::IS_INTEGER && fits_a_register::<S>() } {
            by_degree!(3 4 5 6 7 8 9 10 11);
        }
        self.looped(clip, places, messages);
    }

    #[inline(always)]
    fn looped(&mut self, clip: Vector<N, S>, places: &[u32], messages: &mut [N]) {
        let mut least = self.no_inputs(clip);
        for (&place, message) in places.iter().zip(messages.chunks_exact(N::LANES)) {
            least.include(self.input(place, message));
        }
        let replies = self.replies(least);
        for_storing!(storing = self.storing => {
            for (&place, message) in places.iter().zip(messages.chunks_exact_mut(N::LANES)) {
                let input = self.input(place, message);
                self.send(storing, place, message, input, replies.to(input));
            }
        });
    }

    #[inline(always)]
    fn unrolled<const DEGREE: usize>(
        &mut self,
        clip: Vector<N, S>,
        places: &[u32],
        messages: &mut [N],
    ) {
        let messages = &mut messages[..DEGREE * N::LANES];
        let mut inputs = [self.zero; DEGREE];
        unrolled!(k < DEGREE => {
            inputs[k] = self.input(places[k], &messages[k * N::LANES..]);
        });
        let outputs = match self.scales {
            Some(_) => self.scaled_outputs(clip, &inputs),
            None => self.unscaled_outputs(clip, &inputs),
        };
        // The spare lanes of one edge may lie over a later edge, which then writes over them.
        for_storing!(storing = self.storing => {
            unrolled!(k < DEGREE => {
                let message = &mut messages[k * N::LANES..];
                self.send(storing, places[k], message, inputs[k], outputs[k]);
            });
        });
    }

    /// A product is dear, so only the two least sizes are scaled.
    #[inline(always)]
    fn scaled_outputs<const DEGREE: usize>(
        &self,
        clip: Vector<N, S>,
        inputs: &[Vector<N, S>; DEGREE],
    ) -> [Vector<N, S>; DEGREE] {
        let mut least = self.no_inputs(clip);
        unrolled!(k < DEGREE => {
            least.include(inputs[k]);
        });
        let replies = self.replies(least);
        let mut outputs = *inputs;
        unrolled!(k < DEGREE => {
            outputs[k] = replies.to(inputs[k]);
        });
        outputs
    }

    /// Finds the least of each edge's others on a binary tree, in fewer steps than picking between two sizes.
    ///
    /// Node 1 is the root, node n has the children 2n and 2n + 1, and edge k is node `DEGREE` + k.
    #[inline(always)]
    fn unscaled_outputs<const DEGREE: usize>(
        &self,
        clip: Vector<N, S>,
        inputs: &[Vector<N, S>; DEGREE],
    ) -> [Vector<N, S>; DEGREE] {
        let mut nodes = [[[clip; DEGREE]; 2]; 2];
        let [under, outside] = &mut nodes;
        let under = under.as_flattened_mut();
        let outside = outside.as_flattened_mut();
        let mut sign = self.zero;
        unrolled!(k < DEGREE => {
            under[DEGREE + k] = inputs[k].abs();
            sign = N::xor(sign, inputs[k]);
        });
        unrolled!(k < DEGREE - 2 => {
            let node = DEGREE - 1 - k;
            under[node] = N::lesser(under[2 * node], under[2 * node + 1]);
        });
        unrolled!(k < DEGREE - 1 => {
            let node = k + 1;
            outside[2 * node] = N::lesser(outside[node], under[2 * node + 1]);
            outside[2 * node + 1] = N::lesser(outside[node], under[2 * node]);
        });
        let mut outputs = *inputs;
        unrolled!(k < DEGREE => {
            let size = N::lowered(outside[DEGREE + k], self.offset);
            outputs[k] = N::turned(size, N::xor(sign, inputs[k]));
        });
        outputs
    }

    #[inline(always)]
    fn no_inputs(&self, clip: Vector<N, S>) -> Least<N, S> {
        Least {
            first: clip,
            second: clip,
            sign: self.zero,
        }
    }

    #[inline(always)]
    fn replies(&self, least: Least<N, S>) -> Replies<N, S> {
        Replies {
            least: least.first,
            to_least: N::turned(self.shrunk(least.second), least.sign),
            to_others: N::turned(self.shrunk(least.first), least.sign),
        }
    }

    #[inline(always)]
    fn shrunk(&self, size: Vector<N, S>) -> Vector<N, S> {
        let Some(scales) = self.scales else {
            return N::lowered(size, self.offset);
        };
        let scaled = N::scaled(size, scales, self.half);
        N::lesser(N::lowered(scaled, self.offset), self.largest)
    }

    /// What the bit at `place` sends on an edge, whose last message opens `message`.
    #[inline(always)]
    fn input(&self, place: u32, message: &[N]) -> Vector<N, S> {
        let total = load(self.simd, self.totals, place as usize);
        let rest = N::difference(total, load(self.simd, message, 0));
        if FRESH {
            self.fresh.select(total, rest)
        } else {
            rest
        }
    }

    /// Sends `new` on an edge on which `input` came.
    #[inline(always)]
    fn send(
        &mut self,
        storing: Storing,
        place: u32,
        message: &mut [N],
        input: Vector<N, S>,
        new: Vector<N, S>,
    ) {
        let place = place as usize;
        let mut old = load(self.simd, message, 0);
        if FRESH {
            old = self.fresh.select(self.zero, old);
        }
        store(new, message, 0);
        if storing == Storing::Flooded {
            let sum = load(self.simd, self.next_totals, place) + new;
            return store(sum, self.next_totals, place);
        }
        // The input has saturated already, and lost what a message of the other sign would give back.
        let total = load(self.simd, self.totals, place);
        let lowest = self.zero - self.limit;
        let total = match storing {
            Storing::Flooded | Storing::Exact => input + new,
            Storing::Limited => N::sum(total, new - old).min(self.limit).max(lowest),
            Storing::Full => N::sum(total, new - old).max(lowest),
            Storing::Wide => {
                let change = N::difference(new, old);
                let overflow = new - old - change;
                let total = N::sum(N::sum(total, change), overflow);
                total.min(self.limit).max(lowest)
            }
        };
        store(total, self.totals, place);
    }
}
