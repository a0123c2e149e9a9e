//! Matrix files, recognized by their content.
//!
//! Reading has three steps. `container` unwraps a file into its parts, such as sheets or variables. `text`
//! and `grid` cut a part into numbers. `readings` tries each way to read those numbers, and `parts` takes the
//! one part that holds a matrix.

mod addresses;
mod alist;
mod base_graph;
mod container;
mod dense;
mod entries;
mod grid;
mod guess;
mod kind;
mod labels;
mod lists;
mod market;
mod matrix;
pub(crate) mod npy;
mod numpy;
mod parts;
mod readings;
mod request;
mod shifts;
mod text;
mod triplets;
mod write;

pub use kind::Format;
pub(super) use matrix::{circulant_checks, within_limits};
pub(super) use parts::read;
pub(super) use request::Request;

#[cfg(test)]
mod tests;
