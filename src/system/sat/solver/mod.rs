//! The six solvers.
//!
//! All are deterministic. They go by the order of the variables and of the clauses, and never by their
//! numbers, so a variable that does not occur changes nothing. Nor, for a solver that sets pure literals
//! first, does any clause outside the *core*: the part that the pure-literal rule leaves.

mod complete;
mod messages;
mod residual;
mod truth_table;
mod walk;

use super::formula::{Formula, Literal};
use super::settings::{Algorithm, SatSettings};
use crate::base::control::{Halt, Halted};
use messages::Messages;
use residual::Residual;
pub(crate) use residual::{Reason, Step};
use walk::Walk;

/// Biases are compared in steps of this size, so that rounding cannot break a tie.
const BIAS_STEP: f64 = 1e-9;
/// Up to this size the complete solver is quicker than a walk that fails.
const MOST_CLAUSES_FORESEEN: usize = 400;

/// A solver with its memory, for one formula after another.
pub(crate) struct Solver {
    settings: SatSettings,
    residual: Residual,
    messages: Messages,
    walk: Walk,
    ranking: Vec<Candidate>,
    /// The steps before which the messages did not converge.
    unconverged: Vec<usize>,
    solves: u64,
}

/// A literal that decimation may set.
#[derive(Clone, Copy)]
struct Candidate {
    literal: Literal,
    /// The bias toward it, in whole steps.
    bias: i64,
    /// How many more open clauses hold it than its negation.
    majority: i64,
}

impl Solver {
    pub fn new(settings: SatSettings) -> Self {
        Self {
            settings,
            residual: Residual::default(),
            messages: Messages::default(),
            walk: Walk::default(),
            ranking: Vec::new(),
            unconverged: Vec::new(),
            solves: 0,
        }
    }

    /// The solver that fails on unsatisfiable formulas alone.
    pub fn complete() -> Self {
        Self::new(SatSettings {
            solver: Algorithm::Complete,
            ..SatSettings::default()
        })
    }

    pub fn settings(&self) -> &SatSettings {
        &self.settings
    }

    /// The verdict of [`Self::fails_in_steps`], sooner where no solver could succeed.
    pub fn fails(&mut self, formula: &Formula, halt: Halt) -> Result<bool, Halted> {
        let is_quick = matches!(
            self.settings.solver,
            Algorithm::PureLiteral | Algorithm::UnitClause
        );
        if !is_quick && truth_table::refutes(formula) {
            self.solves += 1;
            return Ok(true);
        }
        self.fails_in_steps(formula, halt)
    }

    /// Solves a formula, and keeps its steps. The verdict is that of checking the assignment against every clause.
    pub fn fails_in_steps(&mut self, formula: &Formula, halt: Halt) -> Result<bool, Halted> {
        self.solves += 1;
        self.unconverged.clear();
        self.residual.load(formula);
        self.simplify(formula);
        if !self.residual.has_ended() {
            match self.settings.solver {
                Algorithm::PureLiteral => {}
                Algorithm::UnitClause => self.choose_in_order(formula),
                Algorithm::Complete => complete::finish(formula, &mut self.residual, halt)?,
                Algorithm::Warning | Algorithm::Belief | Algorithm::Survey => {
                    self.decimate(formula, halt)?
                }
            }
        }
        let holds =
            |clause: &[Literal]| clause.iter().any(|&literal| self.residual.is_true(literal));
        Ok(!formula.clauses().all(holds))
    }

    /// The clauses that the pure-literal rule leaves.
    pub fn core(&mut self, formula: &Formula) -> Vec<usize> {
        self.residual.load(formula);
        self.residual.set_pure_literals(formula);
        self.residual.open_clauses().collect()
    }

    /// The formulas that it has solved.
    pub fn solves(&self) -> u64 {
        self.solves
    }

    /// The literals that [`Self::fails_in_steps`] made true, in order.
    pub fn steps(&self) -> &[Step] {
        &self.residual.steps
    }

    /// The clause that it left with no free literal, if it did.
    pub fn conflict(&self) -> Option<usize> {
        self.residual.conflict
    }

    /// The places in [`Self::steps`] before which the messages did not converge.
    pub fn unconverged(&self) -> &[usize] {
        &self.unconverged
    }

    /// Takes the steps that need no choice.
    fn simplify(&mut self, formula: &Formula) {
        if self.settings.solver != Algorithm::PureLiteral {
            self.residual.serve_units(formula);
        }
        if self.settings.peels() {
            self.residual.set_pure_literals(formula);
        }
    }

    /// Makes a choice and draws its consequences, unless earlier ones have made it needless.
    fn choose(&mut self, formula: &Formula, literal: Literal, bias: Option<f64>) {
        if !self.residual.has_ended() && self.residual.matters(literal) {
            self.residual.set(formula, literal, Reason::Choice(bias));
            self.simplify(formula);
        }
    }

    fn choose_in_order(&mut self, formula: &Formula) {
        for variable in 0..formula.variables() {
            self.choose(formula, Literal::new(variable, false), None);
        }
    }

    /// Passes messages, sets the most biased variables, and starts again on what is left.
    fn decimate(&mut self, formula: &Formula, halt: Halt) -> Result<(), Halted> {
        let algorithm = self.settings.solver;
        self.messages.load(formula, &self.residual, algorithm);
        while !self.residual.has_ended() {
            self.messages.prune(&self.residual);
            let converged = self
                .messages
                .converge(algorithm, self.settings.iterations, halt)?;
            if !converged {
                self.unconverged.push(self.residual.steps.len());
            }
            if algorithm == Algorithm::Survey && self.messages.are_faint() {
                return self.search_locally(formula, halt);
            }
            self.rank(formula);
            for place in 0..self.ranking.len() {
                let Candidate { literal, bias, .. } = self.ranking[place];
                self.choose(formula, literal, Some(bias as f64 * BIAS_STEP));
            }
        }
        Ok(())
    }

    /// A walk that cannot succeed would use all its flips, so on a small formula it is not begun.
    fn search_locally(&mut self, formula: &Formula, halt: Halt) -> Result<(), Halted> {
        let is_small = formula.len() <= MOST_CLAUSES_FORESEEN;
        if is_small && complete::solution(formula, &self.residual, halt)?.is_none() {
            return Ok(());
        }
        self.walk.finish(formula, &mut self.residual, halt)
    }

    /// Lists the literals to set next: by bias, then by majority, then from the lowest variable.
    fn rank(&mut self, formula: &Formula) {
        self.ranking.clear();
        for variable in 0..formula.variables() {
            let positive = Literal::new(variable, false);
            if !self.residual.matters(positive) {
                continue;
            }
            let bias =
                (self.messages.bias(positive, self.settings.solver) / BIAS_STEP).round() as i64;
            let majority = i64::from(self.residual.count(positive))
                - i64::from(self.residual.count(!positive));
            let negated = (bias, majority) < (0, 0);
            let sign = if negated { -1 } else { 1 };
            self.ranking.push(Candidate {
                literal: Literal::new(variable, negated),
                bias: sign * bias,
                majority: sign * majority,
            });
        }
        let order =
            |candidate: &Candidate| (-candidate.bias, -candidate.majority, candidate.literal);
        let count = ((self.settings.decimation * self.ranking.len() as f64) as usize).max(1);
        self.ranking.select_nth_unstable_by_key(count - 1, order);
        self.ranking.truncate(count);
        self.ranking.sort_unstable_by_key(order);
    }
}
