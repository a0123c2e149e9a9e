//! The order of the stages of an estimate, and each one's share of the budget.
//!
//! A pilot tunes the annealing, and its first replicas scout. Descents from their failures complete the
//! instantons. Then come importance sampling, plain Monte Carlo as a check, and the rest of the annealing.

use rayon::prelude::*;

use super::Request;
use super::anneal::{Arrival, Effort, Path};
use super::budget::Budget;
use super::discover::{Pool, discover};
use super::family::Catalogue;
use super::job::{Job, Purpose};
use super::ledger::Ledger;
use super::pilot::Pilot;
use super::population::Population;
use super::proposal::{Proposal, SIZE_PER_ITERATION};
use super::replica;
use super::replica::{Division, Replicas};
use super::report::{Floor, Stage};
use crate::base::control::{Halt, Halted};
use crate::rate::monte_carlo::{Limits, MAX_FRAMES, Simulation, Tally};
use crate::rate::random::Stream;
use crate::surface::Law;

const PILOT_SHARE: f64 = 0.1;
/// Shares of what the pilot leaves.
const ANNEALING_SHARE: f64 = 0.6;
const DISCOVERY_SHARE: f64 = 0.1;
const SHIFT_SHARE: f64 = 0.2;
const SIMULATION_SHARE: f64 = 0.07;
/// The shares of the whole time at which the pilot and the scouts are cut short, for the others' sake.
const PILOT_DEADLINE: f64 = 0.4;
const SCOUT_DEADLINE: f64 = 0.8;
const SCOUTS: usize = 7;
/// The most failures that a replica of annealing keeps at a point.
const KEPT: usize = 96;
/// Shifted samples that measure a point's cost and its rough FER.
const TRIAL_SAMPLES: usize = 256;
/// What a slow core weighs in a second, in points times the size of the mixture.
const SIZE_PER_SECOND: f64 = 7e9;
const MOST_SAMPLES: f64 = 4e6;
/// Plain Monte Carlo checks each point that it can reach, to this many errors.
const CHECK_ERRORS: u64 = 400;

pub(super) fn run(job: &Job, request: &Request, publish: &(dyn Fn(Floor) + Sync)) -> Floor {
    let mut ledger = Ledger::new(job, request.families.len(), publish);
    // After a halt the report tells what is missing.
    let _ = run_stages(job, request, &mut ledger);
    ledger.report()
}

fn run_stages(job: &Job, request: &Request, ledger: &mut Ledger) -> Result<(), Halted> {
    let surface = &**job.surface;
    let mut catalogue = Catalogue::new(
        surface,
        job.deepest(),
        request.families,
        request.members,
        affordable(job),
        job.halt,
    );
    ledger.adopt(&catalogue);
    ledger.begin(Stage::Tuning);
    let mut pilots = fly_pilots(job);
    let budget = job.account.left();
    let annealing = Annealing::plan(job, &pilots, ANNEALING_SHARE * budget, ledger);

    ledger.begin(Stage::Annealing);
    let scouts = annealing.scout(&divisions(job, &Catalogue::default()), ledger);

    ledger.begin(Stage::Descending);
    let outcome = discover(
        job,
        &mut catalogue,
        pools(job, &scouts, &mut pilots),
        job.allowance(DISCOVERY_SHARE * budget),
    );
    ledger.adopt(&catalogue);
    outcome?;

    ledger.begin(Stage::Shifting);
    let mut divisions = divisions(job, &catalogue);
    if !catalogue.mixture.orbits.is_empty() {
        let allowance = job.allowance(if scouts.is_empty() {
            budget
        } else {
            SHIFT_SHARE * budget
        });
        let count = divide(job, &mut divisions, allowance, ledger)?;
        // The scouts' part has to follow the new caps before importance sampling adds its own.
        let weighed = scouts
            .par_iter()
            .map(|scout| weigh(job, &divisions, scout, job.halt))
            .collect::<Result<Vec<_>, _>>()?;
        ledger
            .evidence
            .iter_mut()
            .for_each(|evidence| evidence.annealed = Replicas::default());
        weighed
            .into_iter()
            .for_each(|replicas| record_annealed(ledger, replicas));
        shift(job, &divisions, (count, allowance), ledger)?;
    }

    ledger.begin(Stage::Simulating);
    simulate(
        job,
        &pilots,
        job.allowance(SIMULATION_SHARE * budget),
        ledger,
    );

    ledger.begin(Stage::Annealing);
    annealing.finish(&divisions, ledger)
}

