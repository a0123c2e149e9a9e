//! Lists cheap sets: they grow move by move from single bits, and only the cheapest of each size go on.
//!
//! Nothing here is exhaustive. A wider beam finds more, and what it adds tells whether that matters.

use std::collections::{BTreeMap, HashSet};

use rayon::prelude::*;

use super::moves::{Ground, Move, Scratch, Set};
use crate::base::control::Halt;
use crate::base::hash::mix;
use crate::surface::{Pattern, Turns};

const WIDTH_PER_PATTERN: usize = 2;
const NARROWEST: usize = 500;
/// A set is reached from several parents, so this many moves are kept for each place in the beam.
const MOVES_PER_PLACE: usize = 3;
const MOST_MOVES: usize = 18;
/// One set from elsewhere is added for this many patterns. Some codes have so many that they would fill the list.
const PATTERNS_PER_OTHER: usize = 50;
/// Sets of this few moves are listed even if they end in a leaf.
const SMALL: usize = 1;
/// The parents that are expanded between two looks at the halt, and by one task.
const WAVE: usize = 4096;
const TASK: usize = 512;
/// In the order of the list, each e-fold of the sets of one size and number of odd checks costs this much.
const CROWDING: f64 = 4.0;

/// A move from a parent. They sort by cost, and then by lot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    cost: i32,
    lot: u32,
    parent: u32,
    change: Move,
}

/// About `count` patterns that each hold one of `seeds`, in the order in which they are worth trying.
/// `others` gives more sets to go with a beam of some width, and the cheapest few of them are added.
pub(super) fn list(
    ground: Ground,
    turns: &Turns,
    seeds: &[u32],
    count: usize,
    others: impl FnOnce(usize) -> Vec<Set>,
    halt: Halt,
) -> Vec<Pattern> {
    let beam = Beam {
        ground,
        turns,
        width: (WIDTH_PER_PATTERN * count).max(NARROWEST),
        most_moves: MOST_MOVES,
        salt: count,
    };
    let mut others = others(beam.width);
    let mut found = Found::new(count);
    let mut seen = beam.grow(seeds, halt, |moves, sets| {
        let worthy = sets.iter().filter(|set| set.is_closed || moves <= SMALL);
        for set in worthy.take(count) {
            found.add(ground.settled(set.clone()));
        }
    });
    others.sort_by_key(|set| set.cost);
    others.retain(|set| seen.insert(beam.fingerprint(set)));
    for set in others.into_iter().take(count.div_ceil(PATTERNS_PER_OTHER)) {
        found.count += 1;
        found.add(set);
    }
    found.best()
}

pub(super) struct Beam<'a> {
    pub ground: Ground<'a>,
    pub turns: &'a Turns,
    pub width: usize,
    pub most_moves: usize,
    /// It decides among moves of one cost.
    pub salt: usize,
}

impl Beam<'_> {
    /// Shows `visit` the sets after each number of moves, the cheapest first. Returns their fingerprints.
    pub fn grow(
        &self,
        seeds: &[u32],
        halt: Halt,
        mut visit: impl FnMut(usize, &[Set]),
    ) -> HashSet<u64> {
        let (ground, width) = (self.ground, self.width);
        let mut sets: Vec<Set> = seeds.iter().map(|&bit| ground.set_of(&[bit])).collect();
        let mut seen = HashSet::new();
        for moves in 0..=self.most_moves {
            visit(moves, &sets);
            if moves == self.most_moves || halt() {
                break;
            }
            let salt = mix((self.salt * self.most_moves + moves) as u64);
            let offers = best_offers(ground, &sets, MOVES_PER_PLACE * width, salt, halt);
            let make = |offer: &Offer| {
                let set = ground.after(&sets[offer.parent as usize], offer.change);
                (self.fingerprint(&set), set)
            };
            let mut next = Vec::new();
            for wave in offers.chunks(WAVE).take_while(|_| !halt()) {
                let made: Vec<(u64, Set)> = wave.par_iter().map(make).collect();
                let fresh = made.into_iter().filter(|(print, _)| seen.insert(*print));
                next.extend(fresh.map(|(_, set)| set));
                if next.len() >= width {
                    break;
                }
            }
            next.sort_by_key(|set| set.cost);
            sets = next;
        }
        seen
    }

    fn fingerprint(&self, set: &Set) -> u64 {
        self.turns.fingerprint(&set.bits, &[], set.bits.len())
    }
}

/// The cheapest `kept` moves from a beam, in order.
fn best_offers(ground: Ground, beam: &[Set], kept: usize, salt: u64, halt: Halt) -> Vec<Offer> {
    let mut offers: Vec<Offer> = Vec::new();
    let mut bar = (i32::MAX, u32::MAX);
    for first in (0..beam.len()).step_by(WAVE).take_while(|_| !halt()) {
        let end = beam.len().min(first + WAVE);
        let expand = |start: usize| {
            let (mut scratch, mut own) = (Scratch::new(ground.code), Vec::new());
            let (mut bar, mut lots) = (bar, salt.wrapping_add((start as u64) << 32));
            for (parent, set) in (start as u32..).zip(&beam[start..end.min(start + TASK)]) {
                ground.moves(set, &mut scratch, |change, cost| {
                    lots = lots.wrapping_add(1);
                    if cost <= bar.0 && (cost, mix(lots) as u32) <= bar {
                        own.push(Offer {
                            cost,
                            lot: mix(lots) as u32,
                            parent,
                            change,
                        });
                    }
                });
                if own.len() > 2 * kept {
                    bar = trim(&mut own, kept).unwrap_or(bar);
                }
            }
            own
        };
        let starts = (first..end).into_par_iter().step_by(TASK);
        offers.par_extend(starts.flat_map_iter(expand));
        bar = trim(&mut offers, kept).unwrap_or(bar);
    }
    offers.sort_unstable();
    offers
}

/// Keeps the best offers. If there were more, returns what a new one has to beat.
fn trim(offers: &mut Vec<Offer>, kept: usize) -> Option<(i32, u32)> {
    if offers.len() <= kept {
        return None;
    }
    let first_lost = *offers.select_nth_unstable(kept).1;
    offers.truncate(kept);
    Some((first_lost.cost, first_lost.lot))
}

/// The sets that may be listed, by size and odd checks.
struct Found {
    count: usize,
    groups: BTreeMap<(usize, usize), Vec<Set>>,
}

impl Found {
    fn new(count: usize) -> Self {
        Self {
            count,
            groups: BTreeMap::new(),
        }
    }

    fn add(&mut self, set: Set) {
        let group = (set.bits.len(), set.odd.len());
        self.groups.entry(group).or_default().push(set);
    }

    /// What an odd check is worth depends on the decoder, so every kind of set gets some places.
    fn best(self) -> Vec<Pattern> {
        let mut ranked = Vec::new();
        for mut group in self.groups.into_values() {
            group.sort_by_key(|set| set.cost);
            for (place, set) in (1..).zip(group) {
                ranked.push((f64::from(set.cost) + CROWDING * f64::from(place).ln(), set));
            }
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = ranked.into_iter().take(self.count);
        best.map(|(_, set)| set.pattern()).collect()
    }
}
