//! The trapping sets and codewords that a floor may come from, found from the matrix alone.

mod beam;
mod chains;
mod circulants;
mod folded;
mod moves;
mod near;

use std::collections::BTreeMap;
use std::iter::successors;
use std::sync::Arc;

use super::code::Code;
use crate::base::control::Halt;
use crate::surface::{Pattern, Sparse, Survey, Turns};
pub(super) use chains::Chains;
pub(crate) use circulants::Circulants;
#[cfg(test)]
pub(super) use folded::code_with_repeating_words;
pub(super) use folded::symmetric_sets;
pub(super) use moves::{Ground, Move, Scratch, Set};

/// More wrong bits than this are an avalanche, and show no set.
const MOST_WRONG: usize = 160;
const LARGEST_SET: usize = 80;
/// The connected parts of the wrong bits that are taken, from the largest down.
const PARTS: usize = 2;
/// The neighbours of a set: with one more move, with one bit less, and with both.
const LARGER: usize = 12;
const SMALLER: usize = 4;
const SWAPS_EACH: usize = 4;
/// A set is nearly a codeword if they differ in at most this many bits, and it has this many for each of those.
const MOST_FLIPS: usize = 2;
const BITS_PER_FLIP: usize = 4;
/// Under correlation, a centre reaches back from each bit until this share is left, or for this many samples.
const FAINTEST_MEMORY: f64 = 0.1;
const LONGEST_MEMORY: usize = 12;

pub(crate) struct GraphSurvey {
    code: Arc<Code>,
    chains: Chains,
    circulants: Option<Circulants>,
    turns: Arc<Turns>,
    /// The bit of each coordinate.
    sent: Vec<u32>,
    /// Between the noise on neighbouring sent bits.
    correlation: f64,
}

impl GraphSurvey {
    pub fn new(code: Arc<Code>, correlation: f64) -> Self {
        let chains = Chains::new(&code);
        let circulants = Circulants::find(&code);
        Self {
            turns: Arc::new(near::turns(&code, &chains, circulants.as_ref())),
            sent: code.sent_bits(),
            code,
            chains,
            circulants,
            correlation,
        }
    }

    fn ground(&self) -> Ground<'_> {
        Ground {
            code: &self.code,
            chains: &self.chains,
        }
    }

    fn counts(&self, bit: u32) -> bool {
        let listed = |bits: &[u32]| bits.binary_search(&bit).is_ok();
        self.code.counted().is_none_or(listed) && !listed(self.code.shortened())
    }

    /// Bits of one color are alike to the decoder, as far as each alone can show.
    fn color(&self, bit: u32) -> u32 {
        let punctured = self.code.punctured().binary_search(&bit).is_ok();
        let degree = self.code.checks_of(bit as usize).len() as u32;
        degree << 2 | u32::from(punctured) << 1 | u32::from(self.counts(bit))
    }

    /// The copies of a pattern that differ in the colors of their bits, one of each kind.
    fn recolored(&self, pattern: Pattern, colors: &[u32], is_mixed: &[bool]) -> Vec<Pattern> {
        let mixed = |&bit: &u32| is_mixed[self.turns.orbit_of(bit)];
        let Some(key) = pattern.bits.iter().copied().find(mixed) else {
            return vec![pattern];
        };
        let home = self.turns.homeward(key);
        let mut kinds: Vec<(Vec<u32>, Vec<u32>)> = Vec::new();
        for &place in self.turns.members(self.turns.orbit_of(key)) {
            let out = self.turns.outward(place);
            let turned = |&bit: &u32| out[home[bit as usize] as usize];
            let bits: Vec<u32> = pattern.bits.iter().map(turned).collect();
            let kind: Vec<u32> = bits.iter().map(|&bit| colors[bit as usize]).collect();
            // A shortened bit has no checks, and is never wrong.
            let is_whole = kind.iter().all(|color| color >> 2 > 0);
            if is_whole && kinds.iter().all(|(known, _)| *known != kind) {
                kinds.push((kind, bits));
            }
        }
        let patterns = kinds
            .into_iter()
            .map(|(_, bits)| self.ground().set_of(&bits));
        patterns.map(Set::pattern).collect()
    }

    /// The set that scattered bits make with those that they would turn, if it holds most of them. A decoder
    /// that swings is wrong on one half of a set at a time, and the noise may lie on one half alone.
    fn bridged(&self, scattered: &[u32]) -> Option<Set> {
        let set = self.ground().set_of(scattered);
        let on_check = |&check: &u32| self.code.bits_of(check as usize).iter().copied();
        let mut near: Vec<u32> = set.odd.iter().flat_map(on_check).collect();
        near.sort_unstable();
        let is_turned = |meetings: &&[u32]| {
            let degree = self.code.checks_of(meetings[0] as usize).len();
            meetings.len() > 1 && 2 * meetings.len() > degree && !set.holds(meetings[0])
        };
        let turned = near.chunk_by(u32::eq).filter(is_turned);
        let mut bits = set.bits.clone();
        bits.extend(turned.map(|meetings| meetings[0]).take(LARGEST_SET));
        let largest = self.ground().parts(&bits).into_iter().next()?;
        let held = largest.iter().filter(|&&bit| set.holds(bit)).count();
        (2 * held > scattered.len()).then(|| self.ground().set_of(&largest))
    }

    /// The set without the bits that have more odd checks than even, as long as two are left.
    fn peeled(&self, mut set: Set) -> Set {
        let is_loose = |set: &Set, bit: u32| {
            let checks = self.code.checks_of(bit as usize);
            let odd = checks.iter().filter(|&&check| set.is_odd(check));
            2 * odd.count() > checks.len()
        };
        while set.bits.len() > 2
            && let Some(&bit) = set.bits.iter().find(|&&bit| is_loose(&set, bit))
        {
            self.ground().flip(&mut set, bit);
        }
        set
    }

    /// The cheapest sets that are one move larger.
    fn larger(&self, set: &Set, count: usize, scratch: &mut Scratch) -> Vec<Set> {
        let mut moves = Vec::new();
        self.ground()
            .moves(set, scratch, |change, cost| moves.push((cost, change)));
        moves.sort_unstable();
        let after = |&(_, change): &_| self.ground().settled(self.ground().after(set, change));
        moves.iter().take(count).map(after).collect()
    }

    fn flipped(&self, set: &Set, bit: u32) -> Set {
        let mut other = set.clone();
        self.ground().flip(&mut other, bit);
        other
    }

    fn is_worth_trying(&self, set: &Set) -> bool {
        set.bits.len() <= LARGEST_SET && set.bits.iter().any(|&bit| self.counts(bit))
    }

    fn worth_trying(&self, sets: Vec<Set>) -> Vec<Pattern> {
        let sets = sets.into_iter().filter(|set| self.is_worth_trying(set));
        let mut patterns: Vec<Pattern> = sets.map(Set::pattern).collect();
        patterns.dedup();
        patterns
    }
}

