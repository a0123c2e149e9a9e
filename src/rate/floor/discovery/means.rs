//! Centres from the failures themselves, for a decoder that fails on a set only when the bits round the set
//! are noisy too. A shift on the set alone then meets few of the failures that matter.

use std::collections::HashSet;

use rayon::prelude::*;

use super::knowledge::Knowledge;
use crate::base::control::Halted;
use crate::rate::feeder::Feeder;
use crate::rate::floor::annealing::{mean_failure, round_signs};
use crate::rate::floor::job::{Job, Purpose};
use crate::rate::floor::population::Population;
use crate::rate::floor::sampling::Failure;
use crate::rate::random::Stream;
use crate::surface::Law;

/// The samples that the starts are chosen from, and the most starts.
const SAMPLES: usize = 1024;
const STARTS: usize = 6;
/// One walk may take this share of the allowance.
const WALK_SHARE: f64 = 0.4;
/// A mean value stays if it is this many times the median size of them all, which is that of mere noise.
const SIGNIFICANT: f64 = 4.5;
/// A hidden sign is needed if its mean is this far from 0. A certain one has 1.
const NEEDED_SIGN: f64 = 0.75;

/// Walks from a failure until it has enough or is late, and gives a centre unless that was too soon.
type Averaging = fn(
    &mut Feeder,
    &[f64],
    (Law, Stream),
    &dyn Fn(&Feeder) -> bool,
) -> Result<Option<Vec<f64>>, Halted>;

/// Walks from the heaviest failures at a point, and adds the mean of each walk as a centre.
pub(in crate::rate::floor) fn add_means(
    job: &Job,
    knowledge: &mut Knowledge,
    point: usize,
    allowance: f64,
) -> Result<(), Halted> {
    let deadline = job.account.after(allowance);
    let stream = job.stream(Purpose::Mean, knowledge.catalogue.extent.rounds);
    let starts = heaviest_failures(job, knowledge, point, stream.branch(0))?;
    let each = WALK_SHARE * allowance / job.account.parallelism() as f64;
    let numbered: Vec<(u64, Vec<f64>)> = (1..).zip(starts).collect();
    for wave in numbered.chunks(job.account.parallelism()) {
        if job.account.until(deadline) < each / 2.0 {
            break;
        }
        let means = walk_from(job, point, wave, (stream, each), mean_failure)?;
        // Where one walk is too slow, the next is too.
        if means.iter().all(Option::is_none) {
            break;
        }
        let catalogue = &mut knowledge.catalogue;
        let origin = catalogue.extent.without_list();
        for mean in means.into_iter().flatten() {
            catalogue.add_instanton(&significant(mean, job.surface.hidden()), None, origin);
        }
    }
    Ok(())
}

/// Walks from all the starts at once. Each has the branch of `stream` with its number, and may cost `each`.
pub(super) fn walk_from(
    job: &Job,
    point: usize,
    starts: &[(u64, Vec<f64>)],
    (stream, each): (Stream, f64),
    average: Averaging,
) -> Result<Vec<Option<Vec<f64>>>, Halted> {
    let law = job.points[point].law;
    let walk = |(number, start): &(u64, Vec<f64>)| {
        let end = job.account.reading(0) + each;
        let is_late = |feeder: &Feeder| job.account.reading(feeder.work) >= end;
        job.decoding(point, job.halt, |feeder| {
            average(feeder, start, (law, stream.branch(*number)), &is_late)
        })
    };
    starts.par_iter().map(walk).collect()
}

/// The points of the heaviest failures, each near another class.
pub(super) fn heaviest_failures(
    job: &Job,
    knowledge: &Knowledge,
    point: usize,
    stream: Stream,
) -> Result<Vec<Vec<f64>>, Halted> {
    let mut found: Vec<(Failure, Vec<f64>)> = Vec::new();
    let class = |failure: &Failure| failure.nearest.map(|(class, _)| class);
    let take = |population: &Population, mut failures: Vec<Failure>| {
        failures.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for failure in failures
            .into_iter()
            .filter(|failure| failure.counts)
            .take(4 * STARTS)
        {
            let point = population.point(failure.index);
            found.push((failure, point));
        }
    };
    knowledge.propose(job.points[point].law, |proposal| {
        job.decoding(point, job.halt, |feeder| {
            proposal.sample(feeder, SAMPLES, stream, take)
        })
    })?;
    found.sort_by(|a, b| b.0.weight.total_cmp(&a.0.weight));
    let mut classes = HashSet::new();
    found.retain(|(failure, _)| classes.insert(class(failure)));
    Ok(found
        .into_iter()
        .take(STARTS)
        .map(|(_, point)| point)
        .collect())
}

/// A mean without the values that chance would give, and with 1 or −1 for the hidden signs that it needs.
fn significant(mut mean: Vec<f64>, hidden: usize) -> Vec<f64> {
    let first_sign = mean.len() - hidden;
    let (values, signs) = mean.split_at_mut(first_sign);
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    let median = *sizes
        .select_nth_unstable_by(first_sign / 2, f64::total_cmp)
        .1;
    for value in values
        .iter_mut()
        .filter(|value| value.abs() < SIGNIFICANT * median)
    {
        *value = 0.0;
    }
    round_signs(signs, NEEDED_SIGN);
    mean
}
