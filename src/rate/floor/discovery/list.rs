//! Listing sets from the problem's structure: a short list and then a long one, to show what length adds.

use crate::base::control::Halted;
use crate::rate::floor::catalogue::{Catalogue, Extent};
use crate::rate::floor::job::Job;

/// About what one thread lists in a second.
const PATTERNS_PER_SECOND: f64 = 3000.0;
const SHORTEST: usize = 64;
const LONGEST: usize = 200_000;
/// A list that comes back half empty stands for one of this length, which would be the same.
const EXHAUSTED: usize = 1024;
/// Each list is this many times the one before.
const RATIO: usize = 4;
/// A first list of at least this length tells what the longer ones will cost.
const TRIAL: usize = 256;
/// It takes two lists to show what length adds.
const FEWEST_LISTS: usize = 2;
/// Listing is cut short at this multiple of its allowance.
const OVERRUN: f64 = 2.5;

/// Lists as many sets as the allowance affords.
pub(in crate::rate::floor) fn list(
    job: &Job,
    catalogue: &mut Catalogue,
    allowance: f64,
) -> Result<(), Halted> {
    let wanted = (PATTERNS_PER_SECOND * job.account.in_seconds(allowance)) as usize;
    let long = wanted.clamp(SHORTEST, LONGEST);
    let short = long / RATIO;
    let trial = Some(short / RATIO).filter(|&count| count >= TRIAL && job.account.is_timed());
    for (place, count) in trial.into_iter().chain([short, long]).enumerate() {
        // A list that is hardly longer than an earlier one would add nothing.
        let is_longer = 3 * count >= 4 * catalogue.extent.listed;
        let is_affordable = catalogue.listing_cost * count as f64 <= OVERRUN * allowance;
        if is_longer && (place < FEWEST_LISTS || is_affordable) {
            take_list(job, catalogue, count, allowance)?;
        }
    }
    Ok(())
}

/// Takes the next longer list, and returns true, if the allowance affords it.
pub(in crate::rate::floor) fn lengthen(
    job: &Job,
    catalogue: &mut Catalogue,
    allowance: f64,
) -> Result<bool, Halted> {
    let count = RATIO * catalogue.extent.listed;
    let affordable = (PATTERNS_PER_SECOND * job.account.in_seconds(allowance)) as usize;
    let is_affordable = (1..=affordable.min(LONGEST)).contains(&count)
        && catalogue.listing_cost * count as f64 <= allowance;
    if is_affordable {
        take_list(job, catalogue, count, allowance)?;
    }
    Ok(is_affordable)
}

fn take_list(
    job: &Job,
    catalogue: &mut Catalogue,
    count: usize,
    allowance: f64,
) -> Result<(), Halted> {
    let Some(survey) = catalogue.survey.clone() else {
        return Ok(());
    };
    let start = job.account.used();
    let deadline = job.account.after(OVERRUN * allowance);
    let halt = || (job.halt)() || job.account.is_late(deadline);
    let patterns = survey.list(count, &halt);
    let is_whole = !halt();
    // The shortest list is made whatever the budget, and must not use it up.
    let seconds = patterns.len() as f64 / PATTERNS_PER_SECOND;
    job.account
        .charge_seconds(seconds.min(job.account.in_seconds(allowance)));
    let is_exhausted = 2 * patterns.len() < count;
    let end = job.account.after(allowance);
    let origin = Extent {
        listed: count,
        rounds: 0,
    };
    for (place, pattern) in patterns.into_iter().enumerate() {
        job.check_halt()?;
        // Where a set has a great many copies, the head of the list is all that there is time for.
        if place >= SHORTEST && job.account.until(end) == 0.0 {
            break;
        }
        let before = catalogue.work;
        catalogue.add_set(pattern, origin);
        job.account.charge_seconds(catalogue.seconds_since(before));
    }
    if job.account.is_timed() {
        catalogue.listing_cost = (job.account.used() - start) / count as f64;
    }
    if is_whole {
        catalogue.extent.listed = if is_exhausted {
            count.max(EXHAUSTED)
        } else {
            count
        };
    }
    Ok(())
}
