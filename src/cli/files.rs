//! The options for results, and the files that they name.

use std::path::{Path, PathBuf};

use super::output::Failure;
use crate::base::files::{WriteError, write_atomic};
use crate::base::input::InputError;

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(super) struct ResultArgs {
    /// Print one JSON document instead of the table
    #[arg(long)]
    pub json: bool,
    /// Write the points as CSV, each with every setting
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Draw the curve as SVG
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// The code's minimum distance, which adds the slope of maximum likelihood to the SVG
    #[arg(long, value_name = "D", requires = "svg", value_parser = clap::value_parser!(u32).range(1..))]
    pub distance: Option<u32>,
    /// Print lines of progress instead of the live plot
    #[arg(long)]
    pub plain: bool,
}

impl ResultArgs {
    /// Finds a file that cannot be written before any time is spent.
    pub fn check(&self, other: &Option<PathBuf>) -> Result<(), InputError> {
        check(&[&self.csv, &self.svg, other])
    }
}

/// Makes a call's directory, so that its results may go inside. If that fails, the call itself says why.
pub(super) fn make_room(out: Option<&Path>) {
    if let Some(dir) = out {
        let _ = std::fs::create_dir_all(dir);
    }
}

/// Refuses a path that cannot be written, or that is named twice.
pub(super) fn check(paths: &[&Option<PathBuf>]) -> Result<(), InputError> {
    let paths: Vec<&PathBuf> = paths.iter().copied().flatten().collect();
    for (index, path) in paths.iter().enumerate() {
        let refuse = |cause: String, cure| Err(InputError::new(cause, cure).in_file(path));
        if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return refuse("this is a directory".into(), "name a file inside it");
        } else if paths[..index].contains(path) {
            return refuse(
                "two results would go to this file".into(),
                "give each its own",
            );
        }
        let parent = path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        if !is_special(path)
            && let Err(error) = tempfile::tempfile_in(parent)
        {
            return refuse(
                format!("cannot write here: {error}"),
                "name a file in a directory that you can write to",
            );
        }
    }
    Ok(())
}

/// A pipe, a device or a link, which must be written into and not replaced.
fn is_special(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|metadata| !metadata.is_file())
}

/// Writes the file, if one is named.
pub(super) fn write(
    path: &Option<PathBuf>,
    content: impl FnOnce() -> String,
) -> Result<(), Failure> {
    match path {
        None => Ok(()),
        Some(path) if is_special(path) => {
            std::fs::write(path, content()).map_err(|source| WriteError {
                path: path.clone(),
                source,
            })
        }
        Some(path) => write_atomic(path, content().as_bytes()),
    }
    .map_err(Failure::failed)
}
