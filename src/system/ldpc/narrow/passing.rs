//! One iteration of min-sum on whole vectors, whatever their lanes stand for.

use fearless_simd::prelude::*;

use super::arithmetic::{Arithmetic, Storing};
use super::check::Weights;
use super::number::{Aligned, LINE_BYTES, Mask, Number, Vector, load, store, width};
use super::plan::{Plan, first_lanes};
use super::sweep::Sweep;
use super::vectorized;

/// The messages and totals of the frames in hand.
pub(super) struct Passing<N: Number, S: Simd> {
    pub simd: S,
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

impl<N: Number, S: Simd> Passing<N, S> {
    const LANES: usize = width::<N, S>();

    pub fn new(simd: S, arithmetic: Arithmetic<N>, plan: Plan, totals: usize) -> Self {
        let only_if = |needed: bool| if needed { totals } else { 0 };
        let flooded = only_if(arithmetic.storing == Storing::Flooded);
        let (scale, offset) = arithmetic.weights[0];
        Self {
            simd,
            totals: Aligned::filled(N::ONE, totals),
            fields: Aligned::filled(N::ONE, flooded),
            next_totals: Aligned::filled(N::ONE, flooded),
            thresholds: Aligned::filled(N::default(), only_if(arithmetic.fair_ties)),
            messages: Aligned::filled(N::default(), plan.places.len() * Self::LANES),
            weights: Weights {
                scales: [scale; LINE_BYTES],
                offsets: [offset; LINE_BYTES],
                clips: [[arithmetic.clip; LINE_BYTES], [N::default(); LINE_BYTES]],
            },
            arithmetic,
            plan,
        }
    }

    /// Updates every check once. The `fresh` lanes have no messages yet, and `ran` tells how many iterations
    /// each lane has had.
    pub fn iterate(&mut self, fresh: u64, ran: impl Fn(usize) -> u32) {
        if let weights @ [_, .., last] = &self.arithmetic.weights[..] {
            for lane in 0..Self::LANES {
                let (scale, offset) = *weights.get(ran(lane) as usize).unwrap_or(last);
                self.weights.scales[N::slot(lane)] = scale;
                self.weights.offsets[lane] = offset;
            }
        }
        self.pass(fresh);
    }

    fn pass(&mut self, fresh: u64) {
        self.next_totals.copy_from_slice(&self.fields);
        let sweep = Sweep {
            simd: self.simd,
            arithmetic: &self.arithmetic,
            weights: &self.weights,
            fresh,
            totals: &mut self.totals,
            next_totals: &mut self.next_totals,
        };
        sweep.run(&self.plan, &mut self.messages);
        if self.arithmetic.storing == Storing::Flooded {
            std::mem::swap(&mut self.totals, &mut self.next_totals);
            if self.arithmetic.saturates {
                self.saturate();
            }
        }
    }

    fn saturate(&mut self) {
        let simd = self.simd;
        vectorized!(simd, {
            let limit = Vector::<N, S>::splat(simd, self.arithmetic.limit);
            let lowest = Vector::<N, S>::splat(simd, N::default()) - limit;
            for total in self.totals.chunks_exact_mut(Self::LANES) {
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
        let simd = self.simd;
        vectorized!(simd, {
            let mut found = 0;
            for stretch in self.plan.stretches() {
                let mut later = stretch.places;
                for &lanes in stretch.lanes {
                    if enough(found) {
                        return found;
                    }
                    let places;
                    (places, later) = later.split_at(stretch.degree);
                    let mut odd = Mask::<N, S>::splat(simd, false);
                    for &place in places {
                        odd ^= decisions.wrong(simd, place as usize);
                    }
                    found |= odd.to_bitmask() & first_lanes(lanes.into());
                }
            }
            found
        })
    }

    /// The lanes in which some total is wrong.
    pub fn erring_lanes(&self) -> u64 {
        let decisions = self.decisions();
        let simd = self.simd;
        vectorized!(simd, {
            let mut erring = Mask::<N, S>::splat(simd, false);
            for vector in 0..decisions.totals.len() / Self::LANES {
                erring |= decisions.wrong(simd, vector * Self::LANES);
            }
            erring.to_bitmask()
        })
    }

    /// Shows `each` the number of every vector of totals that is wrong in any of `lanes`, with such a lane.
    pub fn each_wrong(&self, lanes: u64, mut each: impl FnMut(usize, usize)) {
        let decisions = self.decisions();
        let simd = self.simd;
        vectorized!(simd, {
            for vector in 0..decisions.totals.len() / Self::LANES {
                let wrong = decisions.wrong(simd, vector * Self::LANES);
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
