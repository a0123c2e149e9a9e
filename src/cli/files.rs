//! The options for results, and the files that they name.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::output::Failure;
use crate::base::files::{WriteError, is_same_file, parent, write_atomic};
use crate::base::input::InputError;
use crate::store::{Config, RunDir};

/// The files that this process's one command reads. No result may go to one of them.
static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// The files in which it may keep its work.
static KEPT: OnceLock<Vec<PathBuf>> = OnceLock::new();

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

/// Makes a call's directory, so that its results may go inside, though not over the files that keep its work.
/// If that fails, the call itself says why.
pub(super) fn make_room(out: Option<&Path>) {
    if let Some(dir) = out {
        let _ = std::fs::create_dir_all(dir);
        let files = RunDir::at(dir).kept_files();
        KEPT.get_or_init(|| files.iter().filter_map(|file| place(file)).collect());
    }
}

/// The one spelling of the path of a file that need not exist yet.
fn place(path: &Path) -> Option<PathBuf> {
    let in_parent = || Some(parent(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_parent)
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
        } else if is_kept(path) {
            return refuse(
                "work is kept in this file, and the result would overwrite it".into(),
                "give the result another name",
            );
        } else if paths[..index].contains(path) {
            return refuse(
                "two results would go to this file".into(),
                "give each its own",
            );
        }
        if !is_special(path)
            && let Err(error) = tempfile::tempfile_in(parent(path))
        {
            return refuse(
                format!("cannot write here: {error}"),
                "name a file in a directory that you can write to",
            );
        }
    }
    Ok(())
}

fn is_kept(path: &Path) -> bool {
    let kept = KEPT.get().zip(place(path));
    kept.is_some_and(|(files, place)| files.contains(&place))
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
