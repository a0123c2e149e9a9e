//! The theory of instantons, in exact arithmetic.
//!
//! Floats only guess which structures hold a noise in place (`gauge`, `ties`, `failure`, `balance`). Fractions
//! then solve for the instanton and check it (`gram`, `laplace`, `polytope`, `instanton`).

mod balance;
mod cone;
mod density;
mod describe;
mod explanation;
mod failure;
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

pub(crate) use density::{Density, Family, WELL_SEEN};
pub(crate) use describe::decimal;
pub(crate) use explanation::{Colored, Exact, Explanation, Tie};
pub(crate) use median::{PseudoCodeword, equidistant};
pub(crate) use model::rounded;
pub(crate) use proof::{Kind, Minimum, Unproved, prove};
pub(crate) use slice::Bowl;
pub(crate) use trapping::{Moment, TrappingSet};
pub(crate) use tree::{Tree, TreeBit, TreeCheck};
