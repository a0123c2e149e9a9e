//! The option that names a saved run's decoder.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::base::input::InputError;
use crate::study::admit_library;
use crate::system::plugin::loaded_files;

#[derive(clap::Args)]
pub(super) struct LibraryArgs {
    /// The shared library that the run was made with. A run never loads one by itself
    #[arg(long, value_name = "FILE")]
    library: Option<PathBuf>,
}

impl LibraryArgs {
    /// Loads the library, if one is named and one of these runs was made with it.
    pub fn admit<'a>(&self, runs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), InputError> {
        let Some(library) = &self.library else {
            return Ok(());
        };
        let mut outcome = Err(InputError::new(
            "--library is for a saved run",
            "in a config, set decoder.library, as with --set decoder.library=FILE",
        ));
        let is_config = |path: &Path| path.extension().is_some_and(|end| end == "toml");
        for run in runs.into_iter().filter(|path| !is_config(path)) {
            outcome = outcome.or_else(|_| admit_library(run, library));
        }
        outcome
    }

    /// The arguments that hand the libraries which the user has named on to a child process.
    pub fn handed_on() -> impl Iterator<Item = OsString> {
        let files = loaded_files().into_iter();
        files.flat_map(|file| ["--library".into(), file.into()])
    }
}
