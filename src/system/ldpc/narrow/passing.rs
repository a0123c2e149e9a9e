//! One iteration of min-sum on whole vectors, whatever their lanes stand for.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::arithmetic::{Arithmetic, Storing};
use super::check::{Checks, Weights, fits_a_register};
use super::number::{Aligned, Mask, Number, VECTOR_BYTES, Vector, load, store};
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
    /// Beside each total, the largest that is wrong. Empty where that is always zero.
    pub thresholds: Aligned<N>,
    messages: Aligned<N>,
    weights: Weights<N>,
}

impl<N: Number> Passing<N> {
    pub fn new(level: Level, arithmetic: Arithmetic<N>, plan: Plan, totals: usize) -> Self {
        let only_if = |needed: bool| if needed { totals } else { 0 };
        let flooded = only_if(arithmetic.storing == Storing::Flooded);
        let (scale, offset) = arithmetic.weights[0];
        Self {
            level,
            totals: Aligned::filled(N::ONE, totals),
            fields: Aligned::filled(N::ONE, flooded),
            next_totals: Aligned::filled(N::ONE, flooded),
            thresholds: Aligned::filled(N::default(), only_if(arithmetic.fair_ties)),
            messages: Aligned::filled(N::default(), plan.places.len() * N::LANES),
            weights: Weights {
                scales: [scale; VECTOR_BYTES],
                offsets: [offset; VECTOR_BYTES],
            },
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
                self.weights.scales[N::slot(lane)] = scale;
                self.weights.offsets[lane] = offset;
            }
        }
        self.pass(fresh);
    }

    fn pass(&mut self, fresh: u64) {
        self.next_totals.copy_from_slice(&self.fields);
        dispatch!(self.level, simd => self.sweep_as_needed(simd, fresh));
        if self.arithmetic.storing == Storing::Flooded {
            std::mem::swap(&mut self.totals, &mut self.next_totals);
            if self.arithmetic.saturates {
                self.saturate();
            }
        }
    }

    #[inline(always)]
    fn sweep_as_needed<S: Simd>(&mut self, simd: S, fresh: u64) {
        // Registers of this size come with masks, which spare some lanes an operation at no cost.
        if const { !fits_a_register::<S>() } && fresh == 0 {
            self.sweep::<S, false>(simd, fresh);
        } else {
            self.sweep::<S, true>(simd, fresh);
        }
    }

    #[inline(always)]
    fn sweep<S: Simd, const FRESH: bool>(&mut self, simd: S, fresh: u64) {
        let mut checks = Checks::<N, S, FRESH>::new(
            simd,
            &self.arithmetic,
            &self.weights,
            fresh,
            &mut self.totals,
            &mut self.next_totals,
        );
        let mut later = &mut self.messages[..];
        for (group, places) in self.plan.groups() {
            let messages;
            (messages, later) = later.split_at_mut(places.len() * N::LANES);
            checks.update(group.lanes, places, messages);
        }
    }

    fn saturate(&mut self) {
        dispatch!(self.level, simd => {
            let limit = Vector::<N, _>::splat(simd, self.arithmetic.limit);
            let lowest = Vector::<N, _>::splat(simd, N::default()) - limit;
            for total in self.totals.chunks_exact_mut(N::LANES) {
                store(load(simd, total, 0).min(limit).max(lowest), total, 0);
            }
        });
    }

    #[inline(always)]
    fn decisions(&self) -> Decisions<'_, N> {
        Decisions {
            totals: &self.totals,
            thresholds: &self.thresholds,
        }
    }

    /// The lanes in which some check is odd. It looks no further once `enough` is content with those found.
    pub fn odd_lanes(&self, enough: impl Fn(u64) -> bool) -> u64 {
        let decisions = self.decisions();
        dispatch!(self.level, simd => {
            let mut found = 0;
            for (group, places) in self.plan.groups() {
                if enough(found) {
                    break;
                }
                let mut odd = Mask::<N, _>::splat(simd, false);
                for &place in places {
                    odd ^= decisions.wrong(simd, place as usize);
                }
                found |= odd.to_bitmask() & group.lanes;
            }
            found
        })
    }

    /// The lanes in which some total is wrong.
    pub fn erring_lanes(&self) -> u64 {
        let decisions = self.decisions();
        dispatch!(self.level, simd => {
            let mut erring = Mask::<N, _>::splat(simd, false);
            for vector in 0..decisions.totals.len() / N::LANES {
                erring |= decisions.wrong(simd, vector * N::LANES);
            }
            erring.to_bitmask()
        })
    }

    /// Shows `each` the number of every vector of totals that is wrong in any of `lanes`, with such a lane.
    pub fn each_wrong(&self, lanes: u64, mut each: impl FnMut(usize, usize)) {
        let decisions = self.decisions();
        dispatch!(self.level, simd => {
            for vector in 0..decisions.totals.len() / N::LANES {
                let wrong = decisions.wrong(simd, vector * N::LANES);
                for lane in members(wrong.to_bitmask() & lanes) {
                    each(vector, lane);
                }
            }
        });
    }
}

#[derive(Clone, Copy)]
struct Decisions<'a, N> {
    totals: &'a [N],
    thresholds: &'a [N],
}

impl<N: Number> Decisions<'_, N> {
    /// The lanes at `place` that are wrong.
    #[inline(always)]
    fn wrong<S: Simd>(self, simd: S, place: usize) -> Mask<N, S> {
        let threshold = if self.thresholds.is_empty() {
            Vector::<N, S>::splat(simd, N::default())
        } else {
            load(simd, self.thresholds, place)
        };
        load(simd, self.totals, place).simd_le(threshold)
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