/// The size of mixture at which importance sampling can still weigh 20,000 failures at each point.
fn affordable(job: &Job) -> usize {
    let sizes_per_cost = if job.account.is_timed() {
        SIZE_PER_SECOND
    } else {
        (SIZE_PER_ITERATION * job.surface.dimension()) as f64
    };
    let size = SHIFT_SHARE * job.account.left() * sizes_per_cost / (2e4 * job.points.len() as f64);
    size.clamp(1e5, 2e6) as usize
}

/// Each pilot, with a point that has its decoder.
fn fly_pilots(job: &Job) -> Vec<(usize, Pilot)> {
    let points: Vec<(usize, Law)> = job
        .points
        .iter()
        .map(|point| point.law)
        .enumerate()
        .collect();
    let groups: Vec<_> = points
        .chunks(if job.decoders_differ { 1 } else { points.len() })
        .collect();
    let allowance =
        PILOT_SHARE * job.account.left() / groups.len().max(job.account.parallelism()) as f64;
    let halt = || (job.halt)() || job.account.is_past(PILOT_DEADLINE);
    let fly = |points: &&[(usize, Law)]| {
        let (last, _) = points[points.len() - 1];
        let stream = job.stream(Purpose::Pilot, last);
        (
            last,
            job.decoding(last, &halt, |feeder| {
                Pilot::fly(feeder, points, stream, job.account, allowance)
            }),
        )
    };
    groups.par_iter().map(fly).collect()
}

/// The plan that every replica of annealing follows.
struct Annealing<'a> {
    job: &'a Job<'a>,
    /// Each with a point that has its decoder.
    paths: Vec<(usize, Path)>,
    effort: Effort,
    replicas: usize,
    scouts: usize,
}

impl<'a> Annealing<'a> {
    fn plan(job: &'a Job, pilots: &[(usize, Pilot)], allowance: f64, ledger: &mut Ledger) -> Self {
        let own = |(last, pilot): &(usize, Pilot)| std::iter::repeat(*last).zip(pilot.paths());
        let paths: Vec<(usize, Path)> = pilots.iter().flat_map(own).collect();
        let (replicas, cost) = job.plan(allowance);
        let effort = Effort::affordable(
            paths.iter().map(|(_, path)| path),
            cost,
            job.surface.dimension(),
        );
        for point in paths
            .iter()
            .flat_map(|(_, path)| &path.steps)
            .filter_map(|step| step.point)
        {
            ledger.evidence[point].patience = Some(effort.patience);
        }
        let scouts = if paths.is_empty() {
            0
        } else {
            SCOUTS.next_multiple_of(job.account.parallelism())
        };
        Self {
            job,
            paths,
            effort,
            replicas,
            scouts,
        }
    }

    fn replica(&self, stream: Stream, halt: Halt) -> Result<Vec<Arrival>, Halted> {
        let kept = Population::fitting(
            self.job.surface.dimension() * self.job.points.len(),
            KEPT as f64,
        );
        let mut arrivals = Vec::new();
        for (index, (point, path)) in (0..).zip(&self.paths) {
            let stream = stream.branch(index);
            arrivals.extend(self.job.decoding(*point, halt, |feeder| {
                path.anneal(feeder, self.effort, kept, stream)
            })?);
        }
        Ok(arrivals)
    }

