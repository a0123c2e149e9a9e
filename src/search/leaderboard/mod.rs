//! What the restarts have found.

mod board;
mod density;
mod family;
mod history;

pub(super) use board::{Board, Known};
pub(crate) use density::{Density, WELL_SEEN};
pub(super) use history::History;
