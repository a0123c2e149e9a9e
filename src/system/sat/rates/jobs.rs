//! The measurements of one call: which methods run at which density, and for how long.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::ensemble::Ensemble;
use super::evidence::Evidence;
use super::sum::{Batch, Listed};
use super::workers::{self, Series};
use super::{cores, count, thinning};
use crate::base::control::{Halt, Halted};
use crate::base::hash::fnv1a;
use crate::system::sat::formula::{Formula, Size};
use crate::system::sat::settings::SatSettings;

/// Each method's claim on the time of a point. A job has it once for every point that it serves.
const COUNT_CLAIM: f64 = 2.0;
const SUM_CLAIM: f64 = 0.7;
const CORES_CLAIM: f64 = 6.0;
const THINNING_CLAIM: f64 = 5.0;
/// From this many variables on, a floor counts only where large cores may occur: too few formulas would be
/// solved to check anything else.
const LARGE_VARIABLES: u64 = 100_000;
/// With this many failures a count is good to 3%, and ends.
const PLENTY_OF_FAILURES: u64 = 5000;
/// With this many, the rare-event methods keep only a share of their claim.
const ENOUGH_FAILURES: u64 = 30;
const COUNTED_SHARE: f64 = 0.05;
/// The annealing over cores serves the densities up to this one apart from the others, where a replica takes
/// far longer.
const SPARSE_DENSITY: f64 = 1.0;
/// Below this chance of a large core, whole formulas have nothing to add.
const NO_LARGE_CORES: f64 = 1e-30;

/// What a call wants.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// Counts alone, each up to so many failures or formulas.
    Count { failures: u64, frames: u64 },
    /// Every method, until the time is up or until the solver has been given this many literals.
    Floor { work: Option<f64> },
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Count,
    Sum,
    Cores,
    Thinning,
}

struct Job {
    method: Method,
    /// The points that it serves, densest first. Only thinning and the annealing over cores have several.
    points: Vec<usize>,
    /// The first formula or task that earlier calls have not used.
    first: u64,
    claim: f64,
}

pub(super) enum Outcome {
    Count(count::Chunk),
    Sum(Batch),
    /// For each point; and the literals that the solver was given.
    Cores(Vec<CoreWeights>, u64),
    Thinning(thinning::Replica),
}

/// One replica's chance of each kind of failing core.
#[derive(Default)]
pub(super) struct CoreWeights {
    listed: f64,
    unlisted: f64,
    /// Those of either kind that are nearly too large for the annealing.
    outsized: f64,
}

struct Progress {
    points: Vec<Evidence>,
    /// The literals that each job has given the solver.
    work: Vec<f64>,
}

/// Measurements in progress, which another thread may look at.
pub(crate) struct Campaign<'a> {
    ensembles: Vec<Ensemble>,
    listed: &'a Listed,
    seed: u64,
    goal: Goal,
    jobs: Vec<Job>,
    progress: Mutex<Progress>,
}

impl<'a> Campaign<'a> {
    /// Carries on from `points`, which have one seed.
    pub fn new(
        settings: SatSettings,
        points: Vec<Evidence>,
        listed: &'a Listed,
        goal: Goal,
    ) -> Self {
        let ensembles: Vec<Ensemble> = points
            .iter()
            .map(|point| Ensemble::new(settings, point.density))
            .collect();
        let mut jobs = match goal {
            Goal::Floor { .. } => rare_event_jobs(&ensembles, &points, listed),
            Goal::Count { .. } => Vec::new(),
        };
        jobs.extend(counting_jobs(&ensembles, &points, goal));
        Self {
            ensembles,
            listed,
            seed: points.first().map_or(0, |point| point.seed),
            goal,
            progress: Mutex::new(Progress {
                points,
                work: vec![0.0; jobs.len()],
            }),
            jobs,
        }
    }

    pub fn run(&self, threads: usize, seconds: f64, halt: Halt) {
        workers::work(self, threads, seconds, halt);
    }

    pub fn evidence(&self) -> Vec<Evidence> {
        self.progress().points.clone()
    }

