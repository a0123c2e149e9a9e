//! The harmful sets that hold given bits, found quickly enough to judge thousands of matrices.
//!
//! Sets grow move by move, and only the cheapest of each size go on. A bad matrix shows in the first few
//! moves, so the search ends as soon as it has found more harm than its caller can accept.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::OnceLock;

use super::harm::{Harm, Shape};
use super::lifting::{Circulant, Lifting};
use crate::base::control::Halt;
use crate::base::hash::mix;
use crate::surface::Pattern;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::survey::{Ground, Move, Scratch, Set, symmetric_sets};

/// A set's *depth* is the bits of its seed and the moves since.
const MOST_DEPTH: usize = 20;
/// Nothing tells which of the smallest trees will close, so up to the first depth the beam is this much
/// wider. Past the second only the tightest sets lead anywhere, so it is this much narrower.
const TREES: (usize, usize) = (4, 4);
const DEEP: (usize, usize) = (12, 4);
/// A set is reached from several parents, so this many moves are kept for each place in the beam.
const MOVES_PER_PLACE: usize = 3;
/// The parents that are expanded between two looks at the halt.
const WAVE: usize = 256;
/// The harm of a shape is remembered if it has fewer sent bits and odd checks than this.
const TABLE: usize = 64;

/// The keys of orbits. They are hashes already.
pub(super) type Keys = HashSet<u64, BuildHasherDefault<Unchanged>>;

#[derive(Default)]
pub(super) struct Unchanged(u64);

impl Hasher for Unchanged {
    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.write_u64(mix(byte.into()));
        }
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = self.0.rotate_left(1) ^ key;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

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
    /// Whether a beam found it. A set that only `floor` names is no sample of its shape.
    pub is_listed: bool,
    /// The circulants that hold it together, ascending. A wiring fills them in.
    pub joints: Vec<Circulant>,
}

impl Weak {
    pub fn pattern(&self) -> Pattern {
        Pattern {
            bits: self.bits.clone(),
            odd: self.shape.odd,
        }
    }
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

/// What some searches on one matrix have found together.
pub(super) struct Catch {
    pub sets: Vec<Weak>,
    pub keys: Keys,
    pub harm: f64,
    /// An orbit with less harm than this is left out.
    negligible: f64,
    /// A search is given up when there is more harm than this.
    most: f64,
}

impl Catch {
    pub fn new(negligible: f64, most: f64) -> Self {
        Self {
            sets: Vec::new(),
            keys: Keys::default(),
            harm: 0.0,
            negligible,
            most,
        }
    }

    /// `None` if there is now too much harm.
    fn add(&mut self, set: Weak) -> Option<()> {
        if self.keys.insert(set.key) {
            self.harm += set.harm;
            self.sets.push(set);
        }
        (self.harm <= self.most).then_some(())
    }
}

/// A move's cost, a lot that breaks ties, its parent, and the move.
type Offer = (i32, u32, u32, Move);

/// Finds sets, and prices them.
pub(super) struct Finder<'a> {
    pub lifting: &'a Lifting,
    harm: &'a Harm,
    halt: Halt<'a>,
    prices: Vec<OnceLock<f64>>,
}

impl<'a> Finder<'a> {
    pub fn new(lifting: &'a Lifting, harm: &'a Harm, halt: Halt<'a>) -> Self {
        Self {
            lifting,
            harm,
            halt,
            prices: vec![OnceLock::new(); TABLE * TABLE],
        }
    }

    fn price(&self, shape: Shape) -> f64 {
        if shape.sent.max(shape.odd) >= TABLE {
            return self.harm.of(shape);
        }
        *self.prices[shape.sent * TABLE + shape.odd].get_or_init(|| self.harm.of(shape))
    }

    pub fn weak(&self, code: &Code, bits: Vec<u32>, odd: usize) -> Weak {
        let (key, copies) = self.lifting.orbit(code, &bits);
        let mut set = Weak {
            shape: shape_of(code, &bits, odd),
            bits,
            key,
            copies,
            harm: 0.0,
            is_listed: true,
            joints: Vec::new(),
        };
        self.reprice(&mut set);
        set
    }

    pub fn reprice(&self, set: &mut Weak) {
        let usual = if set.is_listed {
            self.price(set.shape)
        } else {
            0.0
        };
        set.harm = set.copies as f64 * self.harm.of_single(set.key, set.shape, usual);
    }

