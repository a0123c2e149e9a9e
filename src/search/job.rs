//! A job: a few restarts on one rung, which share the SIMD lanes.
//!
//! What a job finds depends only on the seed, its number and its generation's snapshot.

use std::ops::Range;
use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::board::Known;
use super::catalog::Catalog;
use super::descent::{Landing, Start};
use super::family::Signature;
use super::ladder::{Ladder, Member};
use super::minimize::{Effort, Minimizer};
use super::settings::{AnnealSettings, Method};
use super::settle::{certify, without_dust};
use super::starts::Starts;
use super::view::Instanton;
use super::watch::{Stopped, Watch};
use crate::problem::{Sparse, Surface, Terrain};

/// The most edges that a job walks in search of trapping sets, which cannot be interrupted.
const MOST_SCOUTING: usize = 4_000_000;

/// All that the restarts of one generation know of the earlier ones.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Snapshot {
    pub ladder: Ladder,
    pub catalog: Catalog,
    pub known: Known,
}

pub(super) struct Job {
    pub index: u64,
    pub generation: u64,
    pub restarts: Range<u64>,
    pub snapshot: Arc<Snapshot>,
    /// Noises that the user or a neighbouring problem supplied, for the first restarts to begin from.
    pub seeds: Vec<Sparse>,
}

/// What one restart found.
#[derive(Default)]
pub(super) struct Outcome {
    pub rung: usize,
    /// Its share of the job's passes through the decoder.
    pub passes: f64,
    pub weight: Option<f64>,
    pub member: Option<Arc<Member>>,
    pub find: Option<Find>,
    pub catalog: Option<Catalog>,
}

pub(super) enum Find {
    /// A member of a family that is known.
    Again(Sparse),
    New(Instanton),
}

/// One thread's decoders and scratch space.
pub(super) struct Searcher<'a> {
    surface: &'a dyn Surface,
    method: Method,
    schedule: &'a AnnealSettings,
    seed: u64,
    starts: Starts<'a>,
    minimizer: Minimizer<'a>,
}

fn uses_amoeba(surface: &dyn Surface, method: Method) -> bool {
    method == Method::Amoeba || surface.terrain() == Terrain::Unknown
}

/// The restarts in a job: enough to keep the lanes full, and few enough to end soon.
pub(super) fn job_size(surface: &dyn Surface, method: Method) -> u64 {
    match surface.bits() {
        _ if uses_amoeba(surface, method) => surface.lanes() as u64,
        ..10_000 if surface.lanes() > 1 => 32,
        ..200_000 => 16,
        _ => 8,
    }
}

impl<'a> Searcher<'a> {
    pub fn new(surface: &'a dyn Surface, method: Method, schedule: &'a AnnealSettings, seed: u64) -> Self {
        Self {
            surface,
            method,
            schedule,
            seed,
            starts: Starts::new(surface),
            minimizer: Minimizer::new(surface, schedule),
        }
    }

