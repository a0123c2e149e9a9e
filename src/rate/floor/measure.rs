//! The measurement: replicas of importance sampling and annealing, with the catalogue and the caps frozen.
//!
//! No sample here has had any part in choosing the centres, so the estimate is unbiased.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::annealing::{Arrival, Plan};
use super::budget::Deadline;
use super::catalogue::Catalogue;
use super::job::{Job, Purpose};
use super::sampling::{Failure, Proposal};
use super::sums::{Cap, Replica, Sums};
use crate::base::control::Halted;
use crate::rate::by_bit::BitRoles;
use crate::rate::feeder::Feeder;
use crate::rate::random::Stream;

/// The samples that measure a point's cost and its rough FER.
const TRIAL_SAMPLES: usize = 192;
/// The fewest and the most samples at one point in a replica.
const SAMPLES: (f64, f64) = (32.0, 4e6);
/// A point that Monte Carlo has settled gets this share of the samples of another.
const SETTLED_SHARE: f64 = 0.15;
/// A sample at the high cap moves the estimate by this share.
const HIGHEST_SAMPLE: f64 = 0.06;
const MOST_REPLICAS: usize = 4000;
/// The share of a replica's time that is planned for, since a wave that overruns is lost.
const MARGIN: f64 = 0.9;

/// What the scouts of annealing gave at a point.
#[derive(Clone, Copy)]
pub(super) struct Scouted {
    pub fer: f64,
    /// The relative variance that one replica of the measurement will have.
    pub variance: f64,
}

/// What the measurement is told of a point.
pub(super) struct Target<'a> {
    pub proposal: Proposal<'a>,
    /// The best guess at its rate.
    pub fer: Option<f64>,
    pub scouted: Option<Scouted>,
    pub is_settled: bool,
}

pub(super) struct Measurement<'a> {
    job: &'a Job<'a>,
    catalogue: &'a Catalogue,
    roles: &'a BitRoles,
    annealing: Option<&'a Plan>,
    targets: &'a [Target<'a>],
    /// For each point, the samples in a replica, and the low and the high cap.
    divisions: Vec<(usize, [f64; 2])>,
    effort: f64,
    /// For each class that a failure has come near, its [`Catalogue::word_of`].
    words: Vec<OnceLock<Option<usize>>>,
}

impl<'a> Measurement<'a> {
    /// Sets the samples and the caps from a trial, so that sampling costs about `allowance`.
    pub fn plan(
        job: &'a Job,
        roles: &'a BitRoles,
        targets: &'a [Target],
        annealing: Option<&'a Plan>,
        (allowance, whole): (f64, f64),
    ) -> Result<Self, Halted> {
        let trial = |(point, target)| trial(job, point, target);
        let trials = targets.par_iter().enumerate().map(trial);
        let trials: Vec<(f64, f64)> = trials.collect::<Result<_, Halted>>()?;
        let share = |target: &Target| {
            if target.is_settled {
                SETTLED_SHARE
            } else {
                1.0
            }
        };
        let costs = targets.iter().zip(&trials);
        let cost: f64 = costs.map(|(target, (_, cost))| share(target) * cost).sum();
        let replicas = job.replicas() as f64;
        let full = MARGIN * allowance / replicas * TRIAL_SAMPLES as f64 / cost;
        let divide = |(target, &(tried, _)): (&Target, &(f64, f64))| {
            let samples = (share(target) * full).clamp(SAMPLES.0, SAMPLES.1);
            (
                samples as usize,
                caps(target, tried, samples * replicas, replicas),
            )
        };
        let catalogue = targets[0].proposal.mixture.catalogue;
        Ok(Self {
            job,
            catalogue,
            words: vec![OnceLock::new(); catalogue.classes.len()],
            roles,
            annealing,
            targets,
            divisions: targets.iter().zip(&trials).map(divide).collect(),
            effort: job.account.in_seconds(whole) / replicas,
        })
    }

    /// Makes replicas until the deadline, and hands over the sums of each, for every point.
    pub fn run(&self, deadline: Deadline, take: impl FnMut(Vec<Sums>)) -> Result<(), Halted> {
        let count = match self.job.account.is_timed() {
            true => MOST_REPLICAS,
            false => self.job.replicas(),
        };
        let make = |stream| self.replica(stream);
        self.job
            .repeat((Purpose::Measure, count), deadline, make, take)
    }

    fn replica(&self, stream: Stream) -> Result<Vec<Sums>, Halted> {
        let job = self.job;
        let shifted = |point: usize| self.shift(point, stream.branch(1).branch(point as u64));
        let mut sums: Vec<Sums> = (0..job.points.len())
            .map(shifted)
            .collect::<Result<_, _>>()?;
        if let Some(plan) = self.annealing {
            for arrival in plan.replica(job, stream.branch(0), job.halt)? {
                self.add_annealed(&arrival, &mut sums[arrival.point])?;
            }
        }
        Ok(sums)
    }

