//! `status.json`: who writes a run and what they are doing. Its changing is the writer's heartbeat.

use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::RunDir;
use super::format::STATUS_FORMAT;
use crate::base::files;
use crate::base::files::{Durability, WriteError};
use crate::base::input;
use crate::search::{Ending, Method, SearchSettings, View};

/// Seconds without a heartbeat after which a writer whose lock cannot be seen counts as dead.
pub(super) const SILENCE_LIMIT: f64 = 30.0;

/// How a run stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RunState {
    /// Its writer is at work.
    Running,
    /// It met a budget.
    #[default]
    Finished,
    /// It was told to stop, and saved.
    Stopped,
    /// Its writer vanished without a last save.
    Dead,
}

impl RunState {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Finished => "finished",
            Self::Stopped => "stopped",
            Self::Dead => "dead",
        }
    }

    pub(super) fn after(ending: Ending) -> Self {
        if ending == Ending::Stopped {
            Self::Stopped
        } else {
            Self::Finished
        }
    }
}

/// The limits in force. One that does not apply is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Budget {
    pub restarts: Option<u64>,
    pub seconds: Option<f64>,
    pub target: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Status {
    pub format: u64,
    pub state: RunState,
    pub host: String,
    pub pid: u32,
    /// When this was written, in seconds since 1970.
    pub updated: f64,
    /// When the last checkpoint was written.
    pub saved: Option<f64>,
    /// Why saving fails at present.
    pub warning: Option<String>,
    /// `None` for a run that was merged, or of which only a leaderboard is left.
    pub method: Option<Method>,
    pub seed: Option<u64>,
    pub budget: Budget,
    pub restarts_per_second: f64,
    pub decodes_per_second: f64,
    pub best: Option<f64>,
    /// Without its rows, which the leaderboard has.
    pub view: View,
}

impl Status {
    /// The status of a search that this process starts now.
    pub(super) fn starting(search: &SearchSettings) -> Self {
        let seconds = Some(search.time_limit()).filter(|limit| limit.is_finite());
        Self {
            format: STATUS_FORMAT,
            state: RunState::Running,
            host: host_name(),
            pid: std::process::id(),
            updated: now(),
            method: Some(search.method),
            seed: Some(search.seed),
            budget: Budget {
                restarts: search.restarts,
                seconds,
                target: search.target,
            },
            ..Self::default()
        }
    }

    /// Takes all of a view but its rows.
    pub(super) fn show(&mut self, view: View) {
        self.best = view.rows.first().map(|row| row.weight);
        self.view = View {
            rows: Vec::new(),
            ..view
        };
    }

    /// What the file says, if it can be read. It holds nothing that a resume needs.
    pub(super) fn read(dir: &RunDir) -> Option<Self> {
        let status: Self = serde_json::from_str(&input::read_text(&dir.status()).ok()?).ok()?;
        (status.format == STATUS_FORMAT).then_some(status)
    }

    /// What the file says, corrected for a writer that has died since.
    pub(super) fn observe(dir: &RunDir) -> Option<Self> {
        // The lock is tested on both sides of the reading, or a writer that starts or ends meanwhile
        // would look dead.
        let locked_before = dir.is_locked();
        let mut status = Self::read(dir)?;
        let alive = || match locked_before.max(dir.is_locked()) {
            Some(true) => true,
            Some(false) if status.is_local() => false,
            _ => status.silence() < SILENCE_LIMIT,
        };
        if status.state == RunState::Running && !alive() {
            status.state = RunState::Dead;
            status.view.workers.clear();
        }
        Some(status)
    }

    pub(super) fn write(&self, dir: &RunDir) -> Result<(), WriteError> {
        let durability = if self.state == RunState::Running {
            Durability::Cached
        } else {
            Durability::Synced
        };
        files::replace(&dir.status(), durability, |file| {
            Ok(serde_json::to_writer(file, self)?)
        })
    }

    /// Who writes, or wrote, the run. It is safe to print.
    pub(crate) fn writer(&self) -> String {
        format!("process {} on {}", self.pid, input::printable(&self.host))
    }

    pub(super) fn is_local(&self) -> bool {
        self.host == host_name()
    }

    /// Seconds since the last heartbeat.
    pub(crate) fn silence(&self) -> f64 {
        (now() - self.updated).max(0.0)
    }

    /// The share of the budget that is spent, and the seconds left, by the budget that will end first.
    pub(crate) fn outlook(&self) -> Option<(f64, Option<f64>)> {
        let progress = self.view.progress;
        let by_time = self
            .budget
            .seconds
            .map(|limit| (progress.seconds / limit, limit - progress.seconds));
        let by_count = self.budget.restarts.map(|limit| {
            let left = limit.saturating_sub(progress.restarts) as f64;
            (
                progress.restarts as f64 / limit as f64,
                left / self.restarts_per_second,
            )
        });
        let (share, left) = by_time
            .into_iter()
            .chain(by_count)
            .reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)))?;
        Some((
            share.clamp(0.0, 1.0),
            left.is_finite().then(|| left.max(0.0)),
        ))
    }
}

pub(super) fn now() -> f64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs_f64()
}

fn host_name() -> String {
    rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned()
}