    /// The first replicas, whose failures are kept.
    fn scout(&self, divisions: &[Division], ledger: &mut Ledger) -> Vec<Vec<Arrival>> {
        let (job, mut scouts) = (self.job, Vec::new());
        let halt = || (job.halt)() || job.account.is_past(SCOUT_DEADLINE);
        let make = |stream| {
            let arrivals = self.replica(stream, &halt)?;
            Ok((weigh(job, divisions, &arrivals, &halt)?, arrivals))
        };
        let _ = job.repeat(
            (Purpose::Anneal, 0..self.scouts),
            ANNEALING_SHARE * job.account.left(),
            make,
            |(replicas, arrivals)| {
                record_annealed(ledger, replicas);
                scouts.push(arrivals);
            },
        );
        scouts
    }

    fn finish(&self, divisions: &[Division], ledger: &mut Ledger) -> Result<(), Halted> {
        let job = self.job;
        let numbers = if self.paths.is_empty() {
            0..0
        } else {
            job.replicas(self.scouts, self.replicas)
        };
        let make = |stream| weigh(job, divisions, &self.replica(stream, job.halt)?, job.halt);
        job.repeat(
            (Purpose::Anneal, numbers),
            job.account.left(),
            make,
            |replicas| record_annealed(ledger, replicas),
        )
    }
}

fn weigh(
    job: &Job,
    divisions: &[Division],
    arrivals: &[Arrival],
    halt: Halt,
) -> Result<Vec<(usize, Replicas)>, Halted> {
    let weighed = |arrival: &Arrival| {
        let (point, mut replica) = (arrival.point, Replicas::one(job.surface.bits(), 0));
        job.decoding(point, halt, |feeder| {
            replica::weigh(feeder, &divisions[point], arrival, &mut replica)
        })?;
        Ok((point, replica))
    };
    arrivals.iter().map(weighed).collect()
}

fn record_annealed(ledger: &mut Ledger, replicas: Vec<(usize, Replicas)>) {
    replicas
        .into_iter()
        .for_each(|(point, replica)| ledger.evidence[point].annealed.join(replica));
    ledger.changed();
}

/// Failures to descend from. A scout that met a rare kind of failure has a high FER, so those come first.
fn pools(job: &Job, scouts: &[Vec<Arrival>], pilots: &mut [(usize, Pilot)]) -> Vec<Pool> {
    let mut pools = Vec::new();
    for point in (0..job.points.len())
        .rev()
        .step_by(job.points.len().div_ceil(3))
    {
        let mut arrivals: Vec<&Arrival> = scouts
            .iter()
            .flatten()
            .filter(|arrival| arrival.point == point)
            .collect();
        arrivals.sort_by(|a, b| b.fer.total_cmp(&a.fer));
        let pool = |arrival: &Arrival| Pool {
            point,
            law: job.points[point].law,
            fer: arrival.fer,
            failures: arrival.failures.clone(),
        };
        pools.extend(arrivals.into_iter().take(3).map(pool).enumerate());
    }
    let (point, pilot) = &mut pilots[pilots.len() - 1];
    pools.extend(pilot.failures.take().map(|(law, fer, failures)| {
        (
            1,
            Pool {
                point: *point,
                law,
                fer,
                failures,
            },
        )
    }));
    pools.sort_by_key(|&(rank, _)| rank);
    pools.into_iter().map(|(_, pool)| pool).collect()
}

/// Divisions that leave every failure to importance sampling.
fn divisions<'a>(job: &Job, catalogue: &'a Catalogue) -> Vec<Division<'a>> {
    let proposals = job
        .points
        .iter()
        .map(|point| Proposal::new(&catalogue.mixture, point.law));
    let families = catalogue.families.len();
    proposals
        .map(|proposal| Division {
            proposal,
            families,
            cap: f64::INFINITY,
            family_cap: f64::INFINITY,
            samples: TRIAL_SAMPLES,
        })
        .collect()
}

/// One replica of importance sampling at one point, and its cost.
fn shifted(
    job: &Job,
    point: usize,
    division: &Division,
    stream: Stream,
) -> Result<(Replicas, f64), Halted> {
    job.decoding(point, job.halt, |feeder| {
        let (start, mut replica) = (
            job.account.reading(0),
            Replicas::one(job.surface.bits(), division.families),
        );
        replica::shift(feeder, division, stream.branch(point as u64), &mut replica)?;
        Ok((replica, job.account.reading(feeder.work) - start))
    })
}

