//! WalkSAT, which finishes a formula once the surveys have nothing more to say.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::residual::{Reason, Residual, refill};
use crate::base::control::{Halt, Halted};
use crate::system::sat::formula::{Formula, Literal};

/// The chance of a random flip, where every flip would break a clause.
const NOISE: f64 = 0.5;
/// Each clause earns the walk as many flips as there are clauses, within these bounds.
const FLIPS_PER_CLAUSE: (usize, usize) = (100, 2000);
const FLIPS_PER_LOOK: usize = 1 << 12;

#[derive(Default)]
pub(super) struct Walk {
    is_true: Vec<bool>,
    /// For each open clause, its true literals.
    supports: Vec<u32>,
    broken: Vec<u32>,
    /// For each broken clause, its place in `broken`.
    places: Vec<u32>,
    candidates: Vec<(Literal, usize)>,
}

impl Walk {
    /// Satisfies the open clauses, or leaves them as they are if the flips run out.
    pub fn finish(
        &mut self,
        formula: &Formula,
        residual: &mut Residual,
        halt: Halt,
    ) -> Result<(), Halted> {
        let clauses = self.start(formula, residual);
        // A fixed seed makes the walk a function of the formula.
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let flips = clauses * clauses.clamp(FLIPS_PER_CLAUSE.0, FLIPS_PER_CLAUSE.1);
        for flip in 1..=flips {
            if self.broken.is_empty() {
                break;
            }
            if flip % FLIPS_PER_LOOK == 0 && halt() {
                return Err(Halted);
            }
            let literal = self.choose(formula, residual, &mut rng);
            self.flip(literal, residual);
        }
        if self.broken.is_empty() {
            for literal in (0..self.is_true.len()).map(Literal::at) {
                if self.is_true[literal.index()] && residual.matters(literal) {
                    residual.set(formula, literal, Reason::Found);
                }
            }
        }
        Ok(())
    }

    /// Gives each free variable its commoner sign, and returns the number of open clauses.
    fn start(&mut self, formula: &Formula, residual: &Residual) -> usize {
        refill(&mut self.is_true, 2 * formula.variables(), false);
        for variable in 0..formula.variables() {
            let positive = Literal::new(variable, false);
            let is_rarer = residual.count(positive) < residual.count(!positive);
            self.is_true[Literal::new(variable, is_rarer).index()] = residual.is_free(positive);
        }
        refill(&mut self.supports, formula.len(), 0);
        refill(&mut self.places, formula.len(), 0);
        self.broken.clear();
        let mut clauses = 0;
        for clause in residual.open_clauses() {
            let members = formula.clause(clause).iter();
            self.supports[clause] = members
                .filter(|member| self.is_true[member.index()])
                .count() as u32;
            if self.supports[clause] == 0 {
                self.note_broken(clause);
            }
            clauses += 1;
        }
        clauses
    }

    /// A literal of a random broken clause: most often one whose flip breaks the fewest others.
    fn choose(&mut self, formula: &Formula, residual: &Residual, rng: &mut ChaCha8Rng) -> Literal {
        let clause = self.broken[rng.random_range(0..self.broken.len())] as usize;
        self.candidates.clear();
        for &member in formula.clause(clause) {
            if residual.is_free(member) {
                // A satisfied clause has no supports here, so it is not counted.
                let broken = residual
                    .clauses_of(!member)
                    .filter(|&other| self.supports[other] == 1);
                self.candidates.push((member, broken.count()));
            }
        }
        let fewest = self.candidates.iter().map(|&(_, breaks)| breaks).min();
        if fewest == Some(0) || !rng.random_bool(NOISE) {
            self.candidates
                .retain(|&(_, breaks)| Some(breaks) == fewest);
        }
        self.candidates[rng.random_range(0..self.candidates.len())].0
    }

    fn flip(&mut self, literal: Literal, residual: &Residual) {
        self.is_true[literal.index()] = true;
        self.is_true[(!literal).index()] = false;
        let is_open = |clause: &usize| residual.is_open(*clause);
        for clause in residual.clauses_of(literal).filter(is_open) {
            self.supports[clause] += 1;
            if self.supports[clause] == 1 {
                let place = self.places[clause];
                self.broken.swap_remove(place as usize);
                if let Some(&moved) = self.broken.get(place as usize) {
                    self.places[moved as usize] = place;
                }
            }
        }
        for clause in residual.clauses_of(!literal).filter(is_open) {
            self.supports[clause] -= 1;
            if self.supports[clause] == 0 {
                self.note_broken(clause);
            }
        }
    }

    fn note_broken(&mut self, clause: usize) {
        self.places[clause] = self.broken.len() as u32;
        self.broken.push(clause as u32);
    }
}
