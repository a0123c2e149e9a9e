//! `instanton status`.

use std::path::PathBuf;

use serde::Serialize;

use super::output::{Failure, note, print, print_json};
use crate::base::input::printable;
use crate::store::{Observer, RunState};
use crate::study::RunSummary;
use crate::ui::report;

/// Tell whether a run is running, finished, stopped or dead
///
/// A run has finished when it has met a budget, and is stopped when it was told to save and end. It is dead
/// when its process has vanished; the same --out then resumes it from its last save.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton status runs/night
  instanton status runs/night --json")]
pub(super) struct Args {
    /// The run's directory, or its leaderboard.json
    #[arg(value_name = "DIR")]
    dir: PathBuf,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    account: RunSummary,
    /// Of the writer, while it runs.
    host: Option<&'a str>,
    pid: Option<u32>,
    warning: Option<&'a str>,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let snapshot = Observer::new(&args.dir)?.snapshot()?;
    let status = &snapshot.status;
    if args.json {
        let writer =
            Some(status).filter(|status| status.state == RunState::Running && status.pid != 0);
        return print_json(&Document {
            account: RunSummary::of(&snapshot),
            host: writer.map(|status| &*status.host),
            pid: writer.map(|status| status.pid),
            warning: status.warning.as_deref(),
        });
    }
    if let Some(warning) = &status.warning {
        note(format_args!("warning: {}", printable(warning)));
    }
    let best = status
        .best
        .map_or("none yet".into(), |best| snapshot.system.spell_weight(best));
    print(format_args!("{}; best {best}", report::state(status)))
}
