//! From the failures that the known instantons explain least to the instantons that are missing.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::family::{Catalogue, Family};
use super::job::{Job, Purpose};
use super::population::Population;
use super::proposal::{Failure, Proposal};
use crate::base::control::Halted;
use crate::base::lanes::LANES;
use crate::surface::ChannelKind;
use crate::surface::Law;
use crate::surface::Sparse;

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
const DRAWN: f64 = 256.0;
/// A failure is unexplained if its weight is this many times the FER.
const UNEXPLAINED: f64 = 30.0;
/// The factors that are tried on the noise of a failure's wrong bits, and on a noise of 1 there.
const BOOSTS: [f64; LANES / 2] = [1.001, 1.06, 1.13, 1.22, 1.35, 1.5, 1.75, 2.05];

/// Failures from annealing under the decoder of `point`, and their rough FER.
pub(super) struct Pool {
    pub point: usize,
    pub law: Law,
    pub fer: f64,
    pub failures: Population,
}

struct Start {
    noise: Sparse,
    wrong_bits: Vec<u32>,
}

/// Rounds alternate between annealing's failures, which show distant instantons, and the heaviest samples
/// of importance sampling, which show the neighbours of known ones.
pub(super) fn discover(
    job: &Job,
    catalogue: &mut Catalogue,
    mut pools: Vec<Pool>,
    allowance: f64,
) -> Result<(), Halted> {
    let reserve = job.account.left() - allowance;
    // A descent that got stuck far above all that matters has found nothing.
    let floor = pools
        .iter()
        .filter(|pool| pool.fer > 0.0)
        .max_by(|a, b| a.law.s2.total_cmp(&b.law.s2));
    let floor = floor.map(|pool| (pool.law, 2.0 * pool.fer.ln() - 10.0));
    let matters = |found: &Family| {
        found.converged || floor.is_none_or(|(law, bar)| law.ln_density(found.weight) > bar)
    };
    let (mut quiet, mut descending) = (0, true);
    for round in 0..MOST_ROUNDS {
        pools.retain(|pool| pool.failures.size() > 0);
        let can_draw = !catalogue.mixture.orbits.is_empty();
        if quiet >= PATIENCE || job.account.left() <= reserve || pools.is_empty() && !can_draw {
            break;
        }
        let (turn, count) = (
            round / 2 % pools.len().max(1),
            if descending { DESCENTS } else { GLANCES },
        );
        let (point, starts) = match pools.get_mut(turn).filter(|_| round % 2 == 0 || !can_draw) {
            Some(pool) => (pool.point, take_starts(job, catalogue, pool, count)?),
            None => {
                let point = job.points.len() - 1 - round / 2 % job.points.len();
                let (law, dimension) = (job.points[point].law, job.surface.dimension());
                let (size, stream) = (
                    Population::fitting(dimension, DRAWN),
                    job.stream(Purpose::Discovery, round),
                );
                let failures = Proposal::new(&catalogue.mixture, law).draw(dimension, size, stream);
                let mut pool = Pool {
                    point,
                    law,
                    fer: f64::INFINITY,
                    failures,
                };
                (point, take_starts(job, catalogue, &mut pool, DESCENTS)?)
            }
        };
        let follow = |start: &Start| {
            let core = core(job, point, start)?;
            let from = core.as_ref().map_or(&start.noise, |core| &core.noise);
            Ok((
                descending
                    .then(|| descend(job, point, from, DESCENT_SHARE * allowance))
                    .flatten(),
                core,
            ))
        };
        let ends: Vec<_> = starts
            .par_iter()
            .map(follow)
            .collect::<Result<_, Halted>>()?;
        // Where descents are too slow for the budget, cores alone make good shifts.
        descending &= ends.is_empty() || ends.iter().any(|(instanton, _)| instanton.is_some());
        let mut found: Vec<Family> = ends
            .into_iter()
            .filter_map(|(instanton, core)| instanton.or(core))
            .filter(matters)
            .collect();
        found.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        let s2 = job.decoders_differ.then_some(job.points[point].law.s2);
        quiet += 1;
        for family in found {
            if catalogue.learn(&**job.surface, job.deepest(), &Family { s2, ..family }) {
                quiet = 0;
            }
        }
    }
    Ok(())
}

/// Takes the most promising failures out of a pool. Among the unexplained, those with few wrong bits are
/// the likeliest to lie near a light instanton; among the others, those with the largest weights.
fn take_starts(
    job: &Job,
    catalogue: &Catalogue,
    pool: &mut Pool,
    count: usize,
) -> Result<Vec<Start>, Halted> {
    let proposal = Proposal::new(&catalogue.mixture, pool.law);
    let mut failures = job.decoding(pool.point, job.halt, |feeder| {
        proposal.examine(feeder, &pool.failures)
    })?;
    let size = |failure: &Failure| {
        if failure.weight > UNEXPLAINED * pool.fer {
            failure.wrong_bits.len()
        } else {
            usize::MAX
        }
    };
    failures.sort_by(|a, b| size(a).cmp(&size(b)).then(b.weight.total_cmp(&a.weight)));
    let rest: Vec<usize> = failures
        .drain(count.min(failures.len())..)
        .map(|failure| failure.index)
        .collect();
    let start = |failure: Failure| Start {
        noise: job.surface.noise(&pool.failures.point(failure.index)),
        wrong_bits: failure.wrong_bits,
    };
    let starts = failures.into_iter().map(start).collect();
    pool.failures = pool.failures.pick(&rest);
    Ok(starts)
}

/// The lightest of a few noises on a failure's wrong bits alone that fail too. It is close to an instanton
/// where those bits are a codeword or a trapping set.
fn core(job: &Job, point: usize, start: &Start) -> Result<Option<Family>, Halted> {
    let (surface, kind) = (&**job.surface, job.surface.channel());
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
            copies: None,
            converged: false,
            s2: None,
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
