//! Error rates beyond Monte Carlo's reach: the order of the stages, and each one's share of the budget.

mod anneal;
mod budget;
mod discover;
mod family;
mod mixture;
mod pilot;
mod population;
mod proposal;
mod replica;
mod report;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::conveyor::{Conveyor, Halt, Halted};
use super::law::Law;
use super::random::Stream;
use super::simulate::{Limits, MAX_FRAMES, Simulation, Tally};
use super::{Snr, thread_count};
use crate::input::SettingError;
use crate::problem::{Sparse, Surface};
use anneal::{Effort, Path};
use budget::Account;
pub(crate) use budget::Budget;
use discover::Pool;
use family::Catalogue;
pub(crate) use family::Family;
use pilot::Pilot;
use proposal::{Proposal, SIZE_PER_ITERATION};
use replica::{Division, Replicas};
use report::Evidence;
pub(crate) use report::{Estimate, Floor, Stage, Warning};

/// Each stage's share of what the stages before it have left. Annealing takes the rest.
const PILOT_SHARE: f64 = 0.15;
const DISCOVERY_SHARE: f64 = 0.12;
const SHIFT_SHARE: f64 = 0.3;
const SIMULATION_SHARE: f64 = 0.12;
/// A pilot is cut short when this share of the whole time has passed.
const PILOT_DEADLINE: f64 = 0.4;
/// The replicas that a stage plans for. It makes more if they turn out cheap.
const REPLICAS: usize = 20;
/// Bounds on the budget of one stage and of one replica, so that a run without end still shows results.
const LONGEST_STAGE: f64 = 3600.0;
const LONGEST_REPLICA: f64 = 300.0;
/// Shifted samples that measure a point's cost and its rough FER.
const TRIAL_SAMPLES: usize = 256;
const MOST_SAMPLES: f64 = 4e6;
const MOST_REPLICAS: usize = 10_000;
/// Plain Monte Carlo checks each point that it can reach, to this many errors.
const CHECK_ERRORS: u64 = 400;

/// How much to spend on an estimate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FloorSettings {
    pub budget: Budget,
    pub seed: u64,
    /// 0 means every core that this process may use.
    pub threads: usize,
}

/// Takes a failing noise down to its instanton, and may give up when its last argument says so.
pub(crate) type Descend<'a> = &'a (dyn Fn(&dyn Surface, &[(u32, f64)], Halt) -> Option<Family> + Sync);

/// A curve to estimate.
pub(crate) struct Request<'a> {
    pub surface: &'a Arc<dyn Surface>,
    /// Not empty, and all different.
    pub points: &'a [Snr],
    /// The leaderboard, which may be empty, and any other members of its families.
    pub families: &'a [Family],
    pub members: &'a [Sparse],
    pub descend: Descend<'a>,
    pub settings: FloorSettings,
}

/// Estimates a curve. `publish` gets the results so far, and `halt` ends the work early with those.
pub(crate) fn floor(
    request: &Request,
    halt: Halt,
    publish: &(dyn Fn(Floor) + Sync),
) -> Result<Floor, SettingError> {
    let Request { surface, descend, settings, .. } = *request;
    let threads = thread_count(settings.threads);
    let account = Account::open(settings.budget, threads);
    let point = |(place, &snr): (usize, &Snr)| {
        let own = surface.at_s2(snr.s2)?;
        let law = Law { kind: surface.channel(), s2: snr.s2 };
        Ok(Point {
            place,
            snr,
            law,
            own_decoder: own.is_some(),
            surface: own.unwrap_or_else(|| surface.clone()),
        })
    };
    let mut points: Vec<Point> =
        request.points.iter().enumerate().map(point).collect::<Result<_, SettingError>>()?;
    points.sort_by(|a, b| a.snr.s2.total_cmp(&b.snr.s2));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        SettingError::new("search.threads", format!("cannot be {threads}: {error}"), "use fewer threads")
    })?;
    let halt = || halt() || account.is_past(1.0);
    let job = Job { surface, points, descend, seed: settings.seed, threads, account: &account, halt: &halt };
    Ok(pool.install(|| job.run(request, publish)))
}

struct Point {
    /// Its place in the request.
    place: usize,
    snr: Snr,
    law: Law,
    surface: Arc<dyn Surface>,
    /// Whether the decoder depends on s², so that the point needs an annealing of its own.
    own_decoder: bool,
}

