//! What a run's caller and its autosave share.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::directory::RunDir;
use super::proofs::Proofs;
use super::snapshot::Snapshot;
use super::status::{Status, now};
use crate::base::control::Control;
use crate::search::Search;
use crate::system::AnySystem;
use std::sync::atomic::AtomicBool;

pub(super) struct Shared {
    pub dir: RunDir,
    pub name: String,
    pub system: AnySystem,
    pub status: Mutex<Status>,
    pub search: Search,
    pub proofs: Proofs,
    pub control: Control,
    /// Set by the caller for this run alone, while its control may go on to others.
    pub stop_requested: AtomicBool,
}

impl Shared {
    pub(super) fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let mut view = self.search.view();
        let rows = self.proofs.attach(std::mem::take(&mut view.rows));
        let best = rows.first().map(|row| row.instanton.weight);
        let status = Status {
            view,
            best,
            updated: now(),
            ..self.status().clone()
        };
        let (dir, name, system) = (self.dir.clone(), self.name.clone(), self.system.clone());
        Snapshot {
            dir,
            name,
            system,
            rows: rows.into(),
            taken: status.updated,
            status,
        }
    }
}
