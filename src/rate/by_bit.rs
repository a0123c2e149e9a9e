//! Which bits fail: shares of the BER with their intervals, and a warning about the bits that are counted.
//!
//! Among hundreds of bits that fail equally, some lead by chance. So bits get rows of their own only where
//! the failures tell their rates apart.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::interval::binomial;
use crate::surface::Surface;

/// What a likelihood ratio must exceed, beyond twice the logarithm of the number of bits. Chance alone then
/// splits about one table in a thousand.
const EVIDENCE: f64 = 14.0;
/// A bit stands out only with this many times the most weight that one sample can have.
const FLUKE: f64 = 1.5;
/// Bounds the time that a table takes.
const MOST_CUTS: usize = 200;
/// The share of the failures, and their least number, at which those on spare bits alone earn a warning.
const NEARLY_ALL: f64 = 0.75;
const ENOUGH_FAILURES: f64 = 5.0;

/// The part that each bit plays in a count of errors.
pub(crate) struct BitRoles {
    counted: Vec<bool>,
    spare: Vec<bool>,
}

impl BitRoles {
    pub fn of(surface: &dyn Surface) -> Self {
        let mut spare = vec![false; surface.bits()];
        for bit in surface.spare_bits() {
            spare[bit as usize] = true;
        }
        let all = || vec![true; surface.bits()];
        Self {
            counted: surface.counted().map_or_else(all, <[bool]>::to_vec),
            spare,
        }
    }

    /// The number of bits that the BER is taken over.
    pub fn counted(&self) -> usize {
        self.counted.iter().filter(|&&counts| counts).count()
    }

    pub fn counts(&self, bit: u32) -> bool {
        self.counted[bit as usize]
    }
}

/// Sums over independent failures, each with a weight: 1 for one that Monte Carlo has counted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct BitErrors {
    /// The weight of the failures in which each bit is wrong. Bits past its end never are.
    by_bit: Vec<f64>,
    all: f64,
    /// The weight of the failures in which only spare bits are wrong.
    spare_only: f64,
    /// √Σw², √Σw²·b and √Σw²·b², for weights w and numbers b of wrong bits. Squares could underflow.
    norms: [f64; 3],
}

/// Bits whose error rates the failures do not tell apart.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BitShare {
    /// The first and the last bit of each of their runs.
    pub ranges: Vec<(u32, u32)>,
    /// How many they are.
    pub bits: usize,
    /// Their share of the BER, together.
    pub share: f64,
    /// The lower end of its 95% interval.
    pub share_low: f64,
    /// The upper end.
    pub share_high: f64,
}

/// Some bits, and the weight of their errors.
#[derive(Clone, Copy)]
struct Mass {
    bits: f64,
    errors: f64,
}

impl Mass {
    fn of(errors: &[f64]) -> Self {
        Self {
            bits: errors.len() as f64,
            errors: errors.iter().sum(),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            bits: self.bits + other.bits,
            errors: self.errors + other.errors,
        }
    }

    fn less(self, part: Self) -> Self {
        Self {
            bits: self.bits - part.bits,
            errors: (self.errors - part.errors).max(0.0),
        }
    }

    fn rate(self) -> f64 {
        self.errors / self.bits
    }
}

impl BitErrors {
    pub fn is_empty(&self) -> bool {
        self.all == 0.0
    }

    /// Whether a problem with this many bits could have given these sums.
    pub fn is_sound(&self, bits: usize) -> bool {
        let possible = |weight: &f64| (0.0..=self.all).contains(weight);
        self.by_bit.len() <= bits && self.by_bit.iter().all(possible) && possible(&self.spare_only)
    }

    /// The weight of the failures in which a bit is wrong.
    pub fn weight_of(&self, bit: usize) -> f64 {
        self.by_bit.get(bit).copied().unwrap_or(0.0)
    }

    /// Adds a failure. Wrong bits that are not counted are left out.
    pub fn add(&mut self, roles: &BitRoles, weight: f64, wrong: &[u32]) {
        self.by_bit.resize(roles.counted.len(), 0.0);
        let mut burst = 0.0;
        let mut spare_only = true;
        for &bit in wrong.iter().filter(|&&bit| roles.counts(bit)) {
            self.by_bit[bit as usize] += weight;
            spare_only &= roles.spare[bit as usize];
            burst += 1.0;
        }
        self.all += weight;
        if spare_only && burst > 0.0 {
            self.spare_only += weight;
        }
        self.add_norms([weight, weight * f64::sqrt(burst), weight * burst]);
    }

    /// Adds the failures of an independent sample.
    pub fn join(&mut self, other: &Self) {
        let bits = self.by_bit.len().max(other.by_bit.len());
        self.by_bit.resize(bits, 0.0);
        for (own, more) in self.by_bit.iter_mut().zip(&other.by_bit) {
            *own += more;
        }
        self.all += other.all;
        self.spare_only += other.spare_only;
        self.add_norms(other.norms);
    }

