//! The plain problem's hints, carried from bits to samples, with sent signs that suit them.

use std::cell::RefCell;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::base::lanes::Block;
use crate::channel::{Detector, Doubles, Draft, Signal};
use crate::surface::{Hints, MINUS, Pattern, Surface};

/// The most entries in all the permutations of a code's symmetries, if they are to be kept.
const MOST_PERMUTED_BITS: usize = 1 << 20;
/// The chance that a pattern is moved by a symmetry of the code, which the channel does not share.
const MOVE_CHANCE: f64 = 0.5;
/// It goes to the best of up to two to this power of places.
const PLACE_DOUBLINGS: u32 = 5;
/// The chance that the neighbours of a pattern's bits may join it in longer error events.
const EVENT_CHANCE: f64 = 0.5;
/// The first temperature at which signs are annealed.
const HEAT: Range<f64> = 0.0..1.0;
/// The chance that the signs around a pattern are random, and not all +1.
const BACKGROUND_CHANCE: f64 = 0.7;
/// A bit that is pushed harder than this arrives wrong.
const HEAVY_PUSH: f64 = 1.0;
/// A bit that is pushed less than this can have its sign turned without much harm to the noise.
const LIGHT_PUSH: f64 = 0.3;
/// The share of such signs that one spread turns, at most.
const MOST_TURNED: f64 = 0.3;
/// The width of the noise that breaks ties, as a share of its size.
const TIE_SIZE: f64 = 0.1;
/// A bit's push is measured against at least this share of the mean field.
const WEAKEST_FIELD: f64 = 0.25;

/// For each of the code's symmetries, the image of each bit. None if they are too many to keep.
pub(super) fn permutations(plain: &dyn Surface) -> Vec<Vec<u32>> {
    let numbered: Vec<(u32, f64)> = (0..plain.bits() as u32)
        .map(|bit| (bit, f64::from(bit + 1)))
        .collect();
    let copies = plain.copies(&numbered, MOST_PERMUTED_BITS / plain.bits());
    let numbers =
        |copy: Vec<(u32, f64)>| copy.iter().map(|&(_, number)| number as u32 - 1).collect();
    copies.into_iter().flatten().map(numbers).collect()
}

pub(super) struct LinkHints<'a> {
    signal: &'a Signal,
    plain: Box<dyn Hints + 'a>,
    permutations: &'a [Vec<u32>],
    detector: RefCell<Detector<'a, Doubles>>,
}

impl<'a> LinkHints<'a> {
    pub fn new(
        signal: &'a Signal,
        s2: Option<f64>,
        plain: Box<dyn Hints + 'a>,
        permutations: &'a [Vec<u32>],
    ) -> Self {
        Self {
            signal,
            plain,
            permutations,
            detector: Detector::new(signal, s2, 0).into(),
        }
    }

    /// For each bit, the share of its field that a noise takes away.
    fn pushes(&self, noise: &[f64]) -> Vec<f64> {
        const NOISY: usize = 0;
        const CLEAN: usize = 1;
        let mut lanes = vec![Doubles::ZERO; self.signal.dimension()];
        for (index, (pack, &value)) in lanes.iter_mut().zip(noise).enumerate() {
            pack.0[NOISY] = value;
            pack.0[CLEAN] = if index < self.signal.samples() {
                0.0
            } else {
                value
            };
        }
        let mut detector = self.detector.borrow_mut();
        detector.receive_noise(&lanes);
        let fields = detector.detect(0, None);
        let mean =
            fields.iter().map(|field| field.0[CLEAN].abs()).sum::<f64>() / fields.len() as f64;
        let weakest = (WEAKEST_FIELD * mean).max(f64::MIN_POSITIVE);
        let push =
            |field: &Doubles| (field.0[CLEAN] - field.0[NOISY]) / field.0[CLEAN].max(weakest);
        fields.iter().map(push).collect()
    }

    /// The pushes that one of the plain problem's moves adds.
    fn added(pushes: &[f64], change: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let mut changed = pushes.to_vec();
        change(&mut changed);
        for (new, old) in changed.iter_mut().zip(pushes) {
            *new -= old;
        }
        changed
    }

