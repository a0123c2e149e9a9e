//! Error rates beyond Monte Carlo's reach.

// Population annealing.
mod anneal;
mod pilot;
mod population;
mod walk;

// Importance sampling, and the instantons that it is centred on.
mod discover;
mod family;
mod mixture;
mod proposal;

// Running both, and joining them.
mod budget;
mod job;
mod ledger;
mod replica;
mod report;
mod stages;

use std::sync::Arc;

use super::Snr;
use super::conveyor::Halt;
use crate::input::SettingError;
use crate::problem::{Sparse, Surface};
use crate::threads::thread_count;
use budget::Account;
pub(crate) use budget::Budget;
pub(crate) use family::Family;
use job::Job;
#[cfg(test)]
pub(crate) use report::Methods;
pub(crate) use report::{Estimate, Floor, Warning};

/// How much to spend on an estimate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FloorSettings {
    pub budget: Budget,
    pub seed: u64,
    /// 0 means every core that this process may use.
    pub threads: usize,
}

/// Takes a failing noise down to its instanton, and may give up when its last argument says so.
pub(crate) type Descend<'a> = &'a (dyn Fn(&dyn Surface, &[(u32, f64)], Halt) -> Option<Family> + Sync);

/// A curve to estimate.
pub(crate) struct Request<'a> {
    pub surface: &'a Arc<dyn Surface>,
    /// Not empty, and all different.
    pub points: &'a [Snr],
    /// The leaderboard, which may be empty, and any other members of its families.
    pub families: &'a [Family],
    pub members: &'a [Sparse],
    pub descend: Descend<'a>,
    pub settings: FloorSettings,
}

/// Estimates a curve. `publish` gets the results so far, and `halt` ends the work early with those.
pub(crate) fn floor(
    request: &Request,
    halt: Halt,
    publish: &(dyn Fn(Floor) + Sync),
) -> Result<Floor, SettingError> {
    let threads = thread_count(request.settings.threads);
    let account = Account::open(request.settings.budget, threads);
    let halt = || halt() || account.is_past(1.0);
    let job = Job::new(request, &account, &halt)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        SettingError::new("search.threads", format!("cannot be {threads}: {error}"), "use fewer threads")
    })?;
    Ok(pool.install(|| stages::run(&job, request, publish)))
}
