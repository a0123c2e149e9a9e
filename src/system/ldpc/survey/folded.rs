//! Sets that a turn maps onto themselves, such as the codewords that repeat within each circulant.
//!
//! Such a set may close no cycle until it is nearly whole, so a beam passes it by. It is small and easy to
//! find in the *folded* code, where the bits that the turn takes to each other count as one.

use std::collections::BTreeSet;

use super::beam::Beam;
use super::chains::Chains;
use super::moves::{Ground, Set};
use crate::base::control::Halt;
use crate::surface::Turns;
use crate::system::ldpc::code::Code;

/// How often a set may repeat. One that repeats six times also does so twice, so primes are enough.
const REPEATS: [usize; 6] = [2, 3, 5, 7, 11, 13];
/// The most moves that make a whole set, and its most odd checks.
const MOST_MOVES: usize = 26;
const MOST_ODD: usize = 4;
/// A folded code's beam is this much narrower than that of the whole code, down to this width.
const NARROWING: usize = 8;
const NARROWEST: usize = 128;

/// Tight, connected sets that a power of `turn` keeps, to go with those of a beam of this width.
pub(crate) fn symmetric_sets(ground: Ground, turn: &[u32], width: usize, halt: Halt) -> Vec<Set> {
    let cycles = cycles(turn);
    let longest = cycles.iter().map(Vec::len).max().unwrap_or(1);
    let width = (width / NARROWING).max(NARROWEST);
    let is_wanted = |set: &Set| {
        let is_known = |&bit: &u32| ground.code.checks_of(bit as usize).is_empty();
        set.odd.len() <= MOST_ODD
            && !set.bits.iter().any(is_known)
            && ground.parts(&set.bits).len() == 1
    };
    let mut sets = Vec::new();
    for repeats in REPEATS {
        if longest.is_multiple_of(repeats) && !halt() {
            let unfolded = Fold::new(&cycles, repeats).sets(ground.code, width, halt);
            let whole = unfolded.iter().flatten().map(|bits| ground.set_of(bits));
            sets.extend(whole.filter(is_wanted));
        }
    }
    sets
}

fn cycles(turn: &[u32]) -> Vec<Vec<u32>> {
    let mut is_taken = vec![false; turn.len()];
    let mut cycles = Vec::new();
    for first in 0..turn.len() as u32 {
        let (mut cycle, mut bit) = (Vec::new(), first);
        while !is_taken[bit as usize] {
            is_taken[bit as usize] = true;
            cycle.push(bit);
            bit = turn[bit as usize];
        }
        if !cycle.is_empty() {
            cycles.push(cycle);
        }
    }
    cycles
}

/// The bits of a folded code.
struct Fold {
    repeats: usize,
    /// The bits that each stands for.
    members: Vec<Vec<u32>>,
    /// What is left of the turn, and one bit of each of its cycles.
    turn: Vec<u32>,
    seeds: Vec<u32>,
}

impl Fold {
    /// Winds each cycle this many times around a shorter one. A cycle that does not divide stays as it is.
    fn new(cycles: &[Vec<u32>], repeats: usize) -> Self {
        let (mut members, mut turn, mut seeds) = (Vec::new(), Vec::new(), Vec::new());
        for cycle in cycles {
            let divides = cycle.len().is_multiple_of(repeats);
            let length = cycle.len() / if divides { repeats } else { 1 };
            let first = members.len();
            seeds.push(first as u32);
            for place in 0..length {
                members.push(cycle[place..].iter().step_by(length).copied().collect());
                turn.push((first + (place + 1) % length) as u32);
            }
        }
        Self {
            repeats,
            members,
            turn,
            seeds,
        }
    }

    /// Its words are the words of the code that repeat.
    fn code(&self, code: &Code) -> Option<Code> {
        let mut folded = vec![0; code.bits()];
        for (bit, members) in (0..).zip(&self.members) {
            for &member in members {
                folded[member as usize] = bit;
            }
        }
        let fold = |check: &[u32]| -> Vec<u32> {
            let mut bits: Vec<u32> = check.iter().map(|&bit| folded[bit as usize]).collect();
            bits.sort_unstable();
            let uneven = bits.chunk_by(u32::eq).filter(|run| run.len() % 2 == 1);
            uneven.map(|run| run[0]).collect()
        };
        let checks: BTreeSet<Vec<u32>> = code.checks().map(fold).collect();
        let punctured = code.punctured().iter().map(|&bit| folded[bit as usize]);
        let bare = Code::new(self.members.len(), checks.into_iter().collect());
        bare.ok()?.puncture(&punctured.collect::<Vec<_>>()).ok()
    }

    /// The bits of the whole code that the tight sets of the folded one stand for.
    fn sets(&self, code: &Code, width: usize, halt: Halt) -> Option<Vec<Vec<u32>>> {
        let code = self.code(code)?;
        let ground = Ground {
            code: &code,
            chains: &Chains::new(&code),
        };
        let beam = Beam {
            ground,
            turns: &Turns::new(code.bits(), vec![self.turn.clone()]),
            width,
            most_moves: MOST_MOVES / self.repeats,
            salt: width,
        };
        let mut sets = Vec::new();
        beam.grow(&self.seeds, halt, |_, grown| {
            for set in grown.iter().map(|set| ground.settled(set.clone())) {
                if self.repeats * set.odd.len() <= MOST_ODD {
                    let members = set.bits.iter().flat_map(|&bit| &self.members[bit as usize]);
                    sets.push(members.copied().collect());
                }
            }
        });
        Some(sets)
    }
}

/// A code with 12 words of weight 14. Each is every twelfth bit of blocks 1 and 2, since the shifts of those
/// blocks differ by 5 (mod 12) in every row.
#[cfg(test)]
pub(crate) fn code_with_repeating_words() -> Code {
    const SIZE: u32 = 84;
    let shifts = [
        [7, 1, 66, 10, 39, 11],
        [8, 40, 45, 31, 70, 68],
        [19, 53, 70, 3, 8, 2],
    ];
    let check = |row: [u32; 6], place: u32| -> Vec<u32> {
        let bit = |(block, shift): (u32, u32)| block * SIZE + (place + shift) % SIZE;
        (0..).zip(row).map(bit).collect()
    };
    let checks = shifts.map(|row| (0..SIZE).map(|place| check(row, place)).collect::<Vec<_>>());
    Code::new(6 * SIZE as usize, checks.concat()).unwrap()
}
