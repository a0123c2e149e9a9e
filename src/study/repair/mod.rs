//! `repair`: from a design with a floor to one with a lower floor.

mod belief;
mod budget;
mod call;
mod files;
mod job;
mod options;
mod report;
mod rounds;
mod waterfall;

pub use crate::system::ldpc::repair::{Alteration, Change, Part, Removed};
pub use call::repair;
pub(crate) use job::Standing;
pub use options::RepairOptions;
pub use report::{Outcome, RepairReport, WaterfallShift};
