//! A shift round the block that the interleaver and the puncturing keep. LTE's interleavers all have one.
//!
//! It maps an error event that stays clear of the ends to another one, so it is nearly a symmetry.

use super::encoder::{Side, TurboCode};

/// A shift is of use only if the block holds at least this many, and this many bits.
const LEAST_PERIODS: usize = 4;
const LEAST_SIZE: usize = 256;
/// A floor stores every multiple of the shift as a permutation. This is the most numbers in them all.
const MOST_STORED: usize = 1 << 24;

/// The steps by which each side is shifted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Period([usize; 2]);

impl Period {
    /// The least one that is of use, if the code has any.
    pub fn of(code: &TurboCode) -> Option<Self> {
        let size = code.size();
        let steps = code.crossing(Side::First);
        let moved = |bit: usize, shift: usize| {
            (steps[(bit + shift) % size] as usize + size - steps[bit] as usize) % size
        };
        let keeps_puncturing = |period: &Self| {
            (0..code.bits() as u32)
                .all(|bit| code.is_sent(bit) == code.is_sent(period.image(code, bit)))
        };
        (1..=size / LEAST_PERIODS)
            .filter(|&shift| size >= LEAST_SIZE && size.is_multiple_of(shift))
            .filter(|&shift| size / shift * code.bits() <= MOST_STORED)
            .filter(|&shift| (0..size).all(|bit| moved(bit, shift) == moved(0, shift)))
            .map(|shift| Self([shift, moved(0, shift)]))
            .find(keeps_puncturing)
    }

    /// The shift of the information bits, which is also the number of their classes.
    pub fn length(self) -> usize {
        self.0[0]
    }

    /// The tails stay where they are.
    pub fn image(self, code: &TurboCode, bit: u32) -> u32 {
        let size = code.size();
        let (stream, step) = (bit as usize / size, bit as usize % size);
        let shift = match stream {
            0 | 1 => self.0[0],
            2 => self.0[1],
            _ => 0,
        };
        (stream * size + (step + shift) % size) as u32
    }
}

/// The information bits in classes under the period, each led by the one that lies furthest from every end.
/// With no period each bit is a class.
pub(crate) fn classes(code: &TurboCode, period: Option<Period>) -> Vec<Vec<u32>> {
    let size = code.size();
    let count = period.map_or(size, Period::length);
    let from_middle = |bit: &u32| {
        let steps = Side::BOTH.map(|side| code.step_of(side, *bit));
        steps[0].abs_diff(size / 2).max(steps[1].abs_diff(size / 2))
    };
    let class = |first: u32| {
        let mut bits: Vec<u32> = (first..size as u32).step_by(count).collect();
        bits.sort_by_key(from_middle);
        bits
    };
    (0..count as u32).map(class).collect()
}
