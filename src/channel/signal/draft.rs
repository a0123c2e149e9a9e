//! From bits that are to go wrong, to the noise that makes them so and the signs under which it is light.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::points::Signal;
use crate::surface::MINUS;

/// The moves of an annealing, for each bit that it may change.
const MOVES_PER_BIT: usize = 6;

/// Sent signs, and how hard each bit is pushed toward the other sign. A push of 1 on some bits takes the
/// samples halfway to those of the word in which those bits are turned.
#[derive(Clone)]
pub(crate) struct Draft<'a> {
    signal: &'a Signal,
    pub pushes: Vec<f64>,
    pub minus: Vec<bool>,
}

impl<'a> Draft<'a> {
    /// With every bit sent as +1.
    pub fn new(signal: &'a Signal, pushes: Vec<f64>) -> Self {
        Self {
            signal,
            pushes,
            minus: vec![false; signal.bits()],
        }
    }

    /// The noise on one sample.
    pub fn noise_on(&self, sample: usize) -> f64 {
        let map = &self.signal.map;
        let table = &map.tables[map.table_of(sample)];
        let sent = map.pattern(sample, |bit| self.minus[bit as usize]);
        let mut pattern = sent;
        let mut shift = 0.0;
        for (place, &bit) in map.bits_of(sample).iter().enumerate() {
            let push = self.pushes[bit as usize];
            if push != 0.0 {
                let turned = pattern ^ (1 << place);
                shift += push * (table.levels[pattern] - table.levels[turned]);
                pattern = turned;
            }
        }
        shift / (table.deviations[sent] + table.deviations[pattern])
    }

    /// A value for each sample, and then for each hidden sign.
    pub fn noise(&self) -> Vec<f64> {
        let mut noise = vec![0.0; self.signal.samples()];
        for bit in self.pushed() {
            for &sample in self.signal.samples_of(bit) {
                noise[sample as usize] = self.noise_on(sample as usize);
            }
        }
        let signs = self.minus.iter().take(self.signal.hidden());
        noise.extend(signs.map(|&minus| if minus { MINUS } else { 0.0 }));
        noise
    }

    pub fn pushed(&self) -> Vec<u32> {
        let pushed = (0..).zip(&self.pushes).filter(|(_, push)| **push != 0.0);
        pushed.map(|(bit, _)| bit).collect()
    }

    pub fn weight(&self) -> f64 {
        self.noise().iter().map(|value| value * value).sum()
    }

    /// The weight of the noise on the samples of a bit.
    fn weight_around(&self, bit: u32) -> f64 {
        let samples = self.signal.samples_of(bit).iter();
        samples
            .map(|&sample| self.noise_on(sample as usize).powi(2))
            .sum()
    }

    /// Anneals the signs around the pushed bits, so that the noise gets light. Bits in `optional` may also
    /// join them with the given push, since a long error event may be lighter than a short one. `heat` is
    /// the first temperature, in units of the signal's energy.
    pub fn lighten(&mut self, optional: &[(u32, f64)], heat: f64, rng: &mut ChaCha8Rng) {
        if !self.signal.is_scrambled() {
            return;
        }
        let joining = optional.iter().map(|&(bit, _)| bit);
        let changed: Vec<u32> = self.pushed().into_iter().chain(joining).collect();
        let near = self.signal.signs_bearing_on(&changed);
        let moves = MOVES_PER_BIT * (near.len() + 2 * optional.len());
        let hottest = heat * self.signal.settings.energy();
        for step in 0..moves {
            let temperature = hottest * (1.0 - step as f64 / moves as f64).powi(2);
            let choice = rng.random_range(0..near.len() + 2 * optional.len());
            let (bit, push, turn) = match choice.checked_sub(near.len()) {
                None => (near[choice], self.pushes[near[choice] as usize], true),
                Some(choice) => {
                    let (bit, push) = optional[choice / 2];
                    (bit, push - self.pushes[bit as usize], choice % 2 == 1)
                }
            };
            let allowance = -temperature * rng.random::<f64>().ln();
            self.try_change(bit, push, turn, allowance);
        }
    }

    /// Keeps the change if the weight rises by no more than `allowance`.
    fn try_change(&mut self, bit: u32, push: f64, turn: bool, allowance: f64) {
        let before = self.weight_around(bit);
        let old_push = std::mem::replace(&mut self.pushes[bit as usize], push);
        self.minus[bit as usize] ^= turn;
        if self.weight_around(bit) > before + allowance {
            self.pushes[bit as usize] = old_push;
            self.minus[bit as usize] ^= turn;
        }
    }
}
