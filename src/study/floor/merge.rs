//! Joins the directories of `floor`, such as those of the tasks of an array.

use std::path::{Path, PathBuf};

use super::report::{FloorCurve, FloorReport};
use super::source::Opened;
use crate::base::control::Control;
use crate::base::input::{InputError, printable};
use crate::rate::Reader;
use crate::store::{Estimates, EstimatesFile};
use crate::study::error::Error;

/// Joins the estimates in `inputs`, and any that `out` holds, into `out`. No sample counts twice.
pub fn merge_floors(
    inputs: &[PathBuf],
    out: &Path,
    control: &Control,
) -> Result<FloorReport, Error> {
    let no_input = || InputError::new("there is nothing to merge", "name at least one directory");
    let (first, others) = inputs.split_first().ok_or_else(no_input)?;
    let mut estimates = Estimates::open(first)?;
    let system = estimates.subject().system;
    for path in others {
        if let Some(seed) = estimates
            .progress
            .join(Estimates::read(path, &system)?.progress)
        {
            control.note(format!(
                "warning: {} repeats work of seed {seed}, which counts once. Give each task its own --seed.",
                printable(&path.to_string_lossy())
            ));
        }
    }
    let (file, present) = EstimatesFile::claim(out, &system, control)?;
    if let Some(present) = present {
        estimates.progress.join(present.progress);
    }
    file.save(&estimates)?;

    let source = Opened::of_estimates(estimates, None)?;
    let mut curve = source.blank_curve();
    curve.floor = Reader::new(&*system.surface()).read(&source.progress, &source.points.snrs);
    let report = FloorReport::new(vec![FloorCurve::new(&source, curve)], false);
    report.ok_or_else(|| no_input().into())
}
