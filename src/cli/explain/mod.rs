//! `instanton explain`.

mod json;
pub(super) mod vectors;

use std::path::{Path, PathBuf};

use super::Failure;
use super::output::{note, print, print_json};
use crate::figure;
use crate::input::{InputError, printable};
use crate::problem::Problem;
use crate::run::{Config, Saved, write_atomic};
use crate::search::{Instanton, descend};
use crate::theory::{Density, Explanation};
use crate::ui::explanation::{density, report};
use vectors::Values;

/// Say why a row of a leaderboard fails, or a noise vector of your own
///
/// Gives the exact instanton with its proof, the trapping set under it, and the bits that are wrong at each
/// iteration.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton explain run --rank 2 --figures figures
  instanton explain my.toml --noise frame.txt
  instanton explain my.toml --noise frames.npy --frame 3 --values llr --set channel.ebn0_db=4")]
pub(super) struct Args {
    /// A run's directory or leaderboard. With --noise, a config will do as well, or nothing for the defaults
    #[arg(value_name = "DIR|CONFIG", required_unless_present = "noise")]
    source: Option<PathBuf>,
    /// The row to explain, from 1
    #[arg(long, value_name = "K", default_value_t = 1, conflicts_with = "noise")]
    rank: usize,
    /// Descend from this failing vector to its instanton, and explain that. The file is .npy, or text with
    /// a vector on each line, a number on each line, or `bit value` on each line. Bits count from 0
    #[arg(long, value_name = "FILE")]
    noise: Option<PathBuf>,
    /// What the numbers in that file are. The sent word is all +1, which is all zeros in binary
    #[arg(long, value_enum, default_value_t, requires = "noise")]
    values: Values,
    /// Which vector of that file, from 1
    #[arg(long, value_name = "K", default_value_t = 1, requires = "noise")]
    frame: usize,
    /// Override one setting of the config; may repeat
    #[arg(long, value_name = "SECTION.KEY=VALUE", requires = "noise")]
    set: Vec<String>,
    /// Write SVG figures, and the subgraph for Graphviz, into this directory
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// What is to be explained.
struct Subject {
    heading: String,
    problem: Problem,
    row: Instanton,
    density: Option<Density>,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let Subject { heading, problem, row, density } = match (&args.noise, &args.source) {
        (Some(file), _) => from_vector(&args, file)?,
        (None, source) => from_leaderboard(source.as_deref().unwrap_or(Path::new(".")), args.rank)?,
    };
    let explanation = Explanation::of(&problem, &row.noise, &row.witness).ok_or_else(|| {
        Failure::failed(
            "the decoder corrects this row's witness\n  help: check the leaderboard with `instanton verify`",
        )
    })?;
    if let Some(dir) = &args.figures {
        write_figures(dir, &explanation, density.as_ref())?;
    }
    if args.json {
        return print_json(&json::document(&explanation, density.as_ref()));
    }
    let mut sections = report::sections(&explanation);
    sections.extend(density.as_ref().and_then(density::section));
    print(report::page(&heading, &problem, &sections))
}

fn from_leaderboard(path: &Path, rank: usize) -> Result<Subject, Failure> {
    if path.extension().is_some_and(|extension| extension == "toml") {
        let cure = "name a run's directory, or add --noise FILE to explain a vector under this config";
        return Err(InputError::new("this is a config, not a run", cure).in_file(path).into());
    }
    let Saved { name, problem, rows, .. } = Saved::open(path)?;
    let Some(row) = rows.get(rank.wrapping_sub(1)).map(|row| row.instanton.clone()) else {
        let cure = if rows.is_empty() {
            "search for longer".into()
        } else {
            format!("use a --rank from 1 to {}", rows.len())
        };
        return Err(InputError::new(format!("the leaderboard has no row {rank}"), cure).in_file(path).into());
    };
    let unsettled = if row.converged { "" } else { " (not converged)" };
    let heading = format!("Row {rank} of {}{unsettled}, {name}", rows.len());
    Ok(Subject { heading, problem, row, density: Some(density::of(rows.iter().map(|row| &row.instanton))) })
}

fn from_vector(args: &Args, file: &Path) -> Result<Subject, Failure> {
    let (problem, name) = problem_of(args)?;
    let vectors = vectors::read(file, &problem, args.values)?;
    let (frame, count) = (args.frame, vectors.len());
    let noise = vectors.get(frame.wrapping_sub(1)).ok_or_else(|| {
        InputError::new(format!("it has no vector {frame}"), format!("use a --frame from 1 to {count}"))
            .in_file(file)
    })?;
    let weight = problem.weight(noise);
    if !problem.fails(noise) {
        if args.json {
            print_json(&serde_json::json!({ "fails": false, "weight": weight }))?;
        }
        return Err(Failure::failed(format!(
            "this vector, of weight {weight:.6}, decodes correctly, so there is nothing to explain\n  help: check \
             --values and the decoder's settings. The sent word must be all +1. A vector that lies on the error \
             surface may need more digits, or a factor of 1.000001"
        )));
    }
    let as_given = || Instanton { noise: noise.clone(), witness: noise.clone(), ..Instanton::default() };
    let row = descend(&problem, noise).unwrap_or_else(as_given);
    let moved =
        if row.converged { "descended to a local minimum" } else { "descended as far as it would go" };
    let heading = format!("Vector {frame} of {count}, of weight {weight:.6}, {moved}, {name}");
    Ok(Subject { heading, problem, row, density: None })
}

fn problem_of(args: &Args) -> Result<(Problem, String), InputError> {
    let is_run =
        |path: &&Path| path.is_dir() || path.extension().is_some_and(|extension| extension == "json");
    match args.source.as_deref().filter(is_run) {
        Some(path) if !args.set.is_empty() => {
            Err(InputError::new("--set cannot change the problem of a saved run", "name a config instead")
                .in_file(path))
        }
        Some(path) => Saved::open(path).map(|saved| (saved.problem, saved.name)),
        None => {
            let named = Config::load(args.source.as_deref(), &args.set)?.problem()?;
            named.notes.iter().for_each(note);
            Ok((named.problem, named.name))
        }
    }
}

fn write_figures(dir: &Path, explanation: &Explanation, density: Option<&Density>) -> Result<(), Failure> {
    std::fs::create_dir_all(dir).map_err(|error| {
        InputError::new(format!("cannot make this directory: {error}"), "give --figures another path")
            .in_file(dir)
    })?;
    for (name, text) in figure::explanation::all(explanation, density) {
        let path = dir.join(name);
        let shown = printable(&path.display().to_string());
        match text {
            Some(text) => {
                write_atomic(&path, text.as_bytes()).map_err(Failure::failed)?;
                note(format_args!("wrote {shown}"));
            }
            None if path.exists() => {
                note(format_args!("warning: {shown} is an older file: this instanton has no such figure"))
            }
            None => {}
        }
    }
    Ok(())
}
