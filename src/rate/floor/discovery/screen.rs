//! Screening sets at the real noise. The rest of a frame decides which sets trap, so a trial draws a noisy
//! frame, and finds by bisection the least mean noise on the set that makes it fail.

use std::collections::HashMap;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::base::control::Halted;
use crate::base::lanes::{LANES, Pack};
use crate::rate::feeder::Feeder;
use crate::rate::floor::catalogue::{
    Catalogue, Class, Entry, Forecast, Outcome, Trial, forecasts, ln_sum,
};
use crate::rate::floor::job::Job;
use crate::rate::floor::population::Population;
use crate::rate::random::Stream;
use crate::surface::{ChannelKind, Law};

/// The trials of one task, which share a few frames, and the fewest and the most tasks in a round.
const TASK: usize = 2 * LANES;
const TASKS: (usize, usize) = (1, 64);
/// A round is sized to cost this share of the allowance.
const ROUND_SHARE: f64 = 1.0 / 16.0;
const BISECTIONS: usize = 5;
/// A class gets another trial while its share, over its trials to this power, is above the least.
const FATIGUE: f64 = 2.0;
const LEAST_SHARE: f64 = 3e-4;
/// Classes without a trial are many, so each has a lower bar.
const LEAST_FIRST_SHARE: f64 = 3e-6;
/// The trials that a group gets in its first round. After that, as many again as it has had.
const FIRST_TRIALS: usize = 3;
/// A set is pushed until it would be this far below the error rate, in natural logarithms.
const NEGLIGIBLE: f64 = 7.0;
/// The weight that it is pushed to while no error rate is known, and the range of that height.
const FIRST_WEIGHT: f64 = 60.0;
const HIGHEST: (f64, f64) = (1.3, 8.0);
/// Beyond this height no other channel than the Gaussian one gets any worse.
const FLIPPED: f64 = 2.05;
const LOWEST: f64 = 0.3;
/// A set that never failed is given this multiple of the height that was tried.
const BEYOND: f64 = 1.15;
/// The frames that are drawn for a task. Those that the decoder corrects are used.
const BACKGROUNDS: usize = LANES;

/// One trial in progress.
struct Probe {
    class: usize,
    /// The coordinates of a random copy with their values, in random order, and the signs that it needs.
    entries: Vec<(usize, f32)>,
    signs: Vec<(usize, f32)>,
    /// The highest height that passed, and the lowest that failed or else the one to try first.
    passes: f32,
    fails: f32,
    wrong_bits: Option<Vec<u32>>,
}

/// Tries the sets that seem to matter most, at each of `points` in turn, until no trial seems worth its cost.
pub(in crate::rate::floor) fn screen(
    job: &Job,
    catalogue: &mut Catalogue,
    points: &[usize],
    allowance: f64,
    stream: Stream,
) -> Result<(), Halted> {
    let deadline = job.account.after(allowance);
    let (mut tasks, mut idle) = (TASKS.0.max(job.account.parallelism()), 0);
    for (round, &point) in (0..).zip(points.iter().cycle()) {
        let left = job.account.until(deadline);
        if idle == points.len() || left == 0.0 && round > 0 {
            break;
        }
        let law = job.points[point].law;
        let forecasts = forecasts(&catalogue.classes, law);
        let chosen = choose(&catalogue.classes, &forecasts, tasks * TASK);
        idle = if chosen.is_empty() { idle + 1 } else { 0 };
        let ln_rate = known_rate(&catalogue.classes, &forecasts);
        let try_out = |(task, classes): (usize, &[usize])| {
            let stream = stream.branch(round).branch(task as u64);
            let mut dice = ChaCha8Rng::seed_from_u64(stream.choices(0)[0].to_bits());
            let probe = |&class: &usize| Probe::new(catalogue, class, law, ln_rate, &mut dice);
            let mut probes: Vec<Probe> = classes.iter().map(probe).collect();
            job.decoding(point, job.halt, |feeder| {
                bisect(job, feeder, law, &mut probes, stream)
            })?;
            Ok(probes)
        };
        let ended = chosen.par_chunks(TASK).enumerate().map(try_out);
        for probe in ended
            .collect::<Result<Vec<_>, Halted>>()?
            .into_iter()
            .flatten()
        {
            record(catalogue, law, probe);
        }
        if !chosen.is_empty() {
            let each = (left - job.account.until(deadline)) / chosen.len().div_ceil(TASK) as f64;
            let affordable = (ROUND_SHARE * allowance / each) as usize;
            tasks = affordable
                .clamp(TASKS.0, TASKS.1)
                .next_multiple_of(job.account.parallelism());
        }
    }
    Ok(())
}

