//! One independent replica of either sampling method, and how the two share the failures.
//!
//! Importance sampling counts each failure with its weight, but at most with a cap. Annealing counts what
//! the cap cuts off: the share 1 − cap/weight of each of its own failures. For any fixed shifts
//! and cap the two parts add up to an unbiased estimate, and the first has no heavy tail.

use super::anneal::Arrival;
use super::population::Population;
use super::proposal::{Failure, Proposal};
use crate::base::control::Halted;
use crate::rate::feeder::Feeder;
use crate::rate::interval::Mean;
use crate::rate::random::Stream;

/// Shifted samples that are drawn and decoded together.
const BLOCK: f64 = 1024.0;

/// A rate of frame errors, and the mean number of wrong bits in a frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rates {
    pub frames: f64,
    pub bits: f64,
}

/// Each sum is kept twice, and this is the index.
#[derive(Debug, Clone, Copy)]
pub(super) enum Scope {
    /// What the method gives by itself.
    Alone,
    /// Its part of the joint estimate.
    Part,
}

/// The replicas of one method at one point.
#[derive(Debug, Clone, Default)]
pub(super) struct Replicas {
    /// For each replica.
    pub outcomes: Vec<[Rates; 2]>,
    /// Sums over the replicas, for each bit and for each family.
    pub by_bit: Vec<[f64; 2]>,
    pub by_family: Vec<f64>,
}

impl Replicas {
    /// One replica that has met no failure yet.
    pub fn one(bits: usize, families: usize) -> Self {
        Self {
            outcomes: vec![Default::default()],
            by_bit: vec![[0.0; 2]; bits],
            by_family: vec![0.0; families],
        }
    }

    /// The FER by this method alone.
    pub fn alone(&self) -> Option<Mean> {
        Mean::of(
            self.outcomes
                .iter()
                .map(|outcome| outcome[Scope::Alone as usize].frames),
        )
    }

    pub fn join(&mut self, other: Self) {
        self.outcomes.extend(other.outcomes);
        self.by_bit.resize(other.by_bit.len(), [0.0; 2]);
        for (sums, more) in self.by_bit.iter_mut().zip(other.by_bit) {
            *sums = [sums[0] + more[0], sums[1] + more[1]];
        }
        self.by_family.resize(other.by_family.len(), 0.0);
        self.by_family
            .iter_mut()
            .zip(other.by_family)
            .for_each(|(sum, more)| *sum += more);
    }

    fn count(&mut self, failure: &Failure, [alone, part]: [f64; 2]) {
        for (rates, rate) in self.outcomes[0].iter_mut().zip([alone, part]) {
            rates.frames += rate;
            rates.bits += rate * failure.wrong_bits.len() as f64;
        }
        let add = |sums: &mut [f64; 2]| *sums = [sums[0] + alone, sums[1] + part];
        failure
            .wrong_bits
            .iter()
            .for_each(|&bit| add(&mut self.by_bit[bit as usize]));
    }
}

/// What a replica needs to know of a point.
pub(super) struct Division<'a> {
    pub proposal: Proposal<'a>,
    pub families: usize,
    /// The largest weight that importance sampling counts.
    pub cap: f64,
    /// The same for the breakdown by family, which has no second method and so wants a higher one.
    pub family_cap: f64,
    /// The shifted samples in one replica.
    pub samples: usize,
}

/// Adds one replica of importance sampling to the empty `replica`.
pub(super) fn shift(
    feeder: &mut Feeder,
    division: &Division,
    stream: Stream,
    replica: &mut Replicas,
) -> Result<(), Halted> {
    let Division {
        proposal,
        cap,
        family_cap,
        samples,
        ..
    } = division;
    let block = Population::fitting(feeder.dimension(), BLOCK);
    for first in (0..*samples).step_by(block) {
        let population = proposal.draw(
            feeder.dimension(),
            block.min(samples - first),
            stream.branch(first as u64),
        );
        for failure in proposal.examine(feeder, &population)? {
            replica.by_family[failure.family] += failure.weight.min(*family_cap) / *samples as f64;
            replica.count(
                &failure,
                [failure.weight, failure.weight.min(*cap)].map(|weight| weight / *samples as f64),
            );
        }
    }
    Ok(())
}

/// Adds what annealing brought to a point to the empty `replica`.
pub(super) fn weigh(
    feeder: &mut Feeder,
    division: &Division,
    arrival: &Arrival,
    replica: &mut Replicas,
) -> Result<(), Halted> {
    let share = arrival.fer / arrival.failures.size() as f64;
    for failure in division.proposal.examine(feeder, &arrival.failures)? {
        let left = if failure.weight > division.cap {
            1.0 - division.cap / failure.weight
        } else {
            0.0
        };
        replica.count(&failure, [share, share * left]);
    }
    Ok(())
}
