//! How far an estimate can be trusted, and the reasons to doubt it.

use serde::{Deserialize, Serialize, Serializer};

/// The verdict on one point.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Trust {
    /// Evidence that could have come out otherwise says that no large part of the rate is missing.
    Confirmed,
    /// These failures happen, but others may too.
    LowerBound,
    /// The number may be wrong either way.
    #[default]
    Unreliable,
}

impl Trust {
    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::LowerBound => "lower-bound",
            Self::Unreliable => "unreliable",
        }
    }
}

/// A reason to doubt an estimate, or to read it with care.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Warning {
    /// The budget gave no estimate.
    NoEstimate,
    /// The interval is wide, or rests on few replicas.
    Imprecise,
    /// Nothing counts the failures that lie on no known set, and they may matter.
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
    /// The list of sets was still growing.
    ListIncomplete,
    /// A few samples outweigh the rest.
    HeavyTail,
    /// Nearly all the failures are on bits that may not be meant to count.
    ParityBits,
    /// Failures that need rare sent signs may be missing.
    RareSigns,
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
                "Failures that lie on no small set, as those of the waterfall do, may matter here, and the \
                 budget was too small for Monte Carlo or annealing to count them. Raise --seconds, or use simulate.",
            ),
            Self::Hurried => (
                "hurried",
                "The budget was too small for population annealing to mix, so the FER may be low. Raise --seconds.",
            ),
            Self::AnnealingLow => (
                "annealing-low",
                "Population annealing misses failures that importance sampling finds, so it cannot tell whether \
                 others are missing too. Raise --seconds.",
            ),
            Self::SamplingLow => (
                "sampling-low",
                "Many failures lie far from every known set and instanton, and only population annealing counts \
                 them. Raise --seconds, or use simulate.",
            ),
            Self::MonteCarloDiffers => (
                "monte-carlo-differs",
                "Plain Monte Carlo contradicts the sampling methods. Trust the count here, and raise --seconds \
                 before you trust the deeper points.",
            ),
            Self::Waterfall => (
                "waterfall",
                "The sampling methods disagree, as is usual where errors are common. Plain Monte Carlo confirms the FER.",
            ),
            Self::ListIncomplete => (
                "list-incomplete",
                "The budget was too small for the list of sets to stop growing, so classes may be missing. Raise \
                 --seconds: with --out DIR the same command carries on.",
            ),
            Self::HeavyTail => (
                "heavy-tail",
                "A few samples outweigh the rest, which means that some failures lie far from every centre. \
                 Raise --seconds.",
            ),
            Self::RareSigns => (
                "rare-signs",
                "Under interference, light noise that needs many sent signs can lead at this depth, and \
                 annealing may not have met it. Raise --seconds.",
            ),
            Self::ParityBits => (
                "parity-bits",
                "In most failed frames only parity bits are wrong, and every bit counts here. If only the \
                 information bits matter, set code.counted = \"information\".",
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