/// What no stage changes.
struct Job<'a> {
    surface: &'a Arc<dyn Surface>,
    /// Ascending in s².
    points: Vec<Point>,
    descend: Descend<'a>,
    seed: u64,
    threads: usize,
    account: &'a Account,
    halt: Halt<'a>,
}

/// Starts from 1, since a simulation's streams are labelled with the bits of s², which may be 0.
#[derive(Clone, Copy)]
enum Purpose {
    Pilot = 1,
    Discovery,
    Trial,
    Shift,
    Anneal,
}

/// A pilot, and the last of the points whose decoder it used.
type Flown = (usize, Pilot);

/// The results so far.
struct Ledger<'a> {
    points: &'a [Point],
    account: &'a Account,
    catalogue: &'a Catalogue,
    known: usize,
    bit_classes: &'a [u32],
    evidence: Vec<Evidence>,
    publish: &'a (dyn Fn(Floor) + Sync),
    published: Option<(Stage, Instant)>,
}

impl Ledger<'_> {
    fn report(&self, stage: Stage) -> Floor {
        let estimate = |(point, evidence): (&Point, &Evidence)| {
            evidence.estimate(point.snr, self.catalogue.sum(point.law), self.bit_classes)
        };
        let mut points: Vec<_> = self.points.iter().zip(&self.evidence).collect();
        points.sort_by_key(|(point, _)| point.place);
        let points = points.into_iter().map(estimate).collect();
        Floor {
            points,
            families: self.catalogue.families.clone(),
            known: self.known,
            stage,
            spent: self.account.spent(),
        }
    }

    fn announce(&mut self, stage: Stage) {
        if self.published.is_none_or(|(last, at)| last != stage || at.elapsed() > Duration::from_millis(250))
        {
            (self.publish)(self.report(stage));
            self.published = Some((stage, Instant::now()));
        }
    }
}

