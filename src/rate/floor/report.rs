//! From replicas to one estimate at each point, with what the user should know of it.

use serde::{Serialize, Serializer};

use super::family::Family;
use super::replica::{Rates, Replicas, Scope};
use crate::rate::Measured;
use crate::rate::interval::Mean;
use crate::surface::Snr;

/// Two methods agree if they differ by at most this factor, widened by their errors, and never past `NEVER`.
const TOLERANCE: f64 = 1.1;
const NEVER: f64 = 1.5;
/// An interval whose ends are further apart than this factor is too wide to publish.
const WIDE: f64 = 2.0;
/// Below this, floats have begun to lose the weights.
const SMALLEST_RATE: f64 = 1e-300;
const FEWEST_REPLICAS: usize = 8;
/// The least share of the wanted moves that is trusted to mix.
const LEAST_PATIENCE: f64 = 0.3;
/// The errors with which plain Monte Carlo can vouch for an estimate.
const CONVINCING: u64 = 30;

/// An estimate of a curve, finished or not.
#[derive(Debug, Clone, Default)]
pub(crate) struct Floor {
    pub points: Vec<Estimate>,
    /// The leaderboard's families, and after the first `known` those that sampling found.
    pub families: Vec<Family>,
    pub known: usize,
    pub stage: Stage,
    /// The share of the budget that is gone.
    pub spent: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Stage {
    #[default]
    Tuning,
    Descending,
    Shifting,
    Simulating,
    Annealing,
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tuning => "tuning the annealing",
            Self::Descending => "looking for missing instantons",
            Self::Shifting => "importance sampling",
            Self::Simulating => "plain Monte Carlo",
            Self::Annealing => "population annealing",
        }
    }
}

/// The best estimate at one point. It is `None` if no replica has finished.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The level of noise.
    #[serde(flatten)]
    pub snr: Snr,
    /// The frame error rate.
    pub fer: Option<f64>,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
    /// The bit error rate.
    pub ber: Option<f64>,
    /// The lower end of its 95% interval.
    pub ber_low: f64,
    /// The upper end.
    pub ber_high: f64,
    /// The FER by each method alone.
    pub estimates: Methods,
    /// Whether importance sampling and annealing, each alone, give the same FER.
    pub agree: bool,
    /// Reasons to read it with care.
    pub warnings: Vec<Warning>,
    /// Plain Monte Carlo, where it could reach.
    pub monte_carlo: Option<Measured>,
    /// The share of the FER that lies nearest to each family. The rest lies near none.
    pub family_shares: Vec<f64>,
    /// The paper's Bᵢ: the error rate of each bit.
    pub bit_rates: Vec<f64>,
}

/// The FER by each method alone.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Methods {
    /// The sum over the known instantons.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instanton_sum: Option<f64>,
    /// Sampling around them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_sampling: Option<f64>,
    /// Annealing, which needs none of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub population_annealing: Option<f64>,
}

/// A reason to doubt an estimate, or to read it with care.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Warning {
    /// The budget gave no estimate.
    NoEstimate,
    /// The interval is wide, or rests on few replicas.
    Imprecise,
    /// Only failures near known instantons are counted.
    NoAnnealing,
    /// Annealing had no time to mix.
    Hurried,
    /// Annealing misses failures that sampling finds.
    AnnealingLow,
    /// Sampling misses failures that annealing finds.
    SamplingLow,
    /// Plain Monte Carlo contradicts the estimate.
    MonteCarloDiffers,
    /// The methods disagree, and plain Monte Carlo settles it.
    Waterfall,
}

