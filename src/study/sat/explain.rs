//! `explain --formula`: why a solver fails on a user's formula.

use std::path::Path;
use std::time::Instant;

use serde::{Serialize, Serializer};
use serde_json::json;

use super::source;
use crate::base::control::Control;
use crate::base::input::{InputError, printable};
use crate::base::words::plural;
use crate::study::error::Error;
use crate::study::floor::Source;
use crate::system::sat::{Findings, NamedFormula, dimacs};
use crate::system::{Account, System};

const PAGE_WIDTH: usize = 100;
/// The share of the time that is kept for tracing the part that the shrinking has reached.
const TRACING_SHARE: f64 = 0.2;

/// What to spend on an explanation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// After this long, the part that has been reached will do.
    pub seconds: f64,
}

impl Default for ExplainOptions {
    fn default() -> Self {
        Self { seconds: 60.0 }
    }
}

/// Why a solver fails on a formula.
pub struct FormulaExplanation {
    heading: String,
    /// `None` if the solver satisfies the formula.
    findings: Option<Findings>,
}

/// The clauses of a DIMACS file. What is odd about it goes to the notes of `control`.
pub fn read_dimacs(path: &Path, control: &Control) -> Result<Vec<Vec<i32>>, InputError> {
    let read = dimacs::read(path)?;
    for note in read.notes {
        control.note(format!(
            "warning: {}: {note}",
            printable(&path.to_string_lossy())
        ));
    }
    Ok(read.clauses)
}

/// Shrinks a formula to a minimal part that the solver of `source` fails on, and explains that. The clauses
/// are lists of DIMACS literals, of any widths.
pub fn explain(
    source: &Source,
    clauses: &[Vec<i32>],
    options: &ExplainOptions,
    control: &Control,
) -> Result<FormulaExplanation, Error> {
    let (sat, _) = source::open(source)?;
    let formula = NamedFormula::from_lists(clauses)?;
    let left_out = clauses.len() - formula.lists().len();
    if left_out > 0 {
        control.note(format!(
            "note: leaving out {} with both signs of a variable",
            plural(left_out, "clause")
        ));
    }
    let start = Instant::now();
    let after = |share: f64| {
        move || control.is_stopped() || start.elapsed().as_secs_f64() > share * options.seconds
    };
    let findings = Findings::of_minimal_part(
        sat.settings,
        &formula,
        &after(1.0 - TRACING_SHARE),
        &after(1.0),
    );
    Ok(FormulaExplanation {
        heading: format!("The {}", sat.description().decoder),
        findings: findings.map_err(|_| Error::failed("the solver had not ended when it was stopped or the time ran out\n  help: raise --seconds"))?,
    })
}

impl FormulaExplanation {
    /// Whether the solver fails on the formula. If not, there is nothing to explain.
    pub fn fails(&self) -> bool {
        self.findings.is_some()
    }

    /// The failing part, with the variables as they were given.
    pub fn formula(&self) -> Option<Vec<Vec<i32>>> {
        self.findings.as_ref().map(Findings::lists)
    }

    /// The excess of that part.
    pub fn excess(&self) -> Option<i64> {
        self.findings.as_ref().map(Findings::excess)
    }

    /// Whether the solver fails on that part, and is known to satisfy it without any one clause.
    pub fn is_minimal(&self) -> bool {
        self.findings.as_ref().is_some_and(Findings::is_minimal)
    }

    /// The page that the command prints.
    pub fn text(&self) -> String {
        let Some(findings) = &self.findings else {
            return "the solver satisfies this formula, so there is nothing to explain".into();
        };
        let mut text = self.heading.clone();
        for section in findings.sections() {
            text += &format!(
                "\n\n{}\n{}",
                section.title,
                section.lines(PAGE_WIDTH).join("\n")
            );
        }
        text
    }

    /// Each figure's file name, and its text if the part has such a figure. One is the part as DIMACS.
    pub fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        self.findings.as_ref().map_or(Vec::new(), Findings::figures)
    }
}

impl Serialize for FormulaExplanation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let solved = || json!({ "fails": false, "satisfiable": true });
        self.findings
            .as_ref()
            .map_or_else(solved, Findings::json)
            .serialize(serializer)
    }
}
