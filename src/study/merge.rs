//! `merge`: tells what kind of work some directories hold, and joins the counts of simulations.

use std::path::{Path, PathBuf};

use super::error::Error;
use super::floor::{FloorReport, merge_floors};
use super::levels::Points;
use super::runs::merge_runs;
use super::simulate::SimulationReport;
use crate::base::control::Control;
use crate::base::input::{InputError, printable};
use crate::store::{Counts, CountsFile, Estimates, RunDir, Snapshot};
use crate::surface::Unit;

/// The result of a merge.
pub(crate) enum Merged {
    Search(Box<Snapshot>),
    Counts(Box<SimulationReport>),
    Floor(Box<FloorReport>),
}

/// The kinds of work that a directory may hold.
#[derive(Clone, Copy, PartialEq)]
enum Work {
    Search,
    Counts,
    Floor,
}

impl Work {
    /// Of those that every input holds, the first is merged.
    const ALL: [Self; 3] = [Self::Search, Self::Counts, Self::Floor];

    fn is_at(self, path: &Path) -> bool {
        match self {
            Self::Search if path.is_dir() => RunDir::at(path).holds_a_run(),
            // A leaderboard may have any name.
            Self::Search => path.exists() && !Counts::are_at(path) && !Estimates::are_at(path),
            Self::Floor => Estimates::are_at(path),
            Self::Counts => Counts::are_at(path),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Search => "a search",
            Self::Counts => "the counts of a simulation",
            Self::Floor => "an estimate of a floor",
        }
    }

    fn of(inputs: &[PathBuf]) -> Result<Self, InputError> {
        let in_all = |work: &Self| inputs.iter().all(|path| work.is_at(path));
        let in_any = |work: &Self| inputs.iter().any(|path| work.is_at(path));
        if let Some(work) = Self::ALL.into_iter().find(in_all) {
            return Ok(work);
        }
        // The merge of searches has its own words for a directory that holds none.
        let Some(work) = Self::ALL[1..].iter().copied().find(in_any) else {
            return Ok(Self::Search);
        };
        let lacking = inputs.iter().find(|path| !work.is_at(path));
        let cause = format!("it does not hold {}, as another input does", work.name());
        Err(InputError {
            file: lacking.cloned(),
            ..InputError::new(cause, "merge the directories of one command at a time")
        })
    }
}

/// Joins directories of one kind. `keep` is the most rows of a leaderboard.
pub(crate) fn merge_any(
    inputs: &[PathBuf],
    out: &Path,
    keep: Option<usize>,
    control: &Control,
) -> Result<Merged, Error> {
    let work = Work::of(inputs)?;
    if work != Work::Counts && inputs.iter().all(|path| Work::Counts.is_at(path)) {
        control.note(
            "note: the inputs also hold counts; name their simulation.json files to merge those",
        );
    }
    if work != Work::Floor && inputs.iter().all(|path| Work::Floor.is_at(path)) {
        control.note(
            "note: the inputs also hold floors; name their estimate.json files to merge those",
        );
    }
    if work != Work::Search && keep.is_some() {
        let cause = format!("--keep has no meaning for {}", work.name());
        return Err(InputError::new(cause, "leave it out").into());
    }
    Ok(match work {
        Work::Search => Merged::Search(merge_runs(inputs, out, keep, control)?.into()),
        Work::Floor => Merged::Floor(merge_floors(inputs, out, control)?.into()),
        Work::Counts => Merged::Counts(merge_counts(inputs, out, control)?.into()),
    })
}

/// Joins the counts of the simulations in `inputs`, and those that `out` may hold, into `out`. No frame of
/// a seed counts twice.
pub fn merge_counts(
    inputs: &[PathBuf],
    out: &Path,
    control: &Control,
) -> Result<SimulationReport, Error> {
    let no_input = || InputError::new("there is nothing to merge", "name at least one directory");
    let (first, others) = inputs.split_first().ok_or_else(no_input)?;
    let mut counts = Counts::open(first)?;
    let subject = counts.subject();
    for path in others {
        if let Some(seed) = counts.join(&Counts::read(path, &subject.system)?) {
            control.note(format!(
                "warning: {} repeats frames of seed {seed}, which count once. Give each simulation its own --seed.",
                printable(&path.to_string_lossy())
            ));
        }
    }
    let (file, present) = CountsFile::claim(out, &subject.system, control)?;
    if let Some(present) = present {
        counts.join(&present);
    }
    file.save(&counts)?;

    let code_rate = subject.system.code_rate().unwrap_or(f64::NAN);
    let scale = subject.system.scale(code_rate);
    let points = Points {
        unit: Unit::S2,
        scale,
        snrs: counts
            .points
            .iter()
            .map(|tally| scale.at(tally.s2))
            .collect(),
    };
    let seed = counts.seed;
    Ok(SimulationReport::new(subject, &points, counts, seed))
}
