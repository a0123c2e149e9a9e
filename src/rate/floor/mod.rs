//! Error rates beyond Monte Carlo's reach.
//!
//! The work goes in passes of growing length. Each improves the catalogue of weak places, freezes it, and
//! measures, so there is a valid estimate early and a better one later.

// What is asked for, and what it may cost.
mod budget;
mod job;
mod request;

// The weak places, and the methods.
mod annealing;
mod catalogue;
mod counting;
mod discovery;
mod family;
mod population;
mod sampling;
mod waterfall;

// Running them.
mod ledger;
mod measure;
mod stages;

// Joining their results.
mod breakdown;
mod estimate;
mod progress;
mod sums;
mod verdict;
mod warning;

use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::base::threads::thread_count;
use crate::rate::by_bit::BitRoles;
use budget::Account;
pub use budget::Budget;
use catalogue::{Catalogue, Extent};
use discovery::Knowledge;
pub use estimate::{ClassShare, Estimate, Methods};
pub use family::Family;
use job::Job;
use ledger::Ledger;
pub(crate) use ledger::Listeners;
use progress::Pass;
pub(crate) use progress::{Floor, Progress, Reader};
pub(crate) use request::{FloorSettings, Request};
use stages::Stages;
pub use warning::{Trust, Warning};

/// The seconds of the first pass and of the longest, and the factor between one and the next.
const FIRST_PASS: f64 = 15.0;
const LONGEST_PASS: f64 = 3600.0;
const GROWTH: f64 = 4.0;

/// Estimates a curve, or carries on from earlier progress. `halt` ends the work early with what it has.
pub(crate) fn floor(
    request: &Request,
    progress: Progress,
    halt: Halt,
    listeners: Listeners,
) -> Result<Floor, SettingError> {
    let threads = thread_count(request.settings.threads);
    let account = Account::open(
        request.settings.budget,
        threads,
        request.surface.dimension(),
    );
    let halt = || halt() || account.is_out_of_time();
    let mut job = Job::new(request, &account, &halt)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| {
        SettingError::new(
            "search.threads",
            format!("cannot be {threads}: {error}"),
            "use fewer threads",
        )
    })?;
    Ok(pool.install(|| {
        let reader = Reader::new(&**request.surface);
        let mut ledger = Ledger::new(progress, (&reader, request.points), &account, listeners);
        ledger.begin("finding symmetries");
        let laws = job.points.iter().map(|point| point.law);
        let catalogue = Catalogue::new(&**request.surface, (request.survey)());
        let mut knowledge = Knowledge::new(catalogue, laws);
        // After a halt the report tells what is missing.
        let _ = restore(&job, request, &mut knowledge, &mut ledger.progress)
            .and_then(|()| run_passes(&mut job, &reader.bits.roles, &mut knowledge, &mut ledger));
        ledger.save();
        with_harms(ledger.report(), &job, &knowledge)
    }))
}

/// Fills the catalogue from earlier progress, or else from the leaderboard.
fn restore(
    job: &Job,
    request: &Request,
    knowledge: &mut Knowledge,
    progress: &mut Progress,
) -> Result<(), Halted> {
    let catalogue = &mut knowledge.catalogue;
    if !progress.has_begun() {
        progress.families = request.families.to_vec();
        progress.known = request.families.len();
        for pattern in request.suspects {
            job.check_halt()?;
            catalogue.add_set(pattern.clone(), Extent::default());
        }
        let survey = catalogue.survey.clone();
        for cloud in survey.iter().flat_map(|survey| survey.clouds(job.halt)) {
            job.check_halt()?;
            catalogue.add_cloud(cloud);
        }
        return discovery::adopt(job, catalogue, request.families, request.members);
    }
    catalogue.families.clone_from(&progress.families);
    catalogue.extent = progress.extent;
    for record in &progress.classes {
        job.check_halt()?;
        catalogue.add(record.clone());
    }
    Ok(())
}

fn run_passes(
    job: &mut Job,
    roles: &BitRoles,
    knowledge: &mut Knowledge,
    ledger: &mut Ledger,
) -> Result<(), Halted> {
    let account = job.account;
    let mut seconds = FIRST_PASS;
    loop {
        // A pass needs a longer one after it. Under a budget of work, nobody waits for an early result.
        let wanted = seconds * account.threads as f64;
        let is_last = !account.is_timed()
            || account.left() < (1.0 + GROWTH).min(LONGEST_PASS * 2.0 / seconds) * wanted;
        job.pass = ledger.progress.next_number(job.seed);
        ledger.progress.passes.push(Pass {
            seed: job.seed,
            number: job.pass,
            ..Pass::default()
        });
        let cost = if is_last { account.left() } else { wanted };
        Stages::new(job, roles, knowledge, ledger, cost).run()?;
        if is_last {
            return Ok(());
        }
        ledger.save();
        seconds = (GROWTH * seconds).min(LONGEST_PASS);
    }
}

fn with_harms(mut floor: Floor, job: &Job, knowledge: &Knowledge) -> Floor {
    let harms = |point: &Estimate| {
        let own = job.points.iter().find(|own| own.law.s2 == point.snr.s2);
        let harms = own.zip(point.fer).map(|(own, fer)| {
            breakdown::harms(&knowledge.catalogue, &knowledge.tuning(own.law), fer)
        });
        harms.unwrap_or_default()
    };
    floor.harms = floor.points.iter().map(harms).collect();
    floor
}