    /// Pushes with light signs, where they are or at the best of a few of their images.
    fn placed(&self, pushes: Vec<f64>, rng: &mut ChaCha8Rng) -> Draft<'a> {
        let mut drafts = Vec::new();
        if self.permutations.len() > 1 && rng.random_bool(MOVE_CHANCE) {
            let places = 1 << rng.random_range(0..=PLACE_DOUBLINGS);
            for permutation in self.permutations.sample(rng, places) {
                let moved = permutation.iter().map(|&bit| pushes[bit as usize]);
                drafts.push(Draft::new(self.signal, moved.collect()));
            }
        }
        let weighed = drafts.into_iter().map(|mut draft| {
            draft.lighten(&[], 0.0, rng);
            (draft.weight(), draft)
        });
        match weighed.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, lightest)) => lightest,
            None => Draft::new(self.signal, pushes),
        }
    }

    /// The bits that could join the heavy ones in error events, each with its neighbour's push.
    fn joiners(&self, draft: &Draft) -> Vec<(u32, f64)> {
        let mut joiners = Vec::new();
        for bit in draft.pushed() {
            let push = draft.pushes[bit as usize];
            if push > HEAVY_PUSH {
                let near = self.signal.around([bit]).into_iter();
                let free = near.filter(|&near| draft.pushes[near as usize] == 0.0);
                joiners.extend(free.map(|near| (near, push)));
            }
        }
        joiners.sort_by_key(|&(bit, _)| bit);
        joiners.dedup_by_key(|&mut (bit, _)| bit);
        joiners
    }

    /// The bits that share a check with the heavy ones, and those themselves.
    fn checked_with(&self, pushes: &[f64], rng: &mut ChaCha8Rng) -> Vec<u32> {
        let ties = Self::added(pushes, |pushes| self.plain.break_ties(pushes, 1.0, rng));
        let touched = |&bit: &u32| ties[bit as usize] != 0.0 || pushes[bit as usize] > LIGHT_PUSH;
        (0..pushes.len() as u32).filter(touched).collect()
    }
}

impl Hints for LinkHints<'_> {
    fn fresh(&mut self, rng: &mut ChaCha8Rng) -> Pattern {
        self.plain.fresh(rng)
    }

    fn regrow(&mut self, bits: Vec<u32>, rng: &mut ChaCha8Rng) -> Pattern {
        self.plain.regrow(bits, rng)
    }

    fn work(&self) -> usize {
        self.plain.work()
    }

    fn iteration_work(&self) -> usize {
        self.plain.iteration_work()
    }

    /// `level` is in the units of the samples, so it is taken as a share of the largest noise.
    fn pushed_bits(&self, noise: &[(u32, f64)], level: f64) -> Vec<u32> {
        let peak = noise
            .iter()
            .fold(0.0, |peak, (_, value)| value.abs().max(peak));
        let pushes = self.pushes(&self.signal.dense(noise));
        let hardest = pushes.iter().copied().fold(0.0, f64::max);
        let is_pushed = |&bit: &u32| pushes[bit as usize] * peak >= level * hardest;
        (0..pushes.len() as u32).filter(is_pushed).collect()
    }

    fn noise_at(&self, bits: Vec<u32>, lopsided: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let is_alone = bits.len() == 1;
        let mut draft = self.placed(self.plain.noise_at(bits, lopsided, rng), rng);
        if self.signal.is_scrambled() && rng.random_bool(BACKGROUND_CHANCE) {
            for bit in self.signal.around(self.checked_with(&draft.pushes, rng)) {
                if draft.pushes[bit as usize] == 0.0 {
                    draft.minus[bit as usize] = rng.random();
                }
            }
        }
        let grows =
            self.signal.settings.has_interference() && (is_alone || rng.random_bool(EVENT_CHANCE));
        let joiners = if grows {
            self.joiners(&draft)
        } else {
            Vec::new()
        };
        draft.lighten(&joiners, rng.random_range(HEAT), rng);
        draft.noise()
    }

    fn spread(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng) {
        let pushes = self.pushes(noise);
        let added = Self::added(&pushes, |pushes| self.plain.spread(pushes, size, rng));
        let mut draft = Draft::new(self.signal, added);
        let (samples, signs) = noise.split_at_mut(self.signal.samples());
        if !signs.is_empty() {
            let chance = MOST_TURNED * rng.random::<f64>().powi(2);
            for bit in self.signal.around(self.checked_with(&pushes, rng)) {
                let sign = &mut signs[bit as usize];
                if pushes[bit as usize] < LIGHT_PUSH && rng.random_bool(chance) {
                    *sign = if *sign < 0.0 { 0.0 } else { MINUS };
                }
            }
        }
        for (minus, sign) in draft.minus.iter_mut().zip(signs) {
            *minus = *sign < 0.0;
        }
        for (value, more) in samples.iter_mut().zip(draft.noise()) {
            *value += more;
        }
    }

    fn break_ties(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng) {
        for bit in self.checked_with(&self.pushes(noise), rng) {
            for &sample in self.signal.samples_of(bit) {
                noise[sample as usize] += TIE_SIZE * size * (rng.random::<f64>() - 0.5);
            }
        }
    }
}