    /// Whether every count has met its goal.
    pub fn is_done(&self) -> bool {
        self.claims().iter().all(|&claim| claim == 0.0)
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn most_failures_and_frames(&self) -> (u64, u64) {
        match self.goal {
            Goal::Count { failures, frames } => (failures, frames),
            Goal::Floor { .. } => (PLENTY_OF_FAILURES, u64::MAX),
        }
    }

    fn claim(&self, series: usize, progress: &Progress) -> f64 {
        let job = &self.jobs[series];
        let (most_failures, most_frames) = self.most_failures_and_frames();
        let mut counts = job
            .points
            .iter()
            .map(|&point| &progress.points[point].count);
        let all_claims: f64 = self.jobs.iter().map(|job| job.claim).sum();
        let has_worked = |work: f64| progress.work[series] >= work * job.claim / all_claims;
        match (job.method, self.goal) {
            (_, Goal::Floor { work: Some(work) }) if has_worked(work) => 0.0,
            (Method::Count, _)
                if counts.clone().all(|count| {
                    count.failures >= most_failures || count.frames >= most_frames
                }) =>
            {
                0.0
            }
            (Method::Count, _) => job.claim,
            _ if counts.all(|count| count.failures >= ENOUGH_FAILURES) => COUNTED_SHARE * job.claim,
            _ => job.claim,
        }
    }

    /// Random numbers of their own for each method, set of points and task. Without the points, thinning
    /// would repeat a replica when a later call asks for other densities.
    fn rng(&self, job: &Job, task: u64) -> ChaCha8Rng {
        let clauses_at = |&point: &usize| self.ensembles[point].clauses;
        let clauses: Vec<u64> = job.points.iter().map(clauses_at).collect();
        let salt = fnv1a(format!("{:?} {clauses:?}", job.method).as_bytes());
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed ^ salt);
        rng.set_stream(job.first + task);
        rng
    }

    fn sort_cores(&self, ensemble: &Ensemble, cores: &[(Formula, f64)]) -> CoreWeights {
        let mut weights = CoreWeights::default();
        for (core, weight) in cores {
            if self.listed.has(core) {
                weights.listed += weight;
            } else {
                weights.unlisted += weight;
            }
            if cores::is_near_the_limit(ensemble, Size::of(core)) {
                weights.outsized += weight;
            }
        }
        weights
    }
}

fn counting_jobs(ensembles: &[Ensemble], points: &[Evidence], goal: Goal) -> Vec<Job> {
    let is_needless = |ensemble: &Ensemble| {
        matches!(goal, Goal::Floor { .. })
            && ensemble.settings.variables >= LARGE_VARIABLES
            && ensemble.has_small_cores()
            && ensemble.chance_of_large_core() < NO_LARGE_CORES
    };
    let job = |point: usize| Job {
        method: Method::Count,
        points: vec![point],
        first: points[point].count.frames,
        claim: COUNT_CLAIM,
    };
    (0..points.len())
        .filter(|&point| ensembles[point].can_be_built() && !is_needless(&ensembles[point]))
        .map(job)
        .collect()
}

fn rare_event_jobs(ensembles: &[Ensemble], points: &[Evidence], listed: &Listed) -> Vec<Job> {
    let mut densest_first: Vec<usize> = (0..points.len()).collect();
    densest_first.sort_by_key(|&point| std::cmp::Reverse(ensembles[point].clauses));
    let mut jobs = Vec::new();
    let mut annealed = Vec::new();
    let mut thinned = Vec::new();
    for point in densest_first {
        let ensemble = &ensembles[point];
        if !listed.classes.is_empty() {
            jobs.push(Job {
                method: Method::Sum,
                points: vec![point],
                first: points[point].listing.alone.count(),
                claim: SUM_CLAIM,
            });
        }
        let has_small_cores = ensemble.has_small_cores();
        if has_small_cores {
            annealed.push(point);
        }
        if ensemble.can_be_thinned()
            && (!has_small_cores || ensemble.chance_of_large_core() > NO_LARGE_CORES)
        {
            thinned.push(point);
        }
    }
    let shared = |method, served: Vec<usize>, claim: f64, replicas: fn(&Evidence) -> u64| {
        Some(Job {
            method,
            first: served.iter().map(|&point| replicas(&points[point])).max()?,
            claim: claim * served.len() as f64,
            points: served,
        })
    };
    let (sparse, dense) = annealed
        .iter()
        .partition(|&&point| points[point].density <= SPARSE_DENSITY);
    let of_cores = |own: &Evidence| own.listing.cores.count();
    let of_thinning = |own: &Evidence| own.thinning.count();
    jobs.extend(shared(Method::Cores, sparse, CORES_CLAIM, of_cores));
    jobs.extend(shared(
        Method::Thinning,
        thinned,
        THINNING_CLAIM,
        of_thinning,
    ));
    jobs.extend(shared(Method::Cores, dense, CORES_CLAIM, of_cores));
    jobs
}

