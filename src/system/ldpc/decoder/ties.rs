//! The hidden signs that decide a magnetization of exactly zero under fair ties.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::base::lanes::LaneSet;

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
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for bits in self.0.chunks_mut(u64::BITS as usize) {
            let coins = random.next_u64();
            for (place, lanes) in bits.iter_mut().enumerate() {
                let coin = (coins >> place & 1) as LaneSet;
                *lanes = *lanes & !(1 << lane) | coin << lane;
            }
        }
    }
}
