//! A code's weak patterns, which the channel makes lighter in some places than in others.

use std::collections::HashSet;
use std::sync::Arc;

use super::places::Places;
use crate::base::control::Halt;
use crate::channel::{Events, Signal};
use crate::surface::{Pattern, Survey, Turns};

/// A turn of the code is kept if it takes this share of the samples onto samples.
const KEPT_SHARE: f64 = 0.75;
/// The turns that are looked at, and the most that are kept as generators.
const TRIED_TURNS: usize = 256;
const MOST_GENERATORS: usize = 4;
/// The most copies through one bit that a pattern is moved to, and the most places in all.
const MOST_THROUGH_A_BIT: usize = 2000;
const MOST_PLACES: usize = 20_000;
/// This many times as many patterns are weighed as are listed.
const SURPLUS: usize = 2;
/// A broken check counts against a pattern like this many bits.
const ODD_COST: f64 = 2.0;

pub(super) struct CodePatterns {
    places: Arc<Places>,
    pub plain: Arc<dyn Survey>,
    code_turns: Option<Arc<Turns>>,
    code_colors: Option<Vec<u32>>,
}

impl CodePatterns {
    pub fn new(places: Arc<Places>, plain: Arc<dyn Survey>) -> Self {
        Self {
            places,
            code_turns: plain.turns(),
            code_colors: plain.colors(),
            plain,
        }
    }

    pub fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let signal = &self.places.signal;
        let mut events = Events::new(signal);
        let bit_weight = events.weight(&[signal.order()[signal.middle()]]);
        let mut seen = HashSet::new();
        let mut weighed = Vec::new();
        for pattern in self.plain.list(count, halt) {
            if weighed.len() >= SURPLUS * count || halt() {
                break;
            }
            for placed in self.placements(&pattern, &mut seen) {
                let cost = events.weight(&placed.bits) + ODD_COST * bit_weight * placed.odd as f64;
                weighed.push((cost, placed));
            }
        }
        weighed.sort_by(|a, b| a.0.total_cmp(&b.0));
        weighed.truncate(count);
        weighed.into_iter().map(|(_, pattern)| pattern).collect()
    }

    /// The code's own, and then the same pattern in other places.
    pub fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        let mut seen = HashSet::from([self.places.fingerprint(&pattern.bits)]);
        let mut patterns = self.plain.neighbours(pattern);
        patterns.extend(self.placements(pattern, &mut seen));
        patterns
    }

    /// The images of a pattern under the code's turns: one of each class on the channel that is not yet `seen`.
    fn placements(&self, pattern: &Pattern, seen: &mut HashSet<u64>) -> Vec<Pattern> {
        let mut placements = Vec::new();
        for mut bits in self.images(&pattern.bits) {
            if seen.insert(self.places.fingerprint(&bits)) {
                bits.sort_unstable();
                placements.push(Pattern { bits, ..*pattern });
            }
        }
        placements
    }

    /// The distinct copies of some bits in the code, themselves first.
    fn images(&self, bits: &[u32]) -> Vec<Vec<u32>> {
        let mut images = vec![bits.to_vec()];
        let Some(turns) = self.code_turns.as_ref() else {
            return images;
        };
        if Arc::ptr_eq(turns, &self.places.turns) && !self.places.signal.is_scrambled() {
            return images;
        }
        let rooted = turns.rooted_copies(bits, &[], bits.len(), MOST_THROUGH_A_BIT);
        let Some(rooted) = rooted.as_ref().and_then(|rooted| rooted.first()) else {
            return images;
        };
        let color = |bit: &u32| self.code_colors.as_ref().map(|own| own[*bit as usize]);
        let mut known = HashSet::from([Turns::hash(bits.iter().copied(), &[])]);
        for &place in turns.members(rooted.orbit) {
            let out = turns.outward(place);
            for copy in rooted.bits.chunks(bits.len()) {
                let image: Vec<u32> = copy.iter().map(|&bit| out[bit as usize]).collect();
                let is_copy = image.iter().map(color).eq(bits.iter().map(color));
                if is_copy && known.insert(Turns::hash(image.iter().copied(), &[])) {
                    images.push(image);
                }
            }
            if images.len() >= MOST_PLACES {
                break;
            }
        }
        images
    }
}

/// The turns of the code that the channel shares, or nearly.
pub(super) fn shared_turns(signal: &Signal, of_code: Option<Arc<Turns>>) -> Arc<Turns> {
    let Some(all) = of_code else {
        return Arc::new(Turns::trivial(signal.bits()));
    };
    if !signal.is_scrambled() && signal.noise.rho() == 0.0 {
        return all;
    }
    let is_shared = |turn: &&[u32]| {
        let lands = |&sample: &usize| lands_on_a_sample(signal, turn, sample);
        let landed = (0..signal.samples()).filter(lands).count();
        landed as f64 >= KEPT_SHARE * signal.samples() as f64
    };
    let others = &all.members(all.orbit_of(signal.order()[0]))[1..];
    let turns = others.iter().take(TRIED_TURNS).map(|&bit| all.outward(bit));
    let generators = turns.filter(is_shared).take(MOST_GENERATORS).map(Vec::from);
    Arc::new(Turns::new(signal.bits(), generators.collect()))
}

/// Whether a turn takes a sample's bits to those of one sample, in the same order.
fn lands_on_a_sample(signal: &Signal, turn: &[u32], sample: usize) -> bool {
    let bits = signal.bits_of(sample);
    let Some(&first) = bits.first() else {
        return true;
    };
    let is_image = |&other: &u32| {
        let image = bits.iter().map(|&bit| &turn[bit as usize]);
        image.eq(signal.bits_of(other as usize))
    };
    signal.samples_of(turn[first as usize]).iter().any(is_image)
}
