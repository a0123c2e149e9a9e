//! Shrinking a failing formula to a part that fails, and from which no clause can be taken.

use super::formula::Formula;
use super::solver::Solver;
use crate::base::control::{Halt, Halted};

/// Takes clauses out of `kept`, which lists a failing part of `formula`: long runs first, then single ones.
/// If it is halted, `kept` still fails.
pub(super) fn shrink(
    solver: &mut Solver,
    formula: &Formula,
    kept: &mut Vec<usize>,
    halt: Halt,
) -> Result<(), Halted> {
    keep_the_core(solver, formula, kept);
    let mut run = kept.len().div_ceil(2);
    loop {
        let before = kept.len();
        let mut start = 0;
        while start < kept.len() {
            if halt() {
                return Err(Halted);
            }
            let after = &kept[(start + run).min(kept.len())..];
            let rest = [&kept[..start], after].concat();
            if solver.fails(&formula.part(rest.iter().copied()), halt)? {
                let next = after.first().copied().unwrap_or(usize::MAX);
                *kept = rest;
                keep_the_core(solver, formula, kept);
                start = kept.partition_point(|&clause| clause < next);
            } else {
                start += run;
            }
        }
        // Under a solver that is not monotone, a clause that was needed may no longer be.
        let is_settled = kept.len() == before || solver.settings().solver.is_monotone();
        if run <= 1 && is_settled {
            return Ok(());
        }
        run = run.min(kept.len()).div_ceil(2);
    }
}

fn keep_the_core(solver: &mut Solver, formula: &Formula, kept: &mut Vec<usize>) {
    if solver.settings().peels() {
        let core = solver.core(&formula.part(kept.iter().copied()));
        *kept = core.into_iter().map(|place| kept[place]).collect();
    }
}

/// A minimal failing part of a failing formula, with its variables numbered afresh.
pub(super) fn minimal(
    solver: &mut Solver,
    formula: &Formula,
    halt: Halt,
) -> Result<Formula, Halted> {
    let mut kept: Vec<usize> = (0..formula.len()).collect();
    shrink(solver, formula, &mut kept, halt)?;
    Ok(formula.part(kept).compacted())
}
