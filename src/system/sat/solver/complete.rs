//! The complete solver: BatSat, a clause-learning solver after MiniSat.

use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};

use super::residual::{Reason, Residual};
use crate::base::control::{Halt, Halted};
use crate::system::sat::formula::{Formula, Literal};

struct Stopper<'a>(Halt<'a>);

impl Callbacks for Stopper<'_> {
    fn stop(&self) -> bool {
        (self.0)()
    }
}

/// Satisfies the open clauses, or leaves them as they are if nothing can.
pub(super) fn finish(formula: &Formula, residual: &mut Residual, halt: Halt) -> Result<(), Halted> {
    for literal in solution(formula, residual, halt)?.unwrap_or_default() {
        residual.set(formula, literal, Reason::Found);
    }
    Ok(())
}

/// Free literals that satisfy the open clauses, if any do.
pub(super) fn solution(
    formula: &Formula,
    residual: &Residual,
    halt: Halt,
) -> Result<Option<Vec<Literal>>, Halted> {
    let mut solver = batsat::Solver::new(SolverOpts::default(), Stopper(halt));
    // Only the variables that matter are handed over, since a small core may have large numbers.
    let mut names = vec![None; formula.variables()];
    let mut members = Vec::new();
    for clause in residual.open_clauses() {
        members.clear();
        for &literal in formula.clause(clause) {
            if residual.is_free(literal) {
                let name =
                    names[literal.variable()].get_or_insert_with(|| solver.new_var_default());
                members.push(Lit::new(*name, !literal.is_negated()));
            }
        }
        solver.add_clause_reuse(&mut members);
    }
    let answer = solver.solve_limited(&[]);
    if answer == lbool::UNDEF {
        return Err(Halted);
    }
    let literal = |(variable, name): (usize, Option<_>)| {
        Some(Literal::new(
            variable,
            solver.value_var(name?) == lbool::FALSE,
        ))
    };
    let literals = names.into_iter().enumerate().filter_map(literal);
    Ok((answer == lbool::TRUE).then(|| literals.collect()))
}
