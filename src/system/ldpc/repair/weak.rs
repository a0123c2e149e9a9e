//! The harmful sets that hold given bits, found quickly enough to judge thousands of matrices.
//!
//! Sets grow move by move, and only the cheapest of each size go on. A bad matrix shows in the first few
//! moves, so the search ends as soon as it has found more harm than its caller can accept.

use std::collections::{HashMap, HashSet};

use super::harm::{Harm, Shape};
use super::lifting::Lifting;
use crate::base::control::Halt;
use crate::base::hash::mix;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::survey::{Chains, Ground, Move, Scratch, Set};

const MOST_MOVES: usize = 20;
/// A set is reached from several parents, so this many moves are kept for each place in the beam.
const MOVES_PER_PLACE: usize = 3;
/// The parents that are expanded between two looks at the halt.
const WAVE: usize = 256;

/// One set for its whole orbit under the turns of a lifting.
#[derive(Debug, Clone)]
pub(super) struct Weak {
    /// Ascending.
    pub bits: Vec<u32>,
    pub shape: Shape,
    pub key: u64,
    pub copies: usize,
    /// Of all the copies.
    pub harm: f64,
}

pub(super) fn total<'a>(sets: impl IntoIterator<Item = &'a Weak>) -> f64 {
    sets.into_iter().map(|set| set.harm).sum()
}

/// The checks that hold an odd number of these bits.
pub(super) fn odd_checks(code: &Code, bits: &[u32]) -> usize {
    let checks = bits.iter().flat_map(|&bit| code.checks_of(bit as usize));
    let mut checks: Vec<u32> = checks.copied().collect();
    checks.sort_unstable();
    let runs = checks.chunk_by(|a, b| a == b);
    runs.filter(|run| run.len() % 2 == 1).count()
}

pub(super) fn shape_of(code: &Code, bits: &[u32], odd: usize) -> Shape {
    let is_sent = |bit: &&u32| code.punctured().binary_search(bit).is_err();
    Shape {
        sent: bits.iter().filter(is_sent).count(),
        odd,
    }
}

/// How hard to look.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The sets of each size that go on.
    pub width: usize,
    /// An orbit with less harm than this is left out.
    pub negligible: f64,
    /// The search is given up when it has found more harm than this.
    pub most: f64,
}

/// One thread's search.
pub(super) struct Finder<'a> {
    lifting: &'a Lifting,
    harm: &'a Harm,
    halt: Halt<'a>,
    harms: HashMap<Shape, f64>,
    seen: HashSet<u64>,
    /// Each move's cost, a lot that breaks ties, and its parent.
    offers: Vec<(i32, u32, u32, Move)>,
}

impl<'a> Finder<'a> {
    pub fn new(lifting: &'a Lifting, harm: &'a Harm, halt: Halt<'a>) -> Self {
        Self {
            lifting,
            harm,
            halt,
            harms: HashMap::new(),
            seen: HashSet::new(),
            offers: Vec::new(),
        }
    }

    fn harm_of(&mut self, shape: Shape) -> f64 {
        *self
            .harms
            .entry(shape)
            .or_insert_with(|| self.harm.of(shape))
    }

    pub fn weak(&mut self, code: &Code, bits: Vec<u32>, odd: usize) -> Weak {
        let (key, copies) = self.lifting.orbit(code, &bits);
        let shape = shape_of(code, &bits, odd);
        Weak {
            harm: copies as f64 * self.harm_of(shape),
            bits,
            shape,
            key,
            copies,
        }
    }

