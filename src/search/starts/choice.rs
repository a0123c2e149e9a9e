//! Where restarts begin: fresh noise, weak patterns, and moved copies of the ladder's noises.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::candidate::{Candidate, peak, pushes, samples_above};
use super::catalog::Catalog;
use super::ladder::Ladder;
use super::scout::scout;
use crate::search::minimize::{FirstFailure, Start, mobility};
use crate::search::settings::Stage;
use crate::search::tuning::TUNING;
use crate::surface::{Hints, Sparse, Surface};

pub(in crate::search) struct Starts<'a> {
    surface: &'a dyn Surface,
    hints: Option<Box<dyn Hints + 'a>>,
}

fn gauss(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

impl<'a> Starts<'a> {
    pub fn new(surface: &'a dyn Surface) -> Self {
        Self {
            surface,
            hints: surface.hints(),
        }
    }

    pub fn gaussian(&self, rng: &mut ChaCha8Rng) -> Start {
        let point = (0..self.surface.dimension())
            .map(|_| TUNING.gaussian_size * gauss(rng))
            .collect();
        Start::new(point, TUNING.gaussian_reach)
    }

    /// A start without a parent: Gaussian noise, or noise on a weak pattern.
    pub fn fresh(&mut self, catalog: &Catalog, rng: &mut ChaCha8Rng) -> Start {
        let Some(hints) = self.hints.as_deref_mut() else {
            return self.gaussian(rng);
        };
        let dimension = self.surface.dimension();
        let smallness = (TUNING.diffuse_dimension as f64 / dimension as f64)
            .powi(2)
            .min(1.0);
        if dimension <= TUNING.largest_gaussian_dimension
            && rng.random_bool(TUNING.gaussian_chance * smallness)
        {
            return self.gaussian(rng);
        }
        let bits = match catalog.draw(rng) {
            Some(listed) if rng.random_bool(TUNING.catalog_chance) => listed.bits.clone(),
            _ => hints.fresh(rng).bits,
        };
        let noise = hints.noise_at(bits, TUNING.fresh_lopsided_chance, rng);
        self.on_pattern(noise, rng)
    }

    /// Even noise on the pattern that breaks the fewest constraints. On a codeword that is sure to
    /// fail.
    pub fn on_best_pattern(&self, catalog: &Catalog, rng: &mut ChaCha8Rng) -> Option<Start> {
        let best = catalog.patterns().next()?;
        let noise = self.hints.as_ref()?.noise_at(best.bits.clone(), 0.0, rng);
        Some(self.on_pattern(noise, rng))
    }

    /// The best of the rung `steps` below, if it is lighter than all that this rung has, and the
    /// rungs are deep enough for it to have a chance here.
    pub fn promoted(
        &self,
        ladder: &Ladder,
        rung: usize,
        steps: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<Start> {
        let lower = &ladder.0[rung.checked_sub(steps)?];
        let best = lower.pool.first()?;
        let own = ladder.0[rung].pool.first();
        let lighter =
            own.is_none_or(|own| best.weight < own.weight * (1.0 - TUNING.promotion_gain));
        if !lighter || f64::from(lower.iterations) < TUNING.promotion_iterations {
            return None;
        }
        if rng.random() {
            Some(self.nudged(best, false, TUNING.promotion_kick, rng))
        } else {
            Some(Start::new(
                self.surface.point(&best.noise),
                TUNING.known_reach,
            ))
        }
    }

    /// The catalog with the patterns that turn up in a small share of the time of `iterations` of
    /// the decoder.
    pub fn scout(
        &mut self,
        catalog: &Catalog,
        iterations: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<Catalog> {
        let hints = self.hints.as_deref_mut()?;
        let effort = iterations * hints.iteration_work() / TUNING.scouting_divisor;
        Some(scout(
            self.surface,
            hints,
            catalog,
            effort.min(TUNING.most_scouting),
            rng,
        ))
    }

    /// A start for this rung: from its own pool, from another rung's, or from nothing.
    pub fn on_ladder(
        &mut self,
        ladder: &Ladder,
        catalog: &Catalog,
        rung: usize,
        stage: Stage,
        rng: &mut ChaCha8Rng,
    ) -> Start {
        let chaos =
            (1.0 - TUNING.chaotic_iterations / f64::from(ladder.0[rung].iterations)).max(0.0);
        let nudge_chance = TUNING.most_nudge_chance * chaos;
        let source = parent_rung(ladder, rung, nudge_chance, rng);
        let parent = source.and_then(|source| ladder.0.get(source)?.parent(stage.temperature, rng));
        let Some(parent) = parent else {
            return self.fresh(catalog, rng);
        };
        if rng.random_bool(nudge_chance) {
            self.nudged(parent, source == Some(rung), stage.kick, rng)
        } else {
            self.kicked(parent, stage.kick, rng)
        }
    }

    /// The parent itself, to be nudged at random until it fails here too. One that is at rest on
    /// this rung already is first moved a little.
    fn nudged(
        &self,
        parent: &Candidate,
        same_rung: bool,
        kick: f64,
        rng: &mut ChaCha8Rng,
    ) -> Start {
        let mut point = self.surface.point(&parent.noise);
        let size =
            kick * TUNING.nudge_size * 10f64.powf(-TUNING.nudge_decades * rng.random::<f64>());
        if same_rung && (parent.converged || rng.random()) {
            let weighed = point.len() - self.surface.hidden();
            for value in point[..weighed].iter_mut().filter(|value| **value != 0.0) {
                *value += TUNING.dislodge_size * size * gauss(rng) * mobility(*value);
            }
        }
        Start {
            point,
            first_failure: FirstFailure::by_nudges(size, rng.random()),
        }
    }

    fn kicked(&mut self, parent: &Candidate, size: f64, rng: &mut ChaCha8Rng) -> Start {
        let mut noise = vec![0.0; self.surface.samples() + self.surface.hidden()];
        for &(sample, value) in &parent.noise {
            noise[sample as usize] = value;
        }
        let pushes = pushes(self.surface, &parent.noise);
        let kind = rng.random::<f64>();
        match self.hints.as_deref_mut() {
            Some(hints) if kind < TUNING.regrow_below => {
                let level = rng.random_range(TUNING.pattern_share) * peak(&pushes);
                let bits = hints.pushed_bits(&parent.noise, level);
                let noise = if kind < TUNING.reshape_below || bits.len() > TUNING.largest_regrown {
                    hints.noise_at(bits, 1.0, rng)
                } else {
                    let regrown = hints.regrow(bits, rng);
                    hints.noise_at(regrown.bits, TUNING.regrown_lopsided_chance, rng)
                };
                return self.on_pattern(noise, rng);
            }
            Some(hints) if kind < TUNING.spread_below => hints.spread(&mut noise, size, rng),
            _ if self.surface.dimension() <= TUNING.diffuse_dimension => {
                for value in &mut noise[..self.surface.samples()] {
                    *value += size * gauss(rng);
                }
            }
            _ => {
                for sample in samples_above(&pushes, TUNING.kicked_share) {
                    noise[sample as usize] += size * gauss(rng);
                }
            }
        }
        self.without_ties(noise, TUNING.kick_reach * size, size, rng)
    }

    fn on_pattern(&self, noise: Vec<f64>, rng: &mut ChaCha8Rng) -> Start {
        self.without_ties(noise, TUNING.pattern_reach, TUNING.pattern_tie_size, rng)
    }

    fn without_ties(
        &self,
        mut noise: Vec<f64>,
        reach: f64,
        size: f64,
        rng: &mut ChaCha8Rng,
    ) -> Start {
        if let Some(hints) = &self.hints {
            hints.break_ties(&mut noise, size, rng);
        }
        let listed: Sparse = (0..)
            .zip(noise)
            .filter(|(_, value)| *value != 0.0)
            .collect();
        Start::new(self.surface.point(&listed), reach)
    }
}

/// The rung to take a parent from, which may lie above the top.
fn parent_rung(
    ladder: &Ladder,
    rung: usize,
    nudge_chance: f64,
    rng: &mut ChaCha8Rng,
) -> Option<usize> {
    let not_above = TUNING.own_rung_odds + TUNING.lower_rung_odds;
    let draw = rng.random_range(0..not_above + TUNING.upper_rung_odds);
    if rng.random_bool(TUNING.orphan_chance * (1.0 - nudge_chance / 2.0)) {
        None
    } else if draw < TUNING.own_rung_odds {
        Some(rung)
    } else if draw < not_above {
        let skip_chance = TUNING.skip_rung_chance + nudge_chance / TUNING.skip_rung_divisor;
        let mut filled = (0..rung)
            .rev()
            .filter(|&below| !ladder.0[below].pool.is_empty());
        filled.find(|&below| below == 0 || !rng.random_bool(skip_chance))
    } else {
        Some(rung + 1)
    }
}