impl Warning {
    /// Its name in JSON and CSV, and what happened with what to do about it.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::NoEstimate => (
                "no-estimate",
                "The budget was too small for any estimate. Raise --seconds, or ask for fewer or shallower points.",
            ),
            Self::Imprecise => (
                "imprecise",
                "The budget was too small for a reliable interval. Raise --seconds (four times as long halves \
                 the error), or ask for fewer points.",
            ),
            Self::NoAnnealing => (
                "no-annealing",
                "The budget was too small for population annealing, so only the failures near known instantons \
                 are counted. Read the FER as a lower bound, and raise --seconds.",
            ),
            Self::Hurried => (
                "hurried",
                "The budget was too small for population annealing to mix, so the FER may be low. Raise --seconds.",
            ),
            Self::AnnealingLow => (
                "annealing-low",
                "The methods disagree: population annealing misses failures that importance sampling finds. The \
                 FER rests on the known instantons, and is low if a family is missing. Search for longer, and \
                 raise --seconds.",
            ),
            Self::SamplingLow => (
                "sampling-low",
                "The methods disagree: many failures lie far from every known instanton, as they do in the \
                 waterfall or when the leaderboard lacks families. The FER takes those from population annealing, \
                 with no second method to check them. Search for longer, or confirm it with a larger --seconds \
                 or with simulate.",
            ),
            Self::MonteCarloDiffers => (
                "monte-carlo-differs",
                "Plain Monte Carlo contradicts the estimate. Trust Monte Carlo here, and raise --seconds before \
                 you trust the deeper points.",
            ),
            Self::Waterfall => (
                "waterfall",
                "The methods disagree, as is usual where errors are common. Plain Monte Carlo confirms the FER.",
            ),
        }
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (kind, message) = self.words();
        serializer.collect_map([("kind", kind), ("message", message)])
    }
}

/// All that has been sampled at one point.
#[derive(Clone, Default)]
pub(super) struct Evidence {
    pub instanton_sum: Option<f64>,
    pub shifted: Replicas,
    pub annealed: Replicas,
    pub simulated: Option<Measured>,
    /// The share of the wanted moves that annealing made on its way here; `None` if it took no step.
    pub patience: Option<f64>,
}

impl Evidence {
    pub fn estimate(&self, snr: Snr, bit_classes: &[u32]) -> Estimate {
        let [shifted, annealed] = [&self.shifted, &self.annealed].map(Replicas::alone);
        let agree = shifted.zip(annealed).is_some_and(|(a, b)| alike(a, b));
        let terms = self.terms(agree);
        let fer = total(&terms, |rates| rates.frames);
        let ber = total(&terms, |rates| rates.bits / bit_classes.len() as f64);
        let ((fer_low, fer_high), (ber_low, ber_high)) = (
            fer.map_or((0.0, 1.0), Mean::interval),
            ber.map_or((0.0, 1.0), Mean::interval),
        );

        let mean = |(method, scope): (&Replicas, Scope), sums: &[f64; 2]| {
            sums[scope as usize] / method.outcomes.len() as f64
        };
        let near = self
            .shifted
            .by_family
            .iter()
            .map(|sum| sum / self.shifted.outcomes.len() as f64);
        let whole = near
            .clone()
            .sum::<f64>()
            .max(fer.map_or(f64::INFINITY, |fer| fer.value));
        let mut bit_rates = vec![0.0; if fer.is_some() { bit_classes.len() } else { 0 }];
        for &term in &terms {
            bit_rates
                .iter_mut()
                .zip(&term.0.by_bit)
                .for_each(|(rate, sums)| *rate += mean(term, sums));
        }
        Estimate {
            snr,
            fer: fer.map(|fer| fer.value.min(1.0)),
            fer_low: fer_low.min(1.0),
            fer_high,
            ber: ber.map(|ber| ber.value.min(1.0)),
            ber_low: ber_low.min(1.0),
            ber_high,
            estimates: Methods {
                instanton_sum: self.instanton_sum,
                importance_sampling: shifted.map(|mean| mean.value),
                population_annealing: annealed.map(|mean| mean.value),
            },
            agree,
            warnings: fer.map_or(vec![Warning::NoEstimate], |fer| {
                self.warnings(fer, shifted, annealed, agree)
            }),
            monte_carlo: self.simulated.clone(),
            family_shares: near.map(|rate| rate / whole).collect(),
            bit_rates: averaged(&bit_rates, bit_classes),
        }
    }

