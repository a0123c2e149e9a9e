//! `instanton repair`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::files;
use super::levels::LevelArgs;
use super::live::supervise;
use super::options::{ConfigArgs, MachineArgs, seconds};
use super::output::{Failure, note, print, print_json};
use crate::study::{self, Part, RepairOptions};
use crate::ui::repair::{Live, text};
use crate::ui::signals;

/// The figure in the directory of a repair.
const FIGURE: &str = "repair.svg";

/// Lower the error floor by changing the matrix or the decoder
///
/// The length, the degrees, the rate and an encoder's parity structure stay, and so do the decoder's widths
/// and iterations. The winner is measured afresh, and is refused if it loses too much in the waterfall.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton repair --set decoder.iterations=16 --change shifts --s2 6 --seconds 120 --out better
  instanton repair my.toml --change shifts --max-changes 4 --ebn0 3.5 --seconds 600 --out four
  instanton repair my.toml --change decoder,order --ebn0 5 --out tuned")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The parts that may change, between commas
    #[arg(
        long,
        value_name = "LIST",
        value_enum,
        value_delimiter = ',',
        required = true
    )]
    change: Vec<Part>,
    #[command(flatten)]
    levels: LevelArgs,
    /// The budget for this call, its measurements included
    #[arg(long, value_name = "S", value_parser = seconds, default_value = "60")]
    seconds: f64,
    /// Write the design here, and carry on from the repair that it holds
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Columns that must stay, each with its whole block, as in 0-47,96
    #[arg(long, value_name = "BITS", value_delimiter = ',', value_parser = range)]
    lock: Vec<RangeInclusive<u32>>,
    /// The same by the numbers of the blocks, or of a DVB-style code's groups
    #[arg(long, value_name = "BLOCKS", value_delimiter = ',', value_parser = range)]
    lock_blocks: Vec<RangeInclusive<u32>>,
    /// Keep the quantizer's step, and tune only the scales and offsets
    #[arg(long)]
    lock_step: bool,
    /// Change at most this many circulants or addresses, or make this many swaps
    #[arg(long, value_name = "N")]
    max_changes: Option<usize>,
    /// The most that the waterfall may lose, in dB
    #[arg(long, value_name = "DB", default_value = "0.05")]
    allow_loss: f64,
    #[command(flatten)]
    machine: MachineArgs,
    /// Print one JSON document instead of the report
    #[arg(long)]
    json: bool,
    /// Draw both curves as SVG [default: DIR/repair.svg]
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print lines of progress instead of the live screen
    #[arg(long)]
    plain: bool,
}

fn range(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write a number counted from 0, or an ascending range such as 0-47".into()),
    }
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let config = args.machine.apply(args.config.load()?);
    if args.svg.is_some() {
        files::make_room(args.out.as_deref());
        files::check(&[&args.svg])?;
    }
    let figure = args.svg.or(args.out.as_ref().map(|dir| dir.join(FIGURE)));
    let options = RepairOptions {
        levels: args.levels.given(),
        seconds: args.seconds,
        out: args.out,
        lock: args.lock,
        lock_blocks: args.lock_blocks,
        lock_step: args.lock_step,
        max_changes: args.max_changes,
        allow_loss: args.allow_loss,
        ..RepairOptions::new(args.change)
    };
    let work = || study::repair(&config, &options, signals::control());
    let report = supervise(args.plain, options.out.is_some(), work, Live::of)??;
    let printed = match args.json {
        true => print_json(&report),
        false => print(text(&report)),
    };
    match (&options.out, report.interrupted) {
        (Some(_), true) => note("Stopped. The same command carries on."),
        (None, _) => note("note: with --out DIR a repair writes its design, and can carry on."),
        (Some(_), false) => {}
    }
    // Every file is tried, whatever becomes of the others.
    let drawn = files::write(&figure, || report.svg());
    let saved = report
        .unsaved
        .map_or(Ok(()), |cause| Err(Failure::failed(cause)));
    saved.and(printed).and(drawn)
}
