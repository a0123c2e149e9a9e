//! A set of bits with its odd checks, and the moves that make it larger.

use super::chains::{Chains, Step};
use crate::surface::Pattern;
use crate::system::ldpc::code::Code;

/// A new bit may be this many links away from an odd check.
const REACH: usize = 5;
/// Two odd checks may be closed by this many links.
const LONGEST_CLOSURE: usize = 24;

/// A connected set of bits.
#[derive(Clone, Default)]
pub(crate) struct Set {
    /// Both ascend.
    pub bits: Vec<u32>,
    pub odd: Vec<u32>,
    pub cost: i32,
    /// Whether its last move closed a cycle or an odd check, and did not just add a leaf.
    pub is_closed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Move {
    /// Adds a bit, and the links that join it to odd checks nearby.
    Add(u32),
    /// Follows a chain from an odd check until it meets another, or ends.
    Close { check: u32, side: u8, steps: u8 },
}

/// A code with its chains.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub code: &'a Code,
    pub chains: &'a Chains,
}

/// What joining each bit would save. It is all `None` between two uses.
pub(crate) struct Scratch {
    savings: Vec<Option<Saving>>,
    touched: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Saving {
    /// The sum over the joins that pay, and the best single one, which may be a loss.
    sum: i32,
    best: i32,
}

impl Scratch {
    pub fn new(code: &Code) -> Self {
        Self {
            savings: vec![None; code.bits()],
            touched: Vec::new(),
        }
    }
}

fn toggle(list: &mut Vec<u32>, item: u32) {
    match list.binary_search(&item) {
        Ok(place) => {
            list.remove(place);
        }
        Err(place) => list.insert(place, item),
    }
}

impl Set {
    pub fn holds(&self, bit: u32) -> bool {
        self.bits.binary_search(&bit).is_ok()
    }

    pub fn is_odd(&self, check: u32) -> bool {
        self.odd.binary_search(&check).is_ok()
    }

    pub fn pattern(self) -> Pattern {
        Pattern {
            odd: self.odd.len(),
            bits: self.bits,
        }
    }
}

impl<'a> Ground<'a> {
    pub fn set_of(self, bits: &[u32]) -> Set {
        let mut set = Set::default();
        for &bit in bits {
            self.flip(&mut set, bit);
        }
        set
    }

    /// Adds a bit, or takes it out.
    pub fn flip(self, set: &mut Set, bit: u32) {
        let signed = |cost: i32, leaves: bool| if leaves { -cost } else { cost };
        set.cost += signed(self.chains.weight(bit), set.holds(bit));
        toggle(&mut set.bits, bit);
        for &check in self.code.checks_of(bit as usize) {
            set.cost += signed(self.chains.price(check), set.is_odd(check));
            toggle(&mut set.odd, check);
        }
    }

    /// A codeword that differs from a set in at most `flips` bits.
    pub fn word_within(self, set: &Set, flips: usize) -> Option<Set> {
        let Some(&check) = set.odd.first() else {
            return Some(set.clone());
        };
        let left = flips.checked_sub(1)?;
        let could_close = |bit: &u32| left > 0 || self.code.checks_of(*bit as usize) == set.odd;
        let bits = self.code.bits_of(check as usize).iter().copied();
        bits.filter(could_close).find_map(|bit| {
            let mut other = set.clone();
            self.flip(&mut other, bit);
            self.word_within(&other, left)
        })
    }

    /// The parts of a set that share no check, the largest first.
    pub fn parts(self, bits: &[u32]) -> Vec<Vec<u32>> {
        let share_a_check = |a: u32, b: u32| {
            let theirs = self.code.checks_of(b as usize);
            let mut ours = self.code.checks_of(a as usize).iter();
            ours.any(|check| theirs.binary_search(check).is_ok())
        };
        let (mut left, mut parts) = (bits.to_vec(), Vec::new());
        while let Some(first) = left.pop() {
            let (mut part, mut next) = (vec![first], 0);
            while let Some(&bit) = part.get(next) {
                next += 1;
                part.extend(left.extract_if(.., |other| share_a_check(bit, *other)));
            }
            parts.push(part);
        }
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        parts
    }

