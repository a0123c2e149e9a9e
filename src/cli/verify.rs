//! `instanton verify`.

use std::path::PathBuf;

use serde::Serialize;

use super::output::{Failure, note, print, print_json};
use crate::run::Saved;
use crate::ui::words;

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
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Verdict {
    rank: usize,
    weight: f64,
    holds: bool,
    fault: Option<String>,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let saved = Saved::open(&args.dir)?;
    let verdict = |(rank, (row, fault)): (usize, (&crate::run::Row, Option<crate::run::Flaw>))| Verdict {
        rank,
        weight: row.instanton.weight,
        holds: fault.is_none(),
        fault: fault.map(|fault| fault.to_string()),
    };
    let verdicts: Vec<Verdict> = (1..).zip(saved.rows.iter().zip(saved.verify())).map(verdict).collect();
    let faulty = verdicts.iter().filter(|verdict| !verdict.holds).count();
    if args.json {
        print_json(&serde_json::json!({ "holds": faulty == 0, "rows": verdicts }))?;
    } else {
        for Verdict { rank, weight, fault, .. } in &verdicts {
            let weight = words::weight(&saved.problem, *weight);
            print(format_args!("{rank:>4}  {weight}  {}", fault.as_deref().unwrap_or("holds")))?;
        }
        print(format_args!("{} of {} rows hold", verdicts.len() - faulty, verdicts.len()))?;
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
