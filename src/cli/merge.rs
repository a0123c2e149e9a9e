//! `instanton merge`.

use std::path::PathBuf;

use super::floor::print_estimates;
use super::output::{Failure, pass_on_notes};
use super::results;
use super::simulate::print_counts;
use crate::study::merge::{Merged, merge_any};
use crate::ui::signals;

/// Join searches, simulations or floors of one problem into one directory, which can be resumed
///
/// Work that two of the runs share counts once, so a run may be merged again, or while it is going on.
/// Simulations and floors add up where their seeds differ.
#[derive(clap::Args)]
#[command(
    after_long_help = "Example:\n  instanton merge runs/array/task-* --out runs/array/merged"
)]
pub(super) struct Args {
    /// The runs' directories, or their leaderboard.json, simulation.json, estimate.json or densities.json files
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
    /// Where the result goes. A run of the same problem that is there already is merged in too
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Rows to keep [default: 100, or as many as the longest leaderboard has]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000))]
    keep: Option<u16>,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    if super::sat::are_rates(&args.dirs) {
        return super::sat::merge(&args.dirs, &args.out, args.keep, args.json);
    }
    super::sat::mention_rates(&args.dirs);
    let merged = merge_any(
        &args.dirs,
        &args.out,
        args.keep.map(usize::from),
        signals::control(),
    )?;
    pass_on_notes();
    match merged {
        Merged::Search(run) => results::print(&run, args.json),
        Merged::Floor(estimated) => print_estimates(&estimated, args.json),
        Merged::Counts(counted) => print_counts(&counted, args.json),
    }
}