impl Series for Campaign<'_> {
    type Outcome = Outcome;

    fn claims(&self) -> Vec<f64> {
        let progress = self.progress();
        (0..self.jobs.len())
            .map(|series| self.claim(series, &progress))
            .collect()
    }

    fn is_slow(&self, series: usize) -> bool {
        matches!(self.jobs[series].method, Method::Cores | Method::Thinning)
    }

    fn run(&self, series: usize, task: u64, halt: Halt) -> Result<Outcome, Halted> {
        let job = &self.jobs[series];
        let served: Vec<Ensemble> = job
            .points
            .iter()
            .map(|&point| self.ensembles[point])
            .collect();
        let ensemble = &served[0];
        let rng = self.rng(job, task);
        Ok(match job.method {
            Method::Count => {
                let size = count::chunk_size(ensemble);
                let start = job.first + task * size;
                let end = (start + size).min(self.most_failures_and_frames().1);
                Outcome::Count(count::chunk(ensemble, self.seed, start..end, halt)?)
            }
            Method::Sum => Outcome::Sum(self.listed.batch(ensemble, rng, halt)?),
            Method::Cores => {
                let replica = cores::replica(&served, rng, halt)?;
                let sorted = served.iter().zip(&replica.cores);
                let sorted = sorted.map(|(ensemble, cores)| self.sort_cores(ensemble, cores));
                Outcome::Cores(sorted.collect(), replica.work)
            }
            Method::Thinning => {
                let targets: Vec<u64> = served.iter().map(|ensemble| ensemble.clauses).collect();
                Outcome::Thinning(thinning::replica(ensemble.settings, &targets, rng, halt)?)
            }
        })
    }

    fn absorb(&self, series: usize, outcome: Outcome, seconds: f64) -> f64 {
        let job = &self.jobs[series];
        let mut progress = self.progress();
        let Progress { points, work } = &mut *progress;
        for &point in &job.points {
            points[point].seconds += seconds / job.points.len() as f64;
        }
        let own = &mut points[job.points[0]];
        let listing = &mut own.listing;
        work[series] += match outcome {
            Outcome::Count(chunk) => {
                let literals =
                    self.ensembles[job.points[0]].literals() * chunk.frames.clone().count() as u64;
                own.count.absorb(chunk, self.most_failures_and_frames().0);
                literals
            }
            Outcome::Sum(batch) => {
                listing.alone.add(batch.alone.iter().sum());
                listing.inside.add(batch.inside);
                listing.as_core.add(batch.as_core);
                listing.add_to_classes(&batch.alone);
                listing.failed_hosts += u64::from(batch.host_failed);
                batch.work
            }
            Outcome::Cores(weights, literals) => {
                for (&point, weights) in job.points.iter().zip(weights) {
                    let listing = &mut points[point].listing;
                    listing.cores.add(weights.listed + weights.unlisted);
                    listing.listed.add(weights.listed);
                    listing.unlisted.add(weights.unlisted);
                    listing.outsized.add(weights.outsized);
                }
                literals
            }
            Outcome::Thinning(replica) => {
                for (&point, chance) in job.points.iter().zip(replica.chances) {
                    points[point].thinning.add(chance);
                }
                replica.work
            }
        } as f64;
        self.claim(series, &progress)
    }
}
