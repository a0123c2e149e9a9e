//! How much a set adds to the error rate: a model from measured heights, held to what `floor` has found.
//!
//! A set's *height* in one frame is the least mean noise on it at which the frame fails. A codeword's is 1.
//! Each odd check brings in a noisy message, so a set with odd checks fails more often than its usual height
//! would say.

use std::collections::{BTreeMap, HashMap};

use crate::surface::ln_gaussian_tail;

/// What is assumed before any trial: the height rises this much with the odd checks for each bit.
const RISE: f64 = 0.6;
/// The height that the shapes nearby foretell is worth this many trials.
const FORETOLD_TRIALS: f64 = 6.0;
/// A shape borrows its rise from shapes within about this distance, and the assumed rise has this weight.
const NEAR: f64 = 0.25;
const PRIOR_WEIGHT: f64 = 0.01;
/// The heights of a shape that are remembered.
pub(super) const MOST_TRIALS: usize = 240;
/// Failures come from the frames with low heights, so only the lowest one in this many counts.
const LOW_PART: usize = 3;
/// The variance of the noise that an odd check brings in beyond what low heights show, over that of a bit:
/// the least, which is assumed, and the most.
pub(super) const LEAK: f64 = 0.1;
const MOST_LEAK: f64 = 10.0;
/// Sets overlap, so the sum of their harms should be at least this multiple of their error rate.
const OVERLAP: f64 = 2.0;
const LEAK_BISECTIONS: usize = 12;
/// Keeps the ratios of harms finite.
const LEAST_HARM: f64 = 1e-290;
/// The model's word on a shape is worth this many counted errors, and on a single set this many.
const SHAPE_ERRORS: f64 = 4.0;
const SINGLE_ERRORS: f64 = 30.0;
/// No set is taken to fail at a lower height than this.
const LOWEST_HEIGHT: f64 = 0.9;

/// What the harm of a set is taken to depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Shape {
    /// Its bits that go through the channel.
    pub sent: usize,
    pub odd: usize,
}

impl Shape {
    fn size(self) -> f64 {
        self.sent.max(1) as f64
    }

    fn looseness(self) -> f64 {
        self.odd as f64 / self.size()
    }

    /// The standard deviations of noise that a height of 1 comes to.
    pub fn deviations(self, s2: f64, leak: f64) -> f64 {
        self.size() * (s2 / (self.size() + leak * self.odd as f64)).sqrt()
    }
}

