//! The options for results, and the files that they name.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::Setup;
use crate::cli::output::Failure;
use crate::input::{InputError, inert};
use crate::run::{WriteError, write_atomic};

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(in crate::cli) struct ResultArgs {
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

/// Refuses a path that cannot be written, or that is named twice.
pub(in crate::cli) fn check(paths: &[&Option<PathBuf>]) -> Result<(), InputError> {
    let paths: Vec<&PathBuf> = paths.iter().copied().flatten().collect();
    for (index, path) in paths.iter().enumerate() {
        let refuse = |cause: String, cure| Err(InputError::new(cause, cure).in_file(path));
        if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return refuse("this is a directory".into(), "name a file inside it");
        } else if paths[..index].contains(path) {
            return refuse("two results would go to this file".into(), "give each its own");
        }
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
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
    path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file())
}

/// Writes the file, if one is named.
pub(in crate::cli) fn write(path: &Option<PathBuf>, content: impl FnOnce() -> String) -> Result<(), Failure> {
    match path {
        None => Ok(()),
        Some(path) if is_special(path) => {
            std::fs::write(path, content()).map_err(|source| WriteError { path: path.clone(), source })
        }
        Some(path) => write_atomic(path, content().as_bytes()),
    }
    .map_err(Failure::failed)
}

/// A row for each point: its level of noise, its `fields` in their JSON form, and every setting.
pub(in crate::cli) fn csv<'a>(fields: &[&str], points: impl Iterator<Item = (&'a Setup, Value)>) -> String {
    let fields = [&["s2", "ebn0_db", "esn0_db", "sigma", "flip_rate"], fields].concat();
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (row, (setup, point)) in points.enumerate() {
        let settings = setup.settings();
        let title = |&(section, key, _): &(&str, &str, String)| match key {
            "name" | "kind" => section.to_owned(),
            _ => key.to_owned(),
        };
        let titles = fields.iter().map(|&field| field.to_owned()).chain(settings.iter().map(title));
        let cell = |field: &&str| match &point[field] {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let text = |(_, key, value): &(&str, &str, String)| match *key {
            "name" => inert(value),
            _ => value.clone(),
        };
        let cells = fields.iter().map(cell).chain(settings.iter().map(text));
        let written =
            (if row == 0 { writer.write_record(titles) } else { Ok(()) }).and(writer.write_record(cells));
        written.expect("rows of one length can be written to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A comment, and then φ for every bit on one line: what `explain --noise` and NumPy read.
pub(in crate::cli) fn noise_lines(comment: &str, noise: &[(u32, f64)], bits: usize) -> String {
    let mut values = vec![0.0; bits];
    noise.iter().for_each(|&(bit, value)| values[bit as usize] = value);
    format!("# {comment}\n{}\n", values.iter().map(f64::to_string).collect::<Vec<_>>().join(" "))
}