impl Survey for GraphSurvey {
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let colors = self.colors().unwrap_or_default();
        let orbits = (0..self.turns.orbit_count()).map(|orbit| self.turns.members(orbit));
        let seed = |bits: &[u32]| bits.iter().copied().find(|&bit| self.counts(bit));
        let seeds: Vec<u32> = orbits.filter_map(seed).collect();
        let is_mixed = self.turns.mixed_orbits(&colors);
        let symmetric = |width| {
            let mut sets = symmetric_sets(self.ground(), self.turns.longest(), width, halt);
            sets.retain(|set| self.is_worth_trying(set));
            sets
        };
        let patterns = beam::list(self.ground(), &self.turns, &seeds, count, symmetric, halt);
        let patterns = patterns.into_iter().take_while(|_| !halt());
        patterns
            .flat_map(|pattern| self.recolored(pattern, &colors, &is_mixed))
            .collect()
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        if wrong.len() > MOST_WRONG {
            return Vec::new();
        }
        let parts = self.ground().parts(wrong);
        let is_scattered = parts.iter().all(|part| 2 * part.len() <= wrong.len());
        let mut sets = Vec::from_iter(is_scattered.then(|| self.bridged(wrong)).flatten());
        for part in parts.iter().take(PARTS) {
            let set = self.ground().set_of(part);
            let peeled = self.ground().settled(self.peeled(set.clone()));
            sets.extend([set, peeled]);
        }
        self.worth_trying(sets)
    }

    fn odd_checks(&self, bits: &[u32]) -> usize {
        self.ground().set_of(bits).odd.len()
    }

    fn word_near(&self, pattern: &Pattern) -> Option<Vec<u32>> {
        let set = self.ground().set_of(&pattern.bits);
        let most = MOST_FLIPS.min(set.bits.len() / BITS_PER_FLIP);
        let word = (0..=most).find_map(|flips| self.ground().word_within(&set, flips))?;
        Some(word.bits)
    }

    fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        let (ground, mut scratch) = (self.ground(), Scratch::new(&self.code));
        let set = ground.set_of(&pattern.bits);
        let mut sets = self.larger(&set, LARGER, &mut scratch);
        for &check in &set.odd {
            let links = (0..2).filter_map(|side| self.chains.walk(&self.code, check, side).next());
            sets.extend(links.map(|link| self.flipped(&set, link.bit)));
        }
        let mut smaller: Vec<Set> = set
            .bits
            .iter()
            .map(|&bit| self.flipped(&set, bit))
            .collect();
        smaller.sort_by_key(|set| set.cost);
        for less in smaller.into_iter().take(SMALLER) {
            sets.extend(self.larger(&less, SWAPS_EACH, &mut scratch));
            sets.push(less);
        }
        sets.retain(|other| other.bits != set.bits);
        self.worth_trying(sets)
    }

    /// The point of the likeliest noise whose mean on the pattern's sent bits is 1. The decoder does not
    /// know of a correlation, so that noise spreads to their neighbours.
    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        let rho = self.correlation;
        let fresh = (1.0 - rho * rho).sqrt();
        let places = pattern
            .bits
            .iter()
            .flat_map(|bit| self.sent.binary_search(bit));
        let mut centre: BTreeMap<u32, f64> = BTreeMap::new();
        for place in places.clone() {
            let memory = successors(Some(1.0_f64), |share| Some(share * rho));
            let memory = memory
                .take_while(|share| share.abs() >= FAINTEST_MEMORY)
                .take(LONGEST_MEMORY);
            for (earlier, share) in (0..=place as u32).rev().zip(memory) {
                *centre.entry(earlier).or_default() +=
                    if earlier == 0 { share } else { fresh * share };
            }
        }
        let squares: f64 = centre.values().map(|value| value * value).sum();
        let scale = places.count() as f64 / squares;
        vec![
            centre
                .into_iter()
                .map(|(place, value)| (place, scale * value))
                .collect(),
        ]
    }

    fn turns(&self) -> Option<Arc<Turns>> {
        Some(self.turns.clone())
    }

    fn carriers(&self) -> Option<Vec<u32>> {
        Some(self.sent.clone())
    }

    fn colors(&self) -> Option<Vec<u32>> {
        let bits = 0..self.code.bits() as u32;
        Some(bits.map(|bit| self.color(bit)).collect())
    }

    fn locate(&self, pattern: &Pattern) -> Option<String> {
        let name = self.circulants.as_ref()?.name(&self.code, &pattern.bits);
        (!name.is_empty()).then_some(name)
    }
}

#[cfg(test)]
mod tests;
