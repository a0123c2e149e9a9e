//! Proposing a decoder or an order of the layers: a climb on the heights of the sets that matter.
//!
//! A decoder that is tuned against some sets may fail on others. So the leading sets of every measured
//! design stay in the score, those of the designs that were turned down too.

use std::time::{Duration, Instant};

use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::allowed::Part;
use super::course::{Course, Focus, Score};
use super::design::{Bench, Design, Proposal, Trial, Tuning};
use super::edit::Edit;
use super::tweak;
use crate::base::control::Halt;
use crate::system::ldpc::Problem;

/// The foci that are kept, and the sets of each that a proposal names to `floor`.
const MOST_FOCI: usize = 9;
const SUSPECTS_PER_FOCUS: usize = 60;
/// A tuning's *cost* is the logarithm of its score, and these many e-folds for each dB that its waterfall
/// loses, and for each dB past the limit. So the climb may cross the limit for a large gain, and come back.
const LOSS_PRICE: f64 = 8.0;
const EXCESS_PRICE: f64 = 35.0;
/// A candidate must lower the cost by this much, or the trials' own noise would steer the climb.
const GAIN: f64 = 0.12;
/// The share of the first score that is taken to lie on sets that are not known yet.
const UNKNOWN: f64 = 0.002;
/// The climb ends after this many candidates in a row without a gain.
const MOST_FAILURES: usize = 1000;

/// What a problem's waterfall loses beyond the limit, in dB, by a quick look. It is negative within the limit.
pub(crate) type Excess<'a> = &'a (dyn Fn(&Problem, Halt) -> Option<f64> + Sync);

/// A tuning that has been judged.
#[derive(Clone)]
struct Judged {
    tuning: Tuning,
    score: Score,
    excess: f64,
}

impl Judged {
    fn fine(&self) -> f64 {
        EXCESS_PRICE * self.excess.max(0.0)
    }

    fn cost(&self, unknown: f64) -> f64 {
        (self.score.full + unknown).ln() + LOSS_PRICE * self.excess + self.fine()
    }
}

/// What is known of the sets of one matrix.
pub(super) struct Tuner {
    pub edits: Vec<Edit>,
    is_step_locked: bool,
    /// The latest last.
    foci: Vec<Focus>,
    learnt: Vec<Tuning>,
}

impl Tuner {
    pub fn new(edits: Vec<Edit>, is_step_locked: bool) -> Self {
        Self {
            edits,
            is_step_locked,
            foci: Vec::new(),
            learnt: Vec::new(),
        }
    }

    /// Takes the leading sets of a measured design into the score.
    pub fn learn(&mut self, trial: &Trial, bench: Bench, rng: &mut ChaCha8Rng) -> Option<()> {
        let Design { edits, tuning } = &trial.design;
        if *edits != self.edits || self.learnt.contains(tuning) {
            return None;
        }
        let problem = bench.original.problem(&trial.design)?;
        self.foci
            .extend(Focus::all_of(&trial.suspects, &problem, bench, rng)?);
        self.foci.drain(..self.foci.len().saturating_sub(MOST_FOCI));
        self.learnt.push(tuning.clone());
        Some(())
    }

    /// A tuning that may be better than this design's, and the number of tunings that were judged.
    pub fn propose(
        &self,
        part: Part,
        best: &Design,
        excess: Excess,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> (Option<Proposal>, u64) {
        if self.foci.is_empty() {
            return (None, 0);
        }
        let end = Instant::now() + Duration::from_secs_f64(bench.seconds);
        let halt = || (bench.halt)() || Instant::now() > end;
        let bench = Bench {
            halt: &halt,
            ..bench
        };
        let mut design = best.clone();
        let mut tried = Vec::new();
        let ratio = self.climb(part, &mut design, &mut tried, excess, bench, rng);
        let is_new = !self.learnt.contains(&design.tuning) && design != *best;
        let foci = self.foci.iter();
        let suspects = foci.flat_map(|focus| focus.suspects().iter().take(SUSPECTS_PER_FOCUS));
        let proposal = Proposal {
            design,
            // A tuning is fitted to the sets and the frames of its score, and gains less elsewhere.
            ratio: ratio.map_or(1.0, f64::sqrt),
            suspects: suspects.map(|own| own.pattern.clone()).collect(),
        };
        (is_new.then_some(proposal), tried.len() as u64)
    }

    /// Leaves the tuning of the lowest score within the limit in the design. Returns that score over the first.
    fn climb(
        &self,
        part: Part,
        design: &mut Design,
        tried: &mut Vec<Tuning>,
        excess: Excess,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Option<f64> {
        let original = bench.original;
        let code = original.edited(&design.edits)?;
        let problem = original.tuned(&code, &design.tuning)?;
        let course = Course::new(&self.foci, &problem, bench, rng)?;
        let mut now = Judged {
            tuning: design.tuning.clone(),
            score: course.score(&problem, None)?,
            excess: excess(&problem, bench.halt)?.min(0.0),
        };
        let first = now.score.full;
        let unknown = UNKNOWN * first;
        let mut lowest = first;
        let mut milder: Vec<Tuning> = Vec::new();
        let mut failures = 0;
        // Below `unknown`, nothing that is known of the sets could tell a better tuning.
        while !(bench.halt)() && failures < MOST_FAILURES && lowest > unknown {
            let mut candidates = Vec::new();
            for _ in 0..rayon::current_num_threads() {
                let candidate = milder
                    .pop()
                    .unwrap_or_else(|| self.tweaked(part, &now.tuning, rng));
                if candidate != now.tuning && !tried.contains(&candidate) {
                    tried.push(candidate.clone());
                    candidates.push(candidate);
                }
                failures += 1;
            }
            let rival = now.score.times(now.fine().exp());
            let judge = |tuning: Tuning| {
                let problem = original.tuned(&code, &tuning)?;
                let score = course.score(&problem, Some(rival));
                Some(Judged {
                    score: score.filter(|score| score.full < rival.full)?,
                    excess: excess(&problem, bench.halt)?,
                    tuning,
                })
            };
            let judged: Vec<Judged> = candidates.into_par_iter().filter_map(judge).collect();
            for own in judged {
                if own.excess <= 0.0 && own.score.full < (-GAIN).exp() * lowest {
                    lowest = own.score.full;
                    design.tuning = own.tuning.clone();
                }
                if own.cost(unknown) < now.cost(unknown) - GAIN {
                    now = own;
                    failures = 0;
                } else if own.excess > 0.0 && own.score.full < (-GAIN).exp() * now.score.full {
                    let later = tweak::postponed(&now.tuning.decoder, &own.tuning.decoder, rng);
                    milder.extend(later.map(|decoder| Tuning {
                        decoder,
                        ..own.tuning
                    }));
                }
            }
        }
        Some(lowest / first)
    }

    fn tweaked(&self, part: Part, tuning: &Tuning, rng: &mut ChaCha8Rng) -> Tuning {
        let mut tweaked = tuning.clone();
        match part {
            Part::Order => tweaked.order = tweak::order(&tuning.order, rng),
            _ => tweaked.decoder = tweak::decoder(&tuning.decoder, self.is_step_locked, rng),
        }
        tweaked
    }
}