/// The mean of the lowest of some values.
pub(super) fn low_mean(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.truncate(values.len().div_ceil(LOW_PART));
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sets of one shape in a design that `floor` has measured.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Count {
    pub sets: f64,
    /// The error rate that lies on them.
    pub rate: f64,
}

#[derive(Debug, Clone, Default)]
struct Heights {
    /// The latest last.
    trials: Vec<f64>,
    low: f64,
}

/// The harm of every shape, under one decoder at one level of noise.
#[derive(Debug, Clone)]
pub(super) struct Harm {
    s2: f64,
    leak: f64,
    heights: BTreeMap<Shape, Heights>,
    /// What `floor` has shown the model to be off by: for all shapes, and for each beyond that.
    level: f64,
    corrections: BTreeMap<Shape, f64>,
    /// By their keys and shapes, the harm that `floor` has found in single sets, and the weight of that.
    singles: HashMap<(u64, Shape), (f64, f64)>,
}

impl Harm {
    pub fn new(s2: f64) -> Self {
        Self {
            s2,
            leak: LEAK,
            heights: BTreeMap::new(),
            level: 1.0,
            corrections: BTreeMap::new(),
            singles: HashMap::new(),
        }
    }

    pub fn add_heights(&mut self, shape: Shape, heights: &[f64]) {
        let own = self.heights.entry(shape).or_default();
        own.trials.extend(heights);
        let stale = own.trials.len().saturating_sub(MOST_TRIALS);
        own.trials.drain(..stale);
        own.low = low_mean(own.trials.clone());
    }

    /// Notes what a floor that is worth this many counted errors has found of one set.
    pub fn add_single(&mut self, key: u64, shape: Shape, harm: f64, errors: f64) {
        let weight = errors / (errors + SINGLE_ERRORS);
        let (old, old_weight) = self.singles.entry((key, shape)).or_insert((harm, weight));
        *old += (harm - *old) * weight / (weight + *old_weight);
        *old_weight = old_weight.max(weight);
    }

    /// Draws the model toward the floor of one design, which is worth this many counted errors.
    pub fn calibrate(&mut self, counts: &BTreeMap<Shape, Count>, errors: f64) {
        let fer: f64 = counts.values().map(|count| count.rate).sum();
        if fer <= 0.0 || errors <= 0.0 {
            return;
        }
        self.fit_leak(counts);
        let own = |harm: &Self| -> Vec<f64> {
            let counts = counts.iter();
            counts
                .map(|(&shape, count)| count.sets * harm.of(shape))
                .collect()
        };
        let harms = own(self);
        let whole: f64 = harms.iter().sum();
        for ((&shape, count), harm) in counts.iter().zip(harms) {
            let seen = errors * count.rate / fer + SHAPE_ERRORS;
            let expected = errors * harm / whole + SHAPE_ERRORS;
            *self.corrections.entry(shape).or_insert(1.0) *= seen / expected;
        }
        self.level *= fer / own(self).iter().sum::<f64>();
    }

    /// The least leak at which the sets with odd checks can explain their error rate.
    fn fit_leak(&mut self, counts: &BTreeMap<Shape, Count>) {
        let loose = || counts.iter().filter(|(shape, _)| shape.odd > 0);
        let rate: f64 = loose().map(|(_, count)| count.rate).sum();
        let mut low = LEAK;
        let mut high = MOST_LEAK;
        for _ in 0..LEAK_BISECTIONS {
            self.leak = (low * high).sqrt();
            let modelled = loose().map(|(&shape, count)| count.sets * self.modelled(shape));
            if modelled.sum::<f64>() > OVERLAP * rate {
                high = self.leak;
            } else {
                low = self.leak;
            }
        }
    }

    /// About the chance that one set of this shape makes a frame fail.
    pub fn of(&self, shape: Shape) -> f64 {
        let correction = self.corrections.get(&shape).unwrap_or(&1.0);
        (self.level * correction * self.modelled(shape)).max(LEAST_HARM)
    }

    /// The same for one set, which would otherwise be taken to do the usual harm.
    pub fn of_single(&self, key: u64, shape: Shape, usual: f64) -> f64 {
        match self.singles.get(&(key, shape)) {
            Some((own, weight)) => usual + weight * (own - usual),
            None => usual,
        }
    }

    /// The most sent bits that a set can have, and still do this much harm.
    pub fn largest(&self, harm: f64) -> usize {
        let deviations_squared = -2.0 * (harm / self.level).max(LEAST_HARM).ln();
        (deviations_squared / (self.s2 * LOWEST_HEIGHT * LOWEST_HEIGHT)) as usize
    }

    fn modelled(&self, shape: Shape) -> f64 {
        ln_gaussian_tail(self.height(shape) * shape.deviations(self.s2, self.leak)).exp()
    }

    fn height(&self, shape: Shape) -> f64 {
        let foretold = 1.0 + self.rise_near(shape) * shape.looseness();
        let Some(own) = self.heights.get(&shape) else {
            return foretold;
        };
        let trials = own.trials.len() as f64;
        (trials * own.low + FORETOLD_TRIALS * foretold) / (trials + FORETOLD_TRIALS)
    }

    fn rise_near(&self, shape: Shape) -> f64 {
        let mut sum = PRIOR_WEIGHT * RISE;
        let mut weights = PRIOR_WEIGHT;
        for (other, heights) in self.heights.iter().filter(|(other, _)| other.odd > 0) {
            let sizes = (other.size() / shape.size()).ln();
            let distance = sizes.hypot(other.looseness() - shape.looseness()) / NEAR;
            let weight = (1.0 + distance * distance).powi(-2);
            sum += weight * (heights.low - 1.0) / other.looseness();
            weights += weight;
        }
        (sum / weights).max(0.0)
    }
}
