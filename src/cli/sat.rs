//! What `simulate`, `floor`, `merge`, `explain` and `export` do with a `[sat]` problem.

use std::path::{Path, PathBuf};

use super::files::{self, ResultArgs};
use super::live::supervise;
use super::output::{Failure, note, pass_on_notes, print, print_json};
use crate::base::input::{InputError, printable};
use crate::store::{Densities, RunDir};
use crate::study::sat::{self, ExplainOptions, FormulaExplanation, MergedRates};
use crate::study::{Config, FloorOptions, SimulateOptions, Source};
use crate::system::sat::dimacs;
use crate::ui::densities::Live;
use crate::ui::signals;

const DIMACS_ENDINGS: [&str; 2] = ["cnf", "dimacs"];

pub(super) fn simulate(
    config: &Config,
    options: &SimulateOptions,
    frame: Option<u64>,
    failures: &Option<PathBuf>,
    results: &ResultArgs,
) -> Result<(), Failure> {
    if let Some(number) = frame {
        let clauses = sat::frame(config, options.levels.as_ref(), number)?;
        let document =
            serde_json::json!({ "seed": config.search.seed, "frame": number, "formula": clauses });
        return print_either(results.json, &document, || dimacs::write(&[], &clauses));
    }
    let outlasts = prepare(results, options.out.as_deref(), failures)?;
    let work = || sat::simulate(config, options, signals::control());
    let counted = supervise(results.plain, outlasts, work, Live::of)??;
    let failure = failures.as_ref().and_then(|_| counted.failure());
    if failures.is_some() && failure.is_none() {
        note("note: no formula failed, so --failures has nothing to write");
    }
    // Every file is tried, whatever becomes of the others.
    let outcomes = [
        print_either(results.json, &counted, || counted.text()),
        ending(
            counted.interrupted,
            &counted.unsaved,
            options.out.as_deref(),
        ),
        files::write(&results.csv, || counted.csv()),
        files::write(&results.svg, || counted.svg()),
        failure.map_or(Ok(()), |text| files::write(failures, || text)),
    ];
    outcomes.into_iter().collect()
}

pub(super) fn floor(
    sources: &[Source],
    options: &FloorOptions,
    found: &Option<PathBuf>,
    results: &ResultArgs,
) -> Result<(), Failure> {
    refuse_if(found.is_some(), "--found")?;
    let out = options.out.as_deref();
    let outlasts = prepare(results, out, &None)?;
    let work = || sat::floor(sources, options, signals::control());
    let estimated = supervise(results.plain, outlasts, work, Live::of)??;
    let outcomes = [
        print_either(results.json, &estimated, || estimated.text()),
        ending(estimated.interrupted, &estimated.unsaved, out),
        files::write(&results.csv, || estimated.csv()),
        files::write(&results.svg, || estimated.svg()),
    ];
    outcomes.into_iter().collect()
}

/// Checks the files of a call, and says whether it has any.
fn prepare(
    results: &ResultArgs,
    out: Option<&Path>,
    other: &Option<PathBuf>,
) -> Result<bool, InputError> {
    refuse_if(results.distance.is_some(), "--distance")?;
    files::make_room(out);
    results.check(other)?;
    Ok(out.is_some()
        || [other, &results.csv, &results.svg]
            .iter()
            .any(|path| path.is_some()))
}

fn ending(interrupted: bool, unsaved: &Option<String>, out: Option<&Path>) -> Result<(), Failure> {
    if let Some(cause) = unsaved {
        return Err(Failure::failed(cause.clone()));
    }
    match out.filter(|_| interrupted) {
        Some(dir) => note(format_args!(
            "Stopped. The same command carries on from {}.",
            printable(&dir.to_string_lossy())
        )),
        None if interrupted => note("Stopped. With --out DIR it can carry on later."),
        None => {}
    }
    Ok(())
}

/// Whether these are rates against the density. Where a directory also holds a search, that is meant.
pub(super) fn are_rates(inputs: &[PathBuf]) -> bool {
    let is_search = |path: &PathBuf| path.is_dir() && RunDir::at(path).holds_a_run();
    inputs.iter().any(|path| Densities::are_at(path)) && !inputs.iter().all(is_search)
}

/// Says so if a merge of searches is about to leave their rates behind.
pub(super) fn mention_rates(inputs: &[PathBuf]) {
    if inputs.iter().all(|path| Densities::are_at(path)) {
        note("note: the inputs also hold rates; name their densities.json files to merge those");
    }
}

