//! A noise, and the row of a leaderboard that holds one.

use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

/// The field of a bit that the decoder knows to be right: a shortened one, or one alone in a check.
pub(crate) const CERTAIN: f64 = (1u128 << 90) as f64;

/// `(index, value)` pairs in ascending order of index, with zeros left out.
pub(crate) type Sparse = Vec<(u32, f64)>;

/// One row of the leaderboard: a family of instantons with the same weight and sorted noise values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Instanton {
    /// l² on the Gaussian channel, Σ|φ| on the Laplace channel, flips on the binary symmetric one.
    pub weight: f64,
    /// The bit whose magnetization is zero.
    pub bit: u32,
    /// `(sample, φ)`, with zeros left out.
    pub noise: Sparse,
    /// A noise on which the decoder really fails, and which weighs at most 1e-6 more (relative).
    pub witness: Sparse,
    /// The bits that were sent as −1, where that matters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sent: Vec<u32>,
    /// For K-SAT, the clauses as lists of DIMACS literals. The weight is their excess, and there is no noise.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub formula: Vec<Vec<i32>>,
    /// The ways to rename and negate the formula's variables and to reorder its clauses that change nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub symmetries: Option<f64>,
    /// Whether some assignment satisfies the formula.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub satisfiable: Option<bool>,
    /// Whether this passed the test for a local minimum. If not, its weight is only an upper bound on one.
    #[serde(default = "assumed_converged")]
    pub converged: bool,
    /// Restarts that ended in this family.
    #[serde(default)]
    pub hits: u64,
    /// Members seen that no symmetry of the problem maps to each other.
    #[serde(default)]
    pub orbits: Option<u64>,
    /// Those members times their orbit sizes.
    #[serde(default)]
    pub copies: Option<u64>,
    /// How many of the orbits were hit only once, and how many twice: these tell how many are unseen.
    #[serde(default)]
    pub rare_orbits: [u64; 2],
    /// The period of the cycle that the decoder's decisions lock into, if they do.
    #[serde(default)]
    pub period: Option<u32>,
    /// When the family was first met, in seconds of search.
    #[serde(default)]
    pub found_at: f64,
}

fn assumed_converged() -> bool {
    true
}

/// The very values of the floats, with no rounding.
pub(crate) fn exactly(noise: &[(u32, f64)]) -> Vec<(u32, RBig)> {
    noise
        .iter()
        .map(|&(bit, value)| (bit, value.try_into().unwrap_or_default()))
        .collect()
}
