//! The shifts of importance sampling: instantons with their symmetric copies.
//!
//! Any set of shifts gives an unbiased estimate, so they may be trimmed and thinned to save time.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use crate::base::lanes::{Block, LANES, Pack};
use crate::surface::Law;
use crate::surface::{ChannelKind, flip_rate};
use crate::surface::{Sparse, Surface};

/// The share of an instanton's weight that may be dropped with its smallest values.
const TRIMMED: f64 = 0.003;
const WIDEST: usize = 256;
/// A shift adds nothing if the known ones make its centre this nearly as likely, in natural logarithms.
const REDUNDANT: f32 = 0.75;
/// How often a shift flips each of its bits. Less than always, so that lighter failures inside it show.
pub(super) const FLIP_CHANCE: f64 = 0.85;
/// Each copy passes through a dense point. This bounds the numbers written for that.
const MOST_DENSE_VALUES: usize = 1 << 29;

#[derive(Default)]
pub(super) struct Mixture {
    pub orbits: Vec<Orbit>,
    shifts: Vec<Shift>,
    entries: Vec<(u32, f32)>,
}

/// One instanton and its copies.
pub(super) struct Orbit {
    pub family: usize,
    pub weight: f64,
    pub shifts: Range<usize>,
}

struct Shift {
    entries: Range<u32>,
    /// The sum of [`Law::energy`] over the entries.
    energy: f32,
}

/// An instanton that might join the mixture.
pub(super) struct Candidate<'a> {
    pub family: usize,
    pub weight: f64,
    pub noise: &'a [(u32, f64)],
}

impl Mixture {
    /// The cost of a point's weight goes as this.
    pub fn size(&self) -> usize {
        self.entries.len() + 6 * self.shifts.len()
    }

    pub fn shift(&self, index: usize) -> &[(u32, f32)] {
        let entries = &self.shifts[index].entries;
        &self.entries[entries.start as usize..entries.end as usize]
    }

    /// Adds an instanton with its copies, and returns true, unless the size would pass `limit`. A first
    /// instanton with too many copies is added alone.
    pub fn add(
        &mut self,
        surface: &dyn Surface,
        law: Law,
        candidate: &Candidate,
        limit: usize,
    ) -> bool {
        let noise = trimmed(law.kind, candidate.noise);
        let room = limit.saturating_sub(self.size()) / (noise.len() + 6);
        let room =
            room.min((MOST_DENSE_VALUES / surface.dimension()).saturating_sub(self.shifts.len()));
        let copies = match (room > 0).then(|| surface.copies(&noise, room)).flatten() {
            Some(copies) => copies,
            None if self.orbits.is_empty() => vec![noise],
            None => return false,
        };
        let first = self.shifts.len();
        for copy in copies {
            let start = self.entries.len();
            let point = (0..)
                .zip(surface.point(&copy))
                .filter(|(_, value)| value.abs() > 1e-6);
            self.entries
                .extend(point.map(|(coordinate, value)| (coordinate, value as f32)));
            let energy = self.entries[start..]
                .iter()
                .map(|&(_, value)| law.energy(value))
                .sum();
            self.shifts.push(Shift {
                entries: start as u32..self.entries.len() as u32,
                energy,
            });
        }
        let shifts = first..self.shifts.len();
        self.orbits.push(Orbit {
            family: candidate.family,
            weight: candidate.weight,
            shifts,
        });
        true
    }

    /// Adds in turn those of up to 16 candidates that no shift is close to under `law`. Returns how many they
    /// are, or `None` if the size would pass `limit`.
    pub fn offer(
        &mut self,
        surface: &dyn Surface,
        law: Law,
        candidates: &[Candidate],
        limit: usize,
    ) -> Option<usize> {
        let (before, kernel) = (self.orbits.len(), Kernel::of(law));
        let (mut centres, mut peaks) = (vec![Pack::<f32>::ZERO; surface.dimension()], [0.0; LANES]);
        for (lane, candidate) in candidates.iter().enumerate() {
            for (lanes, value) in centres
                .iter_mut()
                .zip(surface.point(&trimmed(law.kind, candidate.noise)))
            {
                lanes.0[lane] = value as f32;
                peaks[lane] += kernel.peak(law, value as f32);
            }
        }
        let (mut nearest, mut compared) = ([f32::MIN; LANES], 0);
        for (lane, candidate) in candidates.iter().enumerate() {
            dispatch!(Level::new(), simd => {
                let mut top = f32x16::load_array(simd, nearest);
                for shift in compared..self.shifts.len() {
                    top = top.max(self.exponent(simd, kernel, shift, &centres));
                }
                nearest = top.to_array();
            });
            compared = self.shifts.len();
            if nearest[lane] < peaks[lane] - REDUNDANT && !self.add(surface, law, candidate, limit)
            {
                return None;
            }
        }
        Some(self.orbits.len() - before)
    }

    /// The logarithm of the density of noise around a shift, over that of the channel's noise.
    #[inline(always)]
    pub fn exponent<S: Simd>(
        &self,
        simd: S,
        kernel: Kernel,
        shift: usize,
        points: &[Pack<f32>],
    ) -> f32x16<S> {
        let mut sum = f32x16::splat(simd, 0.0);
        if kernel.linear {
            for &(coordinate, value) in self.shift(shift) {
                sum += points[coordinate as usize].load(simd) * value;
            }
        } else {
            for &(coordinate, value) in self.shift(shift) {
                let phi = points[coordinate as usize].load(simd);
                sum += phi.abs() - (phi - value).abs();
            }
        }
        sum * kernel.slope + kernel.offset * self.shifts[shift].energy
    }
}

/// The constants of [`Mixture::exponent`].
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    linear: bool,
    slope: f32,
    offset: f32,
}

impl Kernel {
    pub fn of(law: Law) -> Self {
        let (slope, offset) = match law.kind {
            ChannelKind::Awgn => (law.s2, -law.s2),
            ChannelKind::Laplace => (law.s2, 0.0),
            ChannelKind::Bsc => {
                // A flip is φ = 2, in the shift and in the point.
                let kept = ((1.0 - FLIP_CHANCE) / (1.0 - flip_rate(law.s2))).ln();
                (
                    ((FLIP_CHANCE / flip_rate(law.s2)).ln() - kept) / 4.0,
                    kept / 2.0,
                )
            }
        };
        Self {
            linear: law.kind != ChannelKind::Laplace,
            slope: slope as f32,
            offset: offset as f32,
        }
    }

    /// What one entry of a shift adds to the exponent at that shift's own centre.
    fn peak(self, law: Law, value: f32) -> f32 {
        self.slope
            * if self.linear {
                value * value
            } else {
                value.abs()
            }
            + self.offset * law.energy(value)
    }
}

fn trimmed(kind: ChannelKind, noise: &[(u32, f64)]) -> Sparse {
    let mut kept = noise.to_vec();
    kept.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let mut spare = TRIMMED * kind.weight(kept.iter().map(|&(_, value)| value));
    while let Some(&(_, value)) = kept.last() {
        spare -= kind.weight([value]);
        if spare < 0.0 && kept.len() <= WIDEST {
            break;
        }
        kept.pop();
    }
    kept.sort_by_key(|&(bit, _)| bit);
    kept
}
