//! How the samples at one level are shared among the classes, and how far each is shifted.

use std::collections::{BTreeMap, HashMap};

use crate::rate::floor::catalogue::{Catalogue, Class, Forecast, forecasts, ln_sum};
use crate::surface::{ChannelKind, Law};

/// Shares of the samples that follow these powers of each copy's forecast. The likeliest rule only in the
/// limit, and forecasts are rough.
const TEMPERS: [(f64, f64); 3] = [(1.0, 0.55), (0.6, 0.35), (0.25, 0.1)];
/// The share that follows what sampling has seen, once that rests on many more failures than `CONVINCING`.
const SEEN: f64 = 0.55;
const CONVINCING: f64 = 15.0;
/// The failures that a forecast of the shift is worth, for a group and for a class.
const GROUP_FAILURES: f64 = 3.0;
const CLASS_FAILURES: f64 = 8.0;
/// A class keeps half the weight of this many failures, and the rest goes to its kind.
const KIND_FAILURES: f64 = 4.0;
/// The sets and the instantons each get at least this share of the samples that follow the forecasts.
const LEAST_KIND: f64 = 0.08;
/// The largest share of a class whose kind has had no trial.
const BLIND_SHARE: f64 = 1e-4;
/// Sampling moves a shift by no more than this factor.
const MOST_CORRECTION: f64 = 1.4;

/// Weighted failures near one class.
#[derive(Debug, Clone, Copy, Default)]
struct Seen {
    weight: f64,
    /// The root of the sum of the squares of the weights.
    norm: f64,
    /// The sum of each weight times the mean noise on the centre.
    height: f64,
}

impl Seen {
    fn add(&mut self, other: Self) {
        self.weight += other.weight;
        self.norm = self.norm.hypot(other.norm);
        self.height += other.height;
    }

    /// The number of failures of equal weight that would tell as much.
    fn failures(self) -> f64 {
        if self.norm > 0.0 {
            (self.weight / self.norm).powi(2)
        } else {
            0.0
        }
    }

    /// The mean height, drawn toward a guess that is worth some failures.
    fn mean(self, guess: f64, worth: f64) -> f64 {
        let failures = self.failures();
        if failures == 0.0 {
            return guess;
        }
        (failures * self.height / self.weight + worth * guess) / (failures + worth)
    }
}

/// What trial samples have shown at one level.
#[derive(Debug, Clone, Default)]
pub(in crate::rate::floor) struct Experience {
    samples: f64,
    all: Seen,
    by_class: BTreeMap<usize, Seen>,
}

impl Experience {
    /// Makes room for new samples. The earlier ones knew fewer classes, so they count less.
    pub fn begin(&mut self, samples: usize, memory: f64) {
        self.samples = memory * self.samples + samples as f64;
        for seen in self.by_class.values_mut().chain([&mut self.all]) {
            seen.weight *= memory;
            seen.norm *= memory;
            seen.height *= memory;
        }
    }

    /// Adds a failure, with the nearest class and the mean noise on its centre.
    pub fn add(&mut self, weight: f64, class: usize, height: f64) {
        let seen = Seen {
            weight,
            norm: weight,
            height: weight * height,
        };
        self.all.add(seen);
        self.by_class.entry(class).or_default().add(seen);
    }

    /// Each class's share of the failures. One or two failures say more of a kind of set than of one class, so
    /// their weight is spread over the kind, as `forecast` has it.
    fn shares(&self, classes: &[Class], forecast: &[f64]) -> Vec<f64> {
        let kind = |class: &Class| (class.is_set(), class.group());
        let mut shares = vec![0.0; classes.len()];
        let mut spread: HashMap<_, (f64, f64)> = HashMap::new();
        for (&index, seen) in self.by_class.iter().filter(|_| self.all.weight > 0.0) {
            let (share, failures) = (seen.weight / self.all.weight, seen.failures());
            shares[index] = share * failures / (failures + KIND_FAILURES);
            spread.entry(kind(&classes[index])).or_default().0 += share - shares[index];
        }
        for (class, own) in classes.iter().zip(forecast) {
            if let Some((_, whole)) = spread.get_mut(&kind(class)) {
                *whole += own;
            }
        }
        for ((class, own), share) in classes.iter().zip(forecast).zip(&mut shares) {
            if let Some((spread, whole)) = spread.get(&kind(class)).filter(|sums| sums.1 > 0.0) {
                *share += spread * own / whole;
            }
        }
        shares
    }

    /// The samples that it takes to tell as much as one counted error.
    pub fn samples_per_error(&self) -> f64 {
        self.samples / self.all.failures()
    }

    pub fn fer(&self) -> Option<f64> {
        (self.all.weight > 0.0).then(|| self.all.weight / self.samples)
    }
}

/// For each class of a catalogue.
pub(in crate::rate::floor) struct Tuning {
    pub law: Law,
    /// They add up to 1.
    pub chances: Vec<f64>,
    /// The best guess at each class's share of the error rate.
    pub shares: Vec<f64>,
    pub shifts: Vec<f64>,
    /// The logarithm of the share that is forecast for one copy.
    pub ln_harms: Vec<f64>,
    /// A rough error rate.
    pub fer: f64,
}

