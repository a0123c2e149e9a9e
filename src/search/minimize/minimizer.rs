//! From starts to local minima, by the method that suits the surface.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::amoeba::anneal;
use super::descent::{Landing, Start};
use super::descents::Descents;
use super::discrete::DiscreteDescent;
use super::guided::follow;
use super::signs::SignSearch;
use super::watch::{Stopped, Watch};
use crate::base::lanes::TRACED_LANES;
use crate::search::settings::AnnealSettings;
use crate::search::tuning::TUNING;
use crate::surface::{MINUS, Surface, Terrain};

/// How far beside a minimum each set of test descents starts. Each descent breaks every tie at
/// random, so it finds a way down that one tie hides about half the time.
const NUDGES: [f64; 3] = [1e-4, 1e-5, 3e-4];
/// The most stalls to go on from.
const STALLS: usize = 8;
/// The first step of a test descent, in nudges: enough to come back.
const NUDGE_REACH: f64 = 5.0;
/// One start in this many has no smooth guide, since the likeness may miss a kind of failure.
const UNGUIDED_PERIOD: usize = 4;
/// A guide need not converge, so it gets the usual passes divided by this.
const GUIDE_DIVISOR: u32 = 4;
/// The first step from a point that is near its minimum already.
const POLISH_REACH: f64 = 0.01;
/// That descent should converge, so it gets this many times the usual passes.
const POLISH_ROUNDS: u32 = 4;

/// Other signs are tried for this many of a job's landings, the lightest ones.
const RESIGNED: usize = 2;

type Landings = Result<Vec<Option<Landing>>, Stopped>;

/// How hard to try on a set of starts.
pub(in crate::search) struct Effort {
    /// The decoder's iterations.
    pub depth: u32,
    /// Only descents that may get below this weight matter.
    pub bar: f64,
    /// The share of the usual passes to spend.
    pub pass_share: f64,
}

pub(in crate::search) struct Minimizer<'a> {
    surface: &'a dyn Surface,
    terrain: Terrain,
    annealing: &'a AnnealSettings,
    descents: Option<Descents<'a>>,
}

/// The passes through the decoder that a job's descents may take after their trials.
fn rounds(iterations: u32) -> u32 {
    TUNING.base_rounds
        + TUNING.rounds_per_iteration * iterations.min(TUNING.longest_descent_iterations)
}

impl<'a> Minimizer<'a> {
    pub fn new(surface: &'a dyn Surface, annealing: &'a AnnealSettings) -> Self {
        Self {
            surface,
            terrain: surface.terrain(),
            annealing,
            descents: Descents::new(surface),
        }
    }

    pub fn descend(
        &mut self,
        starts: Vec<Start>,
        rngs: &mut [ChaCha8Rng],
        Effort {
            depth,
            bar,
            pass_share,
        }: Effort,
        watch: &mut dyn Watch,
    ) -> Landings {
        match (&self.terrain, &mut self.descents) {
            (Terrain::Discrete(levels), smooth) => {
                let mut guides: Vec<Vec<f64>> =
                    starts.iter().map(|start| start.point.clone()).collect();
                // A smooth likeness of the decoder shows where to look.
                if let Some(smooth) = smooth {
                    let guided = starts.len() - starts.len() / UNGUIDED_PERIOD;
                    let landings = smooth.run(
                        starts.into_iter().take(guided).collect(),
                        depth,
                        rounds(depth) / GUIDE_DIVISOR,
                        f64::INFINITY,
                        watch,
                    )?;
                    for (guide, landing) in guides.iter_mut().zip(landings) {
                        if let Some(landing) = landing {
                            *guide = landing.witness;
                        }
                    }
                }
                let mut discrete = DiscreteDescent::new(self.surface, levels, depth);
                guides
                    .iter()
                    .zip(rngs)
                    .map(|(guide, rng)| discrete.descend(guide, rng, watch))
                    .collect()
            }
            (Terrain::Guided { .. }, Some(likeness)) if depth == self.surface.depth() => {
                let guides = likeness.run(starts, depth, rounds(depth), f64::INFINITY, watch)?;
                follow(self.surface, guides, watch)
            }
            (_, Some(descents)) => {
                let passes = (pass_share * f64::from(rounds(depth))) as u32;
                let mut landings = descents.run(starts, depth, passes, bar, watch)?;
                let mut signs = SignSearch {
                    surface: self.surface,
                    descents,
                    depth,
                    watch,
                };
                let mut landed: Vec<_> = landings
                    .iter_mut()
                    .zip(rngs)
                    .filter_map(|(landing, rng)| Some((landing.as_mut()?, rng)))
                    .collect();
                landed.sort_by(|a, b| a.0.weight.total_cmp(&b.0.weight));
                for (landing, rng) in landed.into_iter().take(RESIGNED) {
                    *landing = signs.improve(landing.clone(), passes, rng)?;
                }
                Ok(landings)
            }
            (_, None) => Ok(vec![None; starts.len()]),
        }
    }

