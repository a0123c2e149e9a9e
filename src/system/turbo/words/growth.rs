//! Every codeword up to a weight, by growing error events from one information bit.
//!
//! A 1 needs an event around it on each side. That event has other 1s, which need events on the other side,
//! and so on until none is left waiting. A branch of the search ends as soon as its cost, with the least
//! that the waiting 1s can add, passes the limit.

use super::bounds::{Bounds, HORIZON};
use crate::base::control::Halt;
use crate::system::turbo::code::{Branch, Side, TurboCode};

/// The most trellis steps in one word, which keeps the recursion within a thread's stack.
const MOST_DEPTH: usize = 1500;
/// The steps between two looks at the halt.
const HALT_PERIOD: u64 = 1 << 16;
/// 1s that are further apart than this seldom share the event of a light word.
const PARTNER_SPAN: usize = 64;

/// Which words to look for, and how hard.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub weight: usize,
    /// The most information bits. With a limit, words with very long events may be missed.
    pub inputs: Option<usize>,
    /// A weight that no word is below, if sums of words that share no event are wanted too.
    pub sums_from: Option<usize>,
    pub steps: u64,
    pub words: usize,
}

/// The words that one search found.
pub(super) struct Grown {
    /// The information bits of each, and its weight.
    pub words: Vec<(Vec<u32>, usize)>,
    pub steps: u64,
    /// False if a limit on the work, or the halt, cut it short.
    pub finished: bool,
}

/// The words within the limits that hold any of `roots`. Each group of roots stands for its first bit:
/// once that is done, no later word may hold any of the group.
pub(super) fn grow(
    code: &TurboCode,
    bounds: &[Bounds; 2],
    roots: &[Vec<u32>],
    limits: Limits,
    halt: Halt,
) -> Grown {
    let mut growth = Growth {
        code,
        bounds,
        roots,
        limits,
        halt,
        values: vec![None; code.size()],
        covered: [(); 2].map(|()| vec![false; code.length()]),
        waiting: Default::default(),
        ones: Vec::new(),
        cost: 0,
        depth: 0,
        root: 0,
        stopped: false,
        grown: Grown {
            words: Vec::new(),
            steps: 0,
            finished: true,
        },
    };
    growth.try_roots(0);
    growth.grown
}

/// An event that is being laid. It has the steps `start..end`, and is whole when both states are zero.
#[derive(Clone, Copy)]
struct Stretch {
    side: Side,
    start: usize,
    start_state: usize,
    end: usize,
    end_state: usize,
    /// The least that the 1s which wait on the other side will cost.
    owed_across: u32,
}

struct Growth<'a> {
    code: &'a TurboCode,
    bounds: &'a [Bounds; 2],
    roots: &'a [Vec<u32>],
    limits: Limits,
    halt: Halt<'a>,
    /// The information bits that are decided.
    values: Vec<Option<bool>>,
    /// For each side, the steps that lie on an event.
    covered: [Vec<bool>; 2],
    /// For each side, the steps of the 1s that have no event there yet, ascending.
    waiting: [Vec<usize>; 2],
    ones: Vec<u32>,
    cost: u32,
    depth: usize,
    /// The group of roots that the latest part of the word grew from.
    root: usize,
    stopped: bool,
    grown: Grown,
}

