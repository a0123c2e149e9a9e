//! The versions of the files in a run directory.

/// The newest version. A run is saved in the oldest one that can hold its problem.
pub(super) const NEWEST_FORMAT: u64 = 2;
/// The version of `status.json`, which holds no problem.
pub(super) const STATUS_FORMAT: u64 = 1;
