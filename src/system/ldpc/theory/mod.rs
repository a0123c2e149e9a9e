//! The theory of instantons, in exact arithmetic.
//!
//! Floats only guess which structures hold a noise in place (`gauge`, `ties`, `failure`, `balance`). Fractions
//! then solve for the instanton and check it (`gram`, `laplace`, `polytope`, `instanton`).

mod balance;
mod cone;
mod describe;
mod explanation;
mod failure;
mod findings;
mod gauge;
mod gram;
mod instanton;
mod laplace;
mod median;
mod model;
mod polytope;
mod proof;
mod slice;
mod structure;
#[cfg(test)]
pub(crate) mod tests;
mod ties;
mod trapping;
mod tree;
mod verdict;

pub(crate) use describe::decimal;
pub(crate) use explanation::Explanation;
pub(crate) use findings::{Colored, Exact, Tie};
pub(crate) use median::{PseudoCodeword, equidistant};
pub(crate) use model::rounded;
pub(crate) use proof::prove;
pub(crate) use slice::Bowl;
pub(crate) use trapping::{Moment, TrappingSet};
pub(crate) use tree::{Tree, TreeBit, TreeCheck};
pub(crate) use verdict::{Kind, Minimum, Unproved};
