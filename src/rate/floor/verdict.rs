//! The verdict on a point. `confirmed` needs a precise number, and evidence against each way to miss failures.
//!
//! Failures on small sets are missed if the list lacks their class. The others are missed unless Monte Carlo
//! or annealing counts them, or they are too rare to matter.

use super::annealing::LEAST_MIXING;
use super::sums::Conditions;
use super::warning::{Trust, Warning};
use crate::rate::Measured;
use crate::rate::interval::Mean;

/// Two methods agree if they differ by at most this factor, widened by their errors, and never past `NEVER`.
const TOLERANCE: f64 = 1.1;
const NEVER: f64 = 1.5;
/// An interval whose ends are further apart than this factor confirms nothing, and past the next it bounds
/// nothing.
const WIDE: f64 = 2.0;
const USELESS: f64 = 5.0;
/// The fewest replicas that confirm, and that bound.
pub(super) const FEWEST_REPLICAS: usize = 8;
const FEWEST_FOR_A_BOUND: usize = 4;
/// The errors with which plain Monte Carlo stands by itself.
pub(super) const CONVINCING: u64 = 36;
/// The standard errors at which a count contradicts an estimate.
const CONTRADICTION: f64 = 4.0;
/// The largest share of the rate that may lie on classes found late or left out, end on sets that are not
/// listed, be cut off by the cap, or come from the waterfall.
pub(super) const MOST_LATE: f64 = 0.25;
const MOST_STRAY: f64 = 0.6;
const MOST_CUT: f64 = 0.5;
const MOST_WATERFALL: f64 = 0.3;
/// The largest share that may lie in clouds. Sampling misses about as much again there.
pub(super) const MOST_CLOUDED: f64 = 0.15;
/// The shortest list, the fewest rounds of growth and the fewest failures whose shares mean anything.
const SHORTEST_LIST: usize = 256;
const FEWEST_ROUNDS: usize = 4;
const FEWEST_FAILURES: f64 = 25.0;
/// The share of a noisier level's counted failures that the list must explain, and the fewest of them.
const EXPLAINED: f64 = 0.7;
const FEWEST_EXAMINED: usize = 12;
/// Annealing in a hurry still shows what the failures are like, if it finds this share of the rate.
const GLIMPSED: f64 = 0.3;

/// What annealing may overlook must be below this share of the rate, since several kinds may be overlooked.
const MOST_UNSEEN: f64 = 0.1;

/// All that a verdict rests on.
#[derive(Clone, Default)]
pub(super) struct Findings {
    pub conditions: Conditions,
    pub replicas: usize,
    /// Both methods together.
    pub joint: Option<Mean>,
    /// Each method by itself.
    pub shifted: Option<Mean>,
    pub annealed: Option<Mean>,
    /// Of importance sampling: its failures, and the shares of its rate that are late, stray and cut off.
    pub failures: f64,
    pub late: f64,
    pub stray: f64,
    pub cut: f64,
    /// The share that lies in clouds.
    pub clouded: f64,
    /// The share of annealing's failures that importance sampling meets too.
    pub covered: f64,
    pub counted: Option<Measured>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Verdict {
    pub trust: Trust,
    /// Whether the number is Monte Carlo's.
    pub is_counted: bool,
    /// The share by which the upper end is raised for what may be missing.
    pub missing: f64,
    pub warnings: Vec<Warning>,
    /// The evidence, a clause at a time.
    pub evidence: Vec<String>,
}

pub(super) fn alike(a: Mean, b: Mean) -> bool {
    let slack = TOLERANCE.ln() + 2.5 * a.relative_error().hypot(b.relative_error());
    (a.value / b.value).ln().abs() <= slack.min(NEVER.ln())
}

impl Conditions {
    pub fn has_mixed(&self) -> bool {
        self.mixing.is_some_and(|mixing| mixing >= LEAST_MIXING)
    }

    /// The warning where annealing is needed, and has not mixed.
    fn want_of_annealing(&self) -> Warning {
        match self.mixing {
            Some(_) => Warning::Hurried,
            None => Warning::NoAnnealing,
        }
    }

    /// Whether the list explains most failures at a level that Monte Carlo reached.
    fn explains_the_count(&self) -> bool {
        self.waterfall.rung.is_some_and(|rung| {
            rung.examined >= FEWEST_EXAMINED
                && rung.explained as f64 >= EXPLAINED * rung.examined as f64
        })
    }

    /// Whether failures on no small set are too rare to matter beside this rate.
    pub fn is_past_the_waterfall(&self, fer: f64) -> bool {
        let is_small = |rate: f64| rate <= MOST_WATERFALL * fer;
        self.explains_the_count() || self.waterfall.rate.is_some_and(is_small)
    }
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share.min(1.0))
}