pub(super) fn merge(
    inputs: &[PathBuf],
    out: &Path,
    keep: Option<u16>,
    json: bool,
) -> Result<(), Failure> {
    if keep.is_some() {
        return Err(InputError::new("--keep has no meaning for rates", "leave it out").into());
    }
    let merged = sat::merge(inputs, out, signals::control())?;
    pass_on_notes();
    print_either(json, &merged, || match &merged {
        MergedRates::Simulation(counted) => counted.text(),
        MergedRates::Floor(estimated) => estimated.text(),
    })
}

/// Without a config or a run, the solver is that of an empty `[sat]` section.
pub(super) fn explain(
    source: Option<&Path>,
    set: &[String],
    formula: &Path,
    seconds: Option<f64>,
) -> Result<FormulaExplanation, Failure> {
    let source = match source {
        None => Config::from_toml("[sat]")?.with(set)?.into(),
        Some(path) if !path.is_dir() && !has_ending(path, &["json"]) => {
            Config::load(Some(path), set)?.into()
        }
        Some(path) if set.is_empty() => Source::Run(path.to_owned()),
        Some(path) => {
            let cause = "--set cannot change the problem of a saved run";
            return Err(InputError::new(cause, "name a config instead")
                .in_file(path)
                .into());
        }
    };
    files::protect(formula);
    let control = signals::control();
    let clauses = sat::read_dimacs(formula, control)?;
    pass_on_notes();
    let mut options = ExplainOptions::default();
    options.seconds = seconds.unwrap_or(options.seconds);
    let work = || sat::explain(&source, &clauses, &options, control);
    supervise(true, false, work, Live::of)?
}

/// Prints an explanation. As for a noise, it is a failure if there is nothing to explain.
pub(super) fn print_explanation(
    explanation: &FormulaExplanation,
    json: bool,
) -> Result<(), Failure> {
    if json || explanation.fails() {
        print_either(json, explanation, || explanation.text())?;
    }
    if explanation.fails() {
        Ok(())
    } else {
        Err(Failure::failed(explanation.text()))
    }
}

/// Whether an export is of formulas, or asks for them.
pub(super) fn exports_formulas(run: &Path, files: &[PathBuf], rank: Option<usize>) -> bool {
    rank.is_some()
        || files.iter().any(|file| has_ending(file, &DIMACS_ENDINGS))
        || sat::is_sat(&Source::Run(run.to_owned()))
}

/// Each DIMACS file gets one row: the first that of `rank`, and each further one the next.
pub(super) fn export(run: &Path, paths: &[PathBuf], rank: Option<usize>) -> Result<(), Failure> {
    if paths.is_empty() {
        let text = rank.map_or_else(|| sat::csv(run), |rank| sat::dimacs(run, rank))?;
        return print(text.trim_end());
    }
    files::protect_run(run);
    let mut rank = rank.unwrap_or(1);
    let mut texts = Vec::new();
    for path in paths {
        files::refuse_input(path)?;
        if has_ending(path, &DIMACS_ENDINGS) {
            texts.push(sat::dimacs(run, rank)?);
            rank += 1;
        } else if has_ending(path, &["csv"]) {
            texts.push(sat::csv(run)?);
        } else {
            let cause = "the name gives no format for formulas";
            return Err(InputError::new(cause, "end it in .cnf, .dimacs or .csv")
                .in_file(path)
                .into());
        }
    }
    for (path, text) in paths.iter().zip(texts) {
        files::write(&Some(path.clone()), || text)?;
        note(format_args!("wrote {}", printable(&path.to_string_lossy())));
    }
    Ok(())
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let own = path.extension().unwrap_or_default();
    endings
        .iter()
        .any(|ending| own.eq_ignore_ascii_case(ending))
}

fn refuse_if(is_given: bool, option: &str) -> Result<(), InputError> {
    match is_given {
        true => Err(InputError::new(
            format!("{option} has no meaning for a [sat] problem"),
            "leave it out",
        )),
        false => Ok(()),
    }
}

fn print_either(
    json: bool,
    document: &impl serde::Serialize,
    text: impl FnOnce() -> String,
) -> Result<(), Failure> {
    if json {
        print_json(document)
    } else {
        print(text().trim_end())
    }
}
