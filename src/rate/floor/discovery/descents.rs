//! From the failures that the known instantons explain least to the instantons that are missing.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::instantons::learn;
use super::knowledge::Knowledge;
use crate::base::control::Halted;
use crate::base::lanes::LANES;
use crate::rate::floor::annealing::Pool;
use crate::rate::floor::family::Family;
use crate::rate::floor::job::{Job, Purpose};
use crate::rate::floor::population::Population;
use crate::rate::floor::sampling::{Failure, Proposal};
use crate::surface::{ChannelKind, Law, Sparse};

const MOST_ROUNDS: usize = 96;
/// Rounds without news after which it ends.
const PATIENCE: usize = 8;
/// The failures in a round with descents, and in one without.
const DESCENTS: usize = 8;
const GLANCES: usize = 48;
/// One descent may take this share of the allowance.
const DESCENT_SHARE: f64 = 1.0 / 40.0;
/// The work that one step of a descent is taken to cost, in decodes of the full depth.
const STEP_DECODES: u64 = 30;
/// Shifted samples in a round that draws its own.
const DRAWN: usize = 256;
/// A failure is unexplained if its weight is this many times the FER.
const UNEXPLAINED: f64 = 30.0;
/// A descent is stuck if its end is rarer than the square of the FER by this much, in natural logarithms.
const STUCK: f64 = 10.0;
/// The factors that are tried on the noise of a failure's wrong bits, and on a noise of 1 there.
const BOOSTS: [f64; LANES / 2] = [1.001, 1.06, 1.13, 1.22, 1.35, 1.5, 1.75, 2.05];

struct Start {
    noise: Sparse,
    wrong_bits: Vec<u32>,
}

/// Rounds alternate between annealing's failures, which show distant instantons, and the heaviest samples
/// of importance sampling, which show the neighbours of known ones.
pub(in crate::rate::floor) fn descend_from_failures(
    job: &Job,
    knowledge: &mut Knowledge,
    mut pools: Vec<Pool>,
    allowance: f64,
) -> Result<(), Halted> {
    let deadline = job.account.after(allowance);
    // A descent that got stuck far above all that matters has found nothing.
    let deepest = job.points.len() - 1;
    let annealed = pools.iter().filter(|pool| pool.fer > 0.0);
    let annealed = annealed.max_by(|a, b| a.law.s2.total_cmp(&b.law.s2));
    let sampled = knowledge
        .fer(deepest)
        .map(|fer| (job.points[deepest].law, fer));
    let floor = annealed.map(|pool| (pool.law, pool.fer)).or(sampled);
    let matters = |found: &Family| {
        let is_light =
            |(law, fer): (Law, f64)| law.ln_density(found.weight) > 2.0 * fer.ln() - STUCK;
        found.converged || floor.is_none_or(is_light)
    };
    let (mut quiet, mut descending) = (0, true);
    for round in 0..MOST_ROUNDS {
        pools.retain(|pool| pool.failures.size() > 0);
        let can_draw = !knowledge.catalogue.classes.is_empty();
        if quiet >= PATIENCE || job.account.until(deadline) == 0.0 || pools.is_empty() && !can_draw
        {
            break;
        }
        let turn = round / 2 % pools.len().max(1);
        let count = if descending { DESCENTS } else { GLANCES };
        let (point, starts) = match pools.get_mut(turn).filter(|_| round % 2 == 0 || !can_draw) {
            Some(pool) => (pool.point, starts_in_pool(job, knowledge, pool, count)?),
            None => {
                let point = deepest - round / 2 % job.points.len();
                (point, heaviest_samples(job, knowledge, point, round)?)
            }
        };
        let follow = |start: &Start| {
            let core = core(job, point, start)?;
            let from = core.as_ref().map_or(&start.noise, |core| &core.noise);
            let instanton =
                descending.then(|| descend(job, point, from, DESCENT_SHARE * allowance));
            Ok((instanton.flatten(), core))
        };
        let ends: Vec<_> = starts
            .par_iter()
            .map(follow)
            .collect::<Result<_, Halted>>()?;
        // Where descents are too slow for the budget, cores alone make good centres.
        descending &= ends.is_empty() || ends.iter().any(|(instanton, _)| instanton.is_some());
        let found = ends
            .into_iter()
            .filter_map(|(instanton, core)| instanton.or(core));
        let mut found: Vec<Family> = found.filter(matters).collect();
        found.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        let s2 = job.decoders_differ.then_some(job.points[point].law.s2);
        let origin = knowledge.catalogue.extent.without_list();
        quiet += 1;
        for family in found {
            if learn(
                job,
                &mut knowledge.catalogue,
                Family { s2, ..family },
                origin,
            ) {
                quiet = 0;
            }
        }
    }
    Ok(())
}

