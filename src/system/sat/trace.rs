//! A solver's steps on a formula that it fails on, and the step at which it goes wrong.

use super::formula::{Formula, Literal};
use super::settings::SatSettings;
use super::solver::{Solver, Step};
use crate::base::control::{Halt, Halted};

#[derive(Default)]
pub(super) struct Trace {
    pub steps: Vec<Step>,
    /// The clause that lost all its literals, if one did.
    pub conflict: Option<usize>,
    /// The steps before which the messages did not converge.
    pub unconverged: Vec<usize>,
    /// `None` if there was no time to tell.
    pub satisfiable: Option<bool>,
    /// The step before which the formula could be satisfied, and after which it could not.
    pub wrong_step: Option<usize>,
}

impl Trace {
    /// `None` if the solver satisfies the formula. A halt after the solver has ended leaves some things unknown.
    pub fn of(
        settings: SatSettings,
        formula: &Formula,
        halt: Halt,
    ) -> Result<Option<Self>, Halted> {
        let mut solver = Solver::new(settings);
        Ok(solver.fails_in_steps(formula, halt)?.then(|| {
            let steps = solver.steps().to_vec();
            let satisfiable = can_be_finished(formula, &[], halt).ok();
            let wrong_step =
                (satisfiable == Some(true)).then(|| first_wrong(formula, &steps, halt));
            Self {
                wrong_step: wrong_step.and_then(Result::ok).flatten(),
                steps,
                conflict: solver.conflict(),
                unconverged: solver.unconverged().to_vec(),
                satisfiable,
            }
        }))
    }

    /// The clauses that the first `count` steps leave open, each with its free literals.
    pub fn open_clauses(&self, formula: &Formula, count: usize) -> Vec<(usize, Vec<Literal>)> {
        let mut is_true = vec![false; 2 * formula.variables()];
        for step in &self.steps[..count] {
            is_true[step.literal.index()] = true;
        }
        let is_open = |clause: &[Literal]| !clause.iter().any(|literal| is_true[literal.index()]);
        let free = |clause: &[Literal]| {
            let literals = clause.iter().copied();
            literals
                .filter(|&literal| !is_true[(!literal).index()])
                .collect()
        };
        let open = formula
            .clauses()
            .enumerate()
            .filter(|(_, clause)| is_open(clause));
        open.map(|(place, clause)| (place, free(clause))).collect()
    }
}

/// Whether some satisfying assignment agrees with these steps.
fn can_be_finished(formula: &Formula, steps: &[Step], halt: Halt) -> Result<bool, Halted> {
    let mut pinned = formula.clone();
    for step in steps {
        pinned.push([step.literal]);
    }
    Ok(!Solver::complete().fails(&pinned, halt)?)
}

/// By bisection, on a satisfiable formula.
fn first_wrong(formula: &Formula, steps: &[Step], halt: Halt) -> Result<Option<usize>, Halted> {
    if can_be_finished(formula, steps, halt)? {
        return Ok(None);
    }
    let mut sound = 0;
    let mut lost = steps.len();
    while lost - sound > 1 {
        let middle = sound.midpoint(lost);
        if can_be_finished(formula, &steps[..middle], halt)? {
            sound = middle;
        } else {
            lost = middle;
        }
    }
    Ok(Some(sound))
}
