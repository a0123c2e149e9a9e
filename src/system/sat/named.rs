//! A formula under the numbers that its user gave to its variables and clauses.

use super::formula::{Formula, Literal};
use crate::base::input::InputError;

/// Every variable of `formula` occurs. They have the order of their names, which is all that a solver sees.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NamedFormula {
    pub(super) formula: Formula,
    /// The DIMACS number of each variable.
    names: Vec<u32>,
    /// The place of each clause in the user's list, from 1.
    pub(super) numbers: Vec<usize>,
}

impl NamedFormula {
    /// From lists of DIMACS literals. A repeated literal counts once, and a clause with both signs of a
    /// variable is left out, since it always holds.
    pub fn from_lists(lists: &[Vec<i32>]) -> Result<Self, InputError> {
        let is_void =
            |list: &Vec<i32>| list.is_empty() || list.contains(&0) || list.contains(&i32::MIN);
        if let Some(place) = lists.iter().position(is_void) {
            let cause = format!(
                "clause {} is empty, or has a number that is no literal",
                place + 1
            );
            return Err(InputError::new(
                cause,
                "give each clause as a list of nonzero whole numbers",
            ));
        }
        let names = variables_of(lists);
        let mut formula = Formula::default();
        formula.reset(names.len());
        let mut numbers = Vec::new();
        let mut clause = Vec::new();
        for (number, list) in (1..).zip(lists) {
            clause.clear();
            for &literal in list {
                let variable = names.partition_point(|&name| name < literal.unsigned_abs());
                clause.push(Literal::new(variable, literal < 0));
            }
            clause.sort_unstable();
            clause.dedup();
            if formula.push(clause.iter().copied()) {
                numbers.push(number);
            }
        }
        let all: Vec<usize> = (0..formula.len()).collect();
        Ok(Self {
            formula,
            names,
            numbers,
        }
        .part(&all))
    }

    /// These clauses alone.
    pub(super) fn part(&self, clauses: &[usize]) -> Self {
        let formula = self.formula.part(clauses.iter().copied());
        Self {
            names: formula
                .used_variables()
                .into_iter()
                .map(|variable| self.names[variable])
                .collect(),
            numbers: clauses.iter().map(|&clause| self.numbers[clause]).collect(),
            formula: formula.compacted(),
        }
    }

    /// A literal as its user writes it.
    pub(super) fn dimacs(&self, literal: Literal) -> i32 {
        literal.dimacs().signum() * self.names[literal.variable()] as i32
    }

    pub(super) fn list(&self, clause: usize) -> Vec<i32> {
        let literals = self.formula.clause(clause).iter();
        literals.map(|&literal| self.dimacs(literal)).collect()
    }

    pub fn lists(&self) -> Vec<Vec<i32>> {
        (0..self.formula.len())
            .map(|clause| self.list(clause))
            .collect()
    }
}

/// The variables in lists of DIMACS literals, ascending.
pub(crate) fn variables_of(lists: &[Vec<i32>]) -> Vec<u32> {
    let mut variables: Vec<u32> = lists
        .iter()
        .flatten()
        .map(|literal| literal.unsigned_abs())
        .collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// A factor graph as text: the variables, and for each clause a `+`, `-` or `·` under each of them.
pub(crate) fn sign_table(lists: &[Vec<i32>]) -> (Vec<u32>, Vec<Vec<char>>) {
    let variables = variables_of(lists);
    let signs = |list: &Vec<i32>| {
        let mut signs = vec!['·'; variables.len()];
        for &literal in list {
            let place = variables.partition_point(|&variable| variable < literal.unsigned_abs());
            signs[place] = if literal < 0 { '-' } else { '+' };
        }
        signs
    };
    let rows = lists.iter().map(signs).collect();
    (variables, rows)
}
