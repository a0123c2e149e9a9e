//! Following a run from outside, through its files alone.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::status::now;
use super::{RunDir, RunState, Saved, Snapshot, Status};
use crate::base::input::InputError;
use crate::search::Sample;

pub(crate) struct Observer {
    pub dir: RunDir,
    /// The last snapshot, with the time of the leaderboard that it was made from.
    seen: Option<(Option<SystemTime>, Snapshot)>,
}

impl Observer {
    pub(crate) fn new(path: &Path) -> Result<Self, InputError> {
        let dir = RunDir::at(path);
        if dir.holds_a_run() {
            Ok(Self { dir, seen: None })
        } else {
            Err(dir.no_run())
        }
    }

    /// Reads the leaderboard only where there is no status file.
    pub(crate) fn status(&mut self) -> Result<Status, InputError> {
        Status::observe(&self.dir).map_or_else(|| Ok(self.snapshot()?.status), Ok)
    }

    pub(crate) fn snapshot(&mut self) -> Result<Snapshot, InputError> {
        // The status comes first: once it says that the run has ended, the leaderboard is the last one.
        let status = Status::observe(&self.dir);
        let modified = fs::metadata(self.dir.leaderboard())
            .and_then(|file| file.modified())
            .ok();
        let state = status.as_ref().map(|status| status.state);
        let is_current = |seen: &Snapshot| state.is_none_or(|state| state == seen.status.state);
        let mut snapshot = match &self.seen {
            Some((time, seen)) if *time == modified && is_current(seen) => seen.clone(),
            _ => self.read_leaderboard()?,
        };
        let saved = (snapshot.status.view.progress, snapshot.status.best);
        snapshot.status = status.unwrap_or(snapshot.status);
        if snapshot.status.state == RunState::Dead {
            // What it did after its last save has died with it.
            (snapshot.status.view.progress, snapshot.status.best) = saved;
        }
        snapshot.taken = now();
        self.seen = Some((modified, snapshot.clone()));
        Ok(snapshot)
    }

    /// Frees the rows and the code, until the next snapshot.
    pub(crate) fn forget(&mut self) {
        self.seen = None;
    }

    /// A snapshot with as much of a status as a leaderboard can tell.
    fn read_leaderboard(&self) -> Result<Snapshot, InputError> {
        let Saved {
            dir,
            name,
            system,
            progress,
            rows,
        } = Saved::open(self.dir.path())?;
        let mut status = Status {
            best: rows.first().map(|row| row.instanton.weight),
            ..Status::default()
        };
        if dir.checkpoint().exists() {
            // A search writes its status right after its first checkpoint.
            status.state = if dir.is_locked() == Some(true) {
                RunState::Running
            } else {
                RunState::Dead
            };
        }
        status.view.progress = progress;
        let finds = rows.iter().map(|row| Sample {
            seconds: row.instanton.found_at,
            weight: row.instanton.weight,
        });
        status.view.restarts = finds.collect();
        for &find in &status.view.restarts {
            if status
                .view
                .records
                .first()
                .is_none_or(|lighter| find.seconds < lighter.seconds)
            {
                status.view.records.insert(0, find);
            }
        }
        Ok(Snapshot {
            dir,
            name,
            system,
            rows: Arc::from(rows),
            status,
            taken: now(),
        })
    }
}
