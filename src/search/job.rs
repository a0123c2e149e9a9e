//! A job: a few restarts on one rung, which share the SIMD lanes.
//!
//! What a restart finds depends only on the seed, its number and its generation's snapshot.

use std::ops::Range;
use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::amoeba::anneal;
use super::board::{Known, Signature};
use super::descent::{Descents, Landing, Start};
use super::knob;
use super::ladder::{Ladder, Member};
use super::settings::{AnnealSettings, Method};
use super::settle::{certify, escape_stalls, without_dust};
use super::starts::Starts;
use super::terraces::Terraces;
use super::view::Instanton;
use super::watch::{Stopped, Watch};
use crate::problem::{Sparse, Surface, Terrain};

/// All that the restarts of one generation know of the earlier ones.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Snapshot {
    pub ladder: Ladder,
    pub known: Known,
}

pub(super) struct Job {
    pub index: u64,
    pub generation: u64,
    pub restarts: Range<u64>,
    pub snapshot: Arc<Snapshot>,
    /// Noises that the user or a neighbouring problem supplied, for the first restarts to begin from.
    pub seeds: Vec<Sparse>,
    /// Whether any restart of the whole job has one.
    pub seeded: bool,
}

/// What one restart found.
#[derive(Default)]
pub(super) struct Outcome {
    pub rung: usize,
    pub decodes: u64,
    pub weight: Option<f64>,
    pub member: Option<Arc<Member>>,
    pub find: Option<Find>,
}

pub(super) enum Find {
    /// A member of a family that the snapshot knows.
    Again(Sparse),
    New(Instanton),
}

/// One thread's decoders and scratch space.
pub(super) struct Searcher<'a> {
    surface: &'a dyn Surface,
    terrain: Terrain,
    method: Method,
    schedule: &'a AnnealSettings,
    seed: u64,
    starts: Starts<'a>,
    descents: Option<Descents<'a>>,
}

/// The restarts in a job: enough to keep the lanes full, and few enough to end soon.
pub(super) fn job_size(surface: &dyn Surface, method: Method) -> u64 {
    if method == Method::Amoeba || surface.terrain() == Terrain::Unknown {
        return surface.lanes() as u64;
    }
    match surface.bits() * (surface.depth() as usize).pow(2) {
        ..20_000 if surface.lanes() > 1 => 32,
        ..2_000_000 => 16,
        _ => 8,
    }
}

/// The most decodes for one descent.
fn budget(iterations: u32) -> u32 {
    (knob("BUDGET", 150.0) + knob("BUDGETI", 15.0) * f64::from(iterations.min(20))) as u32
}

impl<'a> Searcher<'a> {
    pub fn new(surface: &'a dyn Surface, method: Method, schedule: &'a AnnealSettings, seed: u64) -> Self {
        let (terrain, starts, descents) = (surface.terrain(), Starts::new(surface), Descents::new(surface));
        Self { surface, terrain, method, schedule, seed, starts, descents }
    }