/// Sets the samples and the caps from a trial, and returns the replicas to plan for.
fn divide(
    job: &Job,
    divisions: &mut [Division],
    allowance: f64,
    ledger: &Ledger,
) -> Result<usize, Halted> {
    let trial = |(point, division)| {
        let (trial, cost) = shifted(job, point, division, job.stream(Purpose::Trial, 0))?;
        Ok((trial.alone().map_or(0.0, |mean| mean.value), cost))
    };
    let trials: Vec<(f64, f64)> = divisions
        .par_iter()
        .enumerate()
        .map(trial)
        .collect::<Result<_, Halted>>()?;
    let (count, cost) = job.plan(allowance);
    let samples = TRIAL_SAMPLES as f64 * cost / trials.iter().map(|trial| trial.1).sum::<f64>();
    let samples = samples.clamp(32.0, MOST_SAMPLES);
    for ((division, (trial, _)), evidence) in divisions.iter_mut().zip(trials).zip(&ledger.evidence)
    {
        division.samples = samples as usize;
        let Some(annealed) = evidence.annealed.alone() else {
            continue;
        };
        // The larger guess, since a cap too low would hand annealing the very failures that it misses.
        let (fer, all) = (annealed.value.max(trial), samples * count as f64);
        // At best, one sample at the cap moves the estimate by the variance that annealing will end with.
        let variance = annealed.relative_error().powi(2) * evidence.annealed.outcomes.len() as f64
            / count as f64;
        let (least, most) = (all.sqrt() / 4.0, all.sqrt() * 2.0);
        (division.cap, division.family_cap) =
            (fer * (all * variance).clamp(least, most), fer * most);
    }
    Ok(count)
}

fn shift(
    job: &Job,
    divisions: &[Division],
    (count, allowance): (usize, f64),
    ledger: &mut Ledger,
) -> Result<(), Halted> {
    let make = |stream| -> Result<Vec<Replicas>, Halted> {
        divisions
            .iter()
            .enumerate()
            .map(|(point, division)| Ok(shifted(job, point, division, stream)?.0))
            .collect()
    };
    job.repeat(
        (Purpose::Shift, job.replicas(0, count)),
        allowance,
        make,
        |replicas| {
            ledger
                .evidence
                .iter_mut()
                .zip(replicas)
                .for_each(|(evidence, replica)| evidence.shifted.join(replica));
            ledger.changed();
        },
    )
}

/// Plain Monte Carlo at the points that it can reach, as a check that shares no assumption.
fn simulate(job: &Job, pilots: &[(usize, Pilot)], allowance: f64, ledger: &mut Ledger) {
    let reserve = job.account.left() - allowance;
    for (index, point) in job.points.iter().enumerate() {
        let Some(fer) = ledger.evidence[index]
            .annealed
            .alone()
            .map(|annealed| annealed.value.min(1.0))
        else {
            continue;
        };
        let (allowance, frame_cost) = (
            job.account.left() - reserve,
            pilots[index.min(pilots.len() - 1)].1.frame_cost(fer),
        );
        let (frames, seconds) = match job.account.budget {
            Budget::Seconds(_) => (MAX_FRAMES, allowance / job.account.threads as f64),
            Budget::Work(_) => ((allowance / frame_cost) as u64, f64::INFINITY),
        };
        if fer * allowance / frame_cost >= 3.0
            && let limits = (Limits {
                errors: CHECK_ERRORS,
                frames,
                seconds,
            })
            && let Ok(simulation) = Simulation::new(
                job.surface,
                vec![Tally::new(point.law.s2)],
                job.seed,
                limits,
            )
        {
            simulation.run(job.account.threads, job.halt);
            let measured = simulation.tallies()[0].measured(point.snr, job.surface.bits());
            job.account.charge(
                (measured.frames as f64 * (measured.mean_iterations.unwrap_or(0.0) + 1.0)) as u64,
            );
            ledger.evidence[index].simulated =
                Some(measured).filter(|measured| measured.frames > 0);
            ledger.changed();
        }
    }
}
