//! Where restarts begin: fresh noise, clusters of bits, and kicked members of the ladder's pools.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::catalog::Catalog;
use super::clusters::Clusters;
use super::descent::Start;
use super::ladder::{Ladder, Member, bits_above};
use super::seek::{Seek, mobility};
use super::settings::Stage;
use crate::problem::{Sparse, Surface};

/// Gaussian noise on more coordinates than this says little about where a code is weak.
const DIFFUSE: usize = 300;
/// Regrowing takes time as the cube of a set's size.
const LARGEST_REGROWN: usize = 100;
/// Above this many iterations, a large kick is more and more likely to lose all that its parent had.
const CHAOTIC: f64 = 8.0;

pub(super) struct Starts<'a> {
    surface: &'a dyn Surface,
    clusters: Option<Clusters<'a>>,
}

fn gauss(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

impl<'a> Starts<'a> {
    pub fn new(surface: &'a dyn Surface) -> Self {
        Self { surface, clusters: surface.graph().map(|code| Clusters::new(code, &surface.bit_classes())) }
    }

    pub fn gaussian(&self, rng: &mut ChaCha8Rng) -> Start {
        Start::new((0..self.surface.dimension()).map(|_| 0.8 * gauss(rng)).collect(), 10.0)
    }

    pub fn fresh(&mut self, catalog: &Catalog, rng: &mut ChaCha8Rng) -> Start {
        let dimension = self.surface.dimension();
        let diffuse = 0.5 * (DIFFUSE as f64 / dimension as f64).powi(2).min(1.0);
        match &mut self.clusters {
            Some(clusters) if dimension > 30 * DIFFUSE || !rng.random_bool(diffuse) => {
                let listed = catalog.draw(rng).filter(|_| rng.random_bool(0.6)).cloned();
                let set = listed.unwrap_or_else(|| clusters.fresh(rng));
                self.on_cluster(set.bits, 0.3, rng)
            }
            _ => self.gaussian(rng),
        }
    }

    /// Even noise on the set with the fewest odd checks. On a codeword that is sure to fail.
    pub fn on_best_set(&self, catalog: &Catalog, rng: &mut ChaCha8Rng) -> Option<Start> {
        Some(self.on_cluster(catalog.sets().next()?.bits.clone(), 0.0, rng))
    }

    /// The best of the rung `steps` below, if it is lighter than all that this rung has, and the rungs are
    /// deep enough for it to have a chance here.
    pub fn promoted(
        &self,
        ladder: &Ladder,
        rung: usize,
        steps: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<Start> {
        let lower = &ladder.0[rung.checked_sub(steps)?];
        let best = lower.pool.first().filter(|_| f64::from(lower.iterations) >= CHAOTIC - 2.0)?;
        let lighter = ladder.0[rung].pool.first().is_none_or(|own| best.weight < own.weight * (1.0 - 1e-4));
        lighter.then(|| match rng.random() {
            true => self.nudged(best, false, 1.0, rng),
            false => Start::new(self.surface.point(&best.noise), 0.1),
        })
    }

    /// The catalog with what `effort` more edges of cluster growth add to it.
    pub fn scout(&mut self, catalog: &Catalog, effort: usize, rng: &mut ChaCha8Rng) -> Option<Catalog> {
        Some(self.clusters.as_mut()?.scout(self.surface, catalog, effort, rng))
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
        let care = 0.9 * (1.0 - CHAOTIC / f64::from(ladder.0[rung].iterations)).max(0.0);
        let mut below = (0..rung).rev().filter(|&below| !ladder.0[below].pool.is_empty());
        let source = match rng.random_range(0..8) {
            _ if rng.random_bool(0.2 * (1.0 - care / 2.0)) => None,
            0..3 => Some(rung),
            3..7 => below.find(|&below| below == 0 || !rng.random_bool(0.2 + care / 3.0)),
            _ => Some(rung + 1),
        };
        match source.and_then(|source| ladder.0.get(source)?.parent(stage.temperature, rng)) {
            Some(parent) if rng.random_bool(care) => {
                self.nudged(parent, source == Some(rung), stage.kick, rng)
            }
            Some(parent) => self.kicked(parent, stage.kick, rng),
            None => self.fresh(catalog, rng),
        }
    }

    /// The parent itself, for the stagger to lift. One that is at rest on this rung already is moved a little.
    fn nudged(&self, parent: &Member, same_rung: bool, kick: f64, rng: &mut ChaCha8Rng) -> Start {
        let mut point = self.surface.point(&parent.noise);
        let size = kick * 0.03 * 10f64.powf(-3.0 * rng.random::<f64>());
        if same_rung && (parent.converged || rng.random()) {
            let moved = point.iter_mut().filter(|value| **value != 0.0);
            moved.for_each(|value| *value += 10.0 * size * gauss(rng) * mobility(*value));
        }
        Start { point, seek: Seek::stagger(size, rng.random()) }
    }

    fn kicked(&mut self, parent: &Member, size: f64, rng: &mut ChaCha8Rng) -> Start {
        let mut noise = vec![0.0; self.surface.bits()];
        parent.noise.iter().for_each(|&(bit, value)| noise[bit as usize] = value);
        let kind = rng.random::<f64>();
        match (&mut self.clusters, self.surface.graph()) {
            (Some(clusters), _) if kind < 0.35 => {
                let bits: Vec<u32> = bits_above(&parent.noise, rng.random_range(0.1..0.5)).collect();
                if kind < 0.12 || bits.len() > LARGEST_REGROWN {
                    return self.on_cluster(bits, 1.0, rng);
                }
                let bits = clusters.regrow(bits, rng).bits;
                return self.on_cluster(bits, 0.25, rng);
            }
            (_, Some(code)) if kind < 0.7 => {
                let heavy: Vec<u32> = bits_above(&parent.noise, 0.5).collect();
                for near in heavy
                    .iter()
                    .flat_map(|&bit| code.checks_of(bit as usize))
                    .map(|&check| code.bits_of(check as usize))
                {
                    for &bit in near.iter().filter(|bit| !heavy.contains(bit)) {
                        if rng.random_range(0..near.len()) < 3 {
                            noise[bit as usize] += 1.5 * size * gauss(rng);
                        }
                    }
                }
            }
            _ if self.surface.dimension() <= DIFFUSE => {
                noise.iter_mut().for_each(|value| *value += size * gauss(rng))
            }
            _ => bits_above(&parent.noise, 0.02).for_each(|bit| noise[bit as usize] += size * gauss(rng)),
        }
        self.at(noise, 4.0 * size, size, rng)
    }

    /// Noise on a set of bits: nearly even, or with the chance `lopsided`, heavy only on bits that share no
    /// check. A decoder can then swing between the heavy bits and the rest, at far less than an even weight.
    fn on_cluster(&self, mut bits: Vec<u32>, lopsided: f64, rng: &mut ChaCha8Rng) -> Start {
        let mut noise = vec![0.0; self.surface.bits()];
        let (code, mut taken) =
            (self.surface.graph().filter(|_| rng.random_bool(lopsided)), Vec::<u32>::new());
        bits.shuffle(rng);
        for bit in bits {
            let checks = code.map_or(&[][..], |code| code.checks_of(bit as usize));
            let heavy = !checks.iter().any(|check| taken.contains(check));
            taken.extend(checks.iter().filter(|_| heavy));
            noise[bit as usize] = if heavy { 1.3 + 0.1 * gauss(rng) } else { rng.random_range(0.2..0.8) };
        }
        self.at(noise, 1.0, 0.1, rng)
    }

    /// A little noise on the bits around the heavy ones breaks the ties among them.
    fn at(&self, mut noise: Vec<f64>, reach: f64, size: f64, rng: &mut ChaCha8Rng) -> Start {
        let listed = |noise: &[f64]| -> Sparse {
            (0..).zip(noise.iter().copied()).filter(|(_, value)| *value != 0.0).collect()
        };
        if let Some(code) = self.surface.graph() {
            for bit in bits_above(&listed(&noise), 0.5) {
                for &near in
                    code.checks_of(bit as usize).iter().flat_map(|&check| code.bits_of(check as usize))
                {
                    noise[near as usize] += 0.1 * size * f64::from(rng.random::<f32>() - 0.5);
                }
            }
        }
        Start::new(self.surface.point(&listed(&noise)), reach)
    }
}