impl Findings {
    pub fn agree(&self) -> bool {
        self.shifted
            .zip(self.annealed)
            .is_some_and(|(a, b)| alike(a, b))
    }

    pub fn judge(&self) -> Verdict {
        let sampled = self.judge_sampling();
        let Some(counted) = self.counted.as_ref().filter(|counted| counted.frames > 0) else {
            return sampled;
        };
        let (errors, (low, high)) = (
            counted.frame_errors,
            self.joint.map_or((0.0, 1.0), Mean::interval),
        );
        let is_contradicted = self
            .joint
            .is_some_and(|joint| apart(joint, counted) > CONTRADICTION);
        let stands = sampled.trust == Trust::Confirmed && !is_contradicted;
        let count = format!(
            "Monte Carlo counted {errors} errors in {} frames",
            counted.frames
        );
        let by_count = |trust: Trust, warnings: &[(bool, Warning)]| Verdict {
            trust,
            is_counted: true,
            missing: 0.0,
            warnings: warnings
                .iter()
                .filter(|(is, _)| *is)
                .map(|(_, warning)| *warning)
                .collect(),
            evidence: vec![count.clone()],
        };
        // Sampling that never claimed to be whole is not contradicted by a larger count.
        let differs =
            is_contradicted && (sampled.trust == Trust::Confirmed || low > counted.fer_high);
        if errors >= CONVINCING && !(stands && high / low < counted.fer_high / counted.fer_low) {
            let disagree = self.annealed.is_some() && !self.agree() && !differs;
            let warnings = [
                (differs, Warning::MonteCarloDiffers),
                (disagree, Warning::Waterfall),
            ];
            return by_count(Trust::Confirmed, &warnings);
        }
        if !stands && errors > 0 && (counted.fer_low > low || is_contradicted) {
            let warnings = [
                (true, Warning::Imprecise),
                (differs, Warning::MonteCarloDiffers),
            ];
            let is_a_bound = counted.fer_high <= USELESS * counted.fer_low;
            return by_count(
                if is_a_bound {
                    Trust::LowerBound
                } else {
                    Trust::Unreliable
                },
                &warnings,
            );
        }
        let mut verdict = sampled;
        if is_contradicted {
            verdict.trust = Trust::Unreliable;
            verdict.warnings.push(Warning::MonteCarloDiffers);
        }
        verdict
            .evidence
            .extend((errors > 0 || is_contradicted).then_some(count));
        verdict
    }

    fn judge_sampling(&self) -> Verdict {
        let mut verdict = Verdict {
            trust: Trust::Unreliable,
            is_counted: false,
            missing: 0.0,
            warnings: vec![Warning::NoEstimate],
            evidence: Vec::new(),
        };
        let Some(joint) = self.joint else {
            return verdict;
        };
        let (low, high) = joint.interval();
        let is_precise = high <= WIDE * low && self.replicas >= FEWEST_REPLICAS;
        verdict.warnings = Vec::from_iter((!is_precise).then_some(Warning::Imprecise));
        if self.conditions.has_mixed() {
            self.judge_with_annealing(joint.value, &mut verdict);
        } else if self.conditions.unseen.is_some() {
            let words =
                "under interference only Monte Carlo, or annealing that has mixed, can confirm";
            verdict.evidence.push(words.into());
            verdict.warnings.push(self.conditions.want_of_annealing());
        } else {
            self.judge_the_list_alone(joint.value, &mut verdict);
        }
        if verdict.warnings.is_empty() {
            verdict.trust = Trust::Confirmed;
        } else if high <= USELESS * low && self.replicas >= FEWEST_FOR_A_BOUND {
            verdict.trust = Trust::LowerBound;
        }
        verdict
    }

    /// The share of the rate that a longer list may yet add.
    fn unsettled(&self, fer: f64) -> f64 {
        let on_sets = self
            .shifted
            .map_or(0.0, |shifted| (shifted.value / fer).min(1.0));
        on_sets * (self.late + self.conditions.left_out)
    }

    fn has_searched_widely(&self) -> bool {
        let extent = self.conditions.extent;
        extent.listed >= SHORTEST_LIST && extent.rounds >= FEWEST_ROUNDS
    }

    fn of_the_list(&self, fer: f64) -> String {
        match self.has_searched_widely() {
            true => format!(
                "sets found late or left out carry {}",
                percent(self.unsettled(fer))
            ),
            false => "the list of sets is short".into(),
        }
    }

