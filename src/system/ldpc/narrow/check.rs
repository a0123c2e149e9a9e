//! One min-sum check on whole vectors, whatever their lanes stand for.
//!
//! A check of a small degree is unrolled, so that the sizes of its inputs stay in registers. Any other is a pair
//! of loops.

use std::marker::PhantomData;
use std::sync::atomic::{Ordering, compiler_fence};

use fearless_simd::prelude::*;

use super::arithmetic::{Arithmetic, Storing};
use super::number::{
    LINE_BYTES, Mask, Number, Scales, Vector, has_wide_registers, load, store, width,
};
use super::plan::Stretch;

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

/// What is known of the checks when they are compiled.
pub(super) trait Kind {
    const STORING: Storing;
    /// Whether any scale is other than 1.
    const SCALED: bool;
    /// Whether a lane may have no messages from an earlier iteration.
    const FRESH: bool;
    /// Whether to leave signs out, which halves the work, and to stop at a check with a negative input.
    const UNSIGNED: bool;
}

/// The constants of one iteration, and the totals that its checks update.
pub(super) struct Checks<'a, N: Number, S: Simd, K> {
    simd: S,
    kind: PhantomData<K>,
    weights: &'a Weights<N>,
    half: u16,
    zero: Vector<N, S>,
    offset: Vector<N, S>,
    largest: Vector<N, S>,
    limit: Vector<N, S>,
    lowest: Vector<N, S>,
    /// The lanes whose old messages count as zero.
    fresh: Mask<N, S>,
    totals: &'a mut [N],
    next_totals: &'a mut [N],
}

/// Each lane's constants in the iteration at hand.
pub(super) struct Weights<N: Number> {
    pub scales: Scales<N>,
    pub offsets: [N; LINE_BYTES],
    /// The largest input, and then zeros.
    pub clips: [[N; LINE_BYTES]; 2],
}

/// The two least among some sizes.
#[derive(Clone, Copy)]
struct Least<N: Number, S: Simd> {
    first: Vector<N, S>,
    second: Vector<N, S>,
}

/// The two values that a check sends.
#[derive(Clone, Copy)]
struct Replies<N: Number, S: Simd> {
    least: Vector<N, S>,
    to_least: Vector<N, S>,
    to_others: Vector<N, S>,
}

impl<N: Number, S: Simd> Replies<N, S> {
    /// The one for an edge whose input has this size.
    #[inline(always)]
    fn to(&self, size: Vector<N, S>) -> Vector<N, S> {
        let is_least = size.simd_eq(self.least);
        is_least.select(self.to_least, self.to_others)
    }

    #[inline(always)]
    fn turned(self, sign: Vector<N, S>) -> Self {
        Self {
            least: self.least,
            to_least: N::turned::<S>(self.to_least, sign),
            to_others: N::turned::<S>(self.to_others, sign),
        }
    }
}

/// What is stored for an edge before its check is updated.
#[derive(Clone, Copy)]
struct Edge<N: Number, S: Simd> {
    place: usize,
    total: Vector<N, S>,
    message: Vector<N, S>,
}

impl<N: Number, S: Simd> Edge<N, S> {
    /// What the bit sends.
    #[inline(always)]
    fn input(self) -> Vector<N, S> {
        N::difference::<S>(self.total, self.message)
    }
}

impl<'a, N: Number, S: Simd, K: Kind> Checks<'a, N, S, K> {
    const LANES: usize = width::<N, S>();

    #[inline(always)]
    pub fn new(
        simd: S,
        arithmetic: &Arithmetic<N>,
        weights: &'a Weights<N>,
        fresh: u64,
        totals: &'a mut [N],
        next_totals: &'a mut [N],
    ) -> Self {
        let zero = Vector::<N, S>::splat(simd, N::default());
        let limit = Vector::<N, S>::splat(simd, arithmetic.limit);
        Self {
            simd,
            kind: PhantomData,
            weights,
            half: arithmetic.half,
            zero,
            offset: load(simd, &weights.offsets, 0),
            largest: Vector::<N, S>::splat(simd, arithmetic.largest),
            limit,
            lowest: zero - limit,
            fresh: Mask::<N, S>::from_bitmask(simd, fresh),
            totals,
            next_totals,
        }
    }

