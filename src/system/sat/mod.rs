//! Random K-SAT: the rare formulas that defeat a solver.
//!
//! An instanton is a minimal failing formula, and its weight is its excess, (K − 1)·clauses − variables. A
//! random formula of n variables holds one of excess w with a chance that falls as n^−w.

mod account;
mod anneal;
pub(crate) mod dimacs;
mod edit;
mod figure;
mod formula;
mod named;
mod problem;
mod random;
pub(crate) mod rates;
mod row;
mod settings;
mod shape;
mod shrink;
mod solver;
#[cfg(test)]
mod tests;
mod trace;

pub(crate) use account::Findings;
pub(crate) use named::{NamedFormula, sign_table, variables_of};
pub(crate) use problem::{KIND, Sat};
