//! The cheap score of a decoder: the error rate that the heights of the leading sets foretell.
//!
//! Every candidate of a round meets the same frames, so most of the noise in their scores is shared.

use std::collections::BTreeMap;
use std::time::Instant;

use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::design::{Bench, Suspect};
use super::harm::{LEAK, Shape, low_mean};
use super::heights::{Gauge, Probes};
use super::weak::shape_of;
use crate::surface::ln_gaussian_tail;
use crate::system::ldpc::Problem;

/// A design's leading shapes each get a focus, up to this many and down to this share. The rest share one.
const LEADING_SHAPES: usize = 2;
const LEAST_SHARE: f64 = 0.1;
/// The trials that tie a focus to its error rate.
const FIRST_TRIALS: usize = 128;
/// The scores that a round should have time for, and the ends of the trials in one.
const SCORES_PER_ROUND: f64 = 200.0;
const TRIALS: (usize, usize) = (128, 4096);
/// A candidate first gets one trial in this many, and goes on only if they show a gain.
const GLANCE: usize = 4;
/// The trials of a focus in a first look, and the fewest in a glance.
const LOOK_TRIALS: usize = 32;
const LEAST_TRIALS: usize = 6;

/// Harmful sets that are scored together.
pub(super) struct Focus {
    suspects: Vec<Suspect>,
    /// The logarithm of their error rate over the harm that their heights foretell for one.
    ln_count: f64,
}

fn rate(suspects: &[Suspect]) -> f64 {
    suspects.iter().map(|suspect| suspect.rate).sum()
}

impl Focus {
    /// The foci of a measured design. `None` after a halt.
    pub fn all_of(
        suspects: &[Suspect],
        problem: &Problem,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Option<Vec<Self>> {
        let mut by_shape: BTreeMap<Shape, Vec<Suspect>> = BTreeMap::new();
        for suspect in suspects {
            let shape = shape_of(problem.code(), &suspect.pattern.bits, suspect.pattern.odd);
            by_shape.entry(shape).or_default().push(suspect.clone());
        }
        let mut groups: Vec<Vec<Suspect>> = by_shape.into_values().collect();
        groups.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
        let leads = |group: &&Vec<Suspect>| rate(group) >= LEAST_SHARE * rate(suspects);
        let leading = groups.iter().take(LEADING_SHAPES).take_while(leads).count();
        let rest = groups.split_off(leading).concat();
        groups.push(rest);
        groups.retain(|group| rate(group) > 0.0);

        let focus = |suspects| Self {
            suspects,
            ln_count: 0.0,
        };
        let mut foci: Vec<Self> = groups.into_iter().map(focus).collect();
        let leg = Leg::new(&foci, &vec![FIRST_TRIALS; foci.len()], problem, bench, rng);
        let distances = leg.distances(&mut Gauge::new(problem, bench.noise, bench.halt))?;
        for (focus, distances) in foci.iter_mut().zip(distances) {
            focus.ln_count = rate(&focus.suspects).ln() - ln_gaussian_tail(low_mean(distances));
        }
        Some(foci)
    }

    pub fn suspects(&self) -> &[Suspect] {
        &self.suspects
    }

    fn foretell(&self, distances: Vec<f64>) -> f64 {
        (self.ln_count + ln_gaussian_tail(low_mean(distances))).exp()
    }
}

/// Trials on all the foci, which are decoded together.
struct Leg {
    probes: Probes,
    /// For each focus and each of its trials, the standard deviations of noise that a height of 1 comes to.
    scales: Vec<Vec<f64>>,
}

impl Leg {
    fn new(
        foci: &[Focus],
        counts: &[usize],
        problem: &Problem,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let mut sets: Vec<&[u32]> = Vec::new();
        let mut scales = Vec::new();
        for (Focus { suspects, .. }, &count) in foci.iter().zip(counts) {
            let mut own = Vec::new();
            for _ in 0..count {
                let drawn = suspects.choose_weighted(rng, |suspect| suspect.rate);
                let pattern = &drawn.unwrap_or(&suspects[0]).pattern;
                let shape = shape_of(problem.code(), &pattern.bits, pattern.odd);
                own.push(shape.deviations(bench.noise.gaussian_s2, LEAK));
                sets.push(&pattern.bits);
            }
            scales.push(own);
        }
        Self {
            probes: Probes::new(problem, &sets, rng),
            scales,
        }
    }

