//! A function for each study. Each releases the interpreter's lock while it works.

// The arguments are the options of a command, and Python passes them by name.
#![allow(clippy::too_many_arguments)]

use std::ops::RangeInclusive;
use std::path::PathBuf;

use instanton::study::{
    self, Budget, ExplainOptions, FloorOptions, Levels, Listed, Over, RepairOptions, Sent, SetKind,
    SetsOptions, SimulateOptions, Source, SweepOptions, Target, Unit, Values, sat,
};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use crate::config::Config;
use crate::control::Control;
use crate::error::{InputError, raised};
use crate::report::Report;

/// The name of a unit, and values in it.
type GivenLevels = Option<(String, Vec<f64>)>;

#[pyfunction]
pub fn search(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    out: Option<PathBuf>,
) -> PyResult<Report> {
    py.detach(|| Report::of(&study::search(&config.0, out.as_deref(), &control.0).map_err(raised)?))
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    levels: GivenLevels,
    errors: Option<u64>,
    frames: Option<u64>,
    seconds: Option<f64>,
    out: Option<PathBuf>,
) -> PyResult<Report> {
    let mut options = SimulateOptions::default();
    options.levels = levels_of(levels)?;
    options.errors = errors;
    options.frames = frames;
    options.seconds = seconds;
    options.out = out;
    py.detach(|| {
        if sat::is_sat(&source(config)) {
            let counted = sat::simulate(&config.0, &options, &control.0).map_err(raised)?;
            let report = Report::of(&counted)?.with_curve(counted.csv(), counted.svg());
            return Ok(report.unsaved(counted.unsaved));
        }
        let counted = study::simulate(&config.0, &options, &control.0).map_err(raised)?;
        let report = Report::of(&counted)?.with_curve(counted.csv(), counted.svg(None));
        Ok(report.unsaved(counted.unsaved))
    })
}

#[pyfunction]
pub fn floor(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    levels: GivenLevels,
    seconds: Option<f64>,
    work: Option<f64>,
    simulated: Vec<PathBuf>,
    out: Option<PathBuf>,
) -> PyResult<Report> {
    let mut options = FloorOptions::default();
    options.levels = levels_of(levels)?;
    let budget = work.map(Budget::Work).or(seconds.map(Budget::Seconds));
    options.budget = budget.unwrap_or(options.budget);
    options.simulated = simulated;
    options.out = out;
    py.detach(|| {
        let sources = [source(config)];
        if sat::is_sat(&sources[0]) {
            let estimated = sat::floor(&sources, &options, &control.0).map_err(raised)?;
            let report = Report::of(&estimated)?.with_curve(estimated.csv(), estimated.svg());
            return Ok(report.unsaved(estimated.unsaved));
        }
        let estimated = study::floor(&sources, &options, &control.0).map_err(raised)?;
        Ok(Report::of(&estimated)?.with_curve(estimated.csv(), estimated.svg(None)))
    })
}

#[pyfunction]
pub fn sets(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    size: usize,
    odd: usize,
    kind: &str,
    listed: Option<&str>,
    seconds: Option<f64>,
) -> PyResult<Report> {
    let kinds = [
        ("leafless", SetKind::Leafless),
        ("absorbing", SetKind::Absorbing),
    ];
    let lists = [("orbits", Listed::Orbits), ("copies", Listed::Copies)];
    let mut options = SetsOptions::new(size, odd);
    options.kind = choose("kind", kind, &kinds)?;
    if let Some(listed) = listed {
        options.listed = choose("listed", listed, &lists)?;
    }
    options.seconds = seconds;
    py.detach(|| {
        let counted = study::sets(&config.0, &options, &control.0).map_err(raised)?;
        Ok(Report::of(&counted)?.with_file("sets.csv", counted.csv()))
    })
}

#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    over: Vec<(String, Vec<String>)>,
    levels: GivenLevels,
    floor_seconds: Option<f64>,
    out: Option<PathBuf>,
) -> PyResult<Report> {
    let mut options = SweepOptions::default();
    for (key, values) in over {
        options.over.push(Over { key, values });
    }
    options.levels = levels_of(levels)?;
    options.floor_seconds = floor_seconds.unwrap_or(options.floor_seconds);
    options.out = out;
    py.detach(|| {
        let swept = study::sweep(&config.0, &options, &control.0).map_err(raised)?;
        Ok(Report::of(&swept)?.with_curve(swept.csv(), swept.svg()))
    })
}

