//! Letting a saved run use the library that it was made with.

use std::path::Path;

use crate::base::input::InputError;
use crate::store::Saved;
use crate::system::plugin;

/// Loads `library`, if it is the very file that `run` was made with. Later calls in this process can then
/// decode with that run.
///
/// Loading a library runs its code, so a run never loads one by itself.
pub fn admit_library(run: &Path, library: &Path) -> Result<(), InputError> {
    let saved = Saved::open(run)?;
    plugin::admit_library(&saved.system, library).map_err(|error| error.in_file(run))
}