fn start(job: &Job, population: &Population, failure: Failure) -> Start {
    Start {
        noise: job.surface.noise(&population.point(failure.index)),
        wrong_bits: failure.wrong_bits,
    }
}

fn heaviest_samples(
    job: &Job,
    knowledge: &Knowledge,
    point: usize,
    round: usize,
) -> Result<Vec<Start>, Halted> {
    let (mut starts, stream) = (Vec::new(), job.stream(Purpose::Descend, round));
    let take = |population: &Population, mut failures: Vec<Failure>| {
        failures.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let heaviest = failures.into_iter().take(DESCENTS - starts.len());
        starts.extend(heaviest.map(|failure| start(job, population, failure)));
    };
    knowledge.propose(job.points[point].law, |proposal: &Proposal| {
        job.decoding(point, job.halt, |feeder| {
            proposal.sample(feeder, DRAWN, stream, take)
        })
    })?;
    Ok(starts)
}

/// Takes the most promising failures out of a pool. Among the unexplained, those with few wrong bits are
/// the likeliest to lie near a light instanton; among the others, those with the largest weights.
fn starts_in_pool(
    job: &Job,
    knowledge: &Knowledge,
    pool: &mut Pool,
    count: usize,
) -> Result<Vec<Start>, Halted> {
    let mut failures = knowledge.propose(pool.law, |proposal: &Proposal| {
        job.decoding(pool.point, job.halt, |feeder| {
            proposal.examine(feeder, &pool.failures)
        })
    })?;
    let size = |failure: &Failure| match failure.weight > UNEXPLAINED * pool.fer {
        true => failure.wrong_bits.len(),
        false => usize::MAX,
    };
    failures.sort_by(|a, b| size(a).cmp(&size(b)).then(b.weight.total_cmp(&a.weight)));
    let rest = failures.drain(count.min(failures.len())..);
    let rest: Vec<usize> = rest.map(|failure| failure.index).collect();
    let starts = failures
        .into_iter()
        .map(|failure| start(job, &pool.failures, failure));
    let starts = starts.collect();
    pool.failures = pool.failures.pick(&rest);
    Ok(starts)
}

/// The lightest of a few noises on a failure's wrong bits alone that fail too. It is close to an instanton
/// where those bits are a codeword or a trapping set.
fn core(job: &Job, point: usize, start: &Start) -> Result<Option<Family>, Halted> {
    let (surface, kind) = (&**job.surface, job.surface.channel());
    if surface.hidden() > 0 || surface.samples() != surface.bits() {
        return Ok(None);
    }
    let own: Sparse = start
        .noise
        .iter()
        .copied()
        .filter(|(bit, _)| start.wrong_bits.binary_search(bit).is_ok())
        .collect();
    let even: Sparse = start.wrong_bits.iter().map(|&bit| (bit, 1.0)).collect();
    let shapes = [own, even].map(|shape| surface.point(&shape));
    let boosted = |value: f64, boost: f64| {
        if kind == ChannelKind::Bsc {
            2.0 * f64::from(value != 0.0)
        } else {
            boost * value
        }
    };
    let trial = |lane: usize| {
        shapes[lane / BOOSTS.len()]
            .iter()
            .map(move |&value| boosted(value, BOOSTS[lane % BOOSTS.len()]))
    };
    let mut failed = Vec::new();
    job.decoding(point, job.halt, |feeder| {
        feeder.decode(
            0..LANES as u64,
            |_, points| {
                (0..LANES).for_each(|lane| {
                    points
                        .iter_mut()
                        .zip(trial(lane))
                        .for_each(|(lanes, value)| lanes.0[lane] = value as f32)
                })
            },
            |lane, verdict| {
                failed.extend(
                    verdict
                        .failed
                        .then(|| (kind.weight(trial(lane as usize)), lane as usize)),
                )
            },
        )
    })?;
    Ok(failed
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
        .map(|(weight, lane)| Family {
            weight,
            noise: surface.noise(&trial(lane).collect::<Vec<_>>()),
            ..Family::default()
        }))
}

/// `None` if it would cost more than `allowance`.
fn descend(job: &Job, point: usize, noise: &[(u32, f64)], allowance: f64) -> Option<Family> {
    let (work, step) = (
        AtomicU64::new(0),
        STEP_DECODES * u64::from(job.surface.depth()),
    );
    let end = job.account.reading(0) + allowance;
    let late =
        || (job.halt)() || job.account.reading(work.fetch_add(step, Ordering::Relaxed)) > end;
    let found = (job.descend)(&*job.points[point].surface, noise, &late);
    job.account.charge(work.into_inner());
    found
}