    /// For each focus, how far each trial is from failing, in standard deviations.
    fn distances(&self, gauge: &mut Gauge) -> Option<Vec<Vec<f64>>> {
        let mut heights = gauge.heights(&self.probes).ok()?.into_iter();
        let of_focus = |scales: &Vec<f64>| {
            let pairs = scales.iter().zip(&mut heights);
            pairs.map(|(scale, height)| scale * height).collect()
        };
        Some(self.scales.iter().map(of_focus).collect())
    }
}

/// The error rate that a glance foretells, and that all trials do.
#[derive(Clone, Copy)]
pub(super) struct Score {
    glance: f64,
    pub full: f64,
}

impl Score {
    pub fn times(self, factor: f64) -> Self {
        Self {
            glance: factor * self.glance,
            full: factor * self.full,
        }
    }
}

/// The trials of one round.
pub(super) struct Course<'a> {
    foci: &'a [Focus],
    glance: Leg,
    rest: Leg,
    bench: Bench<'a>,
}

impl<'a> Course<'a> {
    /// A first look tells what a trial costs, and each focus gets its part by the root of its harm.
    pub fn new(
        foci: &'a [Focus],
        problem: &Problem,
        bench: Bench<'a>,
        rng: &mut ChaCha8Rng,
    ) -> Option<Self> {
        let look = Leg::new(foci, &vec![LOOK_TRIALS; foci.len()], problem, bench, rng);
        let mut gauge = Gauge::new(problem, bench.noise, bench.halt);
        let start = Instant::now();
        let distances = look.distances(&mut gauge)?;
        let each = start.elapsed().as_secs_f64() / (LOOK_TRIALS * foci.len()) as f64;
        let affordable = (bench.seconds / SCORES_PER_ROUND / each) as usize;
        let trials = affordable.clamp(TRIALS.0, TRIALS.1) as f64;

        let root = |(focus, distances): (&Focus, _)| focus.foretell(distances).sqrt();
        let roots: Vec<f64> = foci.iter().zip(distances).map(root).collect();
        let sum: f64 = roots.iter().sum();
        let part = |root: &f64| ((trials * root / sum) as usize / GLANCE).max(LEAST_TRIALS);
        let glance: Vec<usize> = roots.iter().map(part).collect();
        let rest: Vec<usize> = glance.iter().map(|count| count * (GLANCE - 1)).collect();
        Some(Self {
            foci,
            glance: Leg::new(foci, &glance, problem, bench, rng),
            rest: Leg::new(foci, &rest, problem, bench, rng),
            bench,
        })
    }

    /// `None` after a halt, or if a glance shows it to be no better than the rival.
    pub fn score(&self, problem: &Problem, rival: Option<Score>) -> Option<Score> {
        let mut gauge = Gauge::new(problem, self.bench.noise, self.bench.halt);
        let mut distances = self.glance.distances(&mut gauge)?;
        let glance = self.foretell(distances.clone());
        if rival.is_some_and(|rival| glance >= rival.glance) {
            return None;
        }
        for (own, more) in distances.iter_mut().zip(self.rest.distances(&mut gauge)?) {
            own.extend(more);
        }
        let full = self.foretell(distances);
        Some(Score { glance, full })
    }

    fn foretell(&self, distances: Vec<Vec<f64>>) -> f64 {
        let foci = self.foci.iter().zip(distances);
        foci.map(|(focus, own)| focus.foretell(own)).sum()
    }
}
