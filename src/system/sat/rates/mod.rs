//! The chance that a solver fails on a random formula: counted, summed over instantons, and annealed.

mod cores;
mod count;
mod ensemble;
mod evidence;
mod jobs;
mod population;
mod sum;
mod thinning;
mod verdict;
mod workers;

pub(crate) use count::frame;
pub(crate) use ensemble::{Ensemble, MOST_LITERALS};
pub(crate) use evidence::Evidence;
pub(crate) use jobs::{Campaign, Goal};
pub(crate) use sum::Listed;
pub use verdict::{Class, Counted, DensityPoint, Estimates, Interval};