    /// Updates a stretch of checks of any degree, and returns how many groups it has done.
    #[inline(always)]
    pub fn each_looped(&mut self, stretch: Stretch, messages: &mut [N]) -> usize {
        let mut later_places = stretch.places;
        let mut later_messages = messages;
        for (done, &lanes) in stretch.lanes.iter().enumerate() {
            let (places, messages);
            (places, later_places) = later_places.split_at(stretch.degree);
            (messages, later_messages) = later_messages.split_at_mut(stretch.degree * Self::LANES);
            if !self.looped(self.clip(lanes), places, messages) {
                return done;
            }
        }
        stretch.lanes.len()
    }

    /// The same for a stretch of this degree.
    #[inline(always)]
    pub fn each_unrolled<const DEGREE: usize>(
        &mut self,
        stretch: Stretch,
        messages: &mut [N],
    ) -> usize {
        let (places, _) = stretch.places.as_chunks::<DEGREE>();
        let messages = messages.chunks_exact_mut(DEGREE * Self::LANES);
        let groups = places.iter().zip(stretch.lanes).zip(messages);
        for (done, ((&places, &lanes), messages)) in groups.enumerate() {
            if !self.unrolled(self.clip(lanes), places, messages) {
                return done;
            }
        }
        stretch.lanes.len()
    }

    /// A lane with no check sends zeros, and so leaves the totals beside it as they are.
    #[inline(always)]
    fn clip(&self, lanes: u8) -> Vector<N, S> {
        let spare = usize::from(lanes).wrapping_neg() % LINE_BYTES;
        load(self.simd, self.weights.clips.as_flattened(), spare)
    }

    /// Updates one group, unless it needs signs that this kind leaves out. Returns whether it has.
    #[inline(always)]
    fn looped(&mut self, clip: Vector<N, S>, places: &[u32], messages: &mut [N]) -> bool {
        let mut least = Least {
            first: clip,
            second: clip,
        };
        let mut sign = self.zero;
        for (&place, message) in places.iter().zip(messages.chunks_exact(Self::LANES)) {
            let input = self.edge(place, message).input();
            least = Self::including(least, Self::size(input));
            sign = N::xor::<S>(sign, input);
        }
        if K::UNSIGNED && least.first.simd_lt(self.zero).any_true() {
            return false;
        }
        let mut replies = self.replies(least);
        if !K::UNSIGNED {
            replies = replies.turned(sign);
        }
        for (&place, message) in places.iter().zip(messages.chunks_exact_mut(Self::LANES)) {
            let edge = self.edge(place, message);
            let mut new = replies.to(Self::size(edge.input()));
            if !K::UNSIGNED {
                new = N::turned::<S>(new, edge.input());
            }
            self.send(edge, message, new);
        }
        true
    }

    /// As [`Self::looped`].
    #[inline(always)]
    fn unrolled<const DEGREE: usize>(
        &mut self,
        clip: Vector<N, S>,
        places: [u32; DEGREE],
        messages: &mut [N],
    ) -> bool {
        let mut sizes = [self.zero; DEGREE];
        let mut least = clip;
        let mut sign = self.zero;
        unrolled!(k < DEGREE => {
            let input = self.edge(places[k], &messages[k * Self::LANES..]).input();
            sizes[k] = Self::size(input);
            least = Self::lesser(least, sizes[k]);
            sign = N::xor::<S>(sign, input);
        });
        if K::UNSIGNED && least.simd_lt(self.zero).any_true() {
            return false;
        }
        let is_odd = sign.simd_lt(self.zero);
        let outputs = if K::SCALED {
            self.scaled_outputs(clip, &sizes)
        } else {
            self.unscaled_outputs(clip, &sizes)
        };
        if const { !has_wide_registers::<S>() } {
            // The old messages are to be read again. Otherwise the compiler copies them all to the stack.
            compiler_fence(Ordering::SeqCst);
        }
        // The places ascend. So the spare lanes of one edge lie only over later edges, which write over them.
        unrolled!(k < DEGREE => {
            let message = &mut messages[k * Self::LANES..];
            let edge = self.edge(places[k], message);
            let mut new = outputs[k];
            if !K::UNSIGNED {
                new = N::signed::<S>(new, is_odd, edge.total.simd_lt(edge.message));
            }
            self.send(edge, message, new);
        });
        true
    }

    /// Where signs are left out, a negative input stays as it is, and so shows as the least size.
    #[inline(always)]
    fn size(input: Vector<N, S>) -> Vector<N, S> {
        if K::UNSIGNED { input } else { input.abs() }
    }

