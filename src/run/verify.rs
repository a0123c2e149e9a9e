//! Checking that a leaderboard's rows are what they claim to be.

use std::str::FromStr;

use dashu_ratio::RBig;
use rayon::prelude::*;

use super::{Row, Saved};
use crate::ChannelKind;
use crate::problem::Problem;

/// How far a noise or a witness may be from the weight that its row claims, as a share of it.
const TOLERANCE: f64 = 1e-6;
const FRACTION_TOLERANCE: f64 = 1e-9;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("the decoder corrects its witness")]
    Corrected,
    #[error("its witness weighs {0}")]
    HeavyWitness(f64),
    #[error("its noise weighs {0}")]
    Misweighed(f64),
    #[error("its exact weight is another number")]
    Fraction,
    #[error("a flip is 2, and bit {0} has another noise")]
    NotAFlip(u32),
}

impl Saved {
    /// What is wrong with each row, if anything.
    pub(crate) fn verify(&self) -> Vec<Option<Flaw>> {
        self.rows.par_iter().map(|row| flaw(&self.problem, row)).collect()
    }
}

fn flaw(problem: &Problem, row: &Row) -> Option<Flaw> {
    let (claimed, noise, witness) = (row.instanton.weight, &row.instanton.noise, &row.instanton.witness);
    let no_flip = noise.iter().chain(witness).find(|&&(_, value)| value != 2.0);
    if let Some(&(bit, _)) = no_flip.filter(|_| problem.channel().kind == ChannelKind::Bsc) {
        Some(Flaw::NotAFlip(bit))
    } else if !problem.fails(witness) {
        Some(Flaw::Corrected)
    } else if problem.weight(witness) > claimed * (1.0 + TOLERANCE) {
        Some(Flaw::HeavyWitness(problem.weight(witness)))
    } else if (problem.weight(noise) - claimed).abs() > claimed * TOLERANCE {
        Some(Flaw::Misweighed(problem.weight(noise)))
    } else {
        fraction_disagrees(row).then_some(Flaw::Fraction)
    }
}

pub(super) fn fraction_disagrees(row: &Row) -> bool {
    let value = |text: &str| {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        let [numerator, denominator] = [numerator, denominator].map(|part| RBig::from_str(part).ok());
        Some((numerator? / denominator.filter(|denominator| !denominator.is_zero())?).to_f64().value())
    };
    let claimed = row.instanton.weight;
    let agrees =
        |text: &str| value(text).is_some_and(|value| (value - claimed).abs() <= claimed * FRACTION_TOLERANCE);
    row.exact.as_deref().is_some_and(|text| !agrees(text))
}