    /// Catches what is left of a set that an edit has broken, as [`Self::judge`] does.
    pub fn judge_broken(&self, ground: Ground, set: &Weak, catch: &mut Catch) -> Option<()> {
        let odd = odd_checks(ground.code, &set.bits);
        let may_matter =
            set.copies as f64 * self.price(Shape { odd, ..set.shape }) >= catch.negligible;
        if may_matter || odd <= set.shape.odd {
            self.judge(ground, &ground.set_of(&set.bits), catch)?;
        }
        Some(())
    }

    /// Catches the sets that hold one of the seeds. `None` if they do too much harm, or after a halt. The
    /// salt decides among sets that look equally good.
    pub fn search(
        &self,
        ground: Ground,
        seeds: &[Vec<u32>],
        width: usize,
        salt: u64,
        catch: &mut Catch,
    ) -> Option<()> {
        let code = ground.code;
        let size = self.lifting.size() as f64;
        let largest = self.harm.largest(catch.negligible / size);
        let mut scratch = Scratch::new(code);
        let mut seen = Keys::default();
        let mut beam: Vec<Set> = seeds.iter().map(|bits| ground.set_of(bits)).collect();
        for set in &beam {
            self.judge(ground, set, catch)?;
        }
        for depth in seeds.first().map_or(0, Vec::len) + 1..=MOST_DEPTH {
            let width = if depth <= TREES.0 {
                width * TREES.1
            } else if depth <= DEEP.0 {
                width
            } else {
                width.div_ceil(DEEP.1)
            };
            let lots = mix(salt.wrapping_add(depth as u64));
            let offers = self.offers(ground, &beam, &mut scratch, MOVES_PER_PLACE * width, lots)?;
            let mut next = Vec::new();
            for (_, _, parent, change) in offers {
                let set = ground.after(&beam[parent as usize], change);
                if !seen.insert(self.lifting.orbit(code, &set.bits).0) {
                    continue;
                }
                self.judge(ground, &set, catch)?;
                if shape_of(code, &set.bits, 0).sent < largest {
                    next.push(set);
                }
                if next.len() == width {
                    break;
                }
            }
            beam = next;
        }
        Some(())
    }

    /// Catches the sets that repeat within their blocks, which [`Self::search`] passes by.
    pub fn search_symmetric(&self, ground: Ground, width: usize, catch: &mut Catch) -> Option<()> {
        let bits = 0..ground.code.bits() as u32;
        let turn: Vec<u32> = bits
            .map(|bit| self.lifting.columns.turned(bit, 1))
            .collect();
        let sets = symmetric_sets(ground, &turn, width, self.halt);
        sets.iter()
            .try_for_each(|set| self.judge(ground, set, catch))
    }

    /// The cheapest `kept` moves from the beam, in order.
    fn offers(
        &self,
        ground: Ground,
        beam: &[Set],
        scratch: &mut Scratch,
        kept: usize,
        mut lots: u64,
    ) -> Option<Vec<Offer>> {
        let rank = |offer: &Offer| (offer.0, offer.1);
        let mut offers: Vec<Offer> = Vec::new();
        let mut bar = (i32::MAX, u32::MAX);
        for (parent, set) in beam.iter().enumerate() {
            if parent % WAVE == 0 && (self.halt)() {
                return None;
            }
            ground.moves(set, scratch, |change, cost| {
                lots = lots.wrapping_add(1);
                if cost <= bar.0 && (cost, mix(lots) as u32) <= bar {
                    offers.push((cost, mix(lots) as u32, parent as u32, change));
                }
            });
            let is_last = parent + 1 == beam.len();
            if offers.len() > if is_last { kept } else { 2 * kept } {
                bar = rank(offers.select_nth_unstable_by_key(kept, rank).1);
                offers.truncate(kept);
            }
        }
        offers.sort_unstable_by_key(rank);
        Some(offers)
    }

    /// Catches a set if it can trap a decoder, and its harm is not negligible. `None` if that is too much.
    fn judge(&self, ground: Ground, set: &Set, catch: &mut Catch) -> Option<()> {
        let code = ground.code;
        let settled;
        let mut set = set;
        if set
            .odd
            .iter()
            .any(|&check| ground.chains.has_way_out(check))
        {
            settled = ground.settled(set.clone());
            set = &settled;
        }
        let harm = self.price(shape_of(code, &set.bits, set.odd.len()));
        let is_counted = |bit| {
            code.counted()
                .is_none_or(|own| own.binary_search(bit).is_ok())
        };
        if self.lifting.size() as f64 * harm >= catch.negligible
            && holds_together(code, set)
            && set.bits.iter().any(is_counted)
        {
            catch.add(self.weak(code, set.bits.clone(), set.odd.len()))?;
        }
        Some(())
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
