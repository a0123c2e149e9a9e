//! Population annealing, which needs no list of weak places: its pilot, its plan and its replicas.

mod mean;
mod path;
mod pilot;
mod walk;

use rayon::prelude::*;

use super::job::{Job, Purpose};
use super::population::Population;
use crate::base::control::{Halt, Halted};
use crate::rate::random::Stream;
use crate::surface::Law;
pub(super) use mean::{mean_failure, round_signs, shared_part};
pub(super) use path::Arrival;
use path::{Effort, Path};
use pilot::Pilot;

/// The least share of the wanted moves that is trusted to mix.
pub(super) const LEAST_MIXING: f64 = 0.3;
/// A pilot is cut short at this multiple of its allowance.
const PILOT_OVERRUN: f64 = 2.5;
/// The most failures that a replica keeps at a point.
const KEPT: f64 = 96.0;
/// The points, and the scouts at each, whose failures are descended from.
const POOL_POINTS: usize = 3;
const POOL_SCOUTS: usize = 3;

/// Failures from annealing under the decoder of `point`, and their rough FER.
pub(super) struct Pool {
    pub point: usize,
    pub law: Law,
    pub fer: f64,
    pub failures: Population,
}

/// What the pilots have learnt. Each path comes with a point that has its decoder.
#[derive(Default)]
pub(super) struct Routes {
    paths: Vec<(usize, Path)>,
    /// The failures with which the deepest pilot ended.
    pub pool: Option<Pool>,
}

/// What every replica follows.
pub(super) struct Plan {
    paths: Vec<(usize, Path)>,
    effort: Effort,
}

impl Routes {
    /// Runs the pilots through the points up to `last`.
    pub fn explore(job: &Job, last: usize, allowance: f64) -> Self {
        let points = job.points[..=last].iter().map(|point| point.law);
        let points: Vec<(usize, Law)> = points.enumerate().collect();
        let per_decoder = if job.decoders_differ { 1 } else { points.len() };
        let groups: Vec<_> = points.chunks(per_decoder).collect();
        let each = allowance / groups.len().max(job.account.parallelism()) as f64;
        let deadline = job.account.after(PILOT_OVERRUN * allowance);
        let halt = || (job.halt)() || job.account.is_late(deadline);
        let run = |points: &&[(usize, Law)]| {
            let (last, _) = points[points.len() - 1];
            let stream = job.stream(Purpose::Pilot, last);
            let pilot = job.decoding(last, &halt, |feeder| {
                Pilot::run(feeder, points, stream, job.account, each)
            });
            (last, pilot)
        };
        let mut routes = Self::default();
        for (point, mut pilot) in groups.par_iter().map(run).collect::<Vec<_>>() {
            routes
                .paths
                .extend(pilot.paths().into_iter().map(|path| (point, path)));
            let pool = pilot.failures.take().map(|(law, fer, failures)| Pool {
                point,
                law,
                fer,
                failures,
            });
            routes.pool = pool.or(routes.pool);
        }
        routes
    }

    /// The plan through the points up to `last`, for a replica of this cost.
    pub fn plan(&self, job: &Job, last: usize, cost: f64) -> Option<Plan> {
        let cut = |(point, path): &(usize, Path)| Some((*point, path.until(last)?));
        let paths: Vec<(usize, Path)> = self.paths.iter().filter_map(cut).collect();
        let all = paths.iter().map(|(_, path)| path);
        let effort = Effort::affordable(all, cost, job.surface.dimension());
        (!paths.is_empty()).then_some(Plan { paths, effort })
    }
}

impl Plan {
    /// The share of the wanted moves that is made on the way to a point: infinite if plain sampling reaches
    /// it, and `None` if nothing does.
    pub fn mixing(&self, point: usize) -> Option<f64> {
        self.paths.iter().find_map(|(_, path)| {
            if path.point == Some(point) {
                return Some(f64::INFINITY);
            }
            let end = path
                .steps
                .iter()
                .position(|step| step.point == Some(point))?;
            let thoroughness = path.steps[..=end].iter().map(|step| step.thoroughness);
            Some(self.effort.patience * thoroughness.sum::<f64>() / (end + 1) as f64)
        })
    }

    /// The most that a kind of failure can add at a point if one replica is unlikely to start with any of it.
    /// No rate falls more slowly than that of the `lightest` instanton.
    pub fn unseen(&self, job: &Job, point: usize, lightest: f64) -> Option<f64> {
        let leads_there = |path: &&Path| {
            path.point == Some(point) || path.steps.iter().any(|step| step.point == Some(point))
        };
        let path = self.paths.iter().map(|(_, path)| path).find(leads_there)?;
        let ln_fall = job.points[point].law.ln_density(lightest) - path.law.ln_density(lightest);
        Some(path.fer / self.effort.size as f64 * ln_fall.exp())
    }

    /// The number of points in a population.
    pub fn size(&self) -> usize {
        self.effort.size
    }

    pub fn replica(&self, job: &Job, stream: Stream, halt: Halt) -> Result<Vec<Arrival>, Halted> {
        let kept = Population::fitting(job.surface.dimension() * job.points.len(), KEPT);
        let mut arrivals = Vec::new();
        for (index, (point, path)) in (0..).zip(&self.paths) {
            let stream = stream.branch(index);
            arrivals.extend(job.decoding(*point, halt, |feeder| {
                path.anneal(feeder, self.effort, kept, stream)
            })?);
        }
        Ok(arrivals)
    }
}

/// Failures to descend from. A scout that met a rare kind of failure has a high FER, so those come first.
pub(super) fn pools(job: &Job, scouts: &[Arrival]) -> Vec<Pool> {
    let mut pools = Vec::new();
    let points = (0..job.points.len()).rev();
    for point in points.step_by(job.points.len().div_ceil(POOL_POINTS)) {
        let mut arrivals: Vec<&Arrival> = scouts
            .iter()
            .filter(|arrival| arrival.point == point)
            .collect();
        arrivals.sort_by(|a, b| b.fer.total_cmp(&a.fer));
        let pool = |arrival: &Arrival| Pool {
            point,
            law: job.points[point].law,
            fer: arrival.fer,
            failures: arrival.failures.clone(),
        };
        pools.extend(arrivals.into_iter().take(POOL_SCOUTS).map(pool).enumerate());
    }
    pools.sort_by_key(|&(rank, _)| rank);
    pools.into_iter().map(|(_, pool)| pool).collect()
}
