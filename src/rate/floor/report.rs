//! From replicas to one estimate at each point, with what the user should know of it.

use serde::{Serialize, Serializer};

use super::family::Family;
use super::replica::{Outcome, Replicas};
use crate::rate::interval::Mean;
use crate::rate::{Measured, Snr};

/// Two methods agree if they differ by at most this factor, widened by their errors, and never past `NEVER`.
const TOLERANCE: f64 = 1.1;
const NEVER: f64 = 2.0;
/// An interval whose ends are further apart than this factor is too wide to publish.
const WIDE: f64 = 2.0;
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
pub(crate) struct Estimate {
    #[serde(flatten)]
    pub snr: Snr,
    pub fer: Option<f64>,
    pub fer_low: f64,
    pub fer_high: f64,
    pub ber: Option<f64>,
    pub ber_low: f64,
    pub ber_high: f64,
    pub estimates: Methods,
    /// Whether importance sampling and annealing, each alone, give the same FER.
    pub agree: bool,
    pub warnings: Vec<Warning>,
    pub monte_carlo: Option<Measured>,
    /// The share of the FER that lies nearest to each family. The rest lies near none.
    pub family_shares: Vec<f64>,
    /// The paper's Bᵢ: the error rate of each bit.
    pub bit_rates: Vec<f64>,
}

/// The FER by each method alone.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Methods {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instanton_sum: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_sampling: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub population_annealing: Option<f64>,
}

/// A reason to doubt an estimate, or to read it with care.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Warning {
    NoEstimate,
    Imprecise,
    NoAnnealing,
    Hurried,
    AnnealingLow,
    SamplingLow,
    MonteCarloDiffers,
    Waterfall,
}

impl Warning {
    /// Its name in JSON and CSV, and what happened with what to do about it.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::NoEstimate => (
                "no-estimate",
                "There is no estimate: the budget was too small, or the rate is below 1e-300. Raise --seconds, or lower the SNR.",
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
        let methods = [&self.shifted, &self.annealed];
        // With both methods each gives its part. A method that is left alone gives all that it has.
        let joint = methods.iter().all(|method| !method.outcomes.is_empty());
        let share = |outcome: &Outcome| if joint { outcome.part } else { outcome.alone };
        let total = |pick: &dyn Fn(&Outcome) -> f64| {
            let parts = methods.iter().filter_map(|method| Mean::of(method.outcomes.iter().map(pick)));
            parts.reduce(Mean::plus).filter(|mean| mean.value >= 1e-300)
        };
        let fer = total(&|outcome| share(outcome).frames);
        let ber = total(&|outcome| share(outcome).bits / bit_classes.len() as f64);
        let [shifted, annealed] = methods.map(Replicas::alone);
        let agree = shifted.zip(annealed).is_some_and(|(a, b)| alike(a, b));
        let ((fer_low, fer_high), (ber_low, ber_high)) =
            (fer.map_or((0.0, 1.0), Mean::interval), ber.map_or((0.0, 1.0), Mean::interval));

        let mean =
            |method: &Replicas, sums: &[f64; 2]| sums[usize::from(joint)] / method.outcomes.len() as f64;
        let family_share = |sums| fer.map_or(0.0, |fer| mean(&self.shifted, sums) / fer.value);
        let mut bit_rates = vec![0.0; if fer.is_some() { bit_classes.len() } else { 0 }];
        for method in methods {
            bit_rates.iter_mut().zip(&method.by_bit).for_each(|(rate, sums)| *rate += mean(method, sums));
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
            warnings: fer
                .map_or(vec![Warning::NoEstimate], |fer| self.warnings(fer, shifted, annealed, agree)),
            monte_carlo: self.simulated.clone(),
            family_shares: self.shifted.by_family.iter().map(family_share).collect(),
            bit_rates: averaged(&bit_rates, bit_classes),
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
            Some((measured.frame_errors, (errors.sqrt() - expected.sqrt()).abs() / spread))
                .filter(|_| expected > 0.0)
        });
        let contradicted = simulated.is_some_and(|(_, apart)| apart > 4.0);
        let counted = simulated.is_some_and(|(errors, apart)| errors >= CONVINCING && apart < 3.0);
        let confirmed = annealed.is_some() && !contradicted && (counted || self.patience.is_none());
        let disagreement = match (shifted, annealed) {
            (_, None) => Some(Warning::NoAnnealing),
            _ if agree => None,
            _ if confirmed => Some(Warning::Waterfall),
            (Some(shifted), Some(annealed)) if shifted.value > annealed.value => Some(Warning::AnnealingLow),
            _ => Some(Warning::SamplingLow),
        };
        let hurried = annealed.is_some() && self.patience.is_some_and(|patience| patience < LEAST_PATIENCE);
        let warnings = [
            (high > WIDE * low || few(&self.shifted) || few(&self.annealed)).then_some(Warning::Imprecise),
            (hurried && !confirmed).then_some(Warning::Hurried),
            disagreement,
            contradicted.then_some(Warning::MonteCarloDiffers),
        ];
        warnings.into_iter().flatten().collect()
    }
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
    classes[..values.len()].iter().map(|&class| sums[class as usize].0 / sums[class as usize].1).collect()
}