#[pyfunction]
pub fn repair(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    change: Vec<String>,
    levels: GivenLevels,
    seconds: Option<f64>,
    lock: Vec<u32>,
    lock_blocks: Vec<u32>,
    lock_step: bool,
    max_changes: Option<usize>,
    allow_loss: Option<f64>,
    out: PathBuf,
) -> PyResult<Report> {
    let mut options = RepairOptions::new([]);
    for part in change {
        options.change.push(parsed("change", part.into())?);
    }
    options.levels = levels_of(levels)?;
    options.seconds = seconds.unwrap_or(options.seconds);
    options.lock = runs(&lock);
    options.lock_blocks = runs(&lock_blocks);
    options.lock_step = lock_step;
    options.max_changes = max_changes;
    options.allow_loss = allow_loss.unwrap_or(options.allow_loss);
    options.out = Some(out);
    py.detach(|| {
        let repaired = study::repair(&config.0, &options, &control.0).map_err(raised)?;
        let report = Report::of(&repaired)?.with_file("curve.svg", repaired.svg());
        Ok(report.unsaved(repaired.unsaved))
    })
}

/// `row` is the JSON of a row of a leaderboard.
#[pyfunction]
pub fn explain_row(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    row: &str,
    seconds: Option<f64>,
) -> PyResult<Report> {
    let row = serde_json::from_str(row).map_err(|error| refusal("the row", error))?;
    let mut options = ExplainOptions::default();
    options.seconds = seconds;
    py.detach(|| explain(config, control, &Target::Row(row), &options))
}

#[pyfunction]
pub fn explain_frame(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    path: PathBuf,
    values: &str,
    frame: usize,
    sent: Option<PathBuf>,
    seconds: f64,
) -> PyResult<Report> {
    let meanings = [
        ("noise", Values::Noise),
        ("field", Values::Field),
        ("llr", Values::Llr),
        ("bits", Values::Bits),
    ];
    let target = Target::File {
        path,
        values: choose("values", values, &meanings)?,
        frame,
    };
    let mut options = ExplainOptions::default();
    options.sent = sent.map(|path| match path.as_os_str() == "zeros" {
        true => Sent::Zeros,
        false => Sent::File(path),
    });
    options.seconds = Some(seconds);
    py.detach(|| explain(config, control, &target, &options))
}

#[pyfunction]
pub fn explain_formula(
    py: Python<'_>,
    config: &Config,
    control: &Control,
    path: PathBuf,
    seconds: Option<f64>,
) -> PyResult<Report> {
    let mut options = sat::ExplainOptions::default();
    options.seconds = seconds.unwrap_or(options.seconds);
    py.detach(|| {
        let clauses = sat::read_dimacs(&path, &control.0).map_err(raised)?;
        let why = sat::explain(&source(config), &clauses, &options, &control.0).map_err(raised)?;
        Ok(Report::of(&why)?.with_page(why.text(), why.figures()))
    })
}

fn explain(
    config: &Config,
    control: &Control,
    target: &Target,
    options: &ExplainOptions,
) -> PyResult<Report> {
    let why = study::explain_with(&source(config), target, options, &control.0).map_err(raised)?;
    Ok(Report::of(&why)?.with_page(why.text(), why.figures()))
}

fn source(config: &Config) -> Source {
    config.0.clone().into()
}

fn levels_of(given: GivenLevels) -> PyResult<Option<Levels>> {
    let units = [
        ("s2", Unit::S2),
        ("ebn0", Unit::Ebn0Db),
        ("esn0", Unit::Esn0Db),
        ("flip_rate", Unit::FlipRate),
        ("density", Unit::Density),
    ];
    let Some((unit, values)) = given else {
        return Ok(None);
    };
    Ok(Some(Levels::new(choose("unit", &unit, &units)?, values)))
}

/// Ascending numbers as ranges.
fn runs(numbers: &[u32]) -> Vec<RangeInclusive<u32>> {
    let runs = numbers.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    runs.map(|run| run[0]..=run[run.len() - 1]).collect()
}

fn choose<T: Copy>(argument: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    if let Some(&(_, choice)) = choices.iter().find(|(known, _)| *known == name) {
        return Ok(choice);
    }
    let names: Vec<&str> = choices.iter().map(|(known, _)| *known).collect();
    Err(InputError::new_err(format!(
        "{argument} cannot be {name:?}\n  help: use one of {}",
        names.join(", ")
    )))
}

fn parsed<T: DeserializeOwned>(argument: &str, value: serde_json::Value) -> PyResult<T> {
    serde_json::from_value(value).map_err(|error| refusal(argument, error))
}

fn refusal(argument: &str, error: serde_json::Error) -> PyErr {
    InputError::new_err(format!("in {argument}: {error}"))
}
