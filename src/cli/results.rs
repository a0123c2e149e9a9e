//! What `search`, `watch` and `merge` print at their end.

use serde::Serialize;

use super::output::{self, Failure};
use crate::Ending;
use crate::run::{Row, Run, RunError, RunState, Snapshot};
use crate::ui::report;

pub(super) const TOP_ROWS: usize = 10;

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Input(error) => Self::Input(error),
            other => Self::failed(other),
        }
    }
}

/// The fields that every JSON account of a run has.
#[derive(Serialize)]
pub(super) struct Account {
    state: RunState,
    restarts: u64,
    decodes: u64,
    seconds: f64,
    best: Option<f64>,
    ending: Option<Ending>,
    leaderboard: String,
}

impl Account {
    pub(super) fn of(snapshot: &Snapshot) -> Self {
        let (status, progress) = (&snapshot.status, snapshot.status.view.progress);
        Self {
            state: status.state,
            restarts: progress.restarts,
            decodes: progress.decodes,
            seconds: progress.seconds,
            best: status.best,
            ending: status.view.ending,
            leaderboard: snapshot.dir.leaderboard().to_string_lossy().into_owned(),
        }
    }
}

pub(super) fn print(snapshot: &Snapshot, json: bool) -> Result<(), Failure> {
    #[derive(Serialize)]
    struct Document<'a> {
        #[serde(flatten)]
        account: Account,
        instantons: &'a [Row],
    }
    match json {
        true => output::print_json(&Document { account: Account::of(snapshot), instantons: &snapshot.rows }),
        false => print_text(report::summary(snapshot, TOP_ROWS)),
    }
}

/// A search that has outlived its terminal has done its job all the same.
pub(super) fn print_text(text: String) -> Result<(), Failure> {
    let hung_up = rustix::termios::tcgetattr(rustix::stdio::stdout()).err() == Some(rustix::io::Errno::IO);
    if hung_up { Ok(()) } else { output::print(text) }
}

/// The run after its last save. If that failed, the rows are shown, since they may be nowhere else.
pub(super) fn at_the_end(run: Run) -> Result<Snapshot, Failure> {
    while !run.wait(std::time::Duration::from_secs(60)) {}
    if run.warning().is_some() {
        output::note(report::rows(&run.snapshot(), TOP_ROWS));
    }
    Ok(run.finish()?)
}
