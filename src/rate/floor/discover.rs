//! Descents from the failures that the known instantons explain least, to find those that are missing.

use rayon::prelude::*;

use super::Job;
use super::family::{Catalogue, Family};
use super::population::Population;
use super::proposal::Proposal;
use crate::rate::conveyor::{Conveyor, Halted};
use crate::rate::law::Law;

const MOST_ROUNDS: usize = 48;
/// Rounds without news after which it ends.
const PATIENCE: usize = 6;
const DESCENTS: usize = 8;
/// Shifted samples in a round that draws its own.
const DRAWN: f64 = 256.0;
/// The work that one descent is taken to cost, in decodes of the full depth.
const DESCENT_DECODES: u64 = 100;

/// Failures from annealing, at one point of the curve or before it.
pub(super) struct Pool {
    pub point: usize,
    pub law: Law,
    pub population: Population,
}

/// Rounds alternate between annealing's failures, which show distant instantons, and the heaviest samples
/// of importance sampling, which show the neighbours of known ones.
pub(super) fn discover(
    job: &Job,
    catalogue: &mut Catalogue,
    mut pools: Vec<Pool>,
    share: f64,
) -> Result<(), Halted> {
    let (reserve, dimension) = ((1.0 - share) * job.account.left(), job.surface.dimension());
    let mut quiet = 0;
    for round in 0..MOST_ROUNDS {
        if quiet >= PATIENCE || job.account.left() <= reserve {
            break;
        }
        let drawn;
        let turn = round / 2 % pools.len().max(1);
        let pool = pools.get_mut(turn).filter(|_| round % 2 == 0 || catalogue.mixture.orbits.is_empty());
        let point =
            pool.as_ref().map_or(job.points.len() - 1 - round / 2 % job.points.len(), |pool| pool.point);
        let (surface, law) =
            (&job.points[point].surface, pool.as_ref().map_or(job.points[point].law, |pool| pool.law));
        let proposal = Proposal::new(&catalogue.mixture, law);
        let population = match &pool {
            Some(pool) => &pool.population,
            None if catalogue.mixture.orbits.is_empty() => break,
            None => {
                let size = Population::fitting(dimension, DRAWN);
                drawn = proposal.draw(dimension, size, job.stream(super::Purpose::Discovery, round));
                &drawn
            }
        };
        let mut conveyor = Conveyor::new(&**surface, job.halt);
        let mut failures = proposal.examine(&mut conveyor, population)?;
        failures.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let places: Vec<usize> = failures.iter().map(|failure| failure.index).collect();
        let (chosen, rest) = places.split_at(DESCENTS.min(places.len()));
        let starts: Vec<_> = chosen.iter().map(|&index| surface.noise(&population.point(index))).collect();
        if let Some(pool) = pool {
            pool.population = pool.population.pick(rest);
        }
        pools.retain(|pool| pool.population.size() > 0);
        job.account
            .charge(conveyor.work + starts.len() as u64 * DESCENT_DECODES * u64::from(surface.depth()));

        let late = || (job.halt)() || job.account.left() <= reserve && job.account.is_timed();
        let descend = |start: &Vec<_>| if late() { None } else { (job.descend)(&**surface, start, &late) };
        let found: Vec<Family> = starts.par_iter().filter_map(descend).collect();
        let s2 = job.points[point].own_decoder.then_some(job.points[point].law.s2);
        quiet += 1;
        for family in found {
            if catalogue.learn(&**job.surface, job.deepest(), &Family { s2, ..family }) {
                quiet = 0;
            }
        }
    }
    Ok(())
}
