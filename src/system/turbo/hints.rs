//! What the trellises suggest to a search: light codewords, and the paths that answer an impulse.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::code::{Side, TurboCode};
use super::words::{Impulse, Word};
use crate::surface::{Hints, Pattern};

/// The chance that a fresh pattern is a listed codeword, and not an impulse.
const WORD_CHANCE: f64 = 0.5;
/// The chance that an impulse falls just before a tail, which closes any event cheaply.
const END_CHANCE: f64 = 0.5;
const END_SPAN: usize = 16;
/// How many times the sides answer each other.
const ANSWERS: Range<usize> = 2..5;
/// Random prices on the bits make the answers differ.
const PRICES: Range<f32> = 0.5..1.5;
/// The chance that a regrown pattern keeps each information bit, and the most that it keeps.
const KEEP_CHANCE: f64 = 0.7;
const MOST_KEPT: usize = 8;

/// The mean noise on a pattern's bits, which makes them arrive wrong, and its deviation.
const HEAVY_NOISE: f64 = 1.1;
const HEAVY_DEVIATION: f64 = 0.1;
/// Lopsided noise is drawn evenly from this range.
const LOPSIDED_NOISE: Range<f64> = 0.3..1.7;
/// A bit with more than this share of the largest noise is heavy.
const HEAVY_SHARE: f64 = 0.5;
/// The bits within this many steps of a heavy one interact with it.
const NEAR_STEPS: usize = 4;
/// The chance that each of those takes spread noise.
const SPREAD_CHANCE: f64 = 0.3;
/// The width of the noise that breaks ties, as a share of its size.
const TIE_SIZE: f64 = 0.1;

pub(super) struct TrellisHints<'a> {
    code: &'a TurboCode,
    /// Lightest first.
    words: &'a [Word],
    work: usize,
}

impl<'a> TrellisHints<'a> {
    pub fn new(code: &'a TurboCode, words: &'a [Word]) -> Self {
        Self {
            code,
            words,
            work: 0,
        }
    }

    fn answer(&mut self, ones: Vec<u32>, rng: &mut ChaCha8Rng) -> Pattern {
        let mut impulse = Impulse::new(self.code, ones);
        let first = rng.random_range(0..2);
        for pass in first..first + rng.random_range(ANSWERS) {
            impulse.answer(Side::of_pass(pass), || rng.random_range(PRICES));
            if impulse.unmatched() == 0 {
                break;
            }
        }
        self.work += impulse.work * self.code.trellis().states();
        Pattern {
            bits: impulse.sent_bits(),
            odd: impulse.unmatched(),
        }
    }

    /// The sent bits within a few steps of the heavy ones.
    fn near_heavy(&self, noise: &[f64]) -> Vec<u32> {
        let level = HEAVY_SHARE * noise.iter().copied().fold(0.0, f64::max);
        let heavy = (0..).zip(noise).filter(|(_, value)| **value > level);
        let mut near = Vec::new();
        for (side, step) in heavy.flat_map(|(bit, _)| self.code.places(bit)) {
            let end = self.code.length().min(step + NEAR_STEPS + 1);
            for step in step.saturating_sub(NEAR_STEPS)..end {
                near.push(self.code.input_bit(side, step));
                near.push(self.code.parity_bit(side, step));
            }
        }
        near.retain(|&bit| self.code.is_sent(bit));
        near.sort_unstable();
        near.dedup();
        near
    }
}

impl Hints for TrellisHints<'_> {
    fn fresh(&mut self, rng: &mut ChaCha8Rng) -> Pattern {
        if !self.words.is_empty() && rng.random_bool(WORD_CHANCE) {
            // Each doubling of the rank is as likely as the last.
            let rank = (self.words.len() as f64 + 1.0).powf(rng.random()) as usize;
            let word = &self.words[rank.min(self.words.len()) - 1];
            self.work += word.weight * self.code.trellis().states();
            return Pattern {
                bits: self.code.encode(&word.inputs),
                odd: 0,
            };
        }
        let size = self.code.size();
        let span = if rng.random_bool(END_CHANCE) {
            END_SPAN.min(size)
        } else {
            size
        };
        let side = Side::BOTH[rng.random_range(0..2)];
        let bit = self
            .code
            .input_bit(side, rng.random_range(size - span..size));
        self.answer(vec![bit], rng)
    }

    fn regrow(&mut self, mut bits: Vec<u32>, rng: &mut ChaCha8Rng) -> Pattern {
        bits.retain(|&bit| self.code.is_information(bit) && rng.random_bool(KEEP_CHANCE));
        while bits.len() > MOST_KEPT {
            bits.swap_remove(rng.random_range(0..bits.len()));
        }
        if bits.is_empty() {
            return self.fresh(rng);
        }
        self.answer(bits, rng)
    }

    fn work(&self) -> usize {
        self.work
    }

    fn iteration_work(&self) -> usize {
        2 * self.code.length() * self.code.trellis().states()
    }

    fn pushed_bits(&self, noise: &[(u32, f64)], level: f64) -> Vec<u32> {
        let pushed = noise.iter().filter(|(_, value)| *value > level);
        pushed.map(|&(bit, _)| bit).collect()
    }

    fn noise_at(&self, bits: Vec<u32>, lopsided: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut noise = vec![0.0; self.code.bits()];
        let lopsided = rng.random_bool(lopsided);
        for bit in bits {
            noise[bit as usize] = if lopsided {
                rng.random_range(LOPSIDED_NOISE)
            } else {
                HEAVY_NOISE + HEAVY_DEVIATION * rng.sample::<f64, _>(StandardNormal)
            };
        }
        noise
    }

    fn spread(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng) {
        for bit in self.near_heavy(noise) {
            if rng.random_bool(SPREAD_CHANCE) {
                noise[bit as usize] += size * rng.sample::<f64, _>(StandardNormal);
            }
        }
    }

    fn break_ties(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng) {
        for bit in self.near_heavy(noise) {
            noise[bit as usize] += TIE_SIZE * size * (rng.random::<f64>() - 0.5);
        }
    }
}