    #[inline(always)]
    fn lesser(a: Vector<N, S>, b: Vector<N, S>) -> Vector<N, S> {
        if K::UNSIGNED {
            a.min(b)
        } else {
            N::lesser::<S>(a, b)
        }
    }

    #[inline(always)]
    fn including(least: Least<N, S>, size: Vector<N, S>) -> Least<N, S> {
        Least {
            first: Self::lesser(least.first, size),
            second: N::lesser::<S>(least.second, N::greater::<S>(least.first, size)),
        }
    }

    /// The sizes to send. A product is dear, so only the two least are scaled.
    #[inline(always)]
    fn scaled_outputs<const DEGREE: usize>(
        &self,
        clip: Vector<N, S>,
        sizes: &[Vector<N, S>; DEGREE],
    ) -> [Vector<N, S>; DEGREE] {
        let mut least = Least {
            first: clip,
            second: clip,
        };
        unrolled!(k < DEGREE => {
            least = Self::including(least, sizes[k]);
        });
        let replies = self.replies(least);
        let mut outputs = *sizes;
        unrolled!(k < DEGREE => {
            outputs[k] = replies.to(sizes[k]);
        });
        outputs
    }

    /// The sizes to send. The least of those before an edge and the least of those after it take fewer steps
    /// than picking between two sizes.
    #[inline(always)]
    fn unscaled_outputs<const DEGREE: usize>(
        &self,
        clip: Vector<N, S>,
        sizes: &[Vector<N, S>; DEGREE],
    ) -> [Vector<N, S>; DEGREE] {
        let mut outputs = [clip; DEGREE];
        unrolled!(k < DEGREE - 1 => {
            outputs[k + 1] = Self::lesser(outputs[k], sizes[k]);
        });
        let mut after = sizes[DEGREE - 1];
        unrolled!(step < DEGREE - 2 => {
            let k = DEGREE - 2 - step;
            outputs[k] = Self::lesser(outputs[k], after);
            after = Self::lesser(after, sizes[k]);
        });
        outputs[0] = Self::lesser(clip, after);
        unrolled!(k < DEGREE => {
            outputs[k] = N::lowered::<S>(outputs[k], self.offset);
        });
        outputs
    }

    #[inline(always)]
    fn replies(&self, least: Least<N, S>) -> Replies<N, S> {
        Replies {
            least: least.first,
            to_least: self.shrunk(least.second),
            to_others: self.shrunk(least.first),
        }
    }

    #[inline(always)]
    fn shrunk(&self, size: Vector<N, S>) -> Vector<N, S> {
        if !K::SCALED {
            return N::lowered::<S>(size, self.offset);
        }
        let scaled = N::scaled::<S>(size, &self.weights.scales, self.half);
        N::lesser::<S>(N::lowered::<S>(scaled, self.offset), self.largest)
    }

    /// The edge to the bit at `place`, whose last message opens `message`.
    #[inline(always)]
    fn edge(&self, place: u32, message: &[N]) -> Edge<N, S> {
        let place = place as usize;
        let mut message = load(self.simd, message, 0);
        if K::FRESH {
            message = self.fresh.select(self.zero, message);
        }
        Edge {
            place,
            total: load(self.simd, self.totals, place),
            message,
        }
    }

    #[inline(always)]
    fn send(&mut self, edge: Edge<N, S>, message: &mut [N], new: Vector<N, S>) {
        store(new, message, 0);
        if K::STORING == Storing::Flooded {
            let sum = load(self.simd, self.next_totals, edge.place) + new;
            return store(sum, self.next_totals, edge.place);
        }
        // The input may have saturated, and lost what a message of the other sign would give back.
        let change = new - edge.message;
        let mut total = match K::STORING {
            Storing::Flooded | Storing::Exact => edge.total - edge.message + new,
            Storing::Limited => N::sum::<S>(edge.total, change).min(self.limit),
            Storing::Full => N::sum::<S>(edge.total, change),
            Storing::Wide => {
                let most = N::difference::<S>(new, edge.message);
                N::sum::<S>(N::sum::<S>(edge.total, most), change - most).min(self.limit)
            }
        };
        if K::STORING != Storing::Exact && !K::UNSIGNED {
            total = total.max(self.lowest);
        }
        store(total, self.totals, edge.place);
    }
}
