//! Proposing a decoder or an order of the layers: a climb on the heights of the sets that matter.
//!
//! A decoder that is tuned against some sets may fail on others. So the leading sets of every measured
//! design stay in the score, those of the designs that were turned down too.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::allowed::Part;
use super::design::{Design, Suspect, Trial, Tuning};
use super::edit::Edit;
use super::harm::{Heights, Shape};
use super::heights::{BISECTIONS, Batch, Gauge};
use super::matrices::Bench;
use super::tweak;
use super::weak::{odd_checks, shape_of};
use crate::base::control::Halt;
use crate::system::ldpc::Problem;

/// The shapes that one design adds, the least share of each, and the most that are kept.
const NEW_SHAPES: usize = 4;
const LEAST_SHARE: f64 = 0.03;
const MOST_SHAPES: usize = 8;
/// The updates of edges that a thread makes in a second, and the scores that a round should have time for.
const PACE: f64 = 5e8;
const SCORES_PER_ROUND: f64 = 40.0;
const BATCHES: (usize, usize) = (8, 256);
/// A candidate first gets one batch in this many, and goes on only if they show a gain.
const GLANCE: usize = 4;
/// A candidate must lower the score to this share, or the trials' own noise would steer the climb.
const GAIN: f64 = 0.88;
/// The share of the first score that is taken to lie on sets that are not known yet.
const UNKNOWN: f64 = 0.002;
/// The climb ends after this many candidates in a row without a gain.
const MOST_FAILURES: usize = 1000;

/// Whether a problem keeps the waterfall, by a quick look.
pub(crate) type Tolerable<'a> = &'a (dyn Fn(&Problem, Halt) -> bool + Sync);

/// The harmful sets of one shape.
struct Focus {
    shape: Shape,
    suspects: Vec<Suspect>,
    /// The logarithm of their error rate over the harm that their heights foretell for one.
    ln_count: f64,
}

/// What is known of the sets of one matrix.
pub(super) struct Tuner {
    pub edits: Vec<Edit>,
    /// The latest last.
    foci: Vec<Focus>,
    learnt: Vec<Tuning>,
}

/// The same trials for every candidate of a round.
struct Course<'a> {
    foci: &'a [Focus],
    /// For each focus.
    batches: Vec<Vec<Batch>>,
    bench: Bench<'a>,
}

#[derive(Clone, Copy)]
struct Score {
    glance: f64,
    full: f64,
}

impl Focus {
    fn batches(&self, problem: &Problem, count: usize, rng: &mut ChaCha8Rng) -> Vec<Batch> {
        let draw = |rng: &mut ChaCha8Rng| {
            let suspect = self.suspects.choose_weighted(rng, |suspect| suspect.rate);
            &suspect.unwrap_or(&self.suspects[0]).bits[..]
        };
        (0..count).map(|_| Batch::new(problem, draw, rng)).collect()
    }
}

/// The batches that one score can afford.
fn affordable(problem: &Problem, seconds: f64) -> usize {
    let updates = problem.code().edges() * problem.decoder().iterations as usize * BISECTIONS;
    let batches = PACE * seconds / SCORES_PER_ROUND / updates as f64;
    (batches as usize).clamp(BATCHES.0, BATCHES.1)
}

impl Tuner {
    pub fn new(edits: Vec<Edit>) -> Self {
        Self {
            edits,
            foci: Vec::new(),
            learnt: Vec::new(),
        }
    }

    /// Takes the leading shapes of a measured design into the score.
    pub fn learn(&mut self, trial: &Trial, bench: Bench, rng: &mut ChaCha8Rng) -> Option<()> {
        let Design { edits, tuning } = &trial.design;
        if *edits != self.edits || self.learnt.contains(tuning) {
            return None;
        }
        let problem = bench.original.problem(&trial.design)?;
        let code = problem.code();
        let mut groups: BTreeMap<Shape, Vec<Suspect>> = BTreeMap::new();
        for suspect in &trial.suspects {
            let shape = shape_of(code, &suspect.bits, odd_checks(code, &suspect.bits));
            groups.entry(shape).or_default().push(suspect.clone());
        }
        let rate = |suspects: &[Suspect]| suspects.iter().map(|own| own.rate).sum::<f64>();
        let mut groups: Vec<(Shape, Vec<Suspect>)> = groups.into_iter().collect();
        groups.sort_by(|a, b| rate(&b.1).total_cmp(&rate(&a.1)));
        let least = (LEAST_SHARE * rate(&trial.suspects)).min(rate(&groups.first()?.1));
        groups.retain(|(_, suspects)| rate(suspects) >= least);
        groups.truncate(NEW_SHAPES);

        let mut gauge = Gauge::new(&problem, bench.noise, bench.halt);
        for (shape, suspects) in groups.into_iter().rev() {
            let mut focus = Focus {
                shape,
                ln_count: rate(&suspects).ln(),
                suspects,
            };
            let mut heights = Heights::default();
            for batch in focus.batches(&problem, affordable(&problem, bench.seconds) / 2, rng) {
                gauge.measure(&batch, &mut heights).ok()?;
            }
            focus.ln_count -= heights.ln_harm(shape, bench.original.s2);
            self.foci.retain(|old| old.shape != shape);
            self.foci.push(focus);
        }
        self.foci
            .drain(..self.foci.len().saturating_sub(MOST_SHAPES));
        self.learnt.push(tuning.clone());
        Some(())
    }

