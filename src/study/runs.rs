//! `search`, `merge` and `verify`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rayon::prelude::*;
use serde::Serialize;

use super::error::Error;
use crate::base::control::{Activity, Control};
use crate::base::threads::granted_threads;
use crate::search::Ending;
use crate::store::{self, Config, Row, Run, RunDir, RunState, Saved, Snapshot, fraction_disagrees};
use crate::system::Flaw;

/// The time between two reports of a search's progress.
const GLANCE: Duration = Duration::from_millis(100);

/// How a run stands.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RunSummary {
    /// Whether it has ended, and how.
    pub state: RunState,
    /// Restarts that have ended.
    pub restarts: u64,
    /// Noise vectors decoded.
    pub decodes: u64,
    /// Time spent searching.
    pub seconds: f64,
    /// The lightest weight.
    pub best: Option<f64>,
    /// What ended it.
    pub ending: Option<Ending>,
    /// The file that holds its rows, if it was saved.
    pub leaderboard: Option<String>,
}

/// A run with its rows.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SearchReport {
    /// How it stands.
    #[serde(flatten)]
    pub summary: RunSummary,
    /// Lightest first.
    pub instantons: Vec<Row>,
}

impl RunSummary {
    pub(crate) fn of(snapshot: &Snapshot) -> Self {
        let status = &snapshot.status;
        Self {
            state: status.state,
            restarts: status.view.progress.restarts,
            decodes: status.view.progress.decodes,
            seconds: status.view.progress.seconds,
            best: status.best,
            ending: status.view.ending,
            leaderboard: Some(snapshot.dir.leaderboard().to_string_lossy().into_owned()),
        }
    }
}

impl SearchReport {
    pub(crate) fn of(snapshot: &Snapshot) -> Self {
        Self {
            summary: RunSummary::of(snapshot),
            instantons: snapshot.rows.to_vec(),
        }
    }
}

/// Searches until a budget of the config is met. With `out` the run is saved there, and carries on from
/// what that directory holds.
pub fn search(
    config: &Config,
    out: Option<&Path>,
    control: &Control,
) -> Result<SearchReport, Error> {
    let place = Workplace::new(out)?;
    let dir = RunDir::at(&place.path);
    let subject = config.subject_in(&dir)?;
    let run = Run::start(&dir, config, &subject, &[], control)?;
    warn(control, subject.notes.iter().chain(&run.notes));
    while !run.wait(GLANCE) {
        let summary = RunSummary::of(&run.snapshot());
        let best = summary
            .best
            .map_or("none yet".into(), |best| subject.system.spell_weight(best));
        let activity = Activity {
            doing: format!("searching, best {best}"),
            seconds: summary.seconds,
            seconds_left: config.search.time_limit() - summary.seconds,
        };
        control.publish(activity, summary);
    }
    let mut report = SearchReport::of(&run.finish()?);
    Error::check_decoder(&subject.system)?;
    report.summary.leaderboard.take_if(|_| out.is_none());
    Ok(report)
}

/// Joins the runs in `inputs`, and the one that `out` may hold, into `out`. It keeps at most `keep` rows.
pub fn merge(
    inputs: &[PathBuf],
    out: &Path,
    keep: Option<usize>,
    control: &Control,
) -> Result<SearchReport, Error> {
    merge_runs(inputs, out, keep, control).map(|merged| SearchReport::of(&merged))
}

pub(crate) fn merge_runs(
    inputs: &[PathBuf],
    out: &Path,
    keep: Option<usize>,
    control: &Control,
) -> Result<Snapshot, Error> {
    let dirs: Vec<RunDir> = inputs.iter().map(|path| RunDir::at(path)).collect();
    let (merged, notes) = store::merge(&dirs, &RunDir::at(out), keep, control)?;
    warn(control, &notes);
    Ok(merged)
}

/// What decoding a leaderboard again has shown.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct VerifyReport {
    /// Whether every row holds.
    pub holds: bool,
    /// In the leaderboard's order.
    pub rows: Vec<RowVerdict>,
}

/// What decoding one row again has shown.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RowVerdict {
    /// From 1.
    pub rank: usize,
    /// The weight that it claims.
    pub weight: f64,
    /// Whether it is what it claims.
    pub holds: bool,
    /// If not, why.
    pub fault: Option<String>,
}

/// Decodes every witness of a run or a leaderboard again. It fails if it is stopped first.
pub fn verify(run: &Path, control: &Control) -> Result<VerifyReport, Error> {
    verify_saved(&Saved::open(run)?, control)
}

pub(crate) fn verify_saved(saved: &Saved, control: &Control) -> Result<VerifyReport, Error> {
    let verdict = |(index, row): (usize, &Row)| {
        if control.is_stopped() {
            return None;
        }
        let flaw = saved
            .system
            .flaw_until(&row.instanton, &|| control.is_stopped())
            .ok()?
            .or_else(|| fraction_disagrees(row).then_some(Flaw::Fraction));
        Some(RowVerdict {
            rank: index + 1,
            weight: row.instanton.weight,
            holds: flaw.is_none(),
            fault: flaw.map(|flaw| flaw.to_string()),
        })
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(granted_threads(0))
        .build()
        .map_err(Error::failed)?;
    let rows: Option<Vec<_>> =
        pool.install(|| saved.rows.par_iter().enumerate().map(verdict).collect());
    Error::check_decoder(&saved.system)?;
    let rows = rows.ok_or_else(|| Error::failed("stopped before every row was verified"))?;
    Ok(VerifyReport {
        holds: rows.iter().all(|row| row.holds),
        rows,
    })
}

pub(super) fn warn<'a>(control: &Control, notes: impl IntoIterator<Item = &'a String>) {
    for text in notes {
        control.note(format!("warning: {text}"));
    }
}

/// The directory that the caller named, or else one that lasts as long as this.
pub(super) struct Workplace {
    pub path: PathBuf,
    _scratch: Option<tempfile::TempDir>,
}

impl Workplace {
    pub fn new(named: Option<&Path>) -> Result<Self, Error> {
        if let Some(path) = named {
            return Ok(Self {
                path: path.to_owned(),
                _scratch: None,
            });
        }
        let scratch = tempfile::tempdir().map_err(Error::failed)?;
        Ok(Self {
            path: scratch.path().to_owned(),
            _scratch: Some(scratch),
        })
    }
}