    /// What adds up to the best estimate: as a rule, each method's part.
    fn terms(&self, agree: bool) -> Vec<(&Replicas, Scope)> {
        let joint = vec![(&self.shifted, Scope::Part), (&self.annealed, Scope::Part)];
        let (Some(shifted), Some(annealed)) = (self.shifted.alone(), self.annealed.alone()) else {
            let only = if self.shifted.outcomes.is_empty() {
                &self.annealed
            } else {
                &self.shifted
            };
            return vec![(only, Scope::Alone)];
        };
        if self.patience.is_none() {
            // Annealing without a step is plain Monte Carlo, which misses nothing.
            return vec![(&self.annealed, Scope::Alone)];
        }
        // Annealing that misses common failures cannot be trusted to make up for the cap.
        let joined = total(&joint, |rates| rates.frames).map_or(0.0, |mean| mean.value);
        if !agree && shifted.value > annealed.value.max(joined) {
            vec![(&self.shifted, Scope::Alone)]
        } else {
            joint
        }
    }

    fn warnings(
        &self,
        fer: Mean,
        shifted: Option<Mean>,
        annealed: Option<Mean>,
        agree: bool,
    ) -> Vec<Warning> {
        let (low, high) = fer.interval();
        let few = |method: &Replicas| (1..FEWEST_REPLICAS).contains(&method.outcomes.len());
        let simulated = self.simulated.as_ref().and_then(|measured| {
            let errors = measured.frame_errors as f64;
            // Whole standard errors apart, in the square root of the count, where Poisson's spread is ½.
            let expected = fer.value * measured.frames as f64;
            let spread = 0.5f64.hypot(expected.sqrt() * fer.relative_error() / 2.0);
            Some((
                measured.frame_errors,
                (errors.sqrt() - expected.sqrt()).abs() / spread,
            ))
            .filter(|_| expected > 0.0)
        });
        let contradicted = simulated.is_some_and(|(_, apart)| apart > 4.0);
        let counted = simulated.is_some_and(|(errors, apart)| errors >= CONVINCING && apart < 3.0);
        let confirmed = annealed.is_some() && !contradicted && (counted || self.patience.is_none());
        let disagreement = match (shifted, annealed) {
            (_, None) => Some(Warning::NoAnnealing),
            _ if agree => None,
            _ if confirmed => Some(Warning::Waterfall),
            (Some(shifted), Some(annealed)) if shifted.value > annealed.value => {
                Some(Warning::AnnealingLow)
            }
            _ => Some(Warning::SamplingLow),
        };
        let hurried = annealed.is_some()
            && self
                .patience
                .is_some_and(|patience| patience < LEAST_PATIENCE);
        let warnings = [
            (high > WIDE * low || few(&self.shifted) || few(&self.annealed))
                .then_some(Warning::Imprecise),
            (hurried && !confirmed).then_some(Warning::Hurried),
            disagreement,
            contradicted.then_some(Warning::MonteCarloDiffers),
        ];
        warnings.into_iter().flatten().collect()
    }
}

fn total(terms: &[(&Replicas, Scope)], pick: impl Fn(Rates) -> f64) -> Option<Mean> {
    let mean = |&(method, scope): &(&Replicas, Scope)| {
        Mean::of(
            method
                .outcomes
                .iter()
                .map(|outcome| pick(outcome[scope as usize])),
        )
    };
    terms
        .iter()
        .filter_map(mean)
        .reduce(Mean::plus)
        .filter(|mean| mean.value >= SMALLEST_RATE)
}

fn alike(a: Mean, b: Mean) -> bool {
    let slack = TOLERANCE.ln() + 2.5 * a.relative_error().hypot(b.relative_error());
    (a.value / b.value).ln().abs() <= slack.min(NEVER.ln())
}

/// Each value replaced by the mean over its class. Symmetric bits have one rate, so this only removes noise.
fn averaged(values: &[f64], classes: &[u32]) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); classes.len()];
    for (value, &class) in values.iter().zip(classes) {
        let (sum, count) = &mut sums[class as usize];
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    classes[..values.len()]
        .iter()
        .map(|&class| sums[class as usize].0 / sums[class as usize].1)
        .collect()
}