    fn add_norms(&mut self, more: [f64; 3]) {
        for (norm, more) in self.norms.iter_mut().zip(more) {
            *norm = norm.hypot(more);
        }
    }

    /// Says so if nearly all the failures are on bits that the user may not mean to count.
    pub fn warning(&self) -> Option<String> {
        let share = self.spare_only / self.all;
        let failures = (self.all / self.norms[0]).powi(2).round();
        (share >= NEARLY_ALL && failures >= ENOUGH_FAILURES).then(|| {
            format!(
                "in {:.0}% of the failed frames only parity bits are wrong, and every bit counts here. If only \
                 the information bits matter, set code.counted = \"information\", or list them there.",
                100.0 * share
            )
        })
    }

    /// Groups that hold every counted bit once, from the bits that fail most often to those that fail least.
    pub fn shares(&self, roles: &BitRoles) -> Vec<BitShare> {
        let bits: Vec<u32> = (0..roles.counted.len() as u32)
            .filter(|&bit| roles.counts(bit))
            .collect();
        let weight = |&bit: &u32| self.weight_of(bit as usize);
        let total: f64 = bits.iter().map(weight).sum();
        if total == 0.0 || self.norms[1] == 0.0 {
            return Vec::new();
        }
        // The errors that count as if each had the same weight.
        let effective = (total / self.norms[1]).powi(2);
        let errors: Vec<f64> = bits
            .iter()
            .map(|bit| weight(bit) / total * effective)
            .collect();
        let judge = Judge {
            burst: (self.norms[2] / self.norms[1]).powi(2).max(1.0),
            threshold: 2.0 * (bits.len() as f64).ln() + EVIDENCE,
            fluke: FLUKE * self.norms[0] / total * effective,
        };
        let whole = Mass::of(&errors);
        let share = |(mass, runs): (Mass, Vec<Range<usize>>)| {
            let mut members: Vec<u32> = runs.into_iter().flatten().map(|at| bits[at]).collect();
            members.sort_unstable();
            let ends = |run: &[u32]| (run[0], run[run.len() - 1]);
            let (share_low, share_high) = judge.interval(mass, whole);
            BitShare {
                ranges: members.chunk_by(|a, b| a + 1 == *b).map(ends).collect(),
                bits: members.len(),
                share: (mass.errors / whole.errors).min(1.0),
                share_low,
                share_high,
            }
        };
        judge.groups(&errors).into_iter().map(share).collect()
    }
}

/// Tells which differences between counts are more than chance.
struct Judge {
    /// The mean number of bits that a wrong bit is wrong together with, itself included.
    burst: f64,
    threshold: f64,
    /// So few errors may come from one or two heavy samples.
    fluke: f64,
}

impl Judge {
    /// The factor by which bursts raise the variance of the share that `part` has beside `rest`, at worst.
    fn inflation(&self, part: Mass, rest: Mass, share: f64) -> f64 {
        (1.0 - share) * part.bits.min(self.burst) + share * rest.bits.min(self.burst)
    }

    /// Twice the logarithm of the likelihood ratio of two rates against one.
    fn evidence(&self, a: Mass, b: Mass) -> f64 {
        let both = a.plus(b);
        let term = |part: Mass| match part.errors > 0.0 {
            true => part.errors * (part.rate() / both.rate()).ln(),
            false => 0.0,
        };
        2.0 * (term(a) + term(b)) / self.inflation(a, b, a.bits / both.bits)
    }

    fn interval(&self, part: Mass, whole: Mass) -> (f64, f64) {
        if part.bits == whole.bits {
            return (1.0, 1.0);
        }
        let share = (part.errors / whole.errors).min(1.0);
        let trials = (whole.errors / self.inflation(part, whole.less(part), share)).ceil();
        let (low, high) = binomial((share * trials).round() as u64, trials as u64);
        (low.min(share), high.max(share))
    }

