//! Configs, run directories, and every file format that the project owns.

mod autosave;
mod board;
mod checkpoint;
mod claim;
mod config;
mod counts;
mod directory;
mod error;
mod format;
mod live;
mod lock;
mod merge;
mod observer;
mod proofs;
mod recovery;
mod row;
mod saved;
mod shared;
mod snapshot;
mod status;
pub(crate) mod vectors;
mod writer;

pub use config::Config;
pub(crate) use counts::{Counts, CountsFile};
pub(crate) use directory::RunDir;
pub(crate) use error::RunError;
pub(crate) use live::Run;
pub(crate) use lock::distant_writer;
pub(crate) use merge::merge;
pub(crate) use observer::Observer;
pub use row::Row;
pub(crate) use row::fraction_disagrees;
pub(crate) use saved::Saved;
pub(crate) use snapshot::Snapshot;
pub use status::RunState;
pub(crate) use status::Status;
