//! `instanton simulate`.

use std::path::PathBuf;

use super::files::{self, ResultArgs};
use super::levels::LevelArgs;
use super::live::supervise;
use super::options::{ConfigArgs, MachineArgs, count, seconds};
use super::output::{Failure, note, print, print_json};
use crate::base::input::printable;
use crate::study::simulate::Frame;
use crate::study::{self, SimulateOptions, SimulationReport};
use crate::ui::rates::{Live, report};
use crate::ui::{by_bit, signals};

/// Measure frame and bit error rates by Monte Carlo
///
/// A point ends at the first of its budgets that is met. With no budget, each point gets 100 errors and the
/// whole call 60 seconds. The same seed gives the same counts on any number of threads.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton simulate --s2 1.5:3:0.5
  instanton simulate my.toml --ebn0 2:4:0.5 --errors 200 --out counts --svg curve.svg
  instanton simulate --s2 3 --failures failed.txt && instanton explain --noise failed.txt")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    levels: LevelArgs,
    /// End a point at this many frame errors
    #[arg(long, value_name = "N", value_parser = count)]
    errors: Option<u64>,
    /// End a point at this many frames; 1e9 will do
    #[arg(long, value_name = "N", value_parser = count)]
    frames: Option<u64>,
    /// The budget for the whole call, which unfinished points share evenly; inf for none
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,
    #[command(flatten)]
    machine: MachineArgs,
    /// Keep the counts in this directory, and carry on from those that it holds
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write the noise of the first 100 failed frames of each point, for `explain --noise` or `search --start-from`
    #[arg(long, value_name = "FILE")]
    failures: Option<PathBuf>,
    /// Only print the noise of this frame, counted from 0
    #[arg(long, value_name = "NUMBER", conflicts_with_all = ["errors", "frames", "seconds", "out", "failures", "csv", "svg"])]
    frame: Option<u64>,
    #[command(flatten)]
    results: ResultArgs,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let config = args.machine.apply(args.config.load()?);
    let control = signals::control();
    let options = SimulateOptions {
        levels: args.levels.given(),
        errors: args.errors,
        frames: args.frames,
        seconds: args.seconds,
        out: args.out.clone(),
    };
    if study::sat::is_sat(&config.clone().into()) {
        return super::sat::simulate(&config, &options, args.frame, &args.failures, &args.results);
    }
    if let Some(number) = args.frame {
        let frame = Frame::of(&config, options.levels.as_ref(), number, control)?;
        return if args.results.json {
            print_json(&frame)
        } else {
            print(frame.text().trim_end())
        };
    }
    files::make_room(args.out.as_deref());
    args.results.check(&args.failures)?;
    let outlasts = [
        &args.out,
        &args.failures,
        &args.results.csv,
        &args.results.svg,
    ]
    .iter()
    .any(|path| path.is_some());
    let work = || study::simulate(&config, &options, control);
    let counted = supervise(args.results.plain, outlasts, work, Live::of)??;
    print_report(&args, &counted)
}

/// Prints the points, the bits that fail at the deepest, and the warnings.
pub(super) fn print_counts(counted: &SimulationReport, json: bool) -> Result<(), Failure> {
    let printed = if json {
        print_json(counted)
    } else {
        print(text(counted))
    };
    for warning in &counted.warnings {
        note(report::wrapped(&format!("warning: {warning}")));
    }
    printed
}

fn text(counted: &SimulationReport) -> String {
    let mut heading = counted.setup.lines();
    if counted.seeds.len() > 1 {
        heading.push(format!("merged from {} seeds", counted.seeds.len()));
    }
    let mut parts = vec![
        heading.join("\n"),
        report::simulation(&counted.points, counted.unit),
    ];
    let uneven = counted.by_bit.iter().filter(|point| point.groups.len() > 1);
    if let Some(deepest) = uneven.max_by(|a, b| a.s2.total_cmp(&b.s2)) {
        let table = by_bit::table(&deepest.groups);
        parts.push(format!("By bit, at s2 = {:.3}:\n{table}", deepest.s2));
    }
    parts.join("\n\n")
}

fn print_report(args: &Args, counted: &SimulationReport) -> Result<(), Failure> {
    let printed = print_counts(counted, args.results.json);
    match (&args.out, counted.interrupted) {
        (Some(dir), true) if counted.unsaved.is_none() => {
            note(format_args!(
                "Stopped. The same command carries on from {}.",
                printable(&dir.to_string_lossy())
            ));
        }
        (_, true) => note("Stopped. With --out DIR a simulation can carry on later."),
        (_, false) if counted.short_of_time => note(
            "note: the time ran out first. Raise --seconds, or use `floor` for the deep points.",
        ),
        (_, false) => {}
    }
    // Every file is tried, whatever becomes of the others.
    let outcomes = [
        counted
            .unsaved
            .clone()
            .map_or(Ok(()), |cause| Err(Failure::failed(cause))),
        printed,
        files::write(&args.results.csv, || counted.csv()),
        files::write(&args.results.svg, || counted.svg(args.results.distance)),
        files::write(&args.failures, || counted.failures()),
    ];
    outcomes.into_iter().collect()
}