    pub fn run(&mut self, job: &Job, watch: &mut dyn Watch) -> Result<Vec<Outcome>, Stopped> {
        let Snapshot { ladder, catalog, known } = &*job.snapshot;
        let annealed = uses_amoeba(self.surface, self.method);
        let climbing = self.method == Method::Auto && !annealed && job.seeds.is_empty();
        // A codeword fails at every iteration count, so it need not climb.
        let lightest = ladder.0[ladder.top()].pool.first().map_or(f64::INFINITY, |member| member.weight);
        let overdue = catalog
            .sets()
            .next()
            .is_some_and(|set| set.odd == 0 && (set.bits.len() as f64) < 0.99 * lightest);
        let rung = if climbing && !(overdue && job.index.is_multiple_of(3)) {
            ladder.rung_for(job.index)
        } else {
            ladder.top()
        };
        let depth = ladder.0[rung].iterations;
        let stage = self.schedule.stage((job.generation % u64::from(self.schedule.stages)) as u32);
        watch.announce(
            if self.method == Method::Auto { "kick" } else { "descent" },
            depth,
            stage,
            stage.kick,
        );

        let mut rngs: Vec<ChaCha8Rng> =
            job.restarts.clone().map(|restart| stream(self.seed, restart)).collect();
        let start = |(place, rng): (usize, &mut ChaCha8Rng)| match (job.seeds.get(place), self.method) {
            (Some(noise), _) => Start::new(self.surface.point(noise), 0.1),
            (None, Method::Auto) => {
                let best = match place {
                    0 => self.starts.on_best_set(catalog, rng),
                    1..=4 => self.starts.promoted(ladder, rung, place, rng),
                    _ => None,
                };
                best.unwrap_or_else(|| self.starts.on_ladder(ladder, catalog, rung, stage, rng))
            }
            (None, Method::Descent) => self.starts.fresh(catalog, rng),
            (None, Method::Amoeba) => self.starts.gaussian(rng),
        };
        let starts: Vec<Start> = rngs.iter_mut().enumerate().map(start).collect();
        let bar = ladder.0[rung].bar().max(if rung == ladder.top() { known.bar.unwrap_or(0.0) } else { 0.0 });
        // Early jobs have poor starts, and their results are wanted soon.
        let patience = (0.25 + job.index as f64 / 200.0).min(1.0);
        let passes = watch.passes();
        let landings = match annealed {
            true => self.minimizer.anneal(starts, &mut rngs, watch)?,
            false => self.minimizer.descend(starts, &mut rngs, Effort { depth, bar, patience }, watch)?,
        };

        let mut outcomes: Vec<Outcome> =
            landings.iter().map(|_| Outcome { rung, ..Outcome::default() }).collect();
        let mut landings: Vec<(usize, Landing)> =
            (0..).zip(landings).filter_map(|(place, landing)| Some((place, landing?))).collect();
        // Lightest first, so that the dear tests go to the best, and a family is added before it is hit again.
        landings.sort_by(|a, b| a.1.weight.total_cmp(&b.1.weight));
        let (mut known, allowance) = (known.clone(), 2 * watch.passes() - passes);
        for (order, ((place, mut landing), outcome)) in landings.into_iter().zip(&mut outcomes).enumerate() {
            if rung == ladder.top() {
                let affordable = order == 0 || watch.passes() <= allowance + 64;
                (landing, outcome.find) =
                    self.settle(landing, &mut known, affordable, &mut rngs[place], watch)?;
            }
            outcome.weight = Some(landing.weight);
            outcome.member = (landing.weight < ladder.0[rung].bar()).then(|| {
                let noise = self.surface.noise(&landing.witness);
                Arc::new(Member::new(self.surface, landing.weight, noise, landing.minimum.is_some()))
            });
        }
        let share = (watch.passes() - passes) as f64 / outcomes.len() as f64;
        outcomes.iter_mut().for_each(|outcome| outcome.passes = share);
        if self.method == Method::Auto {
            let edges = self.surface.graph().map_or(0, |code| code.edges());
            // About a tenth of the job's time.
            let effort = (watch.passes() - passes) as usize * edges * depth as usize / 30;
            outcomes[0].catalog = self.starts.scout(catalog, effort.min(MOST_SCOUTING), &mut rngs[0]);
        }
        Ok(outcomes)
    }

    /// Settles a landing only as far as the board could use it, and adds a new family to `known`.
    fn settle(
        &mut self,
        landing: Landing,
        known: &mut Known,
        affordable: bool,
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<(Landing, Option<Find>), Stopped> {
        let surface = self.surface;
        let again = |landing: &Landing| {
            let noise = without_dust(surface, landing.minimum.as_ref()?);
            known.has(Signature::new(landing.weight, &noise)).then_some(noise)
        };
        if !known.has_room(landing.weight, landing.minimum.is_some()) {
            return Ok((landing, None));
        } else if !affordable {
            let find = again(&landing).map(Find::Again);
            return Ok((landing, find));
        }
        let landing =
            self.minimizer.escape_stalls(landing, |landing| again(landing).is_some(), rng, watch)?;
        if let Some(noise) = again(&landing) {
            return Ok((landing, Some(Find::Again(noise))));
        }
        let row = certify(surface, &landing);
        if let Some(row) = &row {
            watch.preview(row);
            known.add(row);
        }
        Ok((landing, row.map(Find::New)))
    }
}

pub(super) fn stream(seed: u64, restart: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(restart);
    rng
}
