//! Mean-shift importance sampling at one s²: noise round the mixture's centres, and its failures.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::mixture::Mixture;
use super::tuning::Tuning;
use super::weigh::{Kernel, Scales, Weighing};
use crate::base::control::Halted;
use crate::base::lanes::{LANES, Pack};
use crate::rate::feeder::Feeder;
use crate::rate::floor::catalogue::Entry;
use crate::rate::floor::population::Population;
use crate::rate::random::Stream;
use crate::surface::{ChannelKind, Law};

/// A step of weighing costs about as much as an iteration of one frame does for this many coordinates.
const STEP_COST: usize = 1;
/// A failure is near an instanton if no other centre is likelier by more than this, in natural logarithms.
const NEAR: f32 = 4.0;
/// The most samples that are drawn and decoded together, and the most numbers in them.
const BLOCK: usize = 1024;
const BLOCK_VALUES: usize = 1 << 23;

pub(in crate::rate::floor) struct Proposal<'a> {
    pub mixture: &'a Mixture<'a>,
    pub law: Law,
    /// A rough error rate.
    pub fer: f64,
    /// The share of the error rate that the classes outside the mixture are thought to have.
    pub left_out: f64,
    /// For each member.
    kernels: Vec<Kernel>,
    /// The chance that a sample comes from a member or from one before it.
    cumulative: Vec<f64>,
}

/// A point on which the decoder failed.
pub(in crate::rate::floor) struct Failure {
    /// Its place in its population.
    pub index: usize,
    pub wrong_bits: Vec<u32>,
    /// The channel's density over the proposal's. Infinite where the proposal never goes.
    pub weight: f64,
    /// Whether it counts, if it is a sample. One that lies far from its own centre is left to the others.
    pub counts: bool,
    /// The class of the nearest centre, and the mean noise on that centre.
    pub nearest: Option<(usize, f64)>,
    /// The class of the nearest instanton, if any is near.
    pub instanton: Option<usize>,
}

