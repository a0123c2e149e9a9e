//! Centres for a channel on which the sent signs matter.
//!
//! An instanton there is fitted to dozens of signs, most of which help it only a little. Hardly any frame has
//! them all, so it is a poor centre. The failures round it show which signs and which noise they share.

use super::knowledge::Knowledge;
use super::means::{heaviest_failures, walk_from};
use crate::base::control::Halted;
use crate::rate::floor::annealing::{Pool, shared_part};
use crate::rate::floor::family::Family;
use crate::rate::floor::job::{Job, Purpose};
use crate::rate::floor::sampling::Failure;
use crate::rate::random::Stream;
use crate::surface::with_signs;

const MOST_WAVES: usize = 200;
/// One walk may take this share of the allowance.
const WALK_SHARE: f64 = 0.1;
/// The lightest instantons that are walked from, and the factor on their noise that makes them fail surely.
const MOST_INSTANTONS: usize = 16;
const BEYOND: f64 = 1.05;
/// A failure needs a centre if its weight is this many times the error rate.
const UNEXPLAINED: f64 = 300.0;
/// The branch of the means' random numbers that is used here.
const BRANCH: u64 = u64::MAX;

/// Failing points, and the point of the curve whose law they are to walk under.
type Starts = (usize, Vec<Vec<f64>>);

/// Walks by turns from the lightest instantons, from annealing's failures and from the heaviest samples.
/// Annealing may never meet the first, since their signs are rare, and yet they lead at a high s².
pub(in crate::rate::floor) fn add_signed_means(
    job: &Job,
    knowledge: &mut Knowledge,
    mut pools: Vec<Pool>,
    allowance: f64,
) -> Result<(), Halted> {
    let deadline = job.account.after(allowance);
    let deepest = job.points.len() - 1;
    let count = job.account.tasks();
    let each = WALK_SHARE * allowance / job.account.parallelism() as f64;
    let mut instantons = lightest_instantons(job, &knowledge.catalogue.families).into_iter();
    for wave in 0..MOST_WAVES {
        if job.account.until(deadline) == 0.0 {
            break;
        }
        let stream = job.stream(Purpose::Mean, wave).branch(BRANCH);
        let turn = wave / 4;
        let (point, starts) = match wave % 4 {
            1 => (deepest, instantons.by_ref().take(count).collect()),
            3 => heavy_samples(job, knowledge, turn, stream.branch(0))?,
            _ if pools.is_empty() => continue,
            _ => {
                let index = wave / 2 % pools.len();
                unexplained(job, knowledge, &mut pools[index], count)?
            }
        };
        let numbered: Vec<(u64, Vec<f64>)> = (1..).zip(starts).collect();
        let centres = walk_from(job, point, &numbered, (stream, each), shared_part)?;
        let catalogue = &mut knowledge.catalogue;
        let origin = catalogue.extent.without_list();
        for centre in centres.into_iter().flatten() {
            catalogue.add_instanton(&centre, None, origin);
        }
    }
    Ok(())
}

fn lightest_instantons(job: &Job, families: &[Family]) -> Vec<Vec<f64>> {
    let surface = &**job.surface;
    let mut families: Vec<&Family> = families.iter().collect();
    families.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let beyond = |family: &Family| {
        let point = surface.point(&with_signs(surface, &family.noise, &family.sent));
        point.iter().map(|value| BEYOND * value).collect()
    };
    families
        .into_iter()
        .take(MOST_INSTANTONS)
        .map(beyond)
        .collect()
}

/// The failures that outweigh the others among samples at one of the points, from the deepest up.
fn heavy_samples(
    job: &Job,
    knowledge: &Knowledge,
    turn: usize,
    stream: Stream,
) -> Result<Starts, Halted> {
    let point = job.points.len() - 1 - turn % job.points.len();
    if knowledge.catalogue.classes.is_empty() {
        return Ok((point, Vec::new()));
    }
    let mut starts = heaviest_failures(job, knowledge, point, stream)?;
    starts.truncate(job.account.tasks());
    Ok((point, starts))
}

/// Takes out of a pool some failures that sampling seldom meets, and drops those that it meets often.
fn unexplained(
    job: &Job,
    knowledge: &Knowledge,
    pool: &mut Pool,
    count: usize,
) -> Result<Starts, Halted> {
    if pool.failures.size() == 0 {
        return Ok((pool.point, Vec::new()));
    }
    let failures = knowledge.propose(pool.law, |proposal| {
        job.decoding(pool.point, job.halt, |feeder| {
            proposal.examine(feeder, &pool.failures)
        })
    })?;
    let is_unexplained = |failure: &&Failure| failure.weight > UNEXPLAINED * pool.fer;
    let left = failures.iter().filter(is_unexplained);
    let mut left: Vec<usize> = left.map(|failure| failure.index).collect();
    // Neighbours in a pool are relatives, so those that are taken lie far apart.
    let gap = left.len().div_ceil(count).max(1);
    let taken: Vec<usize> = left.iter().copied().step_by(gap).collect();
    left.retain(|index| !taken.contains(index));
    let starts = taken.iter().map(|&index| pool.failures.point(index));
    let starts = starts.collect();
    pool.failures = pool.failures.pick(&left);
    Ok((pool.point, starts))
}