    /// Annealing counts the failures of the waterfall, but it may never reach those on a rare set.
    fn judge_with_annealing(&self, fer: f64, verdict: &mut Verdict) {
        if self.agree() {
            verdict
                .evidence
                .push("importance sampling and annealing agree".into());
            return;
        }
        let (shifted, annealed) = [self.shifted, self.annealed]
            .map(|mean| mean.map_or(0.0, |mean| mean.value))
            .into();
        let (warning, words) = match shifted > annealed {
            true => (
                Warning::AnnealingLow,
                format!("annealing finds {} of the rate", percent(annealed / fer)),
            ),
            false => (
                Warning::SamplingLow,
                format!(
                    "known sets give {}, and annealing the rest",
                    percent(shifted / fer)
                ),
            ),
        };
        if let Some(unseen) = self.conditions.unseen {
            verdict.evidence.push(words);
            return self.judge_the_unseen(unseen / (self.replicas as f64 * fer), verdict);
        }
        verdict.evidence.extend([words, self.of_the_list(fer)]);
        verdict.missing = self.unsettled(fer);
        // Where annealing gives most of the rate, the sets need only show that they do not.
        let is_listed =
            self.has_searched_widely() || self.conditions.extent.listed == 0 && shifted < annealed;
        if !is_listed || !self.conditions.has_centres || verdict.missing > MOST_LATE {
            verdict.warnings.extend([warning, Warning::ListIncomplete]);
        }
    }

    /// Where no list guards against failures that annealing never meets, their `share` must be bounded.
    fn judge_the_unseen(&self, share: f64, verdict: &mut Verdict) {
        verdict.missing = share;
        if share <= MOST_UNSEEN {
            let share = percent(share.max(0.01));
            verdict.evidence.push(format!(
                "failures too rare for annealing to meet add at most about {share}"
            ));
        } else {
            verdict
                .evidence
                .push("failures too rare for annealing to meet could matter".into());
            verdict.warnings.push(Warning::RareSigns);
        }
    }

    fn judge_the_list_alone(&self, fer: f64, verdict: &mut Verdict) {
        let conditions = &self.conditions;
        verdict.evidence.push(self.of_the_list(fer));
        let is_stray = self.stray > MOST_STRAY;
        if is_stray {
            let share = percent(self.stray);
            verdict.evidence.push(format!(
                "{share} of the failures end on sets that are not listed"
            ));
        }
        if !self.has_searched_widely() || self.unsettled(fer) > MOST_LATE || is_stray {
            verdict.warnings.push(Warning::ListIncomplete);
        }
        if self.cut > MOST_CUT || self.failures < FEWEST_FAILURES {
            verdict.evidence.push(format!(
                "the samples are worth {:.0} counted errors",
                self.failures
            ));
            verdict.warnings.push(Warning::HeavyTail);
        }
        verdict.missing = self.unsettled(fer) + self.cut;
        verdict.missing += self.clouded;
        if self.clouded > MOST_CLOUDED {
            let share = percent(self.clouded);
            verdict.evidence.push(format!(
                "{share} of the failures need broad noise, and sampling misses many of that kind"
            ));
            verdict.warnings.push(Warning::NoAnnealing);
            return;
        }
        let has_glimpsed = self
            .annealed
            .is_some_and(|annealed| annealed.value >= GLIMPSED * fer);
        if has_glimpsed && self.covered >= EXPLAINED {
            let share = percent(self.covered);
            verdict.evidence.push(format!(
                "the list explains {share} of the failures that annealing finds"
            ));
            return;
        }
        let waterfall = conditions.waterfall.rate.map(|rate| rate / fer);
        verdict
            .evidence
            .push(match (conditions.waterfall.rung, waterfall) {
                (Some(rung), _) if conditions.explains_the_count() => format!(
                    "the list explains {} of {} failures counted at s2 = {:.3}",
                    rung.explained, rung.examined, rung.s2
                ),
                (_, Some(share)) if share < 0.01 => {
                    "the waterfall, carried on, adds under 1%".into()
                }
                (_, Some(share)) if share < 1.0 => {
                    format!("the waterfall, carried on, adds {}", percent(share))
                }
                (_, Some(share)) => {
                    format!("the waterfall, carried on, would give {:.1e}", share * fer)
                }
                (_, None) => "Monte Carlo did not get far enough to follow the waterfall".into(),
            });
        if !conditions.is_past_the_waterfall(fer) {
            verdict.warnings.push(conditions.want_of_annealing());
        }
        verdict.missing += waterfall.unwrap_or(0.0).min(MOST_WATERFALL);
    }
}

/// The standard errors between an estimate and a count, in the square root of the count, where Poisson's
/// spread is ½.
fn apart(estimate: Mean, counted: &Measured) -> f64 {
    let expected = (estimate.value * counted.frames as f64).sqrt();
    let spread = 0.5_f64.hypot(expected * estimate.relative_error() / 2.0);
    ((counted.frame_errors as f64).sqrt() - expected).abs() / spread
}

#[cfg(test)]
#[path = "verdict_tests.rs"]
mod tests;
