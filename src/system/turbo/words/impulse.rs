//! The answer of the two trellises to an impulse: a cheap path on each side through some forced 1s.
//!
//! Each side's path has more 1s, which the other must then follow. Where they come to agree, the paths are
//! a codeword. Where they do not, a decoder of few iterations may still take them for one.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::system::turbo::code::{Branch, Side, TurboCode};

/// A path is looked for within this many steps of the forced 1s.
const REACH: usize = 24;

/// A path on each side.
pub(crate) struct Impulse<'a> {
    code: &'a TurboCode,
    /// The information bits that are 1 on either path.
    ones: BTreeSet<u32>,
    /// For each side, the bits that are 1 on its path, sent or not.
    paths: [Vec<u32>; 2],
    /// The trellis steps that it has taken.
    pub work: usize,
}

impl<'a> Impulse<'a> {
    pub fn new(code: &'a TurboCode, ones: impl IntoIterator<Item = u32>) -> Self {
        Self {
            code,
            ones: ones.into_iter().collect(),
            paths: Default::default(),
            work: 0,
        }
    }

    /// Replaces one side's path by the cheapest through all the 1s. `price` gives a factor for each bit.
    pub fn answer(&mut self, side: Side, mut price: impl FnMut() -> f32) {
        let code = self.code;
        let mut steps: Vec<usize> = self
            .ones
            .iter()
            .map(|&bit| code.step_of(side, bit))
            .collect();
        steps.sort_unstable();
        let mut path = Vec::new();
        for group in steps.chunk_by(|a, b| b - a <= 2 * REACH) {
            let end = code.length().min(group[group.len() - 1] + REACH);
            let window = group[0].saturating_sub(REACH)..end;
            self.work += window.len();
            let branches = self.cheapest(side, window.clone(), &mut price);
            for (step, branch) in window.zip(branches) {
                path.extend(code.bits_on(side, step, branch));
            }
        }
        self.ones
            .extend(path.iter().filter(|&&bit| code.is_information(bit)));
        self.paths[side.index()] = path;
    }

    /// Viterbi's algorithm, from state zero to state zero.
    fn cheapest(
        &self,
        side: Side,
        window: Range<usize>,
        price: &mut impl FnMut() -> f32,
    ) -> Vec<Branch> {
        /// A new 1 costs its own bit, and part of an event on the other side.
        const NEW_INPUT: f32 = 2.0;
        /// The cost of leaving out a forced 1.
        const REFUSAL: f32 = 1e3;
        let (code, trellis) = (self.code, self.code.trellis());
        let mut costs = vec![f32::INFINITY; trellis.states()];
        costs[0] = 0.0;
        let mut next = costs.clone();
        let mut survivors: Vec<Branch> = Vec::new();
        for step in window {
            let bit = code.input_bit(side, step);
            let [on_zero, on_one] = match (self.ones.contains(&bit), code.is_information(bit)) {
                (true, _) => [REFUSAL, 0.0],
                (false, true) => [0.0, NEW_INPUT * price()],
                (false, false) => [0.0, price()],
            };
            let parity = f32::from(code.is_sent(code.parity_bit(side, step))) * price();
            let total = |branch: Branch| {
                let input = if branch.input { on_one } else { on_zero };
                costs[branch.from] + input + f32::from(branch.parity) * parity
            };
            for (state, cost) in next.iter_mut().enumerate() {
                let [one, other] = trellis.entering(state);
                let best = if total(other) < total(one) {
                    other
                } else {
                    one
                };
                *cost = total(best);
                survivors.push(best);
            }
            std::mem::swap(&mut costs, &mut next);
        }
        let mut state = 0;
        let mut branches = Vec::new();
        for row in survivors.chunks(trellis.states()).rev() {
            branches.push(row[state]);
            state = row[state].from;
        }
        branches.reverse();
        branches
    }

    /// The 1s that only one of the paths has. With none, the paths are a codeword.
    pub fn unmatched(&self) -> usize {
        let is_on_both = |bit: &u32| self.paths.iter().all(|path| path.contains(bit));
        self.ones.iter().filter(|bit| !is_on_both(bit)).count()
    }

    /// The sent bits that are 1 on either path, ascending.
    pub fn sent_bits(&self) -> Vec<u32> {
        let all: BTreeSet<u32> = self.paths.iter().flatten().copied().collect();
        all.into_iter()
            .filter(|&bit| self.code.is_sent(bit))
            .collect()
    }
}
