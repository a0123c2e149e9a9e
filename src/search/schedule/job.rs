//! A job: a few restarts on one rung, which share the SIMD lanes.
//!
//! What a job finds depends only on the seed, its number and its generation's snapshot.

use std::ops::Range;
use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::base::control::Halt;
use crate::search::leaderboard::Known;
use crate::search::minimize::{
    Effort, Landing, Minimizer, Start, Stopped, Watch, certify, clean_noise,
};
use crate::search::outcome::{Find, Outcome, Snapshot};
use crate::search::settings::{AnnealSettings, Method, Stage};
use crate::search::starts::{Candidate, Catalog, Starts, with_listed};
use crate::search::tuning::TUNING;
use crate::surface::{Sparse, Surface, Terrain};

pub(super) struct Job {
    pub index: u64,
    pub generation: u64,
    pub restarts: Range<u64>,
    pub snapshot: Arc<Snapshot>,
    /// Noises that the user or a neighbouring problem supplied, for the first restarts to begin
    /// from.
    pub seeds: Vec<Sparse>,
}

/// One thread's decoders and scratch space.
pub(super) struct Searcher<'a> {
    surface: &'a dyn Surface,
    method: Method,
    annealing: &'a AnnealSettings,
    seed: u64,
    /// Whether the search has ended.
    halt: Halt<'a>,
    starts: Starts<'a>,
    minimizer: Minimizer<'a>,
}

fn uses_amoeba(surface: &dyn Surface, method: Method) -> bool {
    method == Method::Amoeba || surface.terrain() == Terrain::Unknown
}

/// The restarts in a job: enough to keep the lanes full, and few enough to end soon.
pub(super) fn job_size(surface: &dyn Surface, method: Method) -> u64 {
    let (short_bits, short_size) = TUNING.short_job;
    let (medium_bits, medium_size) = TUNING.medium_job;
    if surface.finder().is_some() {
        1
    } else if uses_amoeba(surface, method) {
        surface.lanes() as u64
    } else if surface.bits() < short_bits && surface.lanes() > 1 {
        short_size
    } else if surface.bits() < medium_bits {
        medium_size
    } else {
        TUNING.long_job
    }
}

impl<'a> Searcher<'a> {
    pub fn new(
        surface: &'a dyn Surface,
        method: Method,
        annealing: &'a AnnealSettings,
        seed: u64,
        halt: Halt<'a>,
    ) -> Self {
        Self {
            surface,
            method,
            annealing,
            seed,
            halt,
            starts: Starts::new(surface),
            minimizer: Minimizer::new(surface, annealing),
        }
    }

    pub fn run(&mut self, job: &Job, watch: &mut dyn Watch) -> Result<Vec<Outcome>, Stopped> {
        let Snapshot {
            ladder,
            catalog,
            known,
        } = &*job.snapshot;
        let listed = self
            .begins_with_the_list(job)
            .then(|| with_listed(self.surface, catalog, self.halt));
        let catalog = listed.as_ref().unwrap_or(catalog);
        let rung = self.rung(job, catalog);
        let is_top = rung == ladder.top();
        let depth = ladder.0[rung].iterations;
        let stage = self
            .annealing
            .stage((job.generation % u64::from(self.annealing.stages)) as u32);
        let activity = if self.method == Method::Auto {
            "kick"
        } else {
            "descent"
        };
        watch.announce(activity, depth, stage, stage.kick);

        let mut rngs: Vec<ChaCha8Rng> = job
            .restarts
            .clone()
            .map(|restart| stream(self.seed, restart))
            .collect();
        let starts: Vec<Start> = rngs
            .iter_mut()
            .enumerate()
            .map(|(place, rng)| self.start((job, catalog), place, rung, stage, rng))
            .collect();
        let board_bar = if is_top {
            known.bar.unwrap_or(0.0)
        } else {
            0.0
        };
        let effort = Effort {
            depth,
            bar: ladder.0[rung].bar().max(board_bar),
            pass_share: (TUNING.first_pass_share + job.index as f64 / TUNING.warm_up_jobs).min(1.0),
        };
        let passes = watch.passes();
        let landings = if uses_amoeba(self.surface, self.method) {
            self.minimizer.anneal(starts, &mut rngs, watch)?
        } else {
            self.minimizer.descend(starts, &mut rngs, effort, watch)?
        };

        let mut outcomes: Vec<Outcome> = landings
            .iter()
            .map(|_| Outcome {
                rung,
                ..Outcome::default()
            })
            .collect();
        let mut landings: Vec<(usize, Landing)> = (0..)
            .zip(landings)
            .filter_map(|(place, landing)| Some((place, landing?)))
            .collect();
        // Lightest first, so that the dear tests go to the best, and a family is added before it is
        // hit again.
        landings.sort_by(|a, b| a.1.weight.total_cmp(&b.1.weight));
        let mut known = known.clone();
        let allowance = 2 * watch.passes() - passes;
        for (order, ((place, mut landing), outcome)) in
            landings.into_iter().zip(&mut outcomes).enumerate()
        {
            if is_top {
                let affordable =
                    order == 0 || watch.passes() <= allowance + TUNING.spare_test_passes;
                (landing, outcome.find) =
                    self.settle(landing, &mut known, affordable, &mut rngs[place], watch)?;
            }
            outcome.weight = Some(landing.weight);
            outcome.candidate = (landing.weight < ladder.0[rung].bar()).then(|| {
                let noise = self.surface.noise(&landing.witness);
                Arc::new(Candidate::new(
                    self.surface,
                    landing.weight,
                    noise,
                    landing.minimum.is_some(),
                ))
            });
        }
        let share = (watch.passes() - passes) as f64 / outcomes.len() as f64;
        for outcome in outcomes.iter_mut() {
            outcome.passes = share;
        }
        if self.method == Method::Auto {
            let iterations = (watch.passes() - passes) as usize * depth as usize;
            outcomes[0].catalog = self.starts.scout(catalog, iterations, &mut rngs[0]);
        }
        Ok(outcomes)
    }

