//! Where restarts begin: fresh noise, clusters of bits, and kicked members of the ladder's pools.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::clusters::Clusters;
use super::descent::Start;
use super::knob;
use super::ladder::{Ladder, Member, heavy_bits};
use super::settings::Stage;
use crate::problem::{Sparse, Surface};

/// Gaussian noise on more coordinates than this says nothing about where a code is weak.
const DIFFUSE: usize = 300;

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
        Start::new(
            (0..self.surface.dimension()).map(|_| knob("SIGMA", 0.8) * gauss(rng)).collect(),
            knob("REACH", 10.0),
        )
    }

    pub fn fresh(&mut self, rng: &mut ChaCha8Rng) -> Start {
        let diffuse =
            knob("GAUSS", 0.5) * (DIFFUSE as f64 / self.surface.dimension() as f64).powi(2).min(1.0);
        match &mut self.clusters {
            Some(clusters) if !rng.random_bool(diffuse) => {
                let size = (4.0 * knob("SIZE", 6.0).powf(rng.random())) as usize;
                let bits = clusters.fresh(size, rng);
                self.on_cluster(bits, rng)
            }
            _ => self.gaussian(rng),
        }
    }

    /// A start for this rung: from its own pool, a neighbour's, or nothing.
    pub fn on_ladder(&mut self, ladder: &Ladder, rung: usize, stage: Stage, rng: &mut ChaCha8Rng) -> Start {
        let careful =
            knob("CAREFUL", 0.9) * (1.0 - knob("CT", 8.0) / f64::from(ladder.0[rung].iterations)).max(0.0);
        let draw = rng.random::<f64>();
        let source = if draw < knob("FRESH", 0.2) * (1.0 - careful / 2.0) {
            None
        } else {
            match rng.random_range(0..80) {
                0..35 => Some(rung),
                35..70 => (0..rung)
                    .rev()
                    .filter(|&below| !ladder.0[below].pool.is_empty())
                    .find(|&below| below == 0 || !rng.random_bool(knob("SKIP", 0.5) * careful)),
                _ => Some(rung + 1),
            }
        };
        match source.and_then(|source| ladder.0.get(source)?.parent(stage.temperature, rng)) {
            Some(parent) if rng.random_bool(careful) => {
                let point = self.surface.point(&parent.noise);
                let size = stage.kick
                    * knob("SSIZE", 0.03)
                    * 10f64.powf(-knob("DECADES", 3.0) * rng.random::<f64>());
                let moved = source == Some(rung) && (parent.converged || rng.random_bool(0.5));
                let point = if moved {
                    point
                        .iter()
                        .map(|value| {
                            value + knob("MOVE", 10.0) * size * gauss(rng) * value.abs().clamp(0.05, 1.0)
                        })
                        .collect()
                } else {
                    point
                };
                Start { point, seek: super::seek::Seek::stagger(size, rng.random()) }
            }
            Some(parent) => self.kicked(parent, stage.kick, rng),
            None => self.fresh(rng),
        }
    }

    fn kicked(&mut self, parent: &Member, size: f64, rng: &mut ChaCha8Rng) -> Start {
        let mut noise = vec![0.0; self.surface.bits()];
        parent.noise.iter().for_each(|&(bit, value)| noise[bit as usize] = value);
        let mut heavy: Vec<u32> = heavy_bits(&parent.noise).collect();
        let kind = rng.random::<f64>();
        match (&mut self.clusters, self.surface.graph()) {
            (Some(clusters), _) if kind < knob("REGROW", 0.2) && heavy.len() > 2 => {
                let size = heavy.len() + rng.random_range(0..4);
                for _ in 0..rng.random_range(0..=heavy.len() / 2) {
                    heavy.swap_remove(rng.random_range(0..heavy.len()));
                }
                let bits = clusters.grow(&heavy, size, rng);
                return self.on_cluster(bits, rng);
            }
            (_, Some(code)) if kind < knob("NEAR", 0.6) => {
                let checks = heavy.iter().flat_map(|&bit| code.checks_of(bit as usize));
                let width =
                    checks.clone().map(|&check| code.bits_of(check as usize).len()).max().unwrap_or(1);
                for &bit in checks.flat_map(|&check| code.bits_of(check as usize)) {
                    if !heavy.contains(&bit) && rng.random_range(0..width) < 3 {
                        noise[bit as usize] += knob("NEARK", 1.5) * size * gauss(rng);
                    }
                }
            }
            _ if self.surface.dimension() <= DIFFUSE => {
                noise.iter_mut().for_each(|value| *value += size * gauss(rng))
            }
            _ => parent.noise.iter().for_each(|&(bit, _)| noise[bit as usize] += size * gauss(rng)),
        }
        self.at(noise, knob("KREACH", 4.0) * size, size, rng)
    }

    fn on_cluster(&self, bits: Vec<u32>, rng: &mut ChaCha8Rng) -> Start {
        let mut noise = vec![0.0; self.surface.bits()];
        bits.into_iter().for_each(|bit| noise[bit as usize] = knob("CLUSTER", 1.3) + 0.1 * gauss(rng));
        self.at(noise, knob("CREACH", 1.0), 0.1, rng)
    }

    /// A little noise on every bit breaks the ties among the undisturbed ones.
    fn at(&self, noise: Vec<f64>, reach: f64, size: f64, rng: &mut ChaCha8Rng) -> Start {
        let dust = knob("DUST", 0.1) * size * (DIFFUSE as f64 / noise.len() as f64).sqrt().min(1.0);
        let noise: Sparse = (0..)
            .zip(noise)
            .map(|(bit, value)| (bit, value + dust * (rng.random::<f32>() as f64 - 0.5)))
            .collect();
        Start::new(self.surface.point(&noise), reach)
    }
}
