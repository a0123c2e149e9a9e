//! LDPC codes: their matrices, their decoders, and the theory of their instantons.

pub(crate) mod code;
pub(crate) mod decoder;
mod figure;
mod hints;
mod json;
mod narrow;
mod problem;
mod recipe;
pub(crate) mod repair;
mod report;
mod sets;
mod spare;
pub(crate) mod survey;
mod system;
pub(crate) mod theory;

pub use problem::Problem;
pub(crate) use recipe::{KIND, LdpcRecipe};
