//! From the sums and the counts at a point to its estimate.

use serde::Serialize;

use super::family::{Family, instanton_sum};
use super::sums::{Cap, Group, Rates, Replica, Sums};
use super::verdict::{Findings, alike};
use super::warning::{Trust, Warning};
use crate::rate::by_bit::{BitErrors, BitRoles, BitShare};
use crate::rate::interval::Mean;
use crate::rate::monte_carlo::{Measured, Tally};
use crate::surface::{Law, Snr};

/// Below this, floats have begun to lose the weights.
const SMALLEST_RATE: f64 = 1e-300;
/// A class with less of the rate than this is left out.
const LEAST_SHARE: f64 = 1e-4;
/// The upper end is raised by this many standard errors. A run that met none of the rare heavy samples is low,
/// and its spread is low too.
const SKEW: f64 = 0.5;
/// The normal quantile of a 95% interval.
const NORMAL: f64 = 1.96;

/// The best estimate at one point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The level of noise.
    #[serde(flatten)]
    pub snr: Snr,
    /// How far it can be trusted.
    pub trust: Trust,
    /// The frame error rate. It is `None` if nothing has been sampled.
    pub fer: Option<f64>,
    /// The lower end of its 95% interval. For a lower bound it is the bound, which has twice that margin.
    pub fer_low: f64,
    /// The upper end. It is 1 unless the point is confirmed.
    pub fer_high: f64,
    /// The bit error rate.
    pub ber: Option<f64>,
    /// The lower end of its 95% interval.
    pub ber_low: f64,
    /// The upper end. It is 1 unless the point is confirmed.
    pub ber_high: f64,
    /// The standard error of `fer` over `fer`, from sampling alone.
    pub relative_error: Option<f64>,
    /// What the verdict rests on.
    pub evidence: Vec<String>,
    /// The FER by each method alone.
    pub estimates: Methods,
    /// Whether importance sampling and annealing, each alone, give the same FER.
    pub agree: bool,
    /// Reasons to read it with care, each with what to do.
    pub warnings: Vec<Warning>,
    /// Plain Monte Carlo, where it could reach.
    pub monte_carlo: Option<Measured>,
    /// The kinds of set that the failures lie on, the most harmful first. The rest lie on none.
    pub classes: Vec<ClassShare>,
    /// The share of the FER that lies nearest to each family. The rest lies near none.
    pub family_shares: Vec<f64>,
    /// The bits that fail, in groups that the samples do not tell apart.
    pub bit_shares: Vec<BitShare>,
    /// The paper's Bᵢ: the error rate of each bit.
    pub bit_rates: Vec<f64>,
}

/// The FER by each method alone.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Methods {
    /// The sum over the known instantons.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instanton_sum: Option<f64>,
    /// Sampling around them, and around the listed sets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_sampling: Option<f64>,
    /// Annealing, which needs none of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub population_annealing: Option<f64>,
}

/// The sets of one size and number of odd checks, and their part in an error rate.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassShare {
    /// The bits in each.
    pub size: usize,
    /// The checks that each leaves unsatisfied. With none it is a codeword.
    pub odd: usize,
    /// How many are known, with their copies.
    pub sets: u64,
    /// Their share of the FER.
    pub share: f64,
    /// The lower end of its 95% interval.
    pub share_low: f64,
    /// The upper end.
    pub share_high: f64,
    /// The bits of the one that seems most harmful.
    pub example: Vec<u32>,
    /// The circulants that join its bits, as `column:row,row`, where the matrix has circulants.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub circulants: Option<String>,
}

/// What is known at one point.
pub(super) struct Known<'a> {
    pub snr: Snr,
    pub law: Law,
    pub sums: Sums,
    pub tally: Tally,
    /// From trial samples, for as long as nothing is measured.
    pub guess: Option<f64>,
    pub families: &'a [Family],
}

/// What turns wrong bits into rates.
pub(super) struct Bits {
    pub roles: BitRoles,
    /// For each bit, the lowest that a symmetry maps it to.
    pub classes: Vec<u32>,
}