    fn shift(&self, point: usize, stream: Stream) -> Result<Sums, Halted> {
        let ((samples, caps), proposal) = (self.divisions[point], &self.targets[point].proposal);
        let mut sums = Sums {
            effort: self.effort,
            replicas: vec![Replica {
                samples: samples as f64,
                ..Replica::default()
            }],
            ..Sums::default()
        };
        let take = |_: &_, failures: Vec<Failure>| {
            for failure in failures.iter().filter(|failure| failure.counts) {
                let weights = [caps[0], caps[1], f64::INFINITY].map(|cap| failure.weight.min(cap));
                self.add(&mut sums, failure, weights, false);
                self.attribute(&mut sums, failure, weights[Cap::High as usize]);
            }
        };
        if !proposal.is_empty() {
            self.job.decoding(point, self.job.halt, |feeder| {
                proposal.sample(feeder, samples, stream, take)
            })?;
        }
        Ok(sums)
    }

    fn add_annealed(&self, arrival: &Arrival, sums: &mut Sums) -> Result<(), Halted> {
        let ((samples, caps), job) = (self.divisions[arrival.point], self.job);
        let proposal = &self.targets[arrival.point].proposal;
        let each = samples as f64 * arrival.fer / arrival.failures.size() as f64;
        let examine = |feeder: &mut Feeder| proposal.examine(feeder, &arrival.failures);
        for failure in job.decoding(arrival.point, job.halt, examine)? {
            let beyond = |cap: f64| match failure.weight > cap {
                true => each * (1.0 - cap / failure.weight),
                false => 0.0,
            };
            self.add(
                sums,
                &failure,
                [beyond(caps[0]), beyond(caps[1]), each],
                true,
            );
        }
        Ok(())
    }

    /// Adds a failure with its weight under each cap.
    fn add(&self, sums: &mut Sums, failure: &Failure, weights: [f64; 3], is_annealed: bool) {
        let replica = &mut sums.replicas[0];
        let wrong = failure
            .wrong_bits
            .iter()
            .filter(|&&bit| self.roles.counts(bit))
            .count();
        let own = if is_annealed {
            &mut replica.annealed
        } else {
            &mut replica.shifted
        };
        for (rates, weight) in own.iter_mut().zip(weights) {
            rates.frames += weight / replica.samples;
            rates.bits += weight * wrong as f64 / replica.samples;
        }
        for (errors, weight) in sums
            .bits
            .iter_mut()
            .zip(weights)
            .filter(|(_, weight)| *weight > 0.0)
        {
            errors.add(self.roles, weight, &failure.wrong_bits);
        }
    }

    /// A failure belongs to the listed set that it ends on, if that is most of the nearest centre's size, and
    /// otherwise to that centre. A centre that is nearly a codeword stands for the word: both explain the same
    /// noise, and chance in the discovery decides which is the nearer.
    fn attribute(&self, sums: &mut Sums, failure: &Failure, weight: f64) {
        let (catalogue, wrong) = (self.catalogue, &failure.wrong_bits);
        sums.all.add(weight);
        let instanton = failure
            .instanton
            .and_then(|class| catalogue.classes[class].record.instanton.as_ref());
        if let Some(family) = instanton.and_then(|instanton| instanton.family) {
            *sums.families.entry(family).or_default() += weight;
        }
        let Some((class, _)) = failure.nearest else {
            return;
        };
        let nearest = &catalogue.classes[class];
        let (size, _) = nearest.group();
        let is_a_set = (2 * size..=6 * size).contains(&(3 * wrong.len()));
        let ending = is_a_set.then(|| catalogue.class_of(wrong)).flatten();
        let word = || *self.words[class].get_or_init(|| catalogue.word_of(class));
        let cause = &catalogue.classes[ending.or_else(word).unwrap_or(class)];
        sums.group(cause.group()).weights.add(weight);
        if nearest.record.is_late(catalogue.extent) {
            sums.late += weight;
        }
        if nearest.is_cloud() {
            sums.clouded += weight;
        }
        if is_a_set && ending.is_none() {
            sums.stray += weight;
        }
    }
}

/// A rough rate at a point, and the cost of the trial.
fn trial(job: &Job, point: usize, target: &Target) -> Result<(f64, f64), Halted> {
    if target.proposal.is_empty() {
        return Ok((0.0, 0.0));
    }
    job.decoding(point, job.halt, |feeder| {
        let (start, mut weights) = (job.account.reading(0), Vec::new());
        let take = |_: &_, failures: Vec<Failure>| {
            let counted = failures.into_iter().filter(|failure| failure.counts);
            weights.extend(counted.map(|failure| failure.weight));
        };
        target.proposal.sample(
            feeder,
            TRIAL_SAMPLES,
            job.stream(Purpose::Trial, point),
            take,
        )?;
        let fer = weights.iter().sum::<f64>() / TRIAL_SAMPLES as f64;
        Ok((fer, job.account.reading(feeder.work) - start))
    })
}

/// The low cap and the high one, for `samples` samples in all.
fn caps(target: &Target, tried: f64, samples: f64, replicas: f64) -> [f64; 2] {
    // The larger guess, since a cap too low would hand annealing the very failures that it misses.
    let guess = target.fer.unwrap_or(tried.max(target.proposal.fer));
    let fer = guess.max(target.scouted.map_or(0.0, |scouted| scouted.fer));
    let (least, most) = (samples.sqrt() / 4.0, samples.sqrt() * 2.0);
    let high = most.max(HIGHEST_SAMPLE * samples);
    // At best, one sample at the low cap moves the estimate by the variance that annealing will end with.
    let balanced = |scouted: Scouted| (samples * scouted.variance / replicas).clamp(least, most);
    [fer * target.scouted.map_or(high, balanced), fer * high]
}
