//! A repair in the terminal: the live screen, and the report.

mod live;
mod report;

pub(crate) use live::Live;
pub(crate) use report::text;
