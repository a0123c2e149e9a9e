//! `instanton explain`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::live::supervise;
use super::output::{Failure, note, print, print_json};
use crate::base::control::Control;
use crate::base::files::write_atomic;
use crate::base::input::{InputError, printable};
use crate::base::words::duration;
use crate::store::vectors::Sent;
use crate::study::explain::{ExplainOptions, explain_with};
use crate::study::{Config, Source, Target, Values};
use crate::ui::{LiveView, signals};

/// The budget for a user's vector, whose descent could otherwise take minutes.
const NOISE_SECONDS: f64 = 15.0;

/// Say why a row of a leaderboard fails, or a noise vector of your own
///
/// Gives the exact instanton with its proof, the trapping set under it, and the bits that are wrong at each
/// iteration.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton explain run --rank 2 --figures figures
  instanton explain my.toml --noise frame.txt
  instanton explain my.toml --noise frames.npy --frame 3 --values llr --set channel.ebn0_db=4
  instanton explain my.toml --noise chip.llr --values llr --sent word.txt")]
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
    /// What the numbers in the file of noise are, for a bit that was sent as 0
    #[arg(long, value_enum, default_value_t, requires = "noise")]
    values: Values,
    /// The codeword that was sent, as 0 and 1: one for all frames, or one for each. Or the word `zeros`
    #[arg(long, value_name = "FILE", requires = "noise")]
    sent: Option<PathBuf>,
    /// Report what is known after this long [default: 15 with --noise, 60 with --formula, and else no limit]
    #[arg(long, value_name = "S", value_parser = super::options::seconds)]
    seconds: Option<f64>,
    /// Which vector of the file of noise, from 1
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
    let options = ExplainOptions {
        sent: args
            .sent
            .clone()
            .map(|path| match path.as_os_str() == "zeros" {
                true => Sent::Zeros,
                false => Sent::File(path),
            }),
        seconds: args.seconds.or(args.noise.as_ref().map(|_| NOISE_SECONDS)),
    };
    let source = source(&args)?;
    let work = || explain_with(&source, &target, &options, signals::control());
    let explanation = supervise(true, false, work, Progress::of)??;
    if explanation.stopped && !signals::stop_requested() {
        note(
            "warning: the time ran out, so this is not the whole explanation; --seconds gives it more",
        );
    }
    if !explanation.fails() {
        if args.json {
            print_json(&explanation)?;
        }
        return Err(Failure::failed(format!(
            "{}\n  help: check --values and the decoder's settings. Give --sent unless all zeros were sent. A vector that lies \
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

/// What the call is doing, as one line.
struct Progress(String);

impl Progress {
    fn of(control: &Control) -> Option<Self> {
        let (activity, started) = control.published::<Instant>()?;
        let budget = match activity.seconds + activity.seconds_left {
            f64::INFINITY => String::new(),
            seconds => format!(" of at most {}", duration(seconds)),
        };
        let spent = duration(started.elapsed().as_secs_f64());
        Some(Self(format!("{spent}{budget}: {}", activity.doing)))
    }
}

impl LiveView for Progress {
    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        Line::raw(&self.0).render(area, buffer);
    }

    fn status(&self) -> String {
        self.0.clone()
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
