//! `instanton verify`.

use std::path::PathBuf;

use super::output::{Failure, note, print, print_json};
use crate::base::words;
use crate::store::Saved;
use crate::study::RowVerdict;
use crate::study::runs::verify_saved;
use crate::ui::signals;

/// Decode every row's witness again; exit 1 if the decoder corrects one
///
/// A row holds when the decoder fails on its witness, in exact arithmetic where its rule allows, the witness
/// weighs at most 1e-6 more than the row claims, and the row's noise and fraction agree with its weight.
#[derive(clap::Args)]
#[command(after_help = "Example:
  instanton verify runs/night/leaderboard.json")]
pub(super) struct Args {
    /// The run's directory, or its leaderboard.json
    #[arg(value_name = "DIR")]
    dir: PathBuf,
    #[command(flatten)]
    library: super::library::LibraryArgs,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    args.library.admit([&args.dir])?;
    let saved = Saved::open(&args.dir)?;
    let report = verify_saved(&saved, signals::control())?;
    let verdicts = &report.rows;
    let faulty = verdicts.iter().filter(|verdict| !verdict.holds).count();
    if args.json {
        print_json(&report)?;
    } else {
        for RowVerdict {
            rank,
            weight,
            fault,
            ..
        } in verdicts
        {
            let weight = saved.system.spell_weight(*weight);
            print(format_args!(
                "{rank:>4}  {weight}  {}",
                fault.as_deref().unwrap_or("holds")
            ))?;
        }
        print(format_args!(
            "{} of {} rows hold",
            verdicts.len() - faulty,
            verdicts.len()
        ))?;
    }
    if verdicts.is_empty() {
        note("warning: the leaderboard has no rows yet");
    }
    match verdicts.iter().find(|verdict| !verdict.holds) {
        Some(first) => Err(Failure::failed(format!(
            "{} wrong, the first at rank {}\n  help: do not rely on this leaderboard; search again with a new --out",
            words::plural(faulty, "row"),
            first.rank
        ))),
        None => Ok(()),
    }
}
