//! The versions of the files in a run directory.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::base::input::{InputError, read_text};

/// The newest version. A run is saved in the oldest one that can hold its problem.
pub(super) const NEWEST_FORMAT: u64 = 2;
/// The version of `status.json`, which holds no problem.
pub(super) const STATUS_FORMAT: u64 = 1;

/// Reads a JSON file that states its format. `content` says what it should be.
pub(super) fn read_versioned<T: DeserializeOwned>(
    path: &Path,
    content: &str,
) -> Result<T, InputError> {
    #[derive(Deserialize)]
    struct Version {
        format: u64,
    }
    let damaged = |error: serde_json::Error| {
        let cause = format!("this is not {content}: {error}");
        let error_at = InputError::new(cause, "restore the file, or move it away").in_file(path);
        error_at.at_line(error.line().max(1))
    };
    let text = read_text(path)?;
    let Version { format } = serde_json::from_str(&text).map_err(damaged)?;
    if !(1..=NEWEST_FORMAT).contains(&format) {
        let cause =
            format!("it has format {format}, and this version reads up to format {NEWEST_FORMAT}");
        return Err(InputError::new(cause, "use a newer instanton").in_file(path));
    }
    serde_json::from_str(&text).map_err(damaged)
}
