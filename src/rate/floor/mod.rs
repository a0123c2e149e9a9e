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
mod request;
mod stages;

use crate::base::control::Halt;
use crate::base::input::SettingError;
use crate::base::threads::thread_count;
use budget::Account;
pub use budget::Budget;
pub use family::Family;
use job::Job;
pub(crate) use report::Floor;
pub use report::{Estimate, Methods, Warning};
pub(crate) use request::{FloorSettings, Request};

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
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| {
            SettingError::new(
                "search.threads",
                format!("cannot be {threads}: {error}"),
                "use fewer threads",
            )
        })?;
    Ok(pool.install(|| stages::run(&job, request, publish)))
}
