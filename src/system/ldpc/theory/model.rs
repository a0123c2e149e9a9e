//! A problem as the theory sees it: which message depends on which, and how much work is left.

use std::cell::Cell;
use std::collections::BTreeSet;

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::verdict::Unproved;
use crate::base::control::{Halt, Halted};
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::decoder::{Iteration, Schedule, Units, as_typed};

/// The most messages, over all iterations, that are held in memory.
const MAX_MESSAGES: usize = 2_500_000;
/// The work of one word of one exact message, where a message in floats is 1.
pub(super) const EXACT_WORK: usize = 24;
/// About how many checks in a row a message passes in one layered iteration.
pub(super) const TYPICAL_LAYERS: usize = 8;

/// `(bit, φ)` in ascending order of bit, with zeros left out.
pub(super) type ExactNoise = Vec<(u32, RBig)>;

/// What a check sends along an edge in an iteration, counted from 1. Under both schedules, a message comes
/// after all those that it depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Message {
    pub iteration: u32,
    pub edge: u32,
}

impl Message {
    /// The iterations before its own.
    pub fn age(self) -> u32 {
        self.iteration - 1
    }
}

/// The center of a computational tree: a magnetization that decides whether the decoder fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Root {
    pub iteration: u32,
    pub bit: u32,
    /// The failure needs this bit to be *right*, so that the decoder stops on a wrong codeword.
    pub stays_right: bool,
}

pub(super) struct Model<'a> {
    pub problem: &'a Problem,
    pub code: &'a Code,
    pub sent: Vec<u32>,
    pub exact: Units<RBig>,
    pub rounded: Units<f64>,
    pub correlation: RBig,
    /// Ends the allowance of work at once.
    pub halt: Halt<'a>,
    /// Traces never stop early, since a tie may go either way.
    endless: Problem,
    edge_checks: Vec<u32>,
    work_left: Cell<usize>,
}

impl<'a> Model<'a> {
    /// `work` is in messages decoded, so that where the theory gives up does not depend on the machine.
    pub fn new(problem: &'a Problem, work: usize, halt: Halt<'a>) -> Self {
        let code = problem.code();
        let exact = problem.exact_units();
        let checks = code
            .checks()
            .zip(0..)
            .flat_map(|(bits, check)| bits.iter().map(move |_| check));
        Self {
            problem,
            code,
            sent: code.sent_bits(),
            rounded: exact.map(rounded),
            halt,
            exact,
            correlation: as_typed(problem.channel().rho()),
            endless: problem.without_early_stop(),
            edge_checks: checks.collect(),
            work_left: Cell::new(work),
        }
    }

    pub fn has_structures(&self) -> bool {
        self.problem.decoder().is_piecewise_linear()
    }

    pub fn spend(&self, work: usize) -> Result<(), Unproved> {
        if (self.halt)() {
            return Err(Unproved::TooLarge);
        }
        self.work_left.set(
            self.work_left
                .get()
                .checked_sub(work)
                .ok_or(Unproved::TooLarge)?,
        );
        Ok(())
    }

    /// Starts a new allowance of work.
    pub fn refill(&self, work: usize) -> &Self {
        self.work_left.set(work);
        self
    }

    pub fn trace(&self, noise: &[(u32, f64)]) -> Result<Vec<Iteration<f64>>, Unproved> {
        self.spend(self.messages()?)?;
        self.endless
            .trace(noise, self.halt)
            .map_err(|Halted| Unproved::TooLarge)
    }

    pub fn trace_exact(&self, noise: &[(u32, RBig)]) -> Result<Vec<Iteration<RBig>>, Unproved> {
        let growth = self.exact.growth() * self.problem.decoder().iterations as usize;
        let longest = noise
            .iter()
            .map(|(_, value)| value.denominator().bit_len())
            .max()
            .unwrap_or(0);
        let words = 1 + (longest + growth) / 64;
        self.spend(self.messages()?.saturating_mul(EXACT_WORK * words))?;
        self.endless
            .trace_exact(noise, self.halt)
            .map_err(|Halted| Unproved::TooLarge)
    }

    fn messages(&self) -> Result<usize, Unproved> {
        if !self.has_structures() {
            return Err(Unproved::NoStructures);
        }
        let messages =
            self.code.edges().max(self.code.bits()) * self.problem.decoder().iterations as usize;
        if messages > MAX_MESSAGES {
            Err(Unproved::TooLarge)
        } else {
            Ok(messages)
        }
    }

    /// Where a bit comes among the sent ones.
    pub fn position(&self, bit: u32) -> Option<usize> {
        self.sent.binary_search(&bit).ok()
    }

    /// The checks that hold an odd number of `bits`.
    pub fn odd_checks(&self, bits: &[u32]) -> BTreeSet<u32> {
        let mut odd = BTreeSet::new();
        for &check in bits
            .iter()
            .flat_map(|&bit| self.code.checks_of(bit as usize))
        {
            if !odd.insert(check) {
                odd.remove(&check);
            }
        }
        odd
    }

    pub fn check_of(&self, edge: u32) -> u32 {
        self.edge_checks[edge as usize]
    }

    pub fn bit_of(&self, edge: u32) -> u32 {
        let check = self.check_of(edge) as usize;
        self.code.bits_of(check)[edge as usize - self.code.edges_of(check).start]
    }

    /// The other edges of an edge's check.
    pub fn siblings(&self, edge: u32) -> impl Iterator<Item = u32> + use<> {
        let edges = self.code.edges_of(self.check_of(edge) as usize);
        (edges.start as u32..edges.end as u32).filter(move |&other| other != edge)
    }

    /// The messages that the root's magnetization adds to its field.
    pub fn messages_to(&self, root: Root) -> impl Iterator<Item = Message> {
        self.edges_at(root.bit).map(move |edge| Message {
            iteration: root.iteration,
            edge,
        })
    }

    /// The messages that a bit adds to its field, to send along `edge` in `iteration`.
    pub fn behind(&self, iteration: u32, edge: u32) -> impl Iterator<Item = Message> {
        let layered = self.problem.decoder().schedule == Schedule::Layered;
        let message = move |other| Message {
            iteration: iteration - u32::from(!layered || other > edge),
            edge: other,
        };
        self.edges_at(self.bit_of(edge))
            .filter(move |&other| other != edge)
            .map(message)
            .filter(|m| m.iteration > 0)
    }

    fn edges_at(&self, bit: u32) -> impl Iterator<Item = u32> {
        self.code.checks_of(bit as usize).iter().map(move |&check| {
            let check = check as usize;
            (self.code.edges_of(check).start
                + self.code.bits_of(check).partition_point(|&b| b < bit)) as u32
        })
    }
}

pub(crate) fn rounded(value: &RBig) -> f64 {
    value.to_f64().value()
}

pub(super) fn rounded_noise(noise: &ExactNoise) -> Vec<(u32, f64)> {
    noise
        .iter()
        .map(|(bit, value)| (*bit, rounded(value)))
        .collect()
}
