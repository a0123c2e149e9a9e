//! `instanton sets`.

use std::path::PathBuf;

use super::files;
use super::live::supervise;
use super::options::{ConfigArgs, MachineArgs, seconds};
use super::output::{Failure, note, print, print_json};
use crate::study::{self, Listed, SetKind, SetsOptions};
use crate::ui::sets::{Live, text};
use crate::ui::signals;

/// Count and list every small trapping set
///
/// A set is connected, and no check has more than two of its bits. A check is odd if it has one, and even if
/// it has two. Small sets come first, so a count that is cut short says up to which size it is complete.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton sets --size 12 --odd 4
  instanton sets --set code.source=my.alist --size 8 --odd 8 --kind absorbing --out sets.csv")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The most bits of a set
    #[arg(long, value_name = "A")]
    size: usize,
    /// The most odd checks of a set; 0 gives codewords
    #[arg(long, value_name = "B")]
    odd: usize,
    /// What each bit of a set must have
    #[arg(long, value_enum, default_value = "leafless")]
    kind: Kind,
    /// Give up after this long [default: inf]
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,
    #[command(flatten)]
    machine: MachineArgs,
    /// Write one set from each orbit under the code's symmetries, as CSV
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write every set, and not one from each orbit
    #[arg(long, requires = "out")]
    copies: bool,
    /// Print one JSON document instead of the table
    #[arg(long)]
    json: bool,
    /// Print lines of progress instead of the live table
    #[arg(long)]
    plain: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// At least two even checks
    Leafless,
    /// More even checks than odd ones
    Absorbing,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let config = args.machine.apply(args.config.load()?);
    files::check(&[&args.out])?;
    let options = SetsOptions {
        kind: match args.kind {
            Kind::Leafless => SetKind::Leafless,
            Kind::Absorbing => SetKind::Absorbing,
        },
        listed: match (&args.out, args.copies) {
            (None, _) => Listed::Nothing,
            (Some(_), false) => Listed::Orbits,
            (Some(_), true) => Listed::Copies,
        },
        seconds: args.seconds,
        ..SetsOptions::new(args.size, args.odd)
    };
    let work = || study::sets(&config, &options, signals::control());
    let report = supervise(args.plain, args.out.is_some(), work, Live::of)??;
    let printed = match args.json {
        true => print_json(&report),
        false => print(text(&report)),
    };
    if let (true, Some(reason)) = (args.json, &report.reason) {
        note(format_args!("note: the count is incomplete: {reason}"));
    }
    files::write(&args.out, || report.csv()).and(printed)
}
