//! A job of a problem that finds its own rows.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use super::job::{Job, stream};
use crate::search::minimize::{Stopped, Watch};
use crate::search::outcome::Outcome;
use crate::search::settings::{AnnealSettings, Stage};
use crate::surface::{Finder, Glimpse};

/// The first restart is shorter by this many halvings, the next by one less, and so on, so that rows come soon.
const FIRST_HALVINGS: u64 = 5;

pub(super) fn run(
    finder: &dyn Finder,
    job: &Job,
    annealing: &AnnealSettings,
    seed: u64,
    watch: &mut (impl Watch + Send),
) -> Result<Vec<Outcome>, Stopped> {
    let watch = Mutex::new(watch);
    let watch = || watch.lock().unwrap_or_else(PoisonError::into_inner);
    let halt = || watch().tick(0).is_err();
    let restart = |restart: u64| {
        let counted = Cell::new(0);
        let show = |glimpse: Glimpse| {
            let mut watch = watch();
            let stage = Stage {
                temperature: glimpse.temperature,
                ..annealing.stage(glimpse.stage)
            };
            watch.announce("edit", 1, stage, 0.0);
            watch.show(glimpse.weight, &[], None);
            // A stop is met again at the next look at `halt`.
            let _ = watch.tick(glimpse.solves - counted.replace(glimpse.solves));
        };
        watch().restart();
        let edits = annealing
            .evaluations
            .div_ceil(1 << FIRST_HALVINGS.saturating_sub(restart));
        let found = finder.restart(
            annealing.stages,
            edits,
            &mut stream(seed, restart),
            &show,
            &halt,
        );
        let keyed = found.map_err(|_| Stopped)?;
        Ok(Outcome {
            weight: keyed.first().map(|(_, row)| row.weight),
            keyed,
            ..Outcome::default()
        })
    };
    job.restarts.clone().map(restart).collect()
}
