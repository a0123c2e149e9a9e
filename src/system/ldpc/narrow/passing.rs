//! One iteration of min-sum on whole vectors, whatever their lanes stand for.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::arithmetic::Arithmetic;
use super::number::{Aligned, Mask, Number, Scales, VECTOR_BYTES, Vector, load, store, wrong};
use super::plan::Plan;

/// The messages and totals of the frames in hand.
pub(super) struct Passing<N: Number> {
    pub level: Level,
    pub arithmetic: Arithmetic<N>,
    plan: Plan,
    pub totals: Aligned<N>,
    /// Empty under the layered schedule, as is `next_totals`.
    pub fields: Aligned<N>,
    next_totals: Aligned<N>,
    messages: Aligned<N>,
    scales: Scales<N>,
    offsets: [N; VECTOR_BYTES],
}

impl<N: Number> Passing<N> {
    pub fn new(level: Level, arithmetic: Arithmetic<N>, plan: Plan, totals: usize) -> Self {
        let flooded = if arithmetic.layered { 0 } else { totals };
        let (scale, offset) = arithmetic.weights[0];
        Self {
            level,
            totals: Aligned::filled(N::ONE, totals),
            fields: Aligned::filled(N::ONE, flooded),
            next_totals: Aligned::filled(N::ONE, flooded),
            messages: Aligned::filled(N::default(), plan.places.len() * N::LANES),
            scales: [scale; VECTOR_BYTES],
            offsets: [offset; VECTOR_BYTES],
            arithmetic,
            plan,
        }
    }

    /// Updates every check once. The `fresh` lanes have no messages yet, and `ran` tells how many iterations
    /// each lane has had.
    pub fn iterate(&mut self, fresh: u64, ran: impl Fn(usize) -> u32) {
        if let weights @ [_, .., last] = &self.arithmetic.weights[..] {
            for lane in 0..N::LANES {
                let (scale, offset) = *weights.get(ran(lane) as usize).unwrap_or(last);
                self.scales[N::slot(lane)] = scale;
                self.offsets[lane] = offset;
            }
        }
        self.sweep_by_schedule(fresh);
    }

    fn sweep_by_schedule(&mut self, fresh: u64) {
        self.next_totals.copy_from_slice(&self.fields);
        let Arithmetic { layered, wide, .. } = self.arithmetic;
        // Only bytes are ever wide, and the constant spares the other numbers that copy of the loop.
        dispatch!(self.level, simd => match (layered, fresh) {
            (true, _) if size_of::<N>() == 1 && wide => self.sweep::<_, true, true, true>(simd, fresh),
            (true, 0) => self.sweep::<_, true, false, false>(simd, 0),
            (true, _) => self.sweep::<_, true, true, false>(simd, fresh),
            (false, _) => self.sweep::<_, false, true, false>(simd, fresh),
        });
        if !self.arithmetic.layered {
            std::mem::swap(&mut self.totals, &mut self.next_totals);
        }
    }

    #[inline(always)]
    fn sweep<S: Simd, const LAYERED: bool, const FRESH: bool, const WIDE: bool>(
        &mut self,
        simd: S,
        fresh: u64,
    ) {
        let splat = |value| Vector::<N, S>::splat(simd, value);
        let Arithmetic { scales, half, .. } = self.arithmetic;
        let zero = splat(N::default());
        let clip = splat(self.arithmetic.clip);
        let largest = splat(self.arithmetic.largest);
        let limit = splat(self.arithmetic.limit);
        let offset = load(simd, &self.offsets, 0);
        let fresh = Mask::<N, S>::from_bitmask(simd, fresh);
        let totals = &mut self.totals[..];
        let next_totals = &mut self.next_totals[..];
        let mut later = &mut self.messages[..];
        for (group, places) in self.plan.groups() {
            let messages;
            (messages, later) = later.split_at_mut(places.len() * N::LANES);
            let (mut least, mut second, mut sign) = (clip, clip, zero);
            for (&place, message) in places.iter().zip(messages.chunks_exact(N::LANES)) {
                let old = load(simd, message, 0);
                let old = if FRESH { fresh.select(zero, old) } else { old };
                let rest = N::rest(load(simd, totals, place as usize), old);
                second = N::lesser(second, N::greater(least, rest.abs()));
                least = N::lesser(least, rest.abs());
                sign = N::xor(sign, rest);
            }
            // A lane with no check sends zeros, and so leaves the totals beside it as they are.
            let checks = Mask::<N, S>::from_bitmask(simd, group.lanes);
            let mut replies = [least, second];
            for reply in &mut replies {
                let size = if scales {
                    N::scaled(*reply, &self.scales, half)
                } else {
                    *reply
                };
                let size = N::lesser(N::greater(size, offset) - offset, largest);
                *reply = N::turned(checks.select(size, zero), sign);
            }
            let [to_others, to_least] = replies;
            for (&place, message) in places.iter().zip(messages.chunks_exact_mut(N::LANES)) {
                let place = place as usize;
                let old = load(simd, message, 0);
                let old = if FRESH { fresh.select(zero, old) } else { old };
                let total = load(simd, totals, place);
                let rest = N::rest(total, old);
                let new = N::turned(rest.abs().simd_eq(least).select(to_least, to_others), rest);
                store(new, message, 0);
                if LAYERED {
                    store(
                        N::replaced::<S, WIDE>(total, old, new, limit),
                        totals,
                        place,
                    );
                } else {
                    store(load(simd, next_totals, place) + new, next_totals, place);
                }
            }
        }
        if !LAYERED && self.arithmetic.saturates {
            for total in next_totals.chunks_exact_mut(N::LANES) {
                store(
                    N::replaced::<S, false>(load(simd, total, 0), zero, zero, limit),
                    total,
                    0,
                );
            }
        }
    }

    /// The lanes in which some check is odd. It looks no further once `enough` is content with those found.
    pub fn odd_lanes(&self, enough: impl Fn(u64) -> bool) -> u64 {
        let totals = &self.totals[..];
        dispatch!(self.level, simd => {
            let mut found = 0;
            for (group, places) in self.plan.groups() {
                if enough(found) {
                    break;
                }
                let mut odd = Mask::<N, _>::splat(simd, false);
                for &place in places {
                    odd ^= wrong(simd, totals, place as usize);
                }
                found |= odd.to_bitmask() & group.lanes;
            }
            found
        })
    }

    /// The lanes in which some total is wrong.
    pub fn erring_lanes(&self) -> u64 {
        dispatch!(self.level, simd => {
            let mut erring = Mask::<N, _>::splat(simd, false);
            for totals in self.totals.chunks_exact(N::LANES) {
                erring |= wrong(simd, totals, 0);
            }
            erring.to_bitmask()
        })
    }

    /// Shows `each` the number of every vector of totals that is wrong in any of `lanes`, with such a lane.
    pub fn each_wrong(&self, lanes: u64, mut each: impl FnMut(usize, usize)) {
        dispatch!(self.level, simd => {
            for (index, totals) in self.totals.chunks_exact(N::LANES).enumerate() {
                for lane in members(wrong(simd, totals, 0).to_bitmask() & lanes) {
                    each(index, lane);
                }
            }
        });
    }
}

/// The lanes in a set, ascending.
#[inline(always)]
pub(super) fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lane
    })
}