impl Estimate {
    /// A point of which nothing is known.
    pub(crate) fn blank(snr: Snr) -> Self {
        Self {
            snr,
            trust: Trust::Unreliable,
            fer: None,
            fer_low: 0.0,
            fer_high: 1.0,
            ber: None,
            ber_low: 0.0,
            ber_high: 1.0,
            relative_error: None,
            evidence: Vec::new(),
            estimates: Methods::default(),
            agree: false,
            warnings: vec![Warning::NoEstimate],
            monte_carlo: None,
            classes: Vec::new(),
            family_shares: Vec::new(),
            bit_shares: Vec::new(),
            bit_rates: Vec::new(),
        }
    }

    fn take_count(&mut self, counted: &Measured) {
        (self.fer, self.fer_low, self.fer_high) = (counted.fer, counted.fer_low, counted.fer_high);
        (self.ber, self.ber_low, self.ber_high) = (counted.ber, counted.ber_low, counted.ber_high);
        self.relative_error = Some((counted.frame_errors as f64).sqrt().recip());
    }

    fn take_means(&mut self, fer: Mean, ber: Option<Mean>, missing: f64) {
        let ends = |mean: Mean| {
            let (low, high) = mean.interval();
            (
                Some(mean.value.min(1.0)),
                low.min(1.0),
                (high * (1.0 + missing + SKEW * mean.relative_error())).min(1.0),
            )
        };
        (self.fer, self.fer_low, self.fer_high) = ends(fer);
        (self.ber, self.ber_low, self.ber_high) = ber.map_or((None, 0.0, 1.0), ends);
        self.relative_error = Some(fer.relative_error()).filter(|error| error.is_finite());
    }

    /// Doubles the margin below. The end of a 95% interval would be above the truth once in forty times.
    fn make_a_bound(&mut self) {
        let lowered = |value: Option<f64>, low: f64| value.map_or(0.0, |value| low / value * low);
        self.fer_low = lowered(self.fer, self.fer_low);
        self.ber_low = lowered(self.ber.filter(|&ber| ber > 0.0), self.ber_low);
    }

    fn take_bits(&mut self, errors: &BitErrors, frames: f64, bits: &Bits) {
        let rate = |bit: usize| errors.weight_of(bit) / frames;
        let rates: Vec<f64> = (0..bits.classes.len()).map(rate).collect();
        self.bit_rates = averaged(&rates, &bits.classes);
        self.bit_shares = errors.shares(&bits.roles);
        self.warnings
            .extend(errors.warning().map(|_| Warning::ParityBits));
    }
}

