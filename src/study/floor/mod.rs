//! `floor`: error rates beyond Monte Carlo's reach.

mod merge;
mod report;
mod source;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::error::Error;
use super::levels::Levels;
use super::rates::{Rates, title};
use crate::base::control::{Activity, Control};
use crate::base::input::InputError;
use crate::rate::{BitRoles, Budget, Curve, Floor};
use crate::store::{Counts, Estimates, EstimatesFile};
pub use merge::merge_floors;
pub use report::{FloorCurve, FloorReport};
pub(crate) use source::Opened;
pub use source::Source;

/// What to estimate, and what to spend on it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FloorOptions {
    /// Without them, each problem's own level.
    pub levels: Option<Levels>,
    /// Seconds are shared by all the curves, and work is for each.
    pub budget: Budget,
    /// In place of each source's own.
    pub seed: Option<u64>,
    /// In place of each source's own. 0 is every core.
    pub threads: Option<usize>,
    /// Directories of `simulate`, whose points are drawn beside the estimates.
    pub simulated: Vec<PathBuf>,
    /// A directory that the work is saved in as it goes, and carried on from. Each later curve has a folder
    /// in it.
    pub out: Option<PathBuf>,
}

impl Default for FloorOptions {
    fn default() -> Self {
        Self {
            levels: None,
            budget: Budget::Seconds(10.0),
            seed: None,
            threads: None,
            simulated: Vec::new(),
            out: None,
        }
    }
}

/// Estimates a curve for each source.
pub fn floor(
    sources: &[Source],
    options: &FloorOptions,
    control: &Control,
) -> Result<FloorReport, Error> {
    let start = Instant::now();
    let open = |source: &Source| {
        let opened = Opened::new(source, options.levels.as_ref(), control)?;
        Ok::<_, InputError>(opened.with_machine(options.seed, options.threads))
    };
    let mut sources: Vec<Opened> = sources.iter().map(open).collect::<Result<_, _>>()?;
    let files = match &options.out {
        Some(out) => claim(&mut sources, out, control)?,
        None => Vec::new(),
    };
    let curves = Mutex::new(blank_curves(&sources, &options.simulated)?);
    let mut finished = Vec::new();
    for (index, source) in sources.iter().enumerate() {
        let publish = |floor: Floor| {
            let mut curves = curves.lock().unwrap_or_else(PoisonError::into_inner);
            let seconds = start.elapsed().as_secs_f64();
            let seconds_left = match options.budget {
                Budget::Seconds(all) => all - seconds,
                Budget::Work(_) => {
                    seconds * (sources.len() as f64 / (index as f64 + floor.spent) - 1.0)
                }
            };
            let activity = Activity {
                doing: floor.doing.into(),
                seconds,
                seconds_left,
            };
            curves[index].floor = floor;
            let rates = Rates {
                title: title(&source.subject),
                unit: source.points.unit,
                curves: curves[..=index].to_vec(),
            };
            control.publish(activity, rates);
        };
        let budget = match options.budget {
            Budget::Seconds(all) => Budget::Seconds(
                all * (index + 1) as f64 / sources.len() as f64 - start.elapsed().as_secs_f64(),
            ),
            work => work,
        };
        publish(source.blank_curve().floor);
        publish(source.estimate_into(files.get(index), budget, control, &publish)?);
        let curve = curves.lock().unwrap_or_else(PoisonError::into_inner)[index].clone();
        finished.push(FloorCurve::new(source, curve));
    }
    let no_source =
        || InputError::new("there is nothing to estimate", "name a config or a run").into();
    FloorReport::new(finished, control.is_stopped()).ok_or_else(no_source)
}

/// Takes a directory for each source, and gives the source the progress that is there.
fn claim(
    sources: &mut [Opened],
    out: &Path,
    control: &Control,
) -> Result<Vec<EstimatesFile>, InputError> {
    let mut files = Vec::new();
    for (place, source) in (1..).zip(sources) {
        let dir = if place == 1 {
            out.to_owned()
        } else {
            out.join(format!("curve-{place}"))
        };
        let (file, present) = EstimatesFile::claim(&dir, &source.subject.system, control)?;
        if let Some(present) = present {
            source.progress.join(present.progress);
        }
        file.save(&Estimates::new(
            &source.subject,
            source.seed,
            source.progress.clone(),
        ))?;
        files.push(file);
    }
    Ok(files)
}

/// A curve for each source, with the Monte Carlo points that belong to its problem.
fn blank_curves(sources: &[Opened], simulated: &[PathBuf]) -> Result<Vec<Curve>, InputError> {
    let mut curves: Vec<Curve> = sources.iter().map(Opened::blank_curve).collect();
    for path in simulated.iter().filter(|_| !sources.is_empty()) {
        let mut readings: Vec<_> = sources
            .iter()
            .map(|source| Counts::read(path, &source.subject.system))
            .collect();
        let index = readings.iter().position(Result::is_ok).unwrap_or(0);
        let curve = &mut curves[index];
        let bits = BitRoles::of(&*sources[index].subject.system.surface()).counted();
        for tally in readings.swap_remove(index)?.points {
            curve
                .simulated
                .push(tally.measured(curve.scale.at(tally.s2), bits));
        }
    }
    Ok(curves)
}