    /// The part of a run of bits that differs most from the rest, if any does: its start, or its worst bit.
    fn odd_part(&self, errors: &[f64]) -> Option<Range<usize>> {
        let whole = Mass::of(errors);
        let worst = (0..errors.len()).max_by(|&a, &b| errors[a].total_cmp(&errors[b]))?;
        let mut start = Mass::of(&[]);
        let starts = (1..errors.len()).map(|end| {
            start = start.plus(Mass::of(&errors[end - 1..end]));
            (start, 0..end)
        });
        let alone = (Mass::of(&errors[worst..=worst]), worst..worst + 1);
        starts
            .chain((errors.len() > 1).then_some(alone))
            .filter(|(part, _)| part.errors > self.fluke || part.rate() < whole.rate())
            .map(|(part, range)| (self.evidence(part, whole.less(part)), range))
            .filter(|(evidence, _)| *evidence > self.threshold)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, range)| range)
    }

    /// Cuts the bits into runs within which no part stands out. Codes number like bits side by side.
    fn runs(&self, errors: &[f64]) -> Vec<Range<usize>> {
        let mut open = std::collections::VecDeque::new();
        open.push_back(0..errors.len());
        let mut even = Vec::new();
        let mut cuts = 0;
        while let Some(run) = open.pop_front() {
            let may_cut = cuts < MOST_CUTS;
            let Some(odd) = may_cut
                .then(|| self.odd_part(&errors[run.clone()]))
                .flatten()
            else {
                even.push(run);
                continue;
            };
            cuts += 1;
            let (start, end) = (run.start + odd.start, run.start + odd.end);
            let parts = [run.start..start, start..end, end..run.end];
            open.extend(parts.into_iter().filter(|part| !part.is_empty()));
        }
        even
    }

    /// The runs by falling rate, with neighbours in that order pooled unless they differ.
    fn groups(&self, errors: &[f64]) -> Vec<(Mass, Vec<Range<usize>>)> {
        let weighed = |run: Range<usize>| (Mass::of(&errors[run.clone()]), run);
        let mut runs: Vec<_> = self.runs(errors).into_iter().map(weighed).collect();
        runs.sort_by(|a, b| b.0.rate().total_cmp(&a.0.rate()));
        let mut groups: Vec<(Mass, Vec<Range<usize>>)> = Vec::new();
        for (mass, run) in runs {
            match groups.last_mut() {
                Some((pool, runs)) if self.evidence(*pool, mass) <= self.threshold => {
                    *pool = pool.plus(mass);
                    runs.push(run);
                }
                _ => groups.push((mass, vec![run])),
            }
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const BITS: u32 = 400;

    fn roles() -> BitRoles {
        BitRoles {
            counted: vec![true; BITS as usize],
            spare: (0..BITS).map(|bit| bit >= 300).collect(),
        }
    }

    fn sample(
        seed: u64,
        failures: usize,
        failure: impl Fn(&mut ChaCha8Rng) -> (f64, Vec<u32>),
    ) -> BitErrors {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (mut errors, roles) = (BitErrors::default(), roles());
        for _ in 0..failures {
            let (weight, wrong) = failure(&mut rng);
            errors.add(&roles, weight, &wrong);
        }
        errors
    }

    #[test]
    fn bits_that_fail_equally_share_a_row_despite_bursts_and_tiny_uneven_weights() {
        for seed in 0..40 {
            let errors = sample(seed, 300, |rng| {
                let first = rng.random_range(0..BITS);
                let burst = (first..first + rng.random_range(1..9)).map(|bit| bit % BITS);
                (1e-250 / rng.random::<f64>().powi(2), burst.collect())
            });
            let shares = errors.shares(&roles());
            assert_eq!(shares.len(), 1, "{shares:?}");
            assert_eq!(shares[0].ranges, [(0, BITS - 1)]);
        }
    }

    #[test]
    fn one_heavy_sample_ranks_no_bit() {
        let mut errors = sample(0, 3000, |rng| {
            let first = rng.random_range(0..BITS);
            (1.0, (first..first + 12).map(|bit| bit % BITS).collect())
        });
        errors.add(&roles(), 300.0, &[36]);
        assert_eq!(errors.shares(&roles()).len(), 1);
    }

    #[test]
    fn a_weak_bit_and_a_weak_block_are_found_and_their_intervals_cover() {
        let mut covered = 0;
        for seed in 0..60 {
            let errors = sample(seed, 2000, |rng| {
                let bit = match rng.random_range(0..10) {
                    0..2 => 77,
                    2..8 => rng.random_range(200..240),
                    _ => rng.random_range(0..BITS),
                };
                (1.0, vec![bit])
            });
            let shares = errors.shares(&roles());
            assert_eq!(shares[0].ranges, [(77, 77)]);
            assert_eq!(shares[1].ranges, [(200, 239)]);
            assert_eq!(shares.iter().map(|group| group.bits).sum::<usize>(), 400);
            covered += u32::from((shares[0].share_low..shares[0].share_high).contains(&0.2005));
        }
        assert!(covered >= 53, "{covered}");
    }

    #[test]
    fn only_failures_on_spare_bits_alone_earn_the_warning() {
        let warns = |failures, wrong: &[u32]| {
            let errors = sample(0, failures, |_| (1e-200, wrong.to_vec()));
            errors.warning().is_some()
        };
        assert!(warns(10, &[310, 399]));
        assert!(!warns(10, &[5, 310, 399]) && !warns(2, &[310]) && !warns(0, &[]));
    }
}
