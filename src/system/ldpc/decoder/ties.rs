//! The hidden signs that decide a magnetization of exactly zero under fair ties.

use crate::base::hash::mix;
use crate::base::lanes::LaneSet;

/// The bits whose coins make one word.
pub(crate) const COINS: usize = u64::BITS as usize;

/// One word of a frame's coins, with a one where a tie leaves the bit right.
pub(crate) fn coins(seed: u64, word: usize) -> u64 {
    mix(mix(seed) ^ word as u64)
}

/// For each bit, the lanes in which a tie leaves it right.
pub(super) struct Luck(Vec<LaneSet>);

impl Luck {
    /// Every tie is wrong.
    pub fn none(bits: usize) -> Self {
        Self(vec![0; bits])
    }

    pub fn lanes(&self) -> &[LaneSet] {
        &self.0
    }

    /// Tosses a coin for each bit of one lane.
    pub fn draw(&mut self, lane: usize, seed: u64) {
        for (word, bits) in self.0.chunks_mut(COINS).enumerate() {
            let coins = coins(seed, word);
            for (place, lanes) in bits.iter_mut().enumerate() {
                let coin = (coins >> place & 1) as LaneSet;
                *lanes = *lanes & !(1 << lane) | coin << lane;
            }
        }
    }
}
