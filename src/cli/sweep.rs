//! `instanton sweep`.

use std::path::{Path, PathBuf, absolute};

use super::files;
use super::levels::LevelArgs;
use super::live::supervise;
use super::options::{ConfigArgs, list_values, seconds};
use super::output::{Failure, note, print_json};
use super::results::print_text;
use crate::base::input::printable;
use crate::store::RunDir;
use crate::study::sweep::Sweep;
use crate::study::{Over, SweepOptions, SweepReport};
use crate::ui::sweep::Live;
use crate::ui::{self, signals};

/// Search for each value of some settings, and compare the results
///
/// Each point is a run of its own in a directory under --out, and starts from the instantons of its
/// neighbours, except of those that differ in [search] or [anneal], so that seeds stay independent. The
/// budgets in [search] apply to each point. With none set, the points share about 10 seconds, most of
/// which go to those with many edges and iterations.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton sweep --over decoder.iterations=1:8:1 --svg weights.svg
  instanton sweep my.toml --over decoder.scale=0.6:1:0.1 --over decoder.schedule=flooding,layered
  instanton sweep my.toml --over decoder.iterations=5,10,20 --ebn0 5,6 --out runs/depth")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// A setting and its values; may repeat, for every combination. A LIST is 2,3,4 or start:stop:step
    #[arg(long, value_name = "KEY=LIST", required = true, value_parser = over)]
    over: Vec<Over>,
    /// The sweep's directory; the same one resumes. Without it: a new one under runs/
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON document instead of the table
    #[arg(long)]
    json: bool,
    /// Write the table as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the results against the first --over as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print lines of progress instead of the live view
    #[arg(long)]
    plain: bool,
    #[command(flatten, next_help_heading = "Adding each point's error floor")]
    levels: LevelArgs,
    /// The budget for each point's floor
    #[arg(long, value_name = "S", value_parser = seconds, default_value = "5")]
    floor_seconds: f64,
}

fn over(text: &str) -> Result<Over, Box<dyn std::error::Error + Send + Sync>> {
    let (key, list) = text
        .split_once('=')
        .ok_or("write it as KEY=LIST, such as decoder.iterations=2,4,8")?;
    Ok(Over {
        key: key.trim().into(),
        values: list_values(list)?,
    })
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let options = SweepOptions {
        over: args.over.clone(),
        out: None,
        levels: args.levels.given(),
        floor_seconds: args.floor_seconds,
    };
    let mut sweep = Sweep::plan(&args.config.load()?, &options)?;
    for config in &sweep.configs {
        files::protect_config(config);
    }
    files::make_room(args.out.as_deref().filter(|dir| has_result_in(&args, dir)));
    files::check(&[&args.csv, &args.svg])?;
    let root = match &args.out {
        Some(dir) => dir.clone(),
        None => RunDir::fresh("sweep")?.path().into(),
    };
    sweep.caption.iter().for_each(note);
    let control = signals::control();
    let worked = supervise(
        args.plain || args.json,
        true,
        || sweep.run(&root, control),
        Live::of,
    )?;
    if worked.is_ok() || !(args.json || sweep.table.rows.is_empty()) {
        print_report(&args, &sweep.report(Some(&root), control))?;
    }
    worked
}

/// Only then is the directory made early, so that a call that is refused leaves none behind.
fn has_result_in(args: &Args, dir: &Path) -> bool {
    let results = [&args.csv, &args.svg].into_iter().flatten();
    let mut parents = results.filter_map(|file| Some(absolute(file).ok()?.parent()?.to_owned()));
    absolute(dir)
        .is_ok_and(|dir| parents.any(|parent| dir.starts_with(&parent) && !parent.exists()))
}

fn print_report(args: &Args, report: &SweepReport) -> Result<(), Failure> {
    let directory = printable(report.directory.as_deref().unwrap_or_default());
    let printed = match args.json {
        true => print_json(report),
        false => print_text(format!(
            "{}\n\nEach point is a run under {directory}",
            ui::sweep::report(&report.table)
        )),
    };
    if report.interrupted {
        note(format_args!(
            "Stopped. The same command with --out {directory} carries on."
        ));
    }
    let written = [
        files::write(&args.csv, || report.csv()),
        files::write(&args.svg, || report.svg()),
    ];
    written.into_iter().chain([printed]).collect()
}
