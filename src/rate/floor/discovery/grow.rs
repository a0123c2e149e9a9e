//! One round of growth: trial samples show which classes lead, and their failures and neighbours join them.

use rayon::prelude::*;

use super::knowledge::Knowledge;
use super::screen::screen;
use crate::base::control::Halted;
use crate::rate::floor::job::{Job, Purpose};
use crate::rate::floor::sampling::{Failure, Proposal};
use crate::rate::random::Stream;

/// The share of a round that goes to samples. The rest may go to screening what they find.
const SAMPLING_SHARE: f64 = 0.6;
/// The samples of the first task, and the most in any.
const TASK: (usize, usize) = (32, 4096);
/// Sampling has told what it can after this many failures of equal weight.
const ENOUGH: f64 = 300.0;
/// The weight that the samples of earlier rounds keep.
const MEMORY: f64 = 0.7;
/// No failure counts for more than this share of its round.
const MOST_OF_ROUND: f64 = 0.3;
/// The heaviest failures whose wrong bits are taken in.
const ENDINGS: usize = 300;
/// More wrong bits than this show no set, and are not kept.
const MOST_WRONG: usize = 1000;
/// The leading classes whose neighbours are taken in, if they have this share.
const EXPANDED: usize = 60;
const LEAST_SHARE: f64 = 1e-3;

pub(in crate::rate::floor) fn grow(
    job: &Job,
    knowledge: &mut Knowledge,
    point: usize,
    allowance: f64,
) -> Result<(), Halted> {
    if knowledge.catalogue.classes.is_empty() {
        return Ok(());
    }
    let (law, round) = (job.points[point].law, knowledge.catalogue.extent.rounds);
    let (deadline, stream) = (
        job.account.after(allowance),
        job.stream(Purpose::Grow, round),
    );
    let (samples, mut failures) = knowledge.propose(law, |proposal| {
        trial_samples(
            job,
            proposal,
            point,
            SAMPLING_SHARE * allowance,
            stream.branch(0),
        )
    })?;
    failures.sort_by(|a, b| b.weight.total_cmp(&a.weight));

    let experience = &mut knowledge.experience[point].1;
    experience.begin(samples, MEMORY);
    let counted = failures.iter().filter(|failure| failure.counts);
    let cap = robust_cap(counted.clone().map(|failure| failure.weight));
    for failure in counted {
        if let Some((class, height)) = failure.nearest {
            experience.add(failure.weight.min(cap), class, height);
        }
    }

    let shares = knowledge.tuning(law).shares;
    let catalogue = &mut knowledge.catalogue;
    catalogue.extent.rounds += 1;
    let mut patterns = Vec::new();
    for failure in failures.iter().take(ENDINGS) {
        let parent = failure
            .nearest
            .map(|(class, _)| &catalogue.classes[class].record);
        let origin = parent.map_or(catalogue.extent, |parent| parent.leads_to(round + 1));
        let endings = catalogue.patterns_in(&failure.wrong_bits);
        patterns.extend(endings.into_iter().map(|pattern| (pattern, origin)));
    }
    let is_due = |&class: &usize| {
        shares[class] >= LEAST_SHARE && !catalogue.classes[class].record.is_expanded
    };
    let mut leaders: Vec<usize> = (0..shares.len()).filter(is_due).collect();
    leaders.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    for class in leaders.into_iter().take(EXPANDED) {
        let record = &mut catalogue.classes[class].record;
        record.is_expanded = true;
        let neighbours = catalogue
            .survey
            .iter()
            .flat_map(|survey| survey.neighbours(&record.pattern));
        patterns.extend(neighbours.map(|pattern| (pattern, record.leads_to(round + 1))));
    }
    let adding = job.account.after(allowance / 2.0);
    for (pattern, origin) in patterns {
        job.check_halt()?;
        if job.account.until(adding) == 0.0 {
            break;
        }
        let before = catalogue.work;
        catalogue.add_set(pattern, origin);
        job.account.charge_seconds(catalogue.seconds_since(before));
    }
    let left = job
        .account
        .until(deadline)
        .max((1.0 - SAMPLING_SHARE) * allowance);
    screen(job, catalogue, &[point], left, stream.branch(1))
}

/// The cap under which no one of these weights, which descend, has too large a share of their sum.
fn robust_cap(weights: impl Iterator<Item = f64>) -> f64 {
    let most_capped = (1.0 / MOST_OF_ROUND) as usize;
    let weights: Vec<f64> = weights.collect();
    let cap = |capped: usize| {
        let rest: f64 = weights[capped..].iter().sum();
        MOST_OF_ROUND * rest / (1.0 - MOST_OF_ROUND * capped as f64)
    };
    let mut tries = 0..=most_capped.min(weights.len());
    let fits = |&capped: &usize| weights.get(capped).is_some_and(|&next| next <= cap(capped));
    tries.find(fits).map_or(f64::INFINITY, cap)
}

/// The number of samples, and their failures.
fn trial_samples(
    job: &Job,
    proposal: &Proposal,
    point: usize,
    allowance: f64,
    stream: Stream,
) -> Result<(usize, Vec<Failure>), Halted> {
    let (deadline, tasks) = (job.account.after(allowance), job.account.tasks());
    let (mut samples, mut size, mut failures) = (0, TASK.0, Vec::new());
    let (mut sum, mut norm) = (0.0, 0.0_f64);
    for wave in 0.. {
        let before = job.account.used();
        let task = |task: usize| {
            let (mut own, stream) = (Vec::new(), stream.branch(wave).branch(task as u64));
            let take = |_: &_, failures: Vec<Failure>| own.extend(failures);
            job.decoding(point, job.halt, |feeder| {
                proposal.sample(feeder, size, stream, take)
            })?;
            Ok(own)
        };
        let ended = (0..tasks).into_par_iter().map(task);
        for mut failure in ended
            .collect::<Result<Vec<_>, Halted>>()?
            .into_iter()
            .flatten()
        {
            if failure.counts {
                sum += failure.weight;
                norm = norm.hypot(failure.weight);
            }
            if failure.wrong_bits.len() > MOST_WRONG {
                failure.wrong_bits = Vec::new();
            }
            failures.push(failure);
        }
        samples += tasks * size;
        let affordable = size as f64 * job.account.until(deadline) / (job.account.used() - before);
        size = (affordable as usize).min(4 * size).min(TASK.1);
        if size < TASK.0 || (sum / norm).powi(2) >= ENOUGH {
            break;
        }
    }
    Ok((samples, failures))
}
