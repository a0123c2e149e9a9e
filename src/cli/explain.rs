//! `instanton explain`.

use std::path::{Path, PathBuf};

use super::output::{Failure, note, pass_on_notes, print, print_json};
use crate::base::files::write_atomic;
use crate::base::input::{InputError, printable};
use crate::study::{self, Config, Source, Target, Values};
use crate::ui::signals;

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
    #[arg(value_name = "DIR|CONFIG", required_unless_present = "given")]
    source: Option<PathBuf>,
    /// The row to explain, from 1
    #[arg(long, value_name = "K", default_value_t = 1, conflicts_with = "given")]
    rank: usize,
    /// Descend from this failing vector to its instanton, and explain that. The file is .npy, or text with
    /// a vector on each line, a number on each line, or `bit value` on each line. Bits count from 0
    #[arg(long, value_name = "FILE", group = "given")]
    noise: Option<PathBuf>,
    /// Shrink this DIMACS file to a minimal part that the config's K-SAT solver fails on, and explain that
    #[arg(long, value_name = "FILE", group = "given")]
    formula: Option<PathBuf>,
    /// The budget for that [default: 60]
    #[arg(long, value_name = "S", value_parser = super::options::seconds, requires = "formula")]
    seconds: Option<f64>,
    /// What the numbers in that file are. The sent word is all +1, which is all zeros in binary
    #[arg(long, value_enum, default_value_t, requires = "noise")]
    values: Values,
    /// Which vector of that file, from 1
    #[arg(long, value_name = "K", default_value_t = 1, requires = "noise")]
    frame: usize,
    /// Override one setting of the config; may repeat
    #[arg(long, value_name = "SECTION.KEY=VALUE", requires = "given")]
    set: Vec<String>,
    /// Write SVG figures, and the subgraph for Graphviz, into this directory
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    #[command(flatten)]
    library: super::library::LibraryArgs,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    args.library.admit(&args.source)?;
    if let Some(file) = &args.formula {
        let explanation =
            super::sat::explain(args.source.as_deref(), &args.set, file, args.seconds)?;
        if let Some(dir) = args.figures.as_ref().filter(|_| explanation.fails()) {
            write_figures(dir, explanation.figures())?;
        }
        return super::sat::print_explanation(&explanation, args.json);
    }
    let target = match &args.noise {
        Some(path) => Target::File {
            path: path.clone(),
            values: args.values,
            frame: args.frame,
        },
        None => Target::Rank(args.rank),
    };
    let explanation = study::explain(&source(&args)?, &target, signals::control())?;
    pass_on_notes();
    if !explanation.fails() {
        if args.json {
            print_json(&explanation)?;
        }
        return Err(Failure::failed(format!(
            "{}\n  help: check --values and the decoder's settings. The sent word must be all +1. A vector that lies \
             on the error surface may need more digits, or a factor of 1.000001",
            explanation.text()
        )));
    }
    if let Some(dir) = &args.figures {
        write_figures(dir, explanation.figures())?;
    }
    if args.json {
        print_json(&explanation)
    } else {
        print(explanation.text())
    }
}

fn source(args: &Args) -> Result<Source, InputError> {
    let ends_in = |path: &Path, wanted: &str| {
        path.extension()
            .is_some_and(|extension| extension == wanted)
    };
    match args.source.as_deref() {
        Some(path) if args.noise.is_none() && ends_in(path, "toml") => {
            let cure =
                "name a run's directory, or add --noise FILE to explain a vector under this config";
            Err(InputError::new("this is a config, not a run", cure).in_file(path))
        }
        Some(path) if args.noise.is_none() || path.is_dir() || ends_in(path, "json") => {
            if !args.set.is_empty() {
                let cause = "--set cannot change the problem of a saved run";
                return Err(InputError::new(cause, "name a config instead").in_file(path));
            }
            Ok(Source::Run(path.to_owned()))
        }
        config => Config::load(config, &args.set).map(Source::from),
    }
}

fn write_figures(dir: &Path, figures: Vec<(&str, Option<String>)>) -> Result<(), Failure> {
    std::fs::create_dir_all(dir).map_err(|error| {
        InputError::new(
            format!("cannot make this directory: {error}"),
            "give --figures another path",
        )
        .in_file(dir)
    })?;
    for (name, text) in figures {
        let path = dir.join(name);
        super::files::refuse_input(&path)?;
        let shown = printable(&path.display().to_string());
        match text {
            Some(text) => {
                write_atomic(&path, text.as_bytes()).map_err(Failure::failed)?;
                note(format_args!("wrote {shown}"));
            }
            None if path.exists() => note(format_args!(
                "warning: {shown} is an older file: this instanton has no such figure"
            )),
            None => {}
        }
    }
    Ok(())
}
