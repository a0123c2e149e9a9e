//! Running restarts on many threads, with results that do not depend on how many.

mod dispatch;
mod engine;
mod finding;
mod job;
mod shared;
mod worker;

pub(crate) use engine::Search;
pub(super) use job::stream;
