//! The thread that keeps a run's files. It never waits for a screen, and the search never waits for it.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::shared::Shared;
use super::status::now;
use super::writer::Store;
use super::{RunError, RunState, Status};
use crate::base::files::WriteError;
use crate::search::{Ending, Progress, State, View};
use crate::surface::Sparse;

const TICK: Duration = Duration::from_millis(100);
const SAVE_EVERY: Duration = Duration::from_secs(4);
/// The least time between saves that a record or a failure brings forward.
const SAVE_SOON: Duration = Duration::from_millis(500);
const HEARTBEAT: Duration = Duration::from_millis(500);
/// Chores that can wait rest this many times as long as they took, which spares a slow file system.
const REST: u32 = 50;
/// Seconds of search over which speeds are averaged.
const SPEED_WINDOW: f64 = 3.0;
/// The last proofs may add this share to the time that a search has taken, within these bounds in seconds.
const LAST_PROOFS: (f64, RangeInclusive<f64>) = (0.05, 2.0..=30.0);
/// The time for the last proofs of a search that was told to stop.
const HURRIED_PROOFS: f64 = 0.4;
/// The most noise values of a worker that go into the status file.
const WORKER_VALUES: usize = 256;

pub(super) struct Autosave {
    shared: Arc<Shared>,
    store: Store,
    threads: usize,
    next_save: Instant,
    /// The earliest time for a save that is brought forward.
    next_early_save: Instant,
    next_heartbeat: Instant,
    recent: VecDeque<Progress>,
}

impl Autosave {
    pub(super) fn new(shared: Arc<Shared>, store: Store, threads: usize) -> Self {
        let (now, recent) = (Instant::now(), [store.board.progress].into());
        Self {
            shared,
            store,
            threads,
            next_save: now + SAVE_EVERY,
            next_early_save: now,
            next_heartbeat: now,
            recent,
        }
    }

    pub(super) fn keep(mut self) -> Result<(), RunError> {
        let shared = self.shared.clone();
        loop {
            if let Some(ending) = shared.search.wait(TICK) {
                return self.close(ending);
            }
            if shared.control.is_stopped() || shared.system.surface().fault().is_some() {
                shared.search.stop();
            }
            let asked = shared.control.take_save_request();
            if asked || Instant::now() >= self.next_save {
                self.save_and_plan();
            }
            if Instant::now() >= self.next_heartbeat {
                let started = Instant::now();
                self.beat(shared.search.view());
                self.next_heartbeat =
                    started + (started.elapsed() * REST).clamp(HEARTBEAT, SAVE_EVERY);
            }
        }
    }

    fn save(&mut self, state: &State) -> Result<(), WriteError> {
        let outcome = self
            .store
            .save(state, self.shared.proofs.attach(state.rows()));
        let mut status = self.shared.status();
        status.warning = outcome.as_ref().err().map(WriteError::to_string);
        outcome.map(|()| status.saved = Some(now()))
    }

    fn save_and_plan(&mut self) {
        let started = Instant::now();
        let failed = self.save(&self.shared.search.checkpoint()).is_err();
        self.next_early_save =
            started + (started.elapsed() * REST).clamp(SAVE_SOON, SAVE_EVERY / 2);
        self.next_save = if failed {
            self.next_early_save
        } else {
            started + SAVE_EVERY
        };
    }

    /// Publishes the status, and looks for news: a record, rows to prove, a request to stop.
    fn beat(&mut self, mut view: View) {
        if self.store.dir.take_stop_request() {
            self.shared.search.stop();
        }
        let saved_best = self
            .store
            .board
            .instantons
            .first()
            .map_or(f64::INFINITY, |row| row.instanton.weight);
        if view.rows.first().is_some_and(|row| row.weight < saved_best) {
            self.next_save = self.next_save.min(self.next_early_save);
        }
        self.shared.proofs.want(&view.rows);
        view.workers
            .iter_mut()
            .for_each(|worker| keep_heaviest(&mut worker.noise));
        let earlier = self.window_start(view.progress);
        let mut status = self.shared.status();
        measure_speed(&mut status, earlier, view.progress);
        status.updated = now();
        status.show(view);
        let published = status.clone();
        drop(status);
        // If the disk is full, the saves say so.
        let _ = published.write(&self.store.dir);
    }

    fn window_start(&mut self, progress: Progress) -> Progress {
        if self.recent.back() != Some(&progress) {
            self.recent.push_back(progress);
        }
        while self
            .recent
            .get(1)
            .is_some_and(|next| progress.seconds - next.seconds > SPEED_WINDOW)
        {
            self.recent.pop_front();
        }
        self.recent[0]
    }

    fn close(mut self, ending: Ending) -> Result<(), RunError> {
        let shared = self.shared.clone();
        let state = shared.search.checkpoint();
        // Proofs take time that a scheduler may not grant, so the results are saved without them first.
        let _ = self.save(&state);
        shared.proofs.want(&state.rows());
        let started = Instant::now();
        let (share, bounds) = LAST_PROOFS;
        let allowed = (share * state.progress().seconds).clamp(*bounds.start(), *bounds.end());
        shared.proofs.complete(self.threads, |spent| {
            let told = shared.control.is_stopped() || shared.stop_requested.load(Ordering::Relaxed);
            if told || ending == Ending::Stopped {
                started.elapsed().as_secs_f64() > HURRIED_PROOFS
            } else {
                spent > allowed
            }
        });
        let outcome = self
            .save(&state)
            .map_err(|cause| self.store.rescue(&state, cause));

        let mut status = shared.status().clone();
        status.show(View {
            workers: Vec::new(),
            ..shared.search.view()
        });
        measure_speed(&mut status, Progress::default(), state.progress());
        (status.state, status.updated) = (RunState::after(ending), now());
        if outcome.is_ok() {
            let _ = status.write(&self.store.dir);
        }
        *shared.status() = status;
        outcome
    }
}

fn measure_speed(status: &mut Status, earlier: Progress, later: Progress) {
    let seconds = later.seconds - earlier.seconds;
    if seconds > 0.0 {
        status.restarts_per_second =
            later.restarts.saturating_sub(earlier.restarts) as f64 / seconds;
        status.decodes_per_second = later.decodes.saturating_sub(earlier.decodes) as f64 / seconds;
    }
}

fn keep_heaviest(noise: &mut Sparse) {
    if noise.len() > WORKER_VALUES {
        noise.select_nth_unstable_by(WORKER_VALUES, |a, b| b.1.abs().total_cmp(&a.1.abs()));
        noise.truncate(WORKER_VALUES);
        noise.sort_by_key(|&(bit, _)| bit);
    }
    // Three decimals are more than a bar can show.
    noise
        .iter_mut()
        .for_each(|(_, value)| *value = (*value * 1e3).round() / 1e3);
}
