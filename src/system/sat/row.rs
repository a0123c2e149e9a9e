//! A minimal failing formula as a row of a leaderboard, and checking that a row is one.

use std::time::{Duration, Instant};

use super::formula::Formula;
use super::named::NamedFormula;
use super::settings::SatSettings;
use super::shape::Shape;
use super::solver::Solver;
use crate::base::control::{Halt, Halted};
use crate::surface::Instanton;

/// A row that a search has made takes milliseconds to check.
const LONGEST_CHECK: Duration = Duration::from_secs(10);

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum RowFault {
    #[error("it has no formula whose clauses each have {0} different variables")]
    Malformed(usize),
    #[error("the solver satisfies its formula")]
    Solved,
    #[error("its formula has the excess {0}")]
    Excess(i64),
    #[error("its formula also fails without clause {0}")]
    NotMinimal(usize),
    #[error("it is wrong about whether its formula is satisfiable")]
    Satisfiability,
    #[error("its formula has {0} symmetries")]
    Symmetries(f64),
    #[error("its formula is too large to check")]
    TooLarge,
}

impl From<Halted> for RowFault {
    fn from(_: Halted) -> Self {
        Self::TooLarge
    }
}

pub(super) fn row(formula: &Formula, shape: Shape, halt: Halt) -> Result<Instanton, Halted> {
    Ok(Instanton {
        weight: formula.excess() as f64,
        formula: formula.lists(),
        symmetries: Some(shape.symmetries),
        satisfiable: Some(!Solver::complete().fails(formula, halt)?),
        converged: true,
        ..Instanton::default()
    })
}

/// The formula of a row that is all that it claims to be.
pub(super) fn checked(
    settings: SatSettings,
    row: &Instanton,
) -> Result<(Formula, Shape), RowFault> {
    let deadline = Instant::now() + LONGEST_CHECK;
    let halt = &|| Instant::now() > deadline;
    let formula = formula_of(settings.k, row).ok_or(RowFault::Malformed(settings.k))?;
    let mut solver = Solver::new(settings);
    if !solver.fails(&formula, halt)? {
        return Err(RowFault::Solved);
    }
    if row.weight != formula.excess() as f64 {
        return Err(RowFault::Excess(formula.excess()));
    }
    for spared in 0..formula.len() {
        let others = (0..formula.len()).filter(|&clause| clause != spared);
        if halt() {
            return Err(RowFault::TooLarge);
        } else if solver.fails(&formula.part(others), halt)? {
            return Err(RowFault::NotMinimal(spared + 1));
        }
    }
    if row.satisfiable == Some(Solver::complete().fails(&formula, halt)?) {
        return Err(RowFault::Satisfiability);
    }
    let shape = Shape::of(&formula).ok_or(RowFault::TooLarge)?;
    match row.symmetries {
        Some(claimed) if claimed != shape.symmetries => Err(RowFault::Symmetries(shape.symmetries)),
        _ => Ok((formula, shape)),
    }
}

fn formula_of(width: usize, row: &Instanton) -> Option<Formula> {
    let formula = NamedFormula::from_lists(&row.formula).ok()?.formula;
    let is_even = row.formula.iter().all(|clause| clause.len() == width);
    let is_whole = formula.literals().len() == width * row.formula.len();
    (is_even && is_whole && formula.len() > 0).then_some(formula)
}