    /// The sets that hold one of the seeds. `None` if they do too much harm, or after a halt.
    pub fn around(&mut self, code: &Code, seeds: &[u32], effort: Effort) -> Option<Vec<Weak>> {
        let chains = &Chains::new(code);
        let ground = Ground { code, chains };
        let mut scratch = Scratch::new(code);
        let mut beam: Vec<Set> = seeds.iter().map(|&bit| ground.set_of(&[bit])).collect();
        let mut found: HashMap<u64, Weak> = HashMap::new();
        let mut sum = 0.0;
        self.seen.clear();
        for _ in 0..MOST_MOVES {
            self.make_offers(ground, &beam, &mut scratch, effort.width)?;
            let mut next = Vec::new();
            for index in 0..self.offers.len() {
                let (_, _, parent, change) = self.offers[index];
                let set = ground.after(&beam[parent as usize], change);
                if !self.seen.insert(self.lifting.orbit(code, &set.bits).0) {
                    continue;
                }
                if let Some(weak) = self.judge(ground, &set, effort.negligible) {
                    let harm = weak.harm;
                    if found.insert(weak.key, weak).is_none() {
                        sum += harm;
                    }
                    if sum > effort.most {
                        return None;
                    }
                }
                if self.could_matter(code, &set, effort.negligible) {
                    next.push(set);
                }
                if next.len() == effort.width {
                    break;
                }
            }
            beam = next;
        }
        let mut found: Vec<Weak> = found.into_values().collect();
        found.sort_unstable_by_key(|set| set.key);
        Some(found)
    }

    /// Leaves the cheapest moves from the beam in `offers`, in order.
    fn make_offers(
        &mut self,
        ground: Ground,
        beam: &[Set],
        scratch: &mut Scratch,
        width: usize,
    ) -> Option<()> {
        let kept = MOVES_PER_PLACE * width;
        let offers = &mut self.offers;
        offers.clear();
        let mut bar = (i32::MAX, u32::MAX);
        let mut lots = 0;
        for (parent, set) in beam.iter().enumerate() {
            if parent % WAVE == 0 && (self.halt)() {
                return None;
            }
            ground.moves(set, scratch, |change, cost| {
                lots += 1;
                if cost <= bar.0 && (cost, mix(lots) as u32) <= bar {
                    offers.push((cost, mix(lots) as u32, parent as u32, change));
                }
            });
            if offers.len() > 2 * kept {
                let (cost, lot, ..) = *offers.select_nth_unstable(kept).1;
                bar = (cost, lot);
                offers.truncate(kept);
            }
        }
        offers.sort_unstable();
        offers.truncate(kept);
        Some(())
    }

    /// Whether a codeword one bit larger would do harm.
    fn could_matter(&mut self, code: &Code, set: &Set, negligible: f64) -> bool {
        let mut shape = shape_of(code, &set.bits, 0);
        shape.sent += 1;
        self.lifting.size() as f64 * self.harm_of(shape) >= negligible
    }

    /// The set, if it can trap a decoder and its harm is not negligible.
    fn judge(&mut self, ground: Ground, set: &Set, negligible: f64) -> Option<Weak> {
        let code = ground.code;
        let settled;
        let mut set = set;
        let has_way_out = |&check: &u32| ground.chains.way_out(code, check).is_some();
        if set.odd.iter().any(has_way_out) {
            settled = ground.settled(set.clone());
            set = &settled;
        }
        let harm = self.harm_of(shape_of(code, &set.bits, set.odd.len()));
        let is_counted = |bit| {
            code.counted()
                .is_none_or(|own| own.binary_search(bit).is_ok())
        };
        let matters = self.lifting.size() as f64 * harm >= negligible
            && holds_together(code, set)
            && set.bits.iter().any(is_counted);
        matters.then(|| self.weak(code, set.bits.clone(), set.odd.len()))
    }
}

/// Whether no bit has more odd checks than even ones, and at least half of the bits have fewer.
fn holds_together(code: &Code, set: &Set) -> bool {
    let mut firm = 0;
    for &bit in &set.bits {
        let checks = code.checks_of(bit as usize);
        let odd = checks.iter().filter(|&&check| set.is_odd(check)).count();
        if 2 * odd > checks.len() {
            return false;
        }
        firm += usize::from(2 * odd < checks.len());
    }
    2 * firm >= set.bits.len()
}