impl Known<'_> {
    pub fn estimate(&self, bits: &Bits) -> Estimate {
        let (sums, counted_bits) = (&self.sums, bits.roles.counted());
        let counted = (self.tally.frames > 0).then(|| self.tally.measured(self.snr, counted_bits));
        let (cap, findings) = self.findings(counted.clone());
        let verdict = findings.judge();
        let mut estimate = Estimate {
            trust: verdict.trust,
            evidence: verdict.evidence,
            estimates: Methods {
                instanton_sum: instanton_sum(self.families, self.law),
                importance_sampling: findings.shifted.map(|mean| mean.value),
                population_annealing: findings.annealed.map(|mean| mean.value),
            },
            agree: findings.agree(),
            warnings: verdict.warnings,
            ..Estimate::blank(self.snr)
        };
        if let Some(counted) = counted.as_ref().filter(|_| verdict.is_counted) {
            estimate.take_count(counted);
            estimate.take_bits(&self.tally.wrong_bits, self.tally.frames as f64, bits);
        } else if let Some(fer) = findings.joint {
            let ber = joint(sums, cap, |rates| rates.bits / counted_bits as f64);
            estimate.take_means(fer, ber, verdict.missing);
            estimate.take_bits(&sums.bits[cap as usize], sums.samples(), bits);
        } else if self.guess.is_some() {
            estimate.fer = self.guess;
            estimate.warnings = vec![Warning::Imprecise];
            estimate.evidence = vec!["only trial samples have been drawn".into()];
        }
        if estimate.trust == Trust::LowerBound {
            estimate.make_a_bound();
        }
        if estimate.trust != Trust::Confirmed {
            (estimate.fer_high, estimate.ber_high) = (1.0, 1.0);
        }
        if let Some(fer) = estimate.fer.filter(|_| sums.all.sum > 0.0) {
            let whole = sums.all.sum.max(fer * sums.samples());
            estimate.classes = classes(sums, whole);
            let share = |family: &Family| {
                sums.families
                    .get(&family.key())
                    .map_or(0.0, |sum| sum / whole)
            };
            estimate.family_shares = self.families.iter().map(share).collect();
        }
        estimate.monte_carlo = counted;
        estimate
    }

    /// The findings, and the cap under which the methods are joined.
    fn findings(&self, counted: Option<Measured>) -> (Cap, Findings) {
        let (sums, conditions) = (&self.sums, self.sums.conditions);
        let shifted = |cap: Cap| sums.mean(|replica| replica.shifted[cap as usize].frames);
        let high = shifted(Cap::High).filter(|_| conditions.has_centres);
        let annealed = sums.mean(|replica| replica.annealed[Cap::None as usize].frames);
        let annealed = annealed.filter(|_| conditions.mixing.is_some());
        // Annealing that misses common failures cannot be trusted to make up for the low cap.
        let misses =
            |(high, annealed): (Mean, Mean)| high.value > annealed.value && !alike(high, annealed);
        let cap = match conditions.has_mixed() && !high.zip(annealed).is_some_and(misses) {
            true => Cap::Low,
            false => Cap::High,
        };
        let share = |sum: f64| {
            if sums.all.sum > 0.0 {
                sum / sums.all.sum
            } else {
                0.0
            }
        };
        let uncapped = shifted(Cap::None).map_or(0.0, |mean| mean.value) * sums.samples();
        let beyond = sums.mean(|replica| replica.annealed[Cap::Low as usize].frames);
        let findings = Findings {
            conditions,
            replicas: sums.replicas.len(),
            joint: joint(sums, cap, |rates| rates.frames),
            shifted: high,
            annealed,
            failures: sums.all.failures(),
            late: share(sums.late),
            stray: share(sums.stray),
            clouded: share(sums.clouded),
            cut: (share(uncapped) - 1.0).max(0.0),
            covered: beyond
                .zip(annealed)
                .map_or(0.0, |(beyond, all)| 1.0 - beyond.value / all.value),
            counted,
        };
        (cap, findings)
    }
}

fn joint(sums: &Sums, cap: Cap, pick: impl Fn(Rates) -> f64) -> Option<Mean> {
    let both = |replica: &Replica| {
        pick(replica.shifted[cap as usize]) + pick(replica.annealed[cap as usize])
    };
    sums.mean(both).filter(|mean| mean.value >= SMALLEST_RATE)
}

/// The groups' shares of `whole`, with intervals for their odds.
fn classes(sums: &Sums, whole: f64) -> Vec<ClassShare> {
    let class = |group: &Group| {
        let (own, all) = (group.weights, sums.all);
        let rest_norm = all.norm * (1.0 - (own.norm / all.norm).powi(2)).max(0.0).sqrt();
        let rest = (whole - own.sum).max(rest_norm).max(f64::MIN_POSITIVE);
        let factor = (NORMAL * (own.norm / own.sum).hypot(rest_norm / rest)).exp();
        let share = own.sum / whole;
        ClassShare {
            size: group.size,
            odd: group.odd,
            sets: group.sets.round() as u64,
            share,
            share_low: share.min(1.0 / (1.0 + rest / own.sum * factor)),
            share_high: share.max(1.0 / (1.0 + rest / own.sum / factor)),
            example: group.example.clone(),
            circulants: group.place.clone(),
        }
    };
    let harmful = sums
        .groups
        .iter()
        .filter(|group| group.weights.sum >= LEAST_SHARE * whole);
    let mut classes: Vec<ClassShare> = harmful.map(class).collect();
    classes.sort_by(|a, b| b.share.total_cmp(&a.share));
    classes
}

/// Each value replaced by the mean over its class. Symmetric bits have one rate, so this only removes noise.
fn averaged(values: &[f64], classes: &[u32]) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); classes.len()];
    for (value, &class) in values.iter().zip(classes) {
        let (sum, count) = &mut sums[class as usize];
        *sum += value;
        *count += 1.0;
    }
    let mean = |&class: &u32| sums[class as usize].0 / sums[class as usize].1;
    classes.iter().map(mean).collect()
}