/// The classes to try next.
fn choose(classes: &[Class], forecasts: &[Forecast], count: usize) -> Vec<usize> {
    let informed = classes
        .iter()
        .zip(forecasts)
        .filter(|(class, forecast)| !forecast.is_blind && !class.is_cloud());
    let total = ln_sum(informed.map(|(_, forecast)| forecast.ln_all)).max(f64::MIN_POSITIVE.ln());
    let mut room: HashMap<(usize, usize), usize> = HashMap::new();
    let mut wanted = Vec::new();
    for (index, (class, forecast)) in classes.iter().zip(forecasts).enumerate() {
        if !class.is_set() {
            continue;
        }
        *room.entry(class.group()).or_insert(FIRST_TRIALS) += class.record.trials.len();
        // A leading class may get a few trials at once.
        for more in 0..FIRST_TRIALS {
            let trials = forecast.trials + more as f64;
            let least = if trials == 0.0 {
                LEAST_FIRST_SHARE
            } else {
                LEAST_SHARE
            };
            let priority = forecast.ln_all - total - FATIGUE * trials.ln_1p();
            if priority < least.ln() {
                break;
            }
            wanted.push((priority, index));
        }
    }
    wanted.sort_by(|a, b| b.0.total_cmp(&a.0));
    let has_room = |&index: &usize| {
        let room = room.entry(classes[index].group()).or_default();
        room.checked_sub(1).map(|less| *room = less).is_some()
    };
    let wanted = wanted.into_iter().map(|(_, index)| index);
    wanted.filter(has_room).take(count).collect()
}

/// The logarithm of the rate from the classes that are known to fail.
fn known_rate(classes: &[Class], forecasts: &[Forecast]) -> Option<f64> {
    let fails = |class: &Class| !class.is_set() && !class.is_cloud() || has_failed(class);
    let failing = classes
        .iter()
        .zip(forecasts)
        .filter(|(class, _)| fails(class));
    let total = ln_sum(failing.map(|(_, forecast)| forecast.ln_all));
    total.is_finite().then_some(total.min(0.0))
}

impl Probe {
    fn new(
        catalogue: &Catalogue,
        class: usize,
        law: Law,
        ln_rate: Option<f64>,
        dice: &mut ChaCha8Rng,
    ) -> Self {
        let (sites, own) = (&catalogue.sites, &catalogue.classes[class]);
        let orbit = &own.orbits[0];
        let copy = orbit.draw(sites, dice);
        let placed = |entries: &[Entry]| -> Vec<(usize, f32)> {
            let coordinate = |member: u32, layer| sites.coordinate(copy[member as usize], layer);
            let entries = entries.iter();
            entries
                .map(|entry| (coordinate(entry.member, entry.layer), entry.value))
                .collect()
        };
        let mut entries = placed(&orbit.centre.entries);
        entries.shuffle(dice);
        let negligible = |ln_rate: f64| 2.0 * (own.copies().ln() - ln_rate + NEGLIGIBLE) / law.s2;
        let weight = ln_rate.map_or(FIRST_WEIGHT, negligible);
        let highest = match law.kind {
            ChannelKind::Awgn => (weight / orbit.centre.norms().0)
                .sqrt()
                .clamp(HIGHEST.0, HIGHEST.1),
            _ => FLIPPED,
        };
        Self {
            class,
            entries,
            signs: placed(&orbit.centre.signs),
            passes: LOWEST as f32,
            fails: highest as f32,
            wrong_bits: None,
        }
    }

    fn height(&self) -> f32 {
        match self.wrong_bits {
            Some(_) => (self.passes + self.fails) / 2.0,
            None => self.fails,
        }
    }

