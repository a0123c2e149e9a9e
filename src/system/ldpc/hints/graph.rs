//! What the Tanner graph suggests to a search, where each bit is a sample and positive noise harms
//! it.

use std::ops::Range;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::clusters::Clusters;
use crate::surface::{Hints, Pattern};
use crate::system::ldpc::code::Code;

/// The mean noise on a pattern's heavy bits, which makes them arrive wrong.
const HEAVY_NOISE: f64 = 1.3;
/// Its deviation, which keeps starts on one pattern apart.
const HEAVY_DEVIATION: f64 = 0.1;
/// The noise on the other bits of a lopsided pattern, which arrive right but weak.
const LIGHT_NOISE: Range<f64> = 0.2..0.8;
/// A bit with more than this share of the largest noise is heavy.
const HEAVY_SHARE: f64 = 0.5;
/// Noise spreads to about this many bits of a check, whatever its degree.
const SPREAD_BITS: usize = 3;
/// Few bits take the spread noise, so each takes this multiple of its size.
const SPREAD_SIZE: f64 = 1.5;
/// The width of the noise that breaks ties, as a share of its size.
const TIE_SIZE: f64 = 0.1;

/// Trapping sets, and noise on and around them.
pub(crate) struct GraphHints<'a> {
    code: &'a Code,
    clusters: Clusters<'a>,
}

impl<'a> GraphHints<'a> {
    /// `bit_classes` gives for each bit the lowest one that a symmetry maps it to.
    pub(crate) fn new(code: &'a Code, bit_classes: &[u32]) -> Self {
        Self {
            code,
            clusters: Clusters::new(code, bit_classes),
        }
    }
}

impl Hints for GraphHints<'_> {
    fn fresh(&mut self, rng: &mut ChaCha8Rng) -> Pattern {
        self.clusters.fresh(rng)
    }

    fn regrow(&mut self, bits: Vec<u32>, rng: &mut ChaCha8Rng) -> Pattern {
        self.clusters.regrow(bits, rng)
    }

    fn work(&self) -> usize {
        self.clusters.work()
    }

    fn iteration_work(&self) -> usize {
        self.code.edges()
    }

    fn pushed_bits(&self, noise: &[(u32, f64)], level: f64) -> Vec<u32> {
        noise
            .iter()
            .filter(|(_, value)| *value > level)
            .map(|&(bit, _)| bit)
            .collect()
    }

    /// Lopsided noise is heavy only on bits that share no check. A decoder can then swing between
    /// the heavy bits and the rest, at far less than an even weight.
    fn noise_at(&self, mut bits: Vec<u32>, lopsided: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut noise = vec![0.0; self.code.bits()];
        let lopsided = rng.random_bool(lopsided);
        let mut taken: Vec<u32> = Vec::new();
        bits.shuffle(rng);
        for bit in bits {
            let checks = self.code.checks_of(bit as usize);
            if lopsided && checks.iter().any(|check| taken.contains(check)) {
                noise[bit as usize] = rng.random_range(LIGHT_NOISE);
            } else {
                taken.extend(checks);
                noise[bit as usize] = HEAVY_NOISE + HEAVY_DEVIATION * gauss(rng);
            }
        }
        noise
    }

    fn spread(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng) {
        let heavy = heavy_bits(noise);
        for &check in heavy
            .iter()
            .flat_map(|&bit| self.code.checks_of(bit as usize))
        {
            let near = self.code.bits_of(check as usize);
            for &bit in near {
                if !heavy.contains(&bit) && rng.random_range(0..near.len()) < SPREAD_BITS {
                    noise[bit as usize] += SPREAD_SIZE * size * gauss(rng);
                }
            }
        }
    }

    fn break_ties(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng) {
        for bit in heavy_bits(noise) {
            for &check in self.code.checks_of(bit as usize) {
                for &near in self.code.bits_of(check as usize) {
                    noise[near as usize] += TIE_SIZE * size * f64::from(rng.random::<f32>() - 0.5);
                }
            }
        }
    }
}

fn gauss(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn heavy_bits(noise: &[f64]) -> Vec<u32> {
    let level = HEAVY_SHARE * noise.iter().copied().fold(0.0, f64::max);
    (0..)
        .zip(noise)
        .filter(|(_, value)| **value > level)
        .map(|(bit, _)| bit)
        .collect()
}