    fn begins_with_the_list(&self, job: &Job) -> bool {
        job.index == 0
            && self.method == Method::Auto
            && self.surface.bits() > TUNING.listed_above_bits
    }

    fn rung(&self, job: &Job, catalog: &Catalog) -> usize {
        let ladder = &job.snapshot.ladder;
        let climbing = self.method == Method::Auto
            && !uses_amoeba(self.surface, self.method)
            && job.seeds.is_empty();
        // A codeword fails at every iteration count, so it need not climb.
        let lightest = ladder.0[ladder.top()]
            .pool
            .first()
            .map_or(f64::INFINITY, |candidate| candidate.weight);
        let light_codeword = catalog.patterns().next().is_some_and(|best| {
            best.odd == 0 && (best.bits.len() as f64) < TUNING.codeword_share * lightest
        });
        let codeword_due = light_codeword && job.index.is_multiple_of(TUNING.codeword_period);
        if climbing && !codeword_due {
            ladder.rung_for(job.index)
        } else {
            ladder.top()
        }
    }

    /// The start of the restart at this `place` in the job.
    fn start(
        &mut self,
        (job, catalog): (&Job, &Catalog),
        place: usize,
        rung: usize,
        stage: Stage,
        rng: &mut ChaCha8Rng,
    ) -> Start {
        let ladder = &job.snapshot.ladder;
        if let Some(noise) = job.seeds.get(place) {
            return Start::new(self.surface.point(noise), TUNING.known_reach);
        }
        match self.method {
            Method::Auto => {
                let best = if place == 0 {
                    self.starts.on_best_pattern(catalog, rng)
                } else if place <= TUNING.promoted_rungs {
                    self.starts.promoted(ladder, rung, place, rng)
                } else {
                    None
                };
                best.unwrap_or_else(|| self.starts.on_ladder(ladder, catalog, rung, stage, rng))
            }
            Method::Descent => self.starts.fresh(catalog, rng),
            Method::Amoeba => self.starts.gaussian(rng),
        }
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
            let noise = clean_noise(surface, landing.minimum.as_ref()?);
            known.has(landing.weight, &noise).then_some(noise)
        };
        if !known.has_room(landing.weight, landing.minimum.is_some()) {
            return Ok((landing, None));
        } else if !affordable {
            let find = again(&landing).map(Find::Again);
            return Ok((landing, find));
        }
        let landing = self.minimizer.escape_stalls(
            landing,
            |landing| again(landing).is_some(),
            rng,
            watch,
        )?;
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

pub(in crate::search) fn stream(seed: u64, restart: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(restart);
    rng
}
