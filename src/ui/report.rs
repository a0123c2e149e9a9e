//! A run as plain text, from the same snapshot as the dashboard.

use super::table;
use crate::base::input::printable;
use crate::base::words;
use crate::store::{RunState, Snapshot, Status};
use crate::system::Description;

/// Seconds without a heartbeat before a watcher is told.
pub(super) const QUIET: f64 = 10.0;

/// One line on a search that is going on.
pub(crate) fn progress(snapshot: &Snapshot) -> String {
    let status = &snapshot.status;
    let left = status.outlook().and_then(|(_, left)| left);
    format!(
        "{:>6}  best {}  {} restarts ({})  {} decodes ({}){}",
        words::duration(status.view.progress.seconds),
        status
            .best
            .map_or("none yet".into(), |best| snapshot.system.spell_weight(best)),
        words::count(status.view.progress.restarts as f64),
        words::rate(status.restarts_per_second),
        words::count(status.view.progress.decodes as f64),
        words::rate(status.decodes_per_second),
        left.map_or(String::new(), |left| format!(
            "  {} left",
            words::duration(left)
        )),
    )
}

/// The state, with why the run ended or who runs it.
pub(crate) fn state(status: &Status) -> String {
    let writer = status.writer();
    let detail = match (status.state, status.view.ending) {
        (RunState::Running | RunState::Dead, _) if status.pid == 0 => String::new(),
        (RunState::Running, _) if status.view.paused => format!(" ({writer}, paused)"),
        (RunState::Running, _) if status.silence() < QUIET => format!(" ({writer})"),
        (RunState::Running | RunState::Dead, _) => {
            format!(
                " ({writer}, last heard from {} ago)",
                words::age(status.silence())
            )
        }
        (_, ending) => ending.map_or(String::new(), |ending| {
            format!(" ({})", super::words::ending(ending))
        }),
    };
    let progress = status.view.progress;
    format!(
        "{}{detail}: {} and {} decodes in {}",
        status.state.name(),
        words::plural(progress.restarts as usize, "restart"),
        words::count(progress.decodes as f64),
        words::duration(progress.seconds),
    )
}

/// A table of the top rows.
pub(crate) fn rows(snapshot: &Snapshot, top: usize) -> String {
    if snapshot.rows.is_empty() {
        return "No instanton has been found yet.".into();
    }
    let table = table::lines(table::leaderboard(snapshot, 0, top, "weight"), 80);
    let mut lines: Vec<String> = table
        .iter()
        .map(|line| line.to_string().trim_end().to_owned())
        .collect();
    if snapshot
        .rows
        .iter()
        .take(top)
        .any(|row| !row.instanton.converged)
    {
        lines.push(
            "?: not converged, so the weight is only an upper bound on that of a minimum".into(),
        );
    }
    lines.join("\n")
}

/// The problem, the state, the top rows and the leaderboard's path.
pub(crate) fn summary(snapshot: &Snapshot, top: usize) -> String {
    let Description {
        size,
        decoder,
        channel,
    } = snapshot.system.description();
    format!(
        "{} ({size}); {decoder}; {channel}\n{}\n\n{}\n\n{} in {}",
        snapshot.name,
        state(&snapshot.status),
        rows(snapshot, top),
        words::plural(snapshot.rows.len(), "row"),
        printable(&snapshot.dir.leaderboard().to_string_lossy()),
    )
}
