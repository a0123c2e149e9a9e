//! The studies of a `[sat]` problem whose reports differ from those of a code.
//!
//! [`search`](super::search), [`merge`](super::merge), [`verify`](super::verify), [`sweep`](super::sweep)
//! and [`explain`](super::explain) of a row serve every kind of problem. Levels are given in
//! [`Unit::Density`](super::Unit::Density).

mod explain;
mod export;
mod floor;
mod measuring;
mod merge;
mod report;
mod simulate;
mod source;
pub(super) mod sweep;

pub use crate::rate::Trust;
pub use crate::system::sat::rates::{Class, Counted, DensityPoint, Estimates, Interval};
pub use explain::{ExplainOptions, FormulaExplanation, explain, read_dimacs};
pub use export::{csv, dimacs};
pub use floor::floor;
pub(crate) use measuring::Shown;
pub use merge::{MergedRates, merge};
pub use report::{DensityCurve, DensityFloor, DensitySimulation};
pub use simulate::{frame, simulate};
pub use source::is_sat;
