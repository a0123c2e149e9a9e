//! One thread of a search, and how it reports.

use std::sync::MutexGuard;
use std::time::{Duration, Instant};

use super::finding;
use super::job::{Job, Searcher};
use super::shared::{Inner, Shared, idle};
use crate::search::minimize::{Stopped, Watch};
use crate::search::outcome::Outcome;
use crate::search::settings::Stage;
use crate::search::tuning::SAME_WEIGHT;
use crate::search::view::{Sample, Worker};
use crate::surface::Instanton;

/// How often a worker reports, and looks whether it must stop.
const HEARTBEAT: Duration = Duration::from_millis(10);
/// The most weights in a trail.
const TRAIL: usize = 64;
/// Smaller values of noise would not show on a screen.
const FAINTEST_SHOWN: f64 = 0.005;

/// Takes jobs until the search ends.
pub(super) fn work(shared: &Shared, index: usize) -> Result<(), Stopped> {
    if let Some(finder) = shared.surface.finder() {
        let seed = shared.settings.seed;
        return take_jobs(shared, index, |job, reporter| {
            finding::run(finder, job, &shared.annealing, seed, reporter)
        });
    }
    let has_ended = || shared.lock().ending.is_some();
    let mut searcher = Searcher::new(
        &*shared.surface,
        shared.settings.method,
        &shared.annealing,
        shared.settings.seed,
        &has_ended,
    );
    take_jobs(shared, index, |job, reporter| searcher.run(job, reporter))
}

fn take_jobs(
    shared: &Shared,
    index: usize,
    mut run: impl FnMut(&Job, &mut Reporter) -> Result<Vec<Outcome>, Stopped>,
) -> Result<(), Stopped> {
    let mut reporter = Reporter::new(shared, index);
    loop {
        let mut inner = reporter.report()?;
        let job = loop {
            match inner.dispatch.take() {
                Some(job) => break job,
                None if inner.ending.is_some() => return Err(Stopped),
                None => inner = shared.sleep(inner),
            }
        };
        drop(inner);
        let outcomes = run(&job, &mut reporter)?;
        let mut inner = reporter.report()?;
        let seconds = inner.dispatch.state.progress().seconds;
        inner
            .dispatch
            .give_back(&*shared.surface, &job, outcomes, seconds);
        shared.account(&mut inner);
        shared.changed.notify_all();
    }
}

/// Gathers what one worker does, and passes it on at each heartbeat.
struct Reporter<'a> {
    shared: &'a Shared,
    index: usize,
    worker: Worker,
    /// The point to show, and whether it has changed.
    point: Vec<f64>,
    moved: bool,
    /// The trail holds every `2^thinnings`th of the weights shown.
    shown: u64,
    thinnings: u32,
    decodes: u64,
    passes: u64,
    record: f64,
    due: Instant,
}

impl<'a> Reporter<'a> {
    fn new(shared: &'a Shared, index: usize) -> Self {
        let worker = Worker {
            stages: shared.annealing.stages,
            ..idle()
        };
        Self {
            shared,
            index,
            worker,
            point: Vec::new(),
            moved: false,
            shown: 0,
            thinnings: 0,
            decodes: 0,
            passes: 0,
            record: f64::INFINITY,
            due: Instant::now(),
        }
    }

    fn report(&mut self) -> Result<MutexGuard<'a, Inner>, Stopped> {
        let mut picture = None;
        if self.moved && Instant::now() >= self.due {
            let mut noise = self.shared.surface.noise(&self.point);
            noise.retain(|(_, value)| value.abs() > FAINTEST_SHOWN);
            self.moved = false;
            self.due = Instant::now() + HEARTBEAT;
            picture = Some(Worker {
                noise,
                ..self.worker.clone()
            });
        }
        let mut inner = self.shared.lock();
        inner
            .dispatch
            .state
            .progress_by_seed
            .entry(self.shared.settings.seed)
            .or_default()
            .decodes += std::mem::take(&mut self.decodes);
        while inner.paused {
            inner = self.shared.sleep(inner);
        }
        if inner.ending.is_some() {
            return Err(Stopped);
        }
        let shown = &mut inner.workers[self.index];
        match picture {
            Some(picture) => *shown = picture,
            None => shown.take_schedule(&self.worker),
        }
        self.record = inner.dispatch.state.best().unwrap_or(f64::INFINITY);
        Ok(inner)
    }
}

impl Watch for Reporter<'_> {
    fn passes(&self) -> u64 {
        self.passes
    }

    fn tick(&mut self, decodes: u64) -> Result<(), Stopped> {
        self.passes += 1;
        self.decodes += decodes;
        if Instant::now() >= self.due {
            drop(self.report()?);
            self.due = Instant::now() + HEARTBEAT;
        }
        Ok(())
    }

    fn announce(&mut self, activity: &'static str, iterations: u32, stage: Stage, size: f64) {
        let worker = &mut self.worker;
        activity.clone_into(&mut worker.activity);
        worker.iterations = iterations;
        worker.stage = stage.index + 1;
        worker.temperature = stage.temperature;
        worker.size = size;
    }

    fn restart(&mut self) {
        self.shown = 0;
        self.thinnings = 0;
    }

    fn show(&mut self, weight: f64, point: &[f64], bit: Option<u32>) {
        let trail = &mut self.worker.trail;
        if self.shown == 0 {
            trail.clear();
        } else if trail.len() == TRAIL {
            *trail = trail.iter().copied().step_by(2).collect();
            self.thinnings += 1;
        }
        if self.shown.trailing_zeros() >= self.thinnings {
            trail.push(weight);
        }
        self.shown += 1;
        point.clone_into(&mut self.point);
        self.worker.weight = Some(weight);
        self.worker.bit = bit;
        self.moved = true;
    }

    fn record(&self) -> f64 {
        self.record
    }

    fn preview(&mut self, row: &Instanton) {
        if row.weight >= self.record {
            return;
        }
        self.record = row.weight;
        let mut inner = self.shared.lock();
        let running = inner.ending.is_none();
        let state = &mut inner.dispatch.state;
        if running
            && state
                .best()
                .is_none_or(|best| row.weight < best * (1.0 - SAME_WEIGHT))
        {
            let seconds = state.progress().seconds;
            state.history.best(Sample {
                seconds,
                weight: row.weight,
            });
            state.preview = Some(Instanton {
                found_at: seconds,
                hits: 1,
                ..row.clone()
            });
            self.shared.account(&mut inner);
        }
    }
}
