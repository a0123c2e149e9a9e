//! A row of a leaderboard.

use std::str::FromStr;

use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

use crate::surface::Instanton;

const FRACTION_TOLERANCE: f64 = 1e-9;

/// A family of instantons, with what is proved about it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The weight as a fraction in lowest terms.
    #[serde(default)]
    pub exact: Option<String>,
    /// The paper's kind: `simple`, `degenerate` or `sign-alternating`.
    #[serde(default)]
    pub kind: Option<String>,
    /// The instanton itself.
    #[serde(flatten)]
    pub instanton: Instanton,
}

pub(crate) fn fraction_disagrees(row: &Row) -> bool {
    let value = |text: &str| {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        let [numerator, denominator] =
            [numerator, denominator].map(|part| RBig::from_str(part).ok());
        Some(
            (numerator? / denominator.filter(|denominator| !denominator.is_zero())?)
                .to_f64()
                .value(),
        )
    };
    let claimed = row.instanton.weight;
    let agrees = |text: &str| {
        value(text).is_some_and(|value| (value - claimed).abs() <= claimed * FRACTION_TOLERANCE)
    };
    row.exact.as_deref().is_some_and(|text| !agrees(text))
}