impl<'a> Proposal<'a> {
    pub fn new(mixture: &'a Mixture, tuning: &Tuning) -> Self {
        let classes = &mixture.catalogue.classes;
        let of_one_copy = |class: usize| tuning.chances[class] / classes[class].copies();
        let members = mixture.members.iter();
        let odds = members.map(|member| of_one_copy(member.class) * member.orbit.copies);
        let total: f64 = odds.clone().sum();
        let mut cumulative: Vec<f64> = odds.map(|odds| odds / total).collect();
        for index in 1..cumulative.len() {
            cumulative[index] += cumulative[index - 1];
        }
        let mut kernels = Vec::new();
        let mut included = 0.0;
        for member in &mixture.members {
            let (class, chance) = (&classes[member.class], of_one_copy(member.class) / total);
            kernels.push(Kernel::new(mixture.catalogue, member, tuning, chance));
            included += tuning.shares[member.class] / class.orbits.len() as f64;
        }
        Self {
            mixture,
            law: tuning.law,
            fer: tuning.fer,
            left_out: (1.0 - included).max(0.0),
            kernels,
            cumulative,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.kernels.is_empty()
    }

    /// Draws and decodes samples a block at a time, and hands over each block with its failures.
    pub fn sample(
        &self,
        feeder: &mut Feeder,
        samples: usize,
        stream: Stream,
        mut take: impl FnMut(&Population, Vec<Failure>),
    ) -> Result<(), Halted> {
        let block = (BLOCK_VALUES / feeder.dimension()).clamp(LANES, BLOCK) / LANES * LANES;
        for first in (0..samples).step_by(block) {
            let size = block.min(samples - first);
            let (population, keys) = self.draw(size, stream.branch(first as u64));
            take(&population, self.decode(feeder, &population, &keys)?);
        }
        Ok(())
    }

    /// Draws points, and tells the keys of the copy that each was drawn round.
    fn draw(&self, size: usize, stream: Stream) -> (Population, Vec<Vec<u32>>) {
        let sites = &self.mixture.catalogue.sites;
        let mut dice = ChaCha8Rng::seed_from_u64(stream.choices(0)[0].to_bits());
        let mut population = Population::zeros(sites.places.len(), size);
        let mut keys = Vec::new();
        for group in 0..size.div_ceil(LANES) {
            let points = population.group_mut(group);
            let hidden = points.len() - sites.visible;
            stream.fill_points(self.law, hidden, (group * LANES) as u64, points);
            for lane in 0..LANES {
                let roll: f64 = dice.random();
                let member = self.cumulative.partition_point(|&reach| reach <= roll);
                let member = member.min(self.cumulative.len() - 1);
                keys.push(self.shift(member, points, lane, &mut dice));
            }
        }
        (population, keys)
    }

    /// Moves the point in a lane to a random copy of a member, and returns the copy's keys.
    fn shift(
        &self,
        member: usize,
        points: &mut [Pack<f32>],
        lane: usize,
        dice: &mut ChaCha8Rng,
    ) -> Vec<u32> {
        let sites = &self.mixture.catalogue.sites;
        let orbit = self.mixture.members[member].orbit;
        let kernel = &self.kernels[member];
        let mut copy = orbit.draw(sites, dice);
        let coordinate = |entry: &Entry| sites.coordinate(copy[entry.member as usize], entry.layer);
        let mut apply = |entries: &[Entry], signs: &[Entry], dice: &mut ChaCha8Rng| {
            for entry in entries {
                let phi = &mut points[coordinate(entry)].0[lane];
                let mean = kernel.shift * entry.value;
                *phi = match self.law.kind {
                    ChannelKind::Bsc => 2.0 * f32::from(2.0 * dice.random::<f32>() < mean),
                    _ => *phi + mean,
                };
            }
            for sign in signs {
                points[coordinate(sign)].0[lane] = sign.value;
            }
        };
        if orbit.centre.parts.is_empty() {
            apply(&orbit.centre.entries, &orbit.centre.signs, dice);
        }
        for part in &orbit.centre.parts {
            let form = &part[kernel.choose_form(part, dice.random())];
            apply(&form.entries, &form.signs, dice);
        }
        copy.truncate(orbit.centre.keys);
        copy
    }

    /// Decodes points that came from elsewhere, and weighs their failures.
    pub fn examine(
        &self,
        feeder: &mut Feeder,
        population: &Population,
    ) -> Result<Vec<Failure>, Halted> {
        self.decode(feeder, population, &[])
    }

    /// The failures come in the order of their places.
    fn decode(
        &self,
        feeder: &mut Feeder,
        population: &Population,
        keys: &[Vec<u32>],
    ) -> Result<Vec<Failure>, Halted> {
        let failed = population.failures(feeder)?;
        let weighing = |(index, wrong): &(usize, Vec<u32>)| {
            let point = population.group(index / LANES);
            Weighing::new(self.mixture, self.law, point, index % LANES, wrong)
        };
        let mut weighings: Vec<Weighing> = failed.iter().map(weighing).collect();
        let mut scales = Scales::new(self.mixture, &self.kernels, self.law);
        scales.weigh(&mut weighings, self.fer, feeder.halt())?;
        feeder.work += (STEP_COST * scales.work / population.dimension()) as u64;

        let failure = |((index, wrong_bits), weighing): ((usize, Vec<u32>), Weighing)| {
            let member = |index: usize| &self.mixture.members[index];
            let best = weighing.nearest.map_or(0.0, |nearest| nearest.exponent);
            let instanton = weighing
                .nearest_instanton
                .filter(|own| own.exponent > best - NEAR);
            let nearest = weighing.nearest.map(|nearest| {
                let (squares, _) = member(nearest.member).orbit.centre.norms();
                (
                    member(nearest.member).class,
                    f64::from(nearest.overlap) / squares,
                )
            });
            Failure {
                index,
                wrong_bits,
                weight: weighing.weight(),
                counts: keys.get(index).is_some_and(|keys| weighing.includes(keys)),
                nearest,
                instanton: instanton.map(|own| member(own.member).class),
            }
        };
        Ok(failed.into_iter().zip(weighings).map(failure).collect())
    }
}
