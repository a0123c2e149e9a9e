//! `instanton merge`.

use std::path::PathBuf;

use super::output::{Failure, note};
use super::results;
use crate::run::{self, RunDir};

/// Join runs of one problem into one leaderboard, which can be resumed
///
/// Work that two of the runs share counts once, so a run may be merged again, or while it is going on.
#[derive(clap::Args)]
#[command(after_long_help = "Example:\n  instanton merge runs/array/task-* --out runs/array/merged")]
pub(super) struct Args {
    /// The runs' directories, or their leaderboard.json files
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
    let dirs: Vec<RunDir> = args.dirs.iter().map(|path| RunDir::at(path)).collect();
    let (merged, notes) = run::merge(&dirs, &RunDir::at(&args.out), args.keep.map(usize::from))?;
    notes.iter().for_each(|text| note(format_args!("warning: {text}")));
    results::print(&merged, args.json)
}
