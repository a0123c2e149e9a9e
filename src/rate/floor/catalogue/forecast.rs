//! How much each class may add to the error rate, as far as its trials and those of its kind tell.
//!
//! A trial gives the *height*: the mean noise on a set at which one frame begins to fail. The chance of that
//! much noise, averaged over the trials, is the set's rate. This only shares out the effort: no estimate
//! rests on it.

use std::collections::HashMap;
use std::f64::consts::LN_2;

use super::class::{Class, Outcome, Trial};
use crate::surface::{ChannelKind, Law, flip_rate, ln_gaussian_tail};

/// The height that is assumed for a kind of set that has had no trial.
const HEIGHT: f64 = 1.15;
/// A class starts with the mean rate of its kind, and each trial leaves a share of that: a small one where
/// the classes of a kind differ more than the frames do, and a large one where they differ less.
const DOUBT: (f64, f64) = (0.04, 0.9);
/// The variances of the height that are assumed from frame to frame and in all, and the trials they are worth.
const ASSUMED_VARIANCES: (f64, f64) = (0.002, 0.006);
const ASSUMED_TRIALS: f64 = 4.0;
/// From this many trials on, the likeliest counts for at most this many times the next. It may be a fluke.
const FLUKE: (usize, f64) = (3, 20.0);
/// A trial whose failure lay on a smaller set counts for this share. The harm is that set's.
const BORROWED: f64 = 0.01;
/// A trial counts half where the logarithm of its s² is this far away.
const LEVEL_REACH: f64 = 0.2;
/// The shift is the mean of the heights, each weighted by this power of its chance.
const SHIFT_POWER: f64 = 0.3;
/// The shift of its kind is worth this many trials to a class.
const SHIFT_TRIALS: f64 = 0.5;
/// An instanton's flips are not certain, so that lighter failures inside it show.
const FLIP_CHANCE: f64 = 0.85;

#[derive(Debug, Clone, Copy)]
pub(in crate::rate::floor) struct Forecast {
    /// The logarithm of the rate of failures on one copy.
    pub ln_each: f64,
    /// The same for all copies together.
    pub ln_all: f64,
    /// The multiple of its centre that the noise should be shifted by.
    pub shift: f64,
    /// The weight of its trials.
    pub trials: f64,
    /// Whether it rests on nothing, since no set of its kind has had a trial.
    pub is_blind: bool,
}

/// Chances of heights, added up. They may underflow, since a rate that small is harmless.
#[derive(Clone, Copy, Default)]
struct Heights {
    count: f64,
    chances: f64,
    /// The sums that give the shift.
    weights: f64,
    weighted: f64,
}

impl Heights {
    fn add(&mut self, count: f64, chance: f64, height: f64) {
        let chance = chance.max(f64::MIN_POSITIVE);
        let weight = count * chance.powf(SHIFT_POWER);
        self.count += count;
        self.chances += count * chance;
        self.weights += weight;
        self.weighted += weight * height;
    }

    fn rate(self) -> f64 {
        self.chances / self.count
    }

    fn shift(self) -> f64 {
        self.weighted / self.weights
    }
}

/// The classes with one size and number of odd checks.
#[derive(Clone, Copy, Default)]
struct Kind {
    /// Each class enters once, with its means.
    heights: Heights,
    /// The count, the sum and the sum of the squares of the classes' first heights.
    firsts: [f64; 3],
    /// The count of neighbouring later trials of one class, and half the squares of their differences. The
    /// first trial decides whether a class gets more, so it is left out.
    repeats: [f64; 2],
}

impl Kind {
    fn add(&mut self, class: &Class, own: Heights) {
        self.heights
            .add(own.count.min(1.0), own.rate(), own.shift());
        let heights: Vec<f64> = class
            .record
            .trials
            .iter()
            .map(|trial| trial.height.into())
            .collect();
        for (power, sum) in (0..).zip(&mut self.firsts) {
            *sum += heights[0].powi(power);
        }
        for pair in heights[1..].windows(2).take(2) {
            self.repeats[0] += 1.0;
            self.repeats[1] += (pair[0] - pair[1]).powi(2) / 2.0;
        }
    }

    fn doubt(self) -> f64 {
        let ([count, sum, squares], [repeats, scatter]) = (self.firsts, self.repeats);
        let pooled = |scatter: f64, count: f64, assumed: f64| {
            (scatter + ASSUMED_TRIALS * assumed) / (count + ASSUMED_TRIALS)
        };
        let within = pooled(scatter, repeats, ASSUMED_VARIANCES.0);
        let in_all = pooled(
            squares - sum * sum / count,
            count - 1.0,
            ASSUMED_VARIANCES.1,
        );
        (within / in_all).powi(2).clamp(DOUBT.0, DOUBT.1)
    }
}

