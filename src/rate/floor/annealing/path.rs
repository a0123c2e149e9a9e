//! Population annealing: failures from plain sampling at a low s² are carried to a high one in small steps.
//!
//! It needs no instantons, and the product of the steps' mean weights is an unbiased estimate of the FER.

use std::ops::Range;

use super::walk::walk;
use crate::base::control::Halted;
use crate::rate::feeder::Feeder;
use crate::rate::floor::population::{Population, resample};
use crate::rate::random::Stream;
use crate::surface::Law;

/// Smaller populations give estimates too skewed for an interval, so a small budget cuts moves instead.
const SMALLEST: f64 = 32.0;
const LARGEST: f64 = 4096.0;
/// Beyond this size a larger budget buys more moves as well.
const COMFORTABLE: f64 = 512.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub law: Law,
    pub stride: f64,
    /// The moves that mix the population.
    pub moves: f64,
    /// The share of the moves that mixing would take, where there is a limit on them.
    pub thoroughness: f64,
    /// For one point of the population.
    pub cost: f64,
    /// The point of the curve that lies here.
    pub point: Option<usize>,
}

/// Plain sampling under `law`, where the FER is about `fer`, and then steps.
#[derive(Debug, Clone)]
pub(super) struct Path {
    pub law: Law,
    pub point: Option<usize>,
    pub fer: f64,
    pub steps: Vec<Step>,
    /// For one point of the population.
    pub sampling_cost: f64,
}

/// A replica's estimate at one point, and a fair sample of the failures there.
pub(in crate::rate::floor) struct Arrival {
    pub point: usize,
    pub fer: f64,
    pub failures: Population,
}

/// The size of a replica.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    pub size: usize,
    /// The share of the wanted moves that is made.
    pub patience: f64,
}

impl Effort {
    /// The best replica of all `paths` for this cost.
    pub fn affordable<'a>(
        paths: impl Iterator<Item = &'a Path>,
        cost: f64,
        dimension: usize,
    ) -> Self {
        let (sampling, annealing) = paths.fold((0.0, 0.0), |sums, path| {
            (sums.0 + path.sampling_cost, sums.1 + path.annealing_cost())
        });
        let size = cost / (sampling + annealing);
        let patience = if size < SMALLEST {
            ((cost / SMALLEST - sampling) / annealing).max(0.05)
        } else {
            (size / COMFORTABLE).sqrt().clamp(1.0, 4.0)
        };
        let size = (cost / (sampling + patience * annealing) + 0.5).clamp(SMALLEST, LARGEST);
        Self {
            size: Population::fitting(dimension, size),
            patience,
        }
    }
}

impl Path {
    fn annealing_cost(&self) -> f64 {
        self.steps.iter().map(|step| step.cost).sum()
    }

    /// The path as far as it leads to points up to `last`, if it leads to any.
    pub fn until(&self, last: usize) -> Option<Self> {
        let is_wanted = |point: Option<usize>| point.is_some_and(|point| point <= last);
        let end = self.steps.iter().rposition(|step| is_wanted(step.point));
        (end.is_some() || is_wanted(self.point)).then(|| Self {
            steps: self.steps[..end.map_or(0, |end| end + 1)].to_vec(),
            ..*self
        })
    }

    /// One replica, which keeps at most `kept` failures at each point.
    pub fn anneal(
        &self,
        feeder: &mut Feeder,
        effort: Effort,
        kept: usize,
        stream: Stream,
    ) -> Result<Vec<Arrival>, Halted> {
        // The number of frames is fixed beforehand: waiting for a number of failures would be biased.
        let (frames, dimension) = ((effort.size as f64 / self.fer).ceil(), feeder.dimension());
        let failed = failing_frames(feeder, (self.law, stream), 0..frames as u64)?;
        if failed.is_empty() {
            let points = self
                .point
                .into_iter()
                .chain(self.steps.iter().filter_map(|step| step.point));
            return Ok(points
                .map(|point| Arrival {
                    point,
                    fer: 0.0,
                    failures: Population::zeros(dimension, 0),
                })
                .collect());
        }
        let picks = resample(&vec![1.0; failed.len()], effort.size, stream);
        let chosen: Vec<u64> = picks.into_iter().map(|index| failed[index]).collect();
        let mut population = Population::drawn((dimension, 0), stream, self.law, &chosen);
        let (mut law, mut ln_fer) = (self.law, (failed.len() as f64 / frames).ln());
        // Neighbours in a population are relatives, so an even spread of them loses little.
        let spread = resample(
            &vec![1.0; effort.size],
            kept.min(effort.size),
            stream.branch(0),
        );
        let arrival = |point, ln_fer: f64, population: &Population| Arrival {
            point,
            fer: ln_fer.exp(),
            failures: population.pick(&spread),
        };
        let mut arrivals =
            Vec::from_iter(self.point.map(|point| arrival(point, ln_fer, &population)));
        for (index, step) in (1..).zip(&self.steps) {
            let stream = stream.branch(index);
            ln_fer += population.cool(feeder.visible(), law, step.law, stream.branch(0));
            law = step.law;
            let moves = (step.moves * effort.patience).round().max(2.0) as u32;
            walk(feeder, &mut population, (law, stream), step.stride, moves)?;
            arrivals.extend(step.point.map(|point| arrival(point, ln_fer, &population)));
        }
        Ok(arrivals)
    }
}

/// Those of `frames` that fail, ascending.
pub(super) fn failing_frames(
    feeder: &mut Feeder,
    (law, stream): (Law, Stream),
    frames: Range<u64>,
) -> Result<Vec<u64>, Halted> {
    let mut failed = Vec::new();
    let make = |first, points: &mut [_]| stream.fill(law, first, points);
    feeder.decode(frames, make, |frame, verdict| {
        failed.extend(verdict.failed.then_some(frame))
    })?;
    failed.sort_unstable();
    Ok(failed)
}
