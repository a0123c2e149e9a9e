//! Trying every assignment of a small formula, 64 at a time.

use crate::system::sat::formula::{Formula, Literal};

/// With more variables a solver is quicker.
const MOST_VARIABLES: usize = 11;
/// The values of the first variables. Each bit of a word is one assignment.
const COLUMNS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// Whether the formula is small, and no assignment satisfies it.
pub(super) fn refutes(formula: &Formula) -> bool {
    if formula.variables() > MOST_VARIABLES {
        return false;
    }
    let words = 1 << formula.variables().saturating_sub(COLUMNS.len());
    (0..words).all(|word| solutions(formula, word) == 0)
}

/// The bits of `word` are the values of the variables that have no column.
fn solutions(formula: &Formula, word: usize) -> u64 {
    let mut left = u64::MAX;
    for clause in formula.clauses() {
        left &= clause
            .iter()
            .fold(0, |any, &literal| any | holds(literal, word));
        if left == 0 {
            break;
        }
    }
    left
}

fn holds(literal: Literal, word: usize) -> u64 {
    let values = match COLUMNS.get(literal.variable()) {
        Some(&column) => column,
        None if word >> (literal.variable() - COLUMNS.len()) & 1 == 1 => u64::MAX,
        None => 0,
    };
    if literal.is_negated() {
        !values
    } else {
        values
    }
}