impl Job<'_> {
    fn stream(&self, purpose: Purpose, index: usize) -> Stream {
        Stream::new(self.seed).branch(purpose as u64).branch(index as u64)
    }

    fn deepest(&self) -> Law {
        self.points[self.points.len() - 1].law
    }

    /// A stage's budget for all threads together.
    fn allowance(&self, share: f64) -> f64 {
        let most = if self.account.is_timed() { LONGEST_STAGE * self.threads as f64 } else { f64::MAX };
        (share * self.account.left()).min(most)
    }

    fn run(&self, request: &Request, publish: &(dyn Fn(Floor) + Sync)) -> Floor {
        let (surface, bit_classes) = (&**self.surface, &self.surface.bit_classes());
        let mut catalogue =
            Catalogue::new(surface, self.deepest(), request.families, request.members, self.affordable());
        let ledger = |catalogue| Ledger {
            points: &self.points,
            account: self.account,
            catalogue,
            known: request.families.len(),
            bit_classes,
            evidence: vec![Evidence::default(); self.points.len()],
            publish,
            published: None,
        };
        let nothing = Catalogue::default();
        let blank = ledger(&nothing).report(Stage::Tuning);
        publish(blank.clone());
        let mut pilots = self.fly_pilots();

        publish(Floor { stage: Stage::Descending, ..blank });
        let pools = pilots.iter_mut().rev().flat_map(|&mut (point, ref mut pilot)| {
            pilot.failures.drain(..).rev().map(move |(law, population)| Pool { point, law, population })
        });
        // After a halt every later stage ends at once, and the report tells what is missing.
        let _ = discover::discover(self, &mut catalogue, pools.collect(), DISCOVERY_SHARE);
        catalogue.count_copies(surface, self.halt);

        let mut ledger = ledger(&catalogue);
        let _ = self.sample(&pilots, &mut ledger);
        ledger.report(Stage::Annealing)
    }

    /// The size of mixture at which importance sampling can still weigh some ten thousand failures a point.
    fn affordable(&self) -> usize {
        let sizes_per_cost = if self.account.is_timed() {
            2e10
        } else {
            (SIZE_PER_ITERATION * self.surface.dimension()) as f64
        };
        let size = 0.2 * self.account.left() * sizes_per_cost / (1e4 * self.points.len() as f64);
        size.clamp(1e5, 4e6) as usize
    }

    fn fly_pilots(&self) -> Vec<Flown> {
        let points: Vec<(usize, Law)> = self.points.iter().map(|point| point.law).enumerate().collect();
        let groups =
            points.chunks(if self.points[0].own_decoder { 1 } else { points.len() }).collect::<Vec<_>>();
        let allowance =
            PILOT_SHARE * self.account.left() / groups.len().max(self.account.parallelism()) as f64;
        let halt = || (self.halt)() || self.account.is_past(PILOT_DEADLINE);
        let fly = |points: &&[(usize, Law)]| {
            let last = points[points.len() - 1].0;
            let mut conveyor = Conveyor::new(&*self.points[last].surface, &halt);
            let pilot =
                Pilot::fly(&mut conveyor, points, self.stream(Purpose::Pilot, last), self.account, allowance);
            self.account.charge(conveyor.work);
            (last, pilot)
        };
        groups.par_iter().map(fly).collect()
    }

    fn sample(&self, pilots: &[Flown], ledger: &mut Ledger) -> Result<(), Halted> {
        let mut guesses = vec![None; self.points.len()];
        for (_, pilot) in pilots {
            pilot
                .guesses
                .iter()
                .for_each(|&(point, fer)| guesses[point] = Some((fer, pilot.frame_cost(fer.min(1.0)))));
        }
        let paths: Vec<(usize, Vec<Path>)> =
            pilots.iter().map(|(last, pilot)| (*last, pilot.paths())).collect();
        let annealable = paths.iter().any(|(_, paths)| !paths.is_empty());
        ledger.announce(Stage::Shifting);
        let divisions = self.shift(&guesses, if annealable { SHIFT_SHARE } else { 0.95 }, ledger)?;
        ledger.announce(Stage::Simulating);
        self.simulate(&guesses, ledger);
        ledger.announce(Stage::Annealing);
        if annealable { self.anneal(&paths, &divisions, ledger) } else { Ok(()) }
    }

    fn empty_replica(&self, catalogue: &Catalogue) -> Replicas {
        Replicas::one(self.surface.bits(), catalogue.families.len())
    }

    /// The replicas to plan for, and the cost of each.
    fn plan(&self, allowance: f64) -> (usize, f64) {
        let count = REPLICAS.next_multiple_of(self.account.parallelism());
        let most = if self.account.is_timed() { LONGEST_REPLICA } else { f64::MAX };
        (count, (allowance / count as f64).min(most))
    }

    /// Importance sampling. `guesses` are the pilots' FERs, with the cost of a plain frame.
    fn shift<'a>(
        &self,
        guesses: &[Option<(f64, f64)>],
        share: f64,
        ledger: &mut Ledger<'a>,
    ) -> Result<Vec<Division<'a>>, Halted> {
        let catalogue = ledger.catalogue;
        let division = |point: &Point| Division {
            proposal: Proposal::new(&catalogue.mixture, point.law),
            cap: f64::INFINITY,
            samples: TRIAL_SAMPLES,
        };
        let mut divisions: Vec<Division> = self.points.iter().map(division).collect();
        if catalogue.mixture.orbits.is_empty() {
            return Ok(divisions);
        }
        let replica = |point: usize, division: &Division, stream: Stream| {
            let (mut conveyor, start) =
                (Conveyor::new(&*self.points[point].surface, self.halt), self.account.reading(0));
            let mut replica = self.empty_replica(catalogue);
            replica::shift(&mut conveyor, division, stream.branch(point as u64), &mut replica)?;
            self.account.charge(conveyor.work);
            Ok((replica, self.account.reading(conveyor.work) - start))
        };
        let trial = |(point, division)| {
            let (trial, cost) = replica(point, division, self.stream(Purpose::Trial, 0))?;
            Ok((trial.outcomes[0].alone.frames, cost))
        };
        let trials: Vec<(f64, f64)> =
            divisions.par_iter().enumerate().map(trial).collect::<Result<_, Halted>>()?;
        let allowance = self.allowance(share);
        let (count, cost) = self.plan(allowance);
        let samples = TRIAL_SAMPLES as f64 * cost / trials.iter().map(|trial| trial.1).sum::<f64>();
        let samples = samples.clamp(32.0, MOST_SAMPLES);
        for ((division, (trial, _)), guess) in divisions.iter_mut().zip(trials).zip(guesses) {
            // The larger guess, since a cap too low would hand annealing the very failures that it misses.
            division.cap = guess.map_or(f64::INFINITY, |(fer, _)| fer.max(trial))
                * 2.0
                * (samples * count as f64).sqrt();
            division.samples = samples as usize;
        }
        let whole = |stream| {
            divisions
                .iter()
                .enumerate()
                .map(|(point, division)| Ok(replica(point, division, stream)?.0))
                .collect()
        };
        self.repeat(Purpose::Shift, (count, allowance), whole, |replicas| {
            ledger
                .evidence
                .iter_mut()
                .zip(replicas)
                .for_each(|(evidence, replica)| evidence.shifted.join(replica));
            ledger.announce(Stage::Shifting);
        })?;
        Ok(divisions)
    }

    /// Plain Monte Carlo at the points that it can reach, as a check that shares no assumption.
    fn simulate(&self, guesses: &[Option<(f64, f64)>], ledger: &mut Ledger) {
        let reserve = self.account.left() - self.allowance(SIMULATION_SHARE);
        for (index, point) in self.points.iter().enumerate() {
            let allowance = self.account.left() - reserve;
            let Some((fer, frame_cost)) = guesses[index] else { continue };
            if fer * allowance / frame_cost < 3.0 {
                continue;
            }
            let (frames, seconds) = match self.account.budget {
                Budget::Seconds(_) => (MAX_FRAMES, allowance / self.threads as f64),
                Budget::Work(_) => ((allowance / frame_cost) as u64, f64::INFINITY),
            };
            let limits = Limits { errors: CHECK_ERRORS, frames, seconds };
            let Ok(simulation) =
                Simulation::new(self.surface, vec![Tally::new(point.law.s2)], self.seed, limits)
            else {
                continue;
            };
            simulation.run(self.threads, self.halt);
            let measured = simulation.tallies()[0].measured(point.snr, self.surface.bits());
            self.account
                .charge((measured.frames as f64 * (measured.mean_iterations.unwrap_or(0.0) + 1.0)) as u64);
            ledger.evidence[index].simulated = Some(measured).filter(|measured| measured.frames > 0);
            ledger.announce(Stage::Simulating);
        }
    }

    fn anneal(
        &self,
        paths: &[(usize, Vec<Path>)],
        divisions: &[Division],
        ledger: &mut Ledger,
    ) -> Result<(), Halted> {
        let (catalogue, all) = (ledger.catalogue, || paths.iter().flat_map(|(_, paths)| paths));
        let (count, cost) = self.plan(self.account.left());
        let effort = Effort::affordable(all(), 0.9 * cost, self.surface.dimension());
        for point in all().flat_map(|path| &path.steps).filter_map(|step| step.point) {
            ledger.evidence[point].patience = Some(effort.patience);
        }
        let whole = |mut stream: Stream| {
            let mut replicas = vec![Replicas::default(); self.points.len()];
            for (last, paths) in paths {
                let mut conveyor = Conveyor::new(&*self.points[*last].surface, self.halt);
                for path in paths {
                    path.points().for_each(|point| replicas[point] = self.empty_replica(catalogue));
                    stream = stream.branch(0);
                    replica::anneal(
                        &mut conveyor,
                        (path, effort),
                        divisions,
                        stream.branch(1),
                        &mut replicas,
                    )?;
                }
                self.account.charge(conveyor.work);
            }
            Ok(replicas)
        };
        self.repeat(Purpose::Anneal, (count, self.account.left()), whole, |replicas| {
            ledger
                .evidence
                .iter_mut()
                .zip(replicas)
                .for_each(|(evidence, replica)| evidence.annealed.join(replica));
            ledger.announce(Stage::Annealing);
        })
    }

    /// Makes replicas, a wave at a time, and hands them over in order: `count` of them under a budget of
    /// work, and otherwise as many as fit in `allowance`.
    fn repeat(
        &self,
        purpose: Purpose,
        (count, allowance): (usize, f64),
        make: impl Fn(Stream) -> Result<Vec<Replicas>, Halted> + Sync,
        mut take: impl FnMut(Vec<Replicas>),
    ) -> Result<(), Halted> {
        let (timed, start) = (self.account.is_timed(), self.account.seconds());
        let most = if timed { MOST_REPLICAS } else { count };
        for first in (0..most).step_by(self.threads) {
            // A replica that the deadline cuts off is wasted, and would select for the cheap ones.
            let spent = (self.account.seconds() - start) * self.threads as f64;
            if timed && first > 0 && spent * (1.0 + self.threads as f64 / first as f64) > allowance {
                break;
            }
            let wave = (first..most.min(first + self.threads)).into_par_iter();
            let wave: Vec<_> = wave.map(|index| make(self.stream(purpose, index))).collect();
            let halted = wave.iter().any(Result::is_err);
            wave.into_iter().flatten().for_each(&mut take);
            if halted {
                return Err(Halted);
            }
        }
        Ok(())
    }
}