    pub fn run(&mut self, job: &Job, watch: &mut dyn Watch) -> Result<Vec<Outcome>, Stopped> {
        let ladder = &job.snapshot.ladder;
        let annealed = self.method == Method::Amoeba || self.terrain == Terrain::Unknown;
        let climbing = self.method == Method::Auto && !annealed && !job.seeded;
        let rung = if climbing { ladder.rung_for(job.index) } else { ladder.top() };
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
            (Some(noise), _) => Start { point: self.surface.point(noise), reach: 0.1 },
            (None, Method::Auto) => self.starts.on_ladder(ladder, rung, stage, rng),
            (None, Method::Descent) => self.starts.fresh(rng),
            (None, Method::Amoeba) => self.starts.gaussian(rng),
        };
        let starts: Vec<Start> = rngs.iter_mut().enumerate().map(start).collect();
        let landings = match annealed {
            true => self.anneal(starts, &mut rngs, watch)?,
            false => self.descend(starts, &mut rngs, depth, watch)?,
        };
        let outcome = |(landing, rng): (Option<Landing>, &mut ChaCha8Rng)| match landing {
            Some(landing) => self.report(landing, &job.snapshot, rung, rng, watch),
            None => Ok(Outcome { rung, ..Outcome::default() }),
        };
        landings.into_iter().zip(&mut rngs).map(outcome).collect()
    }

    /// The instanton below one failing noise.
    pub fn settle(
        &mut self,
        noise: &[(u32, f64)],
        watch: &mut dyn Watch,
    ) -> Result<Option<Instanton>, Stopped> {
        let (point, depth, mut rngs) =
            (self.surface.point(noise), self.surface.depth(), [stream(self.seed, 0)]);
        let weight = self.surface.channel().weight(point.iter().copied());
        let mut landing = Landing { witness: point, minimum: None, weight, decodes: 0 };
        // Each round begins with a fresh bundle, so a descent that gave up may go on.
        for round in 0..4 {
            let starts = vec![Start { point: landing.witness.clone(), reach: 0.1 }];
            let mut landings = match &self.terrain {
                Terrain::Unknown if round == 0 => self.anneal(starts, &mut rngs, watch)?,
                Terrain::Unknown => break,
                Terrain::Terraced(levels) => vec![Terraces::new(self.surface, levels, depth).descend(
                    &landing.witness,
                    &mut rngs[0],
                    watch,
                )?],
                _ => self.descend(starts, &mut rngs, depth, watch)?,
            };
            let Some(lower) = landings.pop().flatten() else { break };
            landing = self.without_stalls(lower, |_| false, &mut rngs[0], watch)?;
            if landing.minimum.is_some() {
                break;
            }
        }
        Ok(certify(self.surface, &landing))
    }

    fn descend(
        &mut self,
        starts: Vec<Start>,
        rngs: &mut [ChaCha8Rng],
        depth: u32,
        watch: &mut dyn Watch,
    ) -> Result<Vec<Option<Landing>>, Stopped> {
        match (&self.terrain, &mut self.descents) {
            (Terrain::Terraced(levels), descents) => {
                // A smooth likeness of the decoder shows where to look, but cannot be trusted with everything.
                let guided = |place: usize| place.is_multiple_of(2);
                let mut guides: Vec<Vec<f64>> = starts.iter().map(|start| start.point.clone()).collect();
                if let Some(descents) = descents {
                    let landings = descents.run(starts, depth, budget(depth) / 4, watch)?;
                    for (place, landing) in landings.into_iter().enumerate() {
                        if let Some(landing) = landing.filter(|_| guided(place) || true) {
                            guides[place] = landing.witness
                        }
                    }
                }
                let mut terraces = Terraces::new(self.surface, levels, depth);
                guides.iter().zip(rngs).map(|(guide, rng)| terraces.descend(guide, rng, watch)).collect()
            }
            (_, Some(descents)) => descents.run(starts, depth, budget(depth), watch),
            (_, None) => Ok(vec![None; starts.len()]),
        }
    }

    /// Amoebas from the starts. Where the surface allows it, a descent then takes each to the minimum that
    /// it was closing in on.
    fn anneal(
        &mut self,
        starts: Vec<Start>,
        rngs: &mut [ChaCha8Rng],
        watch: &mut dyn Watch,
    ) -> Result<Vec<Option<Landing>>, Stopped> {
        let depth = self.surface.depth();
        let starts = starts.into_iter().map(|start| start.point).zip(rngs.iter_mut()).collect();
        let mut landings = anneal(self.surface, starts, self.schedule, watch)?.landings;
        if self.terrain != Terrain::Unknown {
            for (landing, rng) in landings.iter_mut().zip(rngs) {
                let Some(point) = landing.as_ref().map(|landing| landing.witness.clone()) else { continue };
                let lower = match &self.terrain {
                    Terrain::Terraced(levels) => {
                        Terraces::new(self.surface, levels, depth).descend(&point, rng, watch)?
                    }
                    _ => self
                        .descend(vec![Start { point, reach: 0.01 }], &mut [], depth, watch)?
                        .pop()
                        .flatten(),
                };
                *landing = lower.or(landing.take());
            }
        }
        Ok(landings)
    }

    fn without_stalls(
        &mut self,
        landing: Landing,
        known: impl Fn(&Landing) -> bool,
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<Landing, Stopped> {
        let depth = self.surface.depth();
        match (&self.terrain, &mut self.descents) {
            (Terrain::Faceted | Terrain::Curved, Some(descents)) => {
                escape_stalls(descents, landing, (depth, budget(depth)), known, rng, watch)
            }
            _ => Ok(landing),
        }
    }

    /// Settles a landing only as far as the pool and the board could use it.
    fn report(
        &mut self,
        mut landing: Landing,
        snapshot: &Snapshot,
        rung: usize,
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<Outcome, Stopped> {
        let (surface, known, decodes) = (self.surface, &snapshot.known, landing.decodes.into());
        let again = |landing: &Landing| {
            let noise = without_dust(surface, landing.minimum.as_ref()?);
            known.has(Signature::new(landing.weight, &noise)).then_some(noise)
        };
        let wanted = |landing: &Landing| {
            let bar = if landing.minimum.is_some() { known.bar } else { known.upper_bar };
            bar.is_none_or(|bar| landing.weight < bar * (1.0 + 1e-6))
        };
        let mut find = None;
        if rung == snapshot.ladder.top() && wanted(&landing) {
            landing = self.without_stalls(landing, |landing| again(landing).is_some(), rng, watch)?;
            find = again(&landing).map(Find::Again).or_else(|| certify(surface, &landing).map(Find::New));
        }
        if let Some(Find::New(row)) = &find {
            watch.preview(row);
        }
        let member = (landing.weight < snapshot.ladder.0[rung].bar()).then(|| {
            Arc::new(Member::new(
                surface,
                landing.weight,
                surface.noise(&landing.witness),
                landing.minimum.is_some(),
            ))
        });
        Ok(Outcome { rung, decodes, weight: Some(landing.weight), member, find })
    }
}

fn stream(seed: u64, restart: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(restart);
    rng
}