    /// Sets the mean noise on the copy in one lane, and leaves the differences among its bits as they are.
    fn push(&self, kind: ChannelKind, points: &mut [Pack<f32>], lane: usize) {
        let (mut overlap, mut squares) = (0.0, 0.0);
        for &(coordinate, value) in &self.entries {
            overlap += value * points[coordinate].0[lane];
            squares += value * value;
        }
        let flips = self.height() / 2.0 * self.entries.len() as f32;
        for (place, &(coordinate, value)) in self.entries.iter().enumerate() {
            let phi = &mut points[coordinate].0[lane];
            *phi = match kind {
                ChannelKind::Bsc => 2.0 * f32::from(place as f32 + 1.0 <= flips),
                _ => *phi + (self.height() - overlap / squares) * value,
            };
        }
        for &(coordinate, sign) in &self.signs {
            points[coordinate].0[lane] = sign;
        }
    }
}

fn bisect(
    job: &Job,
    feeder: &mut Feeder,
    law: Law,
    probes: &mut [Probe],
    stream: Stream,
) -> Result<(), Halted> {
    let mut backgrounds = Population::zeros(feeder.dimension(), BACKGROUNDS);
    stream.fill_points(law, job.surface.hidden(), 0, backgrounds.group_mut(0));
    let failed = backgrounds.failures(feeder)?;
    let is_corrected = |lane: &usize| failed.iter().all(|(index, _)| index != lane);
    let mut corrected: Vec<usize> = (0..BACKGROUNDS).filter(is_corrected).collect();
    corrected.resize(corrected.len().max(1), 0);
    let mut going: Vec<(&mut Probe, usize)> = probes
        .iter_mut()
        .zip(corrected.into_iter().cycle())
        .collect();
    for _ in 0..=BISECTIONS {
        let mut endings = vec![None; going.len()];
        let make = |first: u64, points: &mut [Pack<f32>]| {
            let batch = &going[first as usize..going.len().min(first as usize + LANES)];
            let sources: [usize; LANES] = std::array::from_fn(|lane| batch[lane % batch.len()].1);
            for (point, background) in points.iter_mut().zip(backgrounds.group(0)) {
                *point = Pack(sources.map(|source| background.0[source % LANES]));
            }
            for (lane, (probe, _)) in batch.iter().enumerate() {
                probe.push(law.kind, points, lane);
            }
        };
        feeder.decode(0..going.len() as u64, make, |frame, verdict| {
            endings[frame as usize] = verdict.failed.then(|| verdict.wrong_bits().collect());
        })?;
        for ((probe, _), ending) in going.iter_mut().zip(endings) {
            match ending {
                Some(_) => (probe.fails, probe.wrong_bits) = (probe.height(), ending),
                None => probe.passes = probe.height(),
            }
        }
        going.retain(|(probe, _)| probe.wrong_bits.is_some());
    }
    Ok(())
}

/// Notes a trial, and takes in the sets that its failure ended on.
fn record(catalogue: &mut Catalogue, law: Law, probe: Probe) {
    let (own, mut height) = (&catalogue.classes[probe.class].record, probe.height());
    let origin = own.leads_to(catalogue.extent.rounds);
    let size = own.pattern.bits.len();
    let outcome = match &probe.wrong_bits {
        Some(wrong) => {
            for pattern in catalogue.patterns_in(wrong) {
                catalogue.add_set(pattern, origin);
            }
            let is_smaller = (size / 3..=size).contains(&wrong.len());
            let ending = is_smaller.then(|| catalogue.class_of(wrong)).flatten();
            let is_harmful =
                |class: usize| class != probe.class && has_failed(&catalogue.classes[class]);
            if ending.is_some_and(is_harmful) {
                Outcome::Borrowed
            } else {
                Outcome::Failed
            }
        }
        None => {
            height *= BEYOND as f32;
            Outcome::Passed
        }
    };
    catalogue.classes[probe.class].record.trials.push(Trial {
        s2: law.s2 as f32,
        height,
        outcome,
    });
}

/// Whether most of a set's trials have failed on the set itself, or on a larger one.
fn has_failed(class: &Class) -> bool {
    let trials = &class.record.trials;
    let failed = trials
        .iter()
        .filter(|trial| trial.outcome == Outcome::Failed);
    2 * failed.count() > trials.len()
}