pub(in crate::rate::floor) fn forecasts(classes: &[Class], law: Law) -> Vec<Forecast> {
    let own: Vec<Heights> = classes.iter().map(|class| heights(class, law)).collect();
    let mut kinds: HashMap<(usize, usize), Kind> = HashMap::new();
    for (class, own) in classes.iter().zip(&own).filter(|(_, own)| own.count > 0.0) {
        let kind = kinds.entry(class.group()).or_default();
        kind.add(class, *own);
    }
    let forecast = |(class, own): (&Class, &Heights)| {
        let kind = kinds.get(&class.group());
        let (ln_beyond, shift) = match (class.is_set(), kind) {
            (false, _) => of_instanton(class, law),
            (true, None) => (ln_tail(class, law, HEIGHT), HEIGHT),
            (true, Some(kind)) => of_set(*own, *kind, usual_rate(class, law, kind)),
        };
        let centre = &class.orbits[0].centre;
        let ln_each = ln_beyond + centre.ln_share_of_signs(law.s2 * shift * shift);
        Forecast {
            ln_each,
            ln_all: ln_each + class.copies().ln(),
            shift: match (law.kind, class.is_set()) {
                (ChannelKind::Bsc, true) => shift.min(2.0 * FLIP_CHANCE),
                (ChannelKind::Bsc, false) => FLIP_CHANCE,
                _ => shift,
            },
            trials: own.count,
            is_blind: class.is_set() && kind.is_none(),
        }
    };
    classes.iter().zip(&own).map(forecast).collect()
}

fn heights(class: &Class, law: Law) -> Heights {
    let trials = &class.record.trials;
    let chance = |trial: &Trial| {
        let share = if trial.outcome == Outcome::Borrowed {
            BORROWED
        } else {
            1.0
        };
        share * ln_tail(class, law, trial.height.into()).exp()
    };
    let chances: Vec<f64> = trials.iter().map(chance).collect();
    let mut most = f64::MAX;
    if chances.len() >= FLUKE.0 {
        most = FLUKE.1
            * *chances
                .clone()
                .select_nth_unstable_by(1, |a, b| b.total_cmp(a))
                .1;
    }
    let mut heights = Heights::default();
    for (trial, chance) in trials.iter().zip(chances) {
        let distance = (f64::from(trial.s2) / law.s2).ln() / LEVEL_REACH;
        heights.add(
            1.0 / (1.0 + distance * distance),
            chance.min(most),
            trial.height.into(),
        );
    }
    heights
}

fn of_instanton(class: &Class, law: Law) -> (f64, f64) {
    let orthant = match law.kind {
        ChannelKind::Laplace => class.orbits[0].centre.entries.len() as f64 * LN_2,
        _ => 0.0,
    };
    let (squares, _) = class.orbits[0].centre.norms();
    let height = class
        .cloud_weight()
        .map_or(1.0, |weight| (weight / squares).max(1.0).sqrt());
    (ln_tail(class, law, height) - orthant, 1.0)
}

/// The rate that a set's kind suggests. Where the channel shapes the centres, those of one kind differ in
/// weight, and share only their height.
fn usual_rate(class: &Class, law: Law, kind: &Kind) -> f64 {
    if class.orbits[0].centre.parts.is_empty() {
        return kind.heights.rate();
    }
    let ln_rate = ln_tail(class, law, kind.heights.shift());
    ln_rate.exp().max(f64::MIN_POSITIVE)
}

fn of_set(own: Heights, kind: Kind, usual_rate: f64) -> (f64, f64) {
    let (usual, doubt) = (kind.heights, kind.doubt().powf(own.count));
    if own.count == 0.0 {
        return (usual_rate.ln(), usual.shift());
    }
    let rate = (1.0 - doubt) * own.rate() + doubt * usual_rate;
    let share = doubt.max(SHIFT_TRIALS / (own.count + SHIFT_TRIALS));
    (
        rate.ln(),
        (1.0 - share) * own.shift() + share * usual.shift(),
    )
}

/// The logarithm of the chance that the noise on a centre passes a height.
fn ln_tail(class: &Class, law: Law, height: f64) -> f64 {
    let centre = &class.orbits[0].centre;
    let (squares, sizes) = centre.norms();
    match law.kind {
        ChannelKind::Awgn => ln_gaussian_tail(height * (law.s2 * squares).sqrt()),
        ChannelKind::Laplace => -law.s2 * height * sizes,
        ChannelKind::Bsc => {
            let count = centre.entries.len() as f64;
            let share = (height * sizes / (2.0 * count)).clamp(1e-9, 1.0 - 1e-9);
            let entropy = -share * share.ln() - (1.0 - share) * (1.0 - share).ln();
            (count * (entropy + share * flip_rate(law.s2).ln())).min(0.0)
        }
    }
}

/// The logarithm of the sum of the exponentials.
pub(in crate::rate::floor) fn ln_sum(logarithms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = logarithms.clone().fold(f64::MIN, f64::max);
    top + logarithms.map(|ln| (ln - top).exp()).sum::<f64>().ln()
}