    /// Amoebas from the starts. Where the surface allows it, each is then taken to the minimum that
    /// it was closing in on.
    pub fn anneal(
        &mut self,
        starts: Vec<Start>,
        rngs: &mut [ChaCha8Rng],
        watch: &mut dyn Watch,
    ) -> Landings {
        let starts = starts
            .into_iter()
            .map(|start| start.point)
            .zip(rngs.iter_mut())
            .collect();
        let mut landings = anneal(self.surface, starts, self.annealing, watch)?;
        for (landing, rng) in landings.iter_mut().zip(rngs) {
            if let Some(annealed) = landing.take() {
                *landing = Some(self.polish(annealed, rng, watch)?);
            }
        }
        Ok(landings)
    }

    /// Goes on from a point that fails, if the surface has slopes or steps to follow.
    pub fn polish(
        &mut self,
        landing: Landing,
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<Landing, Stopped> {
        let depth = self.surface.depth();
        let lower = match (&self.terrain, &mut self.descents) {
            (Terrain::Discrete(levels), _) => DiscreteDescent::new(self.surface, levels, depth)
                .descend(&landing.witness, rng, watch)?,
            (Terrain::Faceted | Terrain::Curved, Some(descents)) => {
                let start = Start::new(landing.witness.clone(), POLISH_REACH);
                descents
                    .run(
                        vec![start],
                        depth,
                        POLISH_ROUNDS * rounds(depth),
                        f64::INFINITY,
                        watch,
                    )?
                    .pop()
                    .flatten()
            }
            (Terrain::Guided { .. }, Some(likeness)) => {
                let start = vec![Start::new(landing.witness.clone(), POLISH_REACH)];
                let passes = POLISH_ROUNDS * rounds(depth);
                let mut guides = likeness.run(start, depth, passes, f64::INFINITY, watch)?;
                guides.push(Some(landing.clone()));
                let landings = follow(self.surface, guides, watch)?.into_iter().flatten();
                landings.min_by(|a, b| a.weight.total_cmp(&b.weight))
            }
            _ => None,
        };
        Ok(lower.unwrap_or(landing))
    }

    /// A descent can come to rest on a plane that another piece of the surface cuts away right
    /// there. This goes on from such stalls, until no descent from just beside the landing gets
    /// lower or `known` knows it.
    pub fn escape_stalls(
        &mut self,
        mut landing: Landing,
        known: impl Fn(&Landing) -> bool,
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<Landing, Stopped> {
        let (Terrain::Faceted | Terrain::Curved, Some(descents)) =
            (&self.terrain, &mut self.descents)
        else {
            return Ok(landing);
        };
        let depth = self.surface.depth();
        if !known(&landing) {
            let mut signs = SignSearch {
                surface: self.surface,
                descents,
                depth,
                watch,
            };
            landing = signs.drop_idle(landing)?;
        }
        let mut passed = 0;
        let mut stalls = 0;
        while passed < NUDGES.len() && landing.minimum.is_some() && !known(&landing) {
            let nudge = NUDGES[passed];
            let mut nudged = |&value: &f64| {
                if value == 0.0 || value == MINUS {
                    value
                } else {
                    value + nudge * f64::from(2.0 * rng.random::<f32>() - 1.0)
                }
            };
            let start = |_| {
                Start::new(
                    landing.witness.iter().map(&mut nudged).collect(),
                    NUDGE_REACH * nudge,
                )
            };
            let trials = descents.run(
                (0..TRACED_LANES).map(start).collect(),
                depth,
                rounds(depth),
                landing.weight,
                watch,
            )?;
            let lowest = trials
                .into_iter()
                .flatten()
                .min_by(|a, b| a.weight.total_cmp(&b.weight));
            match lowest
                .filter(|trial| trial.weight < landing.weight * (1.0 - descents.resolution()))
            {
                Some(lower) if stalls < STALLS => {
                    landing = lower;
                    passed = 0;
                    stalls += 1;
                }
                Some(lower) => {
                    landing = Landing {
                        minimum: None,
                        ..lower
                    }
                }
                None => passed += 1,
            }
        }
        Ok(landing)
    }
}