impl Growth<'_> {
    fn try_roots(&mut self, first: usize) {
        let earlier_root = self.root;
        let mut excluded = Vec::new();
        for (index, group) in self.roots.iter().enumerate().skip(first) {
            if self.stopped {
                break;
            }
            let bit = group[0];
            if self.values[bit as usize].is_none() {
                self.root = index;
                self.values[bit as usize] = Some(true);
                self.ones.push(bit);
                for side in Side::BOTH {
                    self.wait(side, self.code.step_of(side, bit));
                }
                self.next_event();
                for side in Side::BOTH {
                    self.end_wait(side, self.code.step_of(side, bit));
                }
                self.ones.pop();
                self.values[bit as usize] = None;
            }
            for &bit in group {
                if self.values[bit as usize].is_none() {
                    self.values[bit as usize] = Some(false);
                    excluded.push(bit);
                }
            }
        }
        for bit in excluded {
            self.values[bit as usize] = None;
        }
        self.root = earlier_root;
    }

    fn wait(&mut self, side: Side, step: usize) {
        let waiting = &mut self.waiting[side.index()];
        waiting.insert(waiting.partition_point(|&other| other < step), step);
    }

    fn end_wait(&mut self, side: Side, step: usize) {
        self.waiting[side.index()].retain(|&other| other != step);
    }

    fn owed(&self, side: Side) -> u32 {
        self.bounds[side.index()].through(&self.waiting[side.index()], 0..0)
    }

    /// Whether the limit on inputs leaves no room for a partner of each lone 1 that waits on this side.
    fn lacks_partners(&self, side: Side) -> bool {
        let Some(most) = self.limits.inputs else {
            return false;
        };
        let groups = self.waiting[side.index()].chunk_by(|a, b| b - a <= PARTNER_SPAN);
        let is_lone =
            |group: &&[usize]| group.len() == 1 && group[0] + PARTNER_SPAN < self.code.size();
        self.ones.len() + groups.filter(is_lone).count() > most
    }

    /// Tries every event around one of the waiting 1s.
    fn next_event(&mut self) {
        let side = if self.waiting[0].len() >= self.waiting[1].len() {
            Side::First
        } else {
            Side::Second
        };
        let Some(&step) = self.waiting[side.index()].first() else {
            return self.note_word();
        };
        if self.lacks_partners(side) {
            return;
        }
        let owed_across = self.owed(side.other());
        for state in 0..self.code.trellis().states() {
            let branch = self.code.trellis().leaving(state, true);
            let stretch = Stretch {
                side,
                start: step,
                start_state: branch.from,
                end: step + 1,
                end_state: branch.to,
                owed_across,
            };
            self.take(step, branch, stretch);
        }
    }

    fn note_word(&mut self) {
        let weight = self.cost as usize / 2;
        self.grown.words.push((self.ones.clone(), weight));
        if self.grown.words.len() >= self.limits.words {
            self.stop();
        }
        if self
            .limits
            .sums_from
            .is_some_and(|least| weight + least <= self.limits.weight)
        {
            self.try_roots(self.root + 1);
        }
    }

    fn stop(&mut self) {
        self.stopped = true;
        self.grown.finished = false;
    }

    /// Lays one branch, goes on with the stretch that includes it, and takes the branch back.
    fn take(&mut self, step: usize, branch: Branch, mut stretch: Stretch) {
        let side = stretch.side;
        let bit = self.code.order(side).get(step).copied();
        let known = bit.and_then(|bit| self.values[bit as usize]);
        if self.stopped || self.covered[side.index()][step] || known == Some(!branch.input) {
            return;
        }
        let cost = self.bounds[side.index()].cost(step, branch);
        self.cost += cost;
        self.covered[side.index()][step] = true;
        match (bit, known) {
            (Some(bit), None) if branch.input => {
                let across = self.code.step_of(side.other(), bit);
                self.values[bit as usize] = Some(true);
                self.ones.push(bit);
                self.wait(side.other(), across);
                if !self.lacks_partners(side.other()) {
                    stretch.owed_across = self.owed(side.other());
                    self.extend(stretch);
                }
                self.end_wait(side.other(), across);
                self.ones.pop();
                self.values[bit as usize] = None;
            }
            (Some(bit), None) => {
                self.values[bit as usize] = Some(false);
                self.extend(stretch);
                self.values[bit as usize] = None;
            }
            (_, Some(true)) => {
                self.end_wait(side, step);
                self.extend(stretch);
                self.wait(side, step);
            }
            _ => self.extend(stretch),
        }
        self.covered[side.index()][step] = false;
        self.cost -= cost;
    }

    /// The least cost of any word that holds what has been laid.
    fn least_cost(&self, stretch: Stretch) -> u32 {
        let bounds = &self.bounds[stretch.side.index()];
        let watched = stretch.start.saturating_sub(HORIZON)..stretch.end + HORIZON;
        self.cost
            + bounds.behind(stretch.start, stretch.start_state)
            + bounds.ahead(stretch.end, stretch.end_state)
            + bounds.through(&self.waiting[stretch.side.index()], watched)
            + stretch.owed_across
    }

    /// Lengthens a stretch to the right until it reaches state zero, and then to the left.
    fn extend(&mut self, stretch: Stretch) {
        self.grown.steps += 1;
        let is_due = self.grown.steps.is_multiple_of(HALT_PERIOD);
        if self.grown.steps > self.limits.steps || is_due && (self.halt)() {
            return self.stop();
        }
        if self.least_cost(stretch) as usize > 2 * self.limits.weight {
            return;
        }
        if self.depth == MOST_DEPTH {
            self.grown.finished = false;
            return;
        }
        self.depth += 1;
        let trellis = self.code.trellis();
        if stretch.end_state != 0 {
            for input in [false, true]
                .into_iter()
                .filter(|_| stretch.end < self.code.length())
            {
                let branch = trellis.leaving(stretch.end_state, input);
                let longer = Stretch {
                    end: stretch.end + 1,
                    end_state: branch.to,
                    ..stretch
                };
                self.take(stretch.end, branch, longer);
            }
        } else if stretch.start_state == 0 {
            self.next_event();
        } else if stretch.start > 0 {
            for branch in trellis.entering(stretch.start_state) {
                let longer = Stretch {
                    start: stretch.start - 1,
                    start_state: branch.from,
                    ..stretch
                };
                self.take(longer.start, branch, longer);
            }
        }
        self.depth -= 1;
    }
}
