//! The options for results, and the files that they name.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::output::Failure;
use crate::base::files::{WriteError, is_same_file, write_atomic};
use crate::base::input::InputError;
use crate::store::{Config, RunDir};

/// The files that this process's one command reads. No result may go to one of them.
static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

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

fn inputs() -> MutexGuard<'static, Vec<PathBuf>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps results out of this file, or out of the files of the run there.
pub(super) fn protect(path: &Path) {
    let mut inputs = inputs();
    inputs.push(path.to_owned());
    inputs.extend(RunDir::at(path).kept_files());
}

/// Keeps results out of a config's file, and out of those that it names.
pub(super) fn protect_config(config: &Config) {
    for path in config.inputs() {
        protect(&path);
    }
}

/// Keeps results out of a run's files, and out of those that it was made from.
pub(super) fn protect_run(path: &Path) {
    protect(path);
    if let Ok(config) = Config::load(Some(&RunDir::at(path).settings()), &[]) {
        protect_config(&config);
    }
}

/// Refuses a result that would replace an input.
pub(super) fn refuse_input(path: &Path) -> Result<(), InputError> {
    if inputs().iter().any(|input| is_same_file(input, path)) {
        let cause = "this file is an input, and the result would overwrite it";
        return Err(InputError::new(cause, "give the result another name").in_file(path));
    }
    Ok(())
}

/// Refuses a path that cannot be written, that is an input, or that is named twice.
pub(super) fn check(paths: &[&Option<PathBuf>]) -> Result<(), InputError> {
    let paths: Vec<&PathBuf> = paths.iter().copied().flatten().collect();
    for (index, path) in paths.iter().enumerate() {
        refuse_input(path)?;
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
