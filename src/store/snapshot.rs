//! A run at one moment, for a screen or a report.

use std::sync::Arc;

use super::{Row, RunDir, Status};
use crate::system::AnySystem;

#[derive(Clone)]
pub(crate) struct Snapshot {
    pub dir: RunDir,
    /// The code's name, safe to print.
    pub name: String,
    pub system: AnySystem,
    /// Lightest first.
    pub rows: Arc<[Row]>,
    pub status: Status,
    /// When this was taken, in seconds since 1970.
    pub taken: f64,
}
