//! Where restarts begin, and the noises and patterns that are kept to begin from.

mod candidate;
mod catalog;
mod choice;
mod ladder;
mod scout;

pub(super) use candidate::{Candidate, aligned, heavy_orbit};
pub(super) use catalog::Catalog;
pub(super) use choice::Starts;
pub(super) use ladder::Ladder;
pub(super) use scout::with_listed;
