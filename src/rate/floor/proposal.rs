//! Mean-shift importance sampling at one s²: noise around the mixture's shifts, and the weights of failures.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, u32x16};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::mixture::{FLIP_CHANCE, Kernel, Mixture};
use super::population::Population;
use crate::base::control::Halted;
use crate::base::lanes::{Block, Floats, LANES, Pack};
use crate::rate::feeder::Feeder;
use crate::rate::random::Stream;
use crate::surface::ChannelKind;
use crate::surface::Law;

/// Equal shares of the samples follow each of these powers of the instantons' probabilities. The lightest
/// rule only in the limit: a heavier instanton with a wider basin can matter more.
const TEMPERS: [f64; 3] = [1.0, 0.5, 0.1];
/// An iteration of a decoder costs about as much as this much of [`Mixture::size`] for each coordinate.
pub(super) const SIZE_PER_ITERATION: usize = 30;
/// Far below any exponent, and safe to subtract from.
const NOTHING: f32 = -1e30;

pub(super) struct Proposal<'a> {
    mixture: &'a Mixture,
    law: Law,
    /// The chance that a sample comes from an orbit or from one before it.
    cumulative: Vec<f64>,
    /// The logarithm of the chance of each single shift of an orbit.
    ln_chances: Vec<f32>,
}

/// A point on which the decoder failed.
pub(super) struct Failure {
    /// Its place in its population.
    pub index: usize,
    pub wrong_bits: Vec<u32>,
    /// The channel's density over the proposal's. Infinite where the proposal never goes.
    pub weight: f64,
    /// The family of the nearest shift.
    pub family: usize,
}

impl<'a> Proposal<'a> {
    pub fn new(mixture: &'a Mixture, law: Law) -> Self {
        let lightest = mixture
            .orbits
            .iter()
            .map(|orbit| orbit.weight)
            .fold(f64::MAX, f64::min);
        let mut chances = vec![0.0; mixture.orbits.len()];
        for temper in TEMPERS {
            let odds = mixture.orbits.iter().map(|orbit| {
                orbit.shifts.len() as f64
                    * (temper * law.ln_density(orbit.weight - lightest))
                        .max(-50.0)
                        .exp()
            });
            let sum = odds.clone().sum::<f64>() * TEMPERS.len() as f64;
            chances
                .iter_mut()
                .zip(odds)
                .for_each(|(chance, odds)| *chance += odds / sum);
        }
        let single = chances
            .iter()
            .zip(&mixture.orbits)
            .map(|(chance, orbit)| chance / orbit.shifts.len() as f64);
        let ln_chances = single.map(|chance| chance.ln() as f32).collect();
        (1..chances.len()).for_each(|index| chances[index] += chances[index - 1]);
        Self {
            mixture,
            law,
            cumulative: chances,
            ln_chances,
        }
    }

    /// Draws `size` points. The mixture must not be empty.
    pub fn draw(&self, dimension: usize, size: usize, stream: Stream) -> Population {
        let mut dice = ChaCha8Rng::seed_from_u64(stream.choices(0)[0].to_bits());
        let mut population = Population::zeros(dimension, size);
        for group in 0..size.div_ceil(LANES) {
            let points = population.group_mut(group);
            stream.fill(self.law, (group * LANES) as u64, points);
            for lane in 0..LANES {
                let roll: f64 = dice.random();
                let orbit = self
                    .cumulative
                    .partition_point(|&reach| reach <= roll)
                    .min(self.cumulative.len() - 1);
                let shift = dice.random_range(self.mixture.orbits[orbit].shifts.clone());
                for &(coordinate, value) in self.mixture.shift(shift) {
                    let phi = &mut points[coordinate as usize].0[lane];
                    *phi = match self.law.kind {
                        ChannelKind::Bsc => value * f32::from(dice.random_bool(FLIP_CHANCE)),
                        _ => *phi + value,
                    };
                }
            }
        }
        population
    }

    /// Decodes a population and weighs its failures, which come in the order of their places.
    pub fn examine(
        &self,
        feeder: &mut Feeder,
        population: &Population,
    ) -> Result<Vec<Failure>, Halted> {
        let mut failures = Vec::new();
        feeder.decode(
            0..population.size() as u64,
            |first, points| points.copy_from_slice(population.group(first as usize / LANES)),
            |frame, verdict| {
                if verdict.failed {
                    let wrong_bits = verdict.wrong_bits().collect();
                    failures.push(Failure {
                        index: frame as usize,
                        wrong_bits,
                        weight: f64::INFINITY,
                        family: 0,
                    });
                }
            },
        )?;
        failures.sort_unstable_by_key(|failure| failure.index);
        if self.mixture.orbits.is_empty() {
            return Ok(failures);
        }
        let failed = population.pick(
            &failures
                .iter()
                .map(|failure| failure.index)
                .collect::<Vec<_>>(),
        );
        for (points, batch) in failed.groups().zip(failures.chunks_mut(LANES)) {
            let (ln_ratios, nearest) = dispatch!(Level::new(), simd => self.weigh(simd, points));
            for (lane, failure) in batch.iter_mut().enumerate() {
                failure.weight = (-f64::from(ln_ratios[lane])).exp();
                failure.family = self.mixture.orbits[nearest[lane] as usize].family;
            }
        }
        feeder.work += (failed.size() * self.mixture.size()
            / (SIZE_PER_ITERATION * failed.dimension())) as u64;
        Ok(failures)
    }

    /// The logarithm of the proposal's density over the channel's, and the orbit of the nearest shift.
    #[inline(always)]
    fn weigh<S: Simd>(&self, simd: S, points: &[Pack<f32>]) -> ([f32; LANES], [u32; LANES]) {
        let (kernel, nothing) = (Kernel::of(self.law), f32x16::splat(simd, NOTHING));
        let (mut closest, mut nearest) = (nothing, u32x16::splat(simd, 0));
        // The sum is kept relative to its largest term so far.
        let (mut largest, mut sum) = (nothing, f32x16::splat(simd, 0.0));
        let mut exponents = [Pack::<f32>::ZERO; 64];
        for ((index, orbit), &ln_chance) in (0..).zip(&self.mixture.orbits).zip(&self.ln_chances) {
            for first in orbit.shifts.clone().step_by(exponents.len()) {
                let exponents = &mut exponents[..(orbit.shifts.end - first).min(64)];
                let mut top = nothing;
                for (shift, stored) in (first..).zip(&mut *exponents) {
                    let exponent = self.mixture.exponent(simd, kernel, shift, points);
                    stored.store(exponent);
                    top = top.max(exponent);
                }
                nearest = top
                    .simd_gt(closest)
                    .select(u32x16::splat(simd, index), nearest);
                closest = closest.max(top);
                let new_largest = largest.max(top + ln_chance);
                sum *= small_exp(largest - new_largest);
                largest = new_largest;
                for stored in &*exponents {
                    sum += small_exp(stored.load(simd) + (-largest + ln_chance));
                }
            }
        }
        (
            (largest + <Pack<f32>>::ln(sum)).to_array(),
            nearest.to_array(),
        )
    }
}

/// eˣ for x up to about 0, with all that is negligible beside 1 raised to e⁻⁴⁰.
#[inline(always)]
fn small_exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    <Pack<f32>>::exp(x.max(f32x16::splat(x.simd, -40.0)))
}
