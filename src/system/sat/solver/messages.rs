//! Warning, belief and survey propagation on the open clauses (Braunstein, Mézard and Zecchina, cs/0212002).
//!
//! A message η goes from a clause to one of its variables. It is the chance, or for warnings the claim, that
//! the clause needs that variable.

use super::residual::{Residual, refill};
use crate::base::control::{Halt, Halted};
use crate::system::sat::formula::{Formula, Literal};
use crate::system::sat::settings::Algorithm;

/// Messages have converged when a sweep moves none by more than this.
const TOLERANCE: f64 = 1e-3;
/// Surveys that are all below this are on their way to zero, and say nothing.
const FAINTEST_SURVEY: f64 = 0.01;
/// Surveys of zero would stay zero.
const FIRST_SURVEY: f64 = 0.5;
/// Keeps 1 − η above zero, so that it can be divided out of a product again.
const LARGEST_MESSAGE: f64 = 1.0 - 1e-12;
/// Keeps a product of many factors above zero.
const LEAST_PRODUCT: f64 = 1e-290;
/// A look at `halt` costs about as much as a few messages.
const EDGES_PER_LOOK: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Edge {
    literal: Literal,
    message: f64,
    /// While its clause is updated: the chance that it fails the clause, and the same for all before it.
    fails: f64,
    all_before_fail: f64,
}

/// The factor graph of the open clauses and the free variables, with a message on each edge.
#[derive(Default)]
pub(super) struct Messages {
    edges: Vec<Edge>,
    /// Each clause's number in the formula, and its count of edges.
    clauses: Vec<(u32, u32)>,
    /// For each literal: the product of 1 − η over its clauses, or for warnings the sum of η.
    totals: Vec<f64>,
    edges_since_look: usize,
}

impl Messages {
    pub fn load(&mut self, formula: &Formula, residual: &Residual, algorithm: Algorithm) {
        let message = if algorithm == Algorithm::Survey {
            FIRST_SURVEY
        } else {
            0.0
        };
        self.edges.clear();
        self.clauses.clear();
        for clause in residual.open_clauses() {
            let members = formula.clause(clause);
            self.edges.extend(members.iter().map(|&literal| Edge {
                literal,
                message,
                fails: 0.0,
                all_before_fail: 0.0,
            }));
            self.clauses.push((clause as u32, members.len() as u32));
        }
        refill(&mut self.totals, 2 * formula.variables(), 0.0);
    }

    /// Drops the clauses that are satisfied and the variables that are set. The other messages stay.
    pub fn prune(&mut self, residual: &Residual) {
        let mut read = 0;
        let mut written = 0;
        self.clauses.retain_mut(|(clause, width)| {
            let old = read..read + *width as usize;
            read = old.end;
            if !residual.is_open(*clause as usize) {
                return false;
            }
            let start = written;
            for place in old {
                if residual.is_free(self.edges[place].literal) {
                    self.edges[written] = self.edges[place];
                    written += 1;
                }
            }
            *width = (written - start) as u32;
            true
        });
        self.edges.truncate(written);
    }

    /// Sweeps the clauses in order until the messages stand still, and says whether they did.
    pub fn converge(
        &mut self,
        algorithm: Algorithm,
        sweeps: u32,
        halt: Halt,
    ) -> Result<bool, Halted> {
        if algorithm == Algorithm::Warning {
            self.raise_all_warnings();
        }
        for _ in 0..sweeps {
            self.edges_since_look += self.edges.len();
            if self.edges_since_look > EDGES_PER_LOOK {
                self.edges_since_look = 0;
                if halt() {
                    return Err(Halted);
                }
            }
            let change = match algorithm {
                Algorithm::Warning => self.sweep_warnings(),
                _ => self.sweep_chances(rho(algorithm)),
            };
            if change < TOLERANCE {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn are_faint(&self) -> bool {
        self.edges.iter().all(|edge| edge.message < FAINTEST_SURVEY)
    }

    /// How much the messages favour `literal` over its negation: a difference of two chances, or of two
    /// counts of warnings.
    pub fn bias(&self, literal: Literal, algorithm: Algorithm) -> f64 {
        let own = self.totals[literal.index()];
        let opposite = self.totals[(!literal).index()];
        match algorithm {
            Algorithm::Warning => own - opposite,
            _ => (opposite - own) / (own + opposite - rho(algorithm) * own * opposite),
        }
    }

    /// With no warning at the start there would never be one, so each choice starts from all of them.
    fn raise_all_warnings(&mut self) {
        self.totals.fill(0.0);
        for edge in &mut self.edges {
            edge.message = 1.0;
            self.totals[edge.literal.index()] += 1.0;
        }
    }

    /// A clause warns a variable when the warnings of other clauses turn all its other variables against it.
    fn sweep_warnings(&mut self) -> f64 {
        let mut change = 0.0;
        let mut start = 0;
        for &(_, width) in &self.clauses {
            let edges = &mut self.edges[start..start + width as usize];
            start += width as usize;
            let may_help = |edge: &Edge, totals: &[f64]| {
                totals[edge.literal.index()] - edge.message >= totals[(!edge.literal).index()]
            };
            let helpers = edges
                .iter()
                .filter(|edge| may_help(edge, &self.totals))
                .count();
            for edge in edges {
                let other_helpers = helpers - usize::from(may_help(edge, &self.totals));
                let message = f64::from(u8::from(other_helpers == 0));
                change += (message - edge.message).abs();
                self.totals[edge.literal.index()] += message - edge.message;
                edge.message = message;
            }
        }
        change
    }

    /// η to a variable is the product, over the clause's others, of P_S(1 − ρP_U) / (P_S(1 − ρP_U) + P_U).
    fn sweep_chances(&mut self, rho: f64) -> f64 {
        // The products are made afresh, so that rounding cannot build up in them.
        self.totals.fill(1.0);
        for edge in &self.edges {
            let total = &mut self.totals[edge.literal.index()];
            *total = (*total * (1.0 - edge.message)).max(LEAST_PRODUCT);
        }
        let mut change = 0.0_f64;
        let mut start = 0;
        for &(_, width) in &self.clauses {
            let edges = &mut self.edges[start..start + width as usize];
            start += width as usize;
            let mut before = 1.0;
            for edge in edges.iter_mut() {
                let opposite = self.totals[(!edge.literal).index()];
                let same = &mut self.totals[edge.literal.index()];
                *same = (*same / (1.0 - edge.message)).min(1.0);
                let against = *same * (1.0 - rho * opposite);
                edge.fails = against / (against + opposite);
                edge.all_before_fail = before;
                before *= edge.fails;
            }
            let mut after = 1.0;
            for edge in edges.iter_mut().rev() {
                let message = (edge.all_before_fail * after).min(LARGEST_MESSAGE);
                after *= edge.fails;
                change = change.max((message - edge.message).abs());
                edge.message = message;
                let total = &mut self.totals[edge.literal.index()];
                *total = (*total * (1.0 - message)).max(LEAST_PRODUCT);
            }
        }
        change
    }
}

fn rho(algorithm: Algorithm) -> f64 {
    if algorithm == Algorithm::Survey {
        1.0
    } else {
        0.0
    }
}
