//! The `[sat]` section of a config.

use serde::{Deserialize, Serialize};

use crate::base::input::SettingError;

/// The most literals in a random clause.
pub(super) const WIDEST_CLAUSE: usize = 6;
/// Whole numbers up to this are exact as floats, with room for any density.
const MOST_VARIABLES: u64 = 1_000_000_000_000;
/// Messages that have not converged by then seldom do, and beliefs and surveys carry on after each choice.
const DEFAULT_ITERATIONS: u32 = 30;
const DEFAULT_DECIMATION: f64 = 0.01;

/// How a solver looks for an assignment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Algorithm {
    PureLiteral,
    UnitClause,
    Warning,
    Belief,
    Survey,
    Complete,
}

impl Algorithm {
    /// As a config spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::PureLiteral => "pure-literal",
            Self::UnitClause => "unit-clause",
            Self::Warning => "warning",
            Self::Belief => "belief",
            Self::Survey => "survey",
            Self::Complete => "complete",
        }
    }

    pub fn passes_messages(self) -> bool {
        matches!(self, Self::Warning | Self::Belief | Self::Survey)
    }

    /// Whether neither the names of the variables nor further clauses can undo a failure.
    pub fn is_monotone(self) -> bool {
        matches!(self, Self::PureLiteral | Self::Complete)
    }
}

/// An ensemble of random formulas, and their solver.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SatSettings {
    /// The literals in each clause.
    pub k: usize,
    pub variables: u64,
    pub solver: Algorithm,
    /// Whether pure literals are set before any other choice is made.
    pub pure_literals: bool,
    /// The most sweeps of the messages before each choice.
    pub iterations: u32,
    /// The share of the open variables that each choice sets. It sets at least one.
    pub decimation: f64,
}

impl Default for SatSettings {
    fn default() -> Self {
        Self {
            k: 3,
            variables: 1000,
            solver: Algorithm::Belief,
            pure_literals: true,
            iterations: DEFAULT_ITERATIONS,
            decimation: DEFAULT_DECIMATION,
        }
    }
}

impl SatSettings {
    pub fn validate(&self) -> Result<(), SettingError> {
        SettingError::within("sat.k", self.k, 2..=WIDEST_CLAUSE)?;
        SettingError::within(
            "sat.variables",
            self.variables,
            self.k as u64..=MOST_VARIABLES,
        )?;
        SettingError::within("sat.iterations", self.iterations, 1..=100_000)?;
        SettingError::within("sat.decimation", self.decimation, 0.0..=1.0)
    }

    /// Whether the solver sets pure literals first, so that the core of a formula decides its fate.
    pub fn peels(&self) -> bool {
        self.pure_literals || self.solver.is_monotone()
    }
}