    /// A tuning that may be better than this design's, and the number of tunings that were judged.
    pub fn propose(
        &self,
        part: Part,
        best: &Design,
        tolerable: Tolerable,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> (Option<Design>, u64) {
        let end = Instant::now() + Duration::from_secs_f64(bench.seconds);
        let halt = || (bench.halt)() || Instant::now() > end;
        let bench = Bench {
            halt: &halt,
            ..bench
        };
        let mut design = best.clone();
        let mut tried = Vec::new();
        self.climb(part, &mut design, &mut tried, tolerable, bench, rng);
        let is_new = !self.learnt.contains(&design.tuning) && design != *best;
        (is_new.then_some(design), tried.len() as u64)
    }

    fn climb(
        &self,
        part: Part,
        design: &mut Design,
        tried: &mut Vec<Tuning>,
        tolerable: Tolerable,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Option<()> {
        let original = bench.original;
        let code = original.edited(&design.edits)?;
        let problem = original.tuned(&code, &design.tuning)?;
        let course = Course::new(&self.foci, &problem, bench, rng)?;
        let mut score = course.score(&problem, None)?;
        let unknown = UNKNOWN * score.full;
        let mut failures = 0;
        while !(bench.halt)() && failures < MOST_FAILURES {
            let mut candidates = Vec::new();
            for _ in 0..rayon::current_num_threads() {
                let candidate = tweaked(part, &design.tuning, rng);
                if candidate != design.tuning && !tried.contains(&candidate) {
                    tried.push(candidate.clone());
                    candidates.push(candidate);
                }
                failures += 1;
            }
            let judge = |tuning: Tuning| {
                let problem = original.tuned(&code, &tuning)?;
                let own = course.score(&problem, Some(score))?;
                let gains = own.full + unknown < GAIN * (score.full + unknown);
                (gains && tolerable(&problem, bench.halt)).then_some((own, tuning))
            };
            let gains = candidates.into_par_iter().filter_map(judge);
            if let Some(winner) = gains.min_by(|a, b| a.0.full.total_cmp(&b.0.full)) {
                (score, design.tuning) = winner;
                failures = 0;
            }
        }
        Some(())
    }
}

fn tweaked(part: Part, tuning: &Tuning, rng: &mut ChaCha8Rng) -> Tuning {
    let mut tweaked = tuning.clone();
    match part {
        Part::Order => tweaked.order = tweak::order(&tuning.order, rng),
        _ => tweaked.decoder = tweak::decoder(&tuning.decoder, rng),
    }
    tweaked
}

impl<'a> Course<'a> {
    /// Shares the batches by the root of each shape's harm, which a first look tells.
    fn new(
        foci: &'a [Focus],
        problem: &Problem,
        bench: Bench<'a>,
        rng: &mut ChaCha8Rng,
    ) -> Option<Self> {
        let all = affordable(problem, bench.seconds);
        let least = all.checked_div(GLANCE * foci.len())?.max(1);
        let first = foci.iter().map(|focus| focus.batches(problem, least, rng));
        let mut course = Self {
            foci,
            batches: first.collect(),
            bench,
        };
        let mut heights = vec![Heights::default(); foci.len()];
        course.measure(problem, &mut heights, |_| true)?;
        let roots: Vec<f64> = course.rates(&heights).map(f64::sqrt).collect();
        let sum: f64 = roots.iter().sum();
        for ((focus, batches), root) in foci.iter().zip(&mut course.batches).zip(roots) {
            let more = ((all as f64 * root / sum) as usize).saturating_sub(least);
            batches.extend(focus.batches(problem, more, rng));
        }
        Some(course)
    }

    /// `None` after a halt, or if a glance shows it to be no better than the rival.
    fn score(&self, problem: &Problem, rival: Option<Score>) -> Option<Score> {
        let mut heights = vec![Heights::default(); self.foci.len()];
        self.measure(problem, &mut heights, |index| index % GLANCE == 0)?;
        let glance = self.rates(&heights).sum();
        if rival.is_some_and(|rival| glance >= rival.glance) {
            return None;
        }
        self.measure(problem, &mut heights, |index| index % GLANCE != 0)?;
        let full = self.rates(&heights).sum();
        Some(Score { glance, full })
    }

    fn measure(
        &self,
        problem: &Problem,
        heights: &mut [Heights],
        is_taken: fn(usize) -> bool,
    ) -> Option<()> {
        let mut gauge = Gauge::new(problem, self.bench.noise, self.bench.halt);
        for (batches, heights) in self.batches.iter().zip(heights) {
            for (_, batch) in batches.iter().enumerate().filter(|own| is_taken(own.0)) {
                gauge.measure(batch, heights).ok()?;
            }
        }
        Some(())
    }

    /// The error rate that each focus foretells.
    fn rates(&self, heights: &[Heights]) -> impl Iterator<Item = f64> {
        let s2 = self.bench.original.s2;
        let rate = move |(focus, heights): (&Focus, &Heights)| {
            (focus.ln_count + heights.ln_harm(focus.shape, s2)).exp()
        };
        self.foci.iter().zip(heights).map(rate)
    }
}
