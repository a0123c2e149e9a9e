//! The work of every command: settings and a [`Control`] in, a report out.
//!
//! A report serializes to what the command prints under `--json`. A call that is stopped returns what it
//! has, and says so in its report.

mod error;
pub(crate) mod explain;
pub(crate) mod export;
pub(crate) mod floor;
mod levels;
pub(crate) mod library;
pub(crate) mod merge;
mod own_decoder;
mod rates;
pub(crate) mod repair;
pub(crate) mod runs;
pub mod sat;
mod sets;
mod setup;
pub(crate) mod simulate;
pub(crate) mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod watching;

pub use crate::base::control::{Activity, Control};
pub use crate::rate::{
    BitShare, Budget, ClassShare, Estimate, Family, Measured, Methods, Trust, Warning,
};
pub use crate::store::vectors::{Sent, Values};
pub use crate::store::{Config, Row, RunState};
pub use crate::surface::{Snr, Unit};
pub use error::Error;
pub use explain::{ExplainOptions, Explanation, Target, explain, explain_with};
pub use floor::{FloorCurve, FloorOptions, FloorReport, Source, floor, merge_floors};
pub use levels::Levels;
pub use merge::merge_counts;
pub use own_decoder::admit_library;
pub(crate) use rates::Rates;
pub use repair::{
    Alteration, Change, Outcome, Part, Removed, RepairOptions, RepairReport, WaterfallShift, repair,
};
pub use runs::{RowVerdict, RunSummary, SearchReport, VerifyReport, merge, search, verify};
pub use sets::{Listed, SetClass, SetKind, SetsOptions, SetsReport, TrappingSet, sets};
pub use setup::Setup;
pub use simulate::{ByBit, SimulateOptions, SimulationReport, simulate};
pub use sweep::{FloorPoint, Over, SweepOptions, SweepReport, SweepRow, sweep};