impl Tuning {
    /// `nearby` is from this level or the nearest that has any, and `fer` from this one.
    pub fn new(catalogue: &Catalogue, law: Law, nearby: &Experience, fer: Option<f64>) -> Self {
        let classes = &catalogue.classes;
        let forecasts = cautious(forecasts(classes, law));
        let tempered = |power: f64, on_sets: f64| {
            let logarithms = forecasts
                .iter()
                .map(|forecast| forecast.ln_all - (1.0 - power) * forecast.ln_each);
            divided(classes, logarithms.collect(), on_sets)
        };
        let failures = nearby.all.failures();
        let trust = failures / (failures + CONVINCING);
        let even = tempered(1.0, 0.5);
        let seen = nearby.shares(classes, &even);
        let is_set = classes.iter().map(Class::is_set);
        let seen_on_sets: f64 = seen
            .iter()
            .zip(is_set)
            .filter(|(_, is_set)| *is_set)
            .map(|(share, _)| share)
            .sum();
        let on_sets = (0.5 + trust * (seen_on_sets - 0.5)).clamp(LEAST_KIND, 1.0 - LEAST_KIND);

        let mut chances = vec![0.0; classes.len()];
        for (power, part) in TEMPERS {
            for (chance, share) in chances.iter_mut().zip(tempered(power, on_sets)) {
                *chance += part * share;
            }
        }
        let blend = |forecast: Vec<f64>, part: f64| -> Vec<f64> {
            let pairs = forecast.into_iter().zip(&seen);
            pairs
                .map(|(forecast, seen)| (1.0 - part) * forecast + part * seen)
                .collect()
        };
        let of_one_copy =
            |(class, share): (&Class, &f64)| (share / class.copies()).max(f64::MIN_POSITIVE).ln();
        let ln_rates = forecasts.iter().map(|forecast| forecast.ln_all);
        Self {
            law,
            chances: blend(chances, SEEN * trust),
            shares: blend(tempered(1.0, on_sets), trust),
            ln_harms: classes.iter().zip(&even).map(of_one_copy).collect(),
            shifts: shifts(catalogue, law, &forecasts, nearby),
            fer: fer.unwrap_or_else(|| ln_sum(ln_rates).exp().min(1.0)),
        }
    }
}

/// Shares in proportion to the exponentials, among the sets and among the instantons. The forecasts of the two
/// are not on one scale, and they often describe the same failures.
fn divided(classes: &[Class], logarithms: Vec<f64>, on_sets: f64) -> Vec<f64> {
    let total = |is_set: bool| {
        let own = classes
            .iter()
            .zip(&logarithms)
            .filter(move |(class, _)| class.is_set() == is_set);
        ln_sum(own.map(|(_, logarithm)| *logarithm))
    };
    let totals = [total(false), total(true)];
    let parts = match totals.map(f64::is_finite) {
        [true, true] => [1.0 - on_sets, on_sets],
        _ => [1.0; 2],
    };
    let share = |(class, logarithm): (&Class, &f64)| {
        let kind = usize::from(class.is_set());
        parts[kind] * (logarithm - totals[kind]).exp()
    };
    classes.iter().zip(&logarithms).map(share).collect()
}

/// The forecasts, with those that rest on nothing kept well below the others.
fn cautious(mut forecasts: Vec<Forecast>) -> Vec<Forecast> {
    let informed = forecasts.iter().filter(|forecast| !forecast.is_blind);
    let most = ln_sum(informed.map(|forecast| forecast.ln_all)) + BLIND_SHARE.ln();
    for forecast in forecasts
        .iter_mut()
        .filter(|forecast| forecast.is_blind && most.is_finite())
    {
        let excess = (forecast.ln_all - most).max(0.0);
        forecast.ln_all -= excess;
        forecast.ln_each -= excess;
    }
    forecasts
}

/// The forecast shifts, moved toward the mean noise of the weighted failures (the cross-entropy method).
fn shifts(catalogue: &Catalogue, law: Law, forecasts: &[Forecast], seen: &Experience) -> Vec<f64> {
    let mut groups: BTreeMap<(usize, usize), Seen> = BTreeMap::new();
    for (&index, own) in &seen.by_class {
        let class = &catalogue.classes[index];
        if class.is_set() {
            let height = own.height / forecasts[index].shift;
            groups
                .entry(class.group())
                .or_default()
                .add(Seen { height, ..*own });
        }
    }
    let shift = |(index, forecast): (usize, &Forecast)| {
        let class = &catalogue.classes[index];
        if !class.is_set() || law.kind != ChannelKind::Awgn {
            return forecast.shift;
        }
        let group = groups.get(&class.group()).copied().unwrap_or_default();
        let guess = forecast.shift * group.mean(1.0, GROUP_FAILURES);
        let own = seen.by_class.get(&index).copied().unwrap_or_default();
        let shift = own.mean(guess, CLASS_FAILURES);
        shift.clamp(
            forecast.shift / MOST_CORRECTION,
            forecast.shift * MOST_CORRECTION,
        )
    };
    forecasts.iter().enumerate().map(shift).collect()
}
