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
    if answer == lbool::TRUE {
        for (variable, name) in names.into_iter().enumerate() {
            if let Some(name) = name {
                let literal = Literal::new(variable, solver.value_var(name) == lbool::FALSE);
                residual.set(formula, literal, Reason::Found);
            }
        }
    }
    Ok(())
}