    /// The steps from a check that stay outside a set.
    fn outside(self, set: &'a Set, check: u32, side: usize) -> impl Iterator<Item = Step> + 'a {
        let steps = self.chains.walk(self.code, check, side);
        steps.take_while(|step| !set.holds(step.bit))
    }

    /// Tells each move, with about the cost that the set would have after it.
    pub fn moves(self, set: &Set, scratch: &mut Scratch, mut tell: impl FnMut(Move, i32)) {
        for &check in &set.odd {
            let price = self.chains.price(check);
            self.credit(check, 2 * price, scratch);
            for side in 0..2 {
                let steps = self.outside(set, check, side).take(LONGEST_CLOSURE);
                for (steps, step) in (1..).zip(steps) {
                    let (side, closed) = (side as u8, set.cost + step.cost - price);
                    let close = Move::Close { check, side, steps };
                    match step.check {
                        None if step.cost > price => tell(close, closed),
                        Some(other) if set.is_odd(other) => {
                            if check < other {
                                tell(close, closed - self.chains.price(other));
                            }
                            break;
                        }
                        Some(other) if usize::from(steps) <= REACH => {
                            let saving = price + self.chains.price(other) - step.cost;
                            self.credit(other, saving, scratch);
                        }
                        _ => {}
                    }
                }
            }
        }
        for &bit in &set.bits {
            scratch.savings[bit as usize] = None;
        }
        for bit in scratch.touched.drain(..) {
            if let Some(Saving { sum, best }) = scratch.savings[bit as usize].take() {
                let cost = set.cost + self.chains.alone(bit) - sum - best.min(0);
                tell(Move::Add(bit), cost);
            }
        }
    }

    /// Notes that each bit on a check would save this much by joining the set there.
    fn credit(self, check: u32, saving: i32, scratch: &mut Scratch) {
        for &bit in self.code.bits_of(check as usize) {
            if self.chains.is_link(bit) {
                continue;
            }
            let entry = scratch.savings[bit as usize].get_or_insert_with(|| {
                scratch.touched.push(bit);
                Saving {
                    sum: 0,
                    best: saving,
                }
            });
            entry.sum += saving.max(0);
            entry.best = entry.best.max(saving);
        }
    }

    pub fn after(self, set: &Set, change: Move) -> Set {
        let mut next = set.clone();
        next.is_closed = match change {
            Move::Close { check, side, steps } => {
                self.follow(&mut next, check, side.into(), steps.into());
                true
            }
            Move::Add(bit) => self.join(&mut next, bit) > 1,
        };
        next
    }

    fn follow(self, set: &mut Set, check: u32, side: usize, steps: usize) {
        for step in self.chains.walk(self.code, check, side).take(steps) {
            self.flip(set, step.bit);
        }
    }

    /// Adds a bit with the links that pay, or else with the cheapest that connect it. Returns the joins.
    fn join(self, set: &mut Set, bit: u32) -> usize {
        let checks = self.code.checks_of(bit as usize);
        let mut joins = checks.iter().filter(|&&check| set.is_odd(check)).count();
        self.flip(set, bit);
        loop {
            let open = checks.iter().filter(|&&check| set.is_odd(check));
            let ways = open.flat_map(|&check| [0, 1].map(|side| self.way(set, check, side)));
            match ways.flatten().max() {
                Some((saving, check, side, steps)) if saving > 0 || joins == 0 => {
                    self.follow(set, check, side, steps);
                    joins += 1;
                }
                _ => return joins,
            }
        }
    }

    /// The saving of closing an odd check with the next one on a side, and the way there.
    fn way(self, set: &Set, check: u32, side: usize) -> Option<(i32, u32, usize, usize)> {
        let steps = self.outside(set, check, side).take(REACH);
        let (count, other, cost) = (1..).zip(steps).find_map(|(count, step)| {
            let other = step.check.filter(|&other| set.is_odd(other))?;
            Some((count, other, step.cost))
        })?;
        let saving = self.chains.price(check) + self.chains.price(other) - cost;
        (other != check).then_some((saving, check, side, count))
    }

    /// The set with the links that make its cheap odd checks vanish, as its cost assumed.
    pub fn settled(self, mut set: Set) -> Set {
        for check in set.odd.clone() {
            let links = self.chains.way_out(self.code, check);
            let links = links.map_or(Vec::new(), |(links, _)| links);
            if set.is_odd(check) && !links.iter().any(|&link| set.holds(link)) {
                for link in links {
                    self.flip(&mut set, link);
                }
            }
        }
        set
    }
}
