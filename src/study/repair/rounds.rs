//! The search of a repair. Each round proposes a design by a cheap score, and lets `floor` judge it.

use std::sync::Arc;

use super::job::{Job, Measurement};
use super::waterfall::{Counter, Crossing};
use crate::base::control::Halt;
use crate::store::Step;
use crate::study::error::Error;
use crate::surface::Surface;
use crate::system::ldpc::Problem;
use crate::system::ldpc::repair::{Design, Part, Round, Trial, Workshop};

/// A candidate's floor gets a share of the budget that grows with the code's edges, within these ends.
const EDGES_PER_SHARE: f64 = 3e5;
const FLOOR_SHARES: (f64, f64) = (0.025, 0.07);
/// More seconds than this for each edge, on one thread, would tell little more.
const SECONDS_PER_EDGE: f64 = 0.008;
/// As multiples of that time: a proposal, a count of the waterfall, and a quick look at it.
const PROPOSAL: f64 = 2.5;
const WATERFALL: f64 = 0.25;
const QUICK_LOOK: f64 = 0.1;
/// A quick look keeps this many dB in hand, or this share of the allowed loss if that is less.
const QUICK_MARGIN: (f64, f64) = (0.03, 0.6);
/// A gain of less than this factor is measured twice, since a lucky measurement could never be beaten.
const SURE_GAIN: f64 = 20.0;
/// Swaps end a matrix's circulants, so they wait until shifts have failed this many times in a row.
const FAILURES_BEFORE_EDGES: usize = 3;
/// A part is given up when so many proposals in a row have ended early with nothing.
const MOST_IDLE: usize = 3;

/// How the rounds on one part have gone.
struct Turn {
    part: Part,
    failures: usize,
    idle: usize,
}

pub(super) struct Rounds<'a, 'b> {
    job: &'a mut Job<'b>,
    workshop: &'a mut Workshop,
    first: &'a Trial,
    /// The user's waterfall, and the seed that every candidate's is counted with.
    waterfall: &'a Crossing,
    waterfall_seed: u64,
    /// The seconds of one candidate's floor, and the time of the call at which the search ends.
    unit: f64,
    end: f64,
    best: Measurement,
    best_fer: f64,
    refused: Option<Trial>,
    /// Whether a design has been turned down for its waterfall.
    pub lost_waterfall: bool,
}

impl<'a, 'b> Rounds<'a, 'b> {
    pub fn new(
        job: &'a mut Job<'b>,
        workshop: &'a mut Workshop,
        before: &'a Measurement,
        (waterfall, waterfall_seed): (&'a Crossing, u64),
        edges: usize,
        end: f64,
    ) -> Self {
        let share = (edges as f64 / EDGES_PER_SHARE).clamp(FLOOR_SHARES.0, FLOOR_SHARES.1);
        let enough = SECONDS_PER_EDGE * edges as f64 / job.terms.threads as f64;
        Self {
            unit: (share * job.terms.seconds).min(enough.max(1.0)),
            job,
            workshop,
            first: &before.trial,
            waterfall,
            waterfall_seed,
            end,
            best: before.clone(),
            best_fer: before.estimate.fer.unwrap_or(1.0),
            refused: None,
            lost_waterfall: false,
        }
    }

    pub fn best(&self) -> &Measurement {
        &self.best
    }

    pub fn run(&mut self, parts: &[Part], pool: &rayon::ThreadPool) -> Result<(), Error> {
        self.resume()?;
        let turn = |&part| Turn {
            part,
            failures: 0,
            idle: 0,
        };
        let mut turns: Vec<Turn> = parts.iter().map(turn).collect();
        while !self.job.terms.control.is_stopped() && self.left() > 2.0 * self.unit {
            let Some(index) = self.next_turn(&turns) else {
                break;
            };
            let mut turn = turns.remove(index);
            let seconds = (PROPOSAL * self.unit).min(self.left() - (1.0 + WATERFALL) * self.unit);
            let start = self.left();
            let proposal = self.propose(turn.part, seconds, pool);
            let is_idle = proposal.is_none() && start - self.left() < seconds / 2.0;
            let is_taken = proposal.map_or(Ok(false), |design| self.judge(design))?;
            turn.idle = if is_idle { turn.idle + 1 } else { 0 };
            turn.failures = if is_taken { 0 } else { turn.failures + 1 };
            turns.push(turn);
            self.job.save();
        }
        Ok(())
    }

    fn left(&self) -> f64 {
        self.end - self.job.terms.spent()
    }

    /// The part that has failed least of late, and of those the one that has waited longest.
    fn next_turn(&self, turns: &[Turn]) -> Option<usize> {
        let design = &self.best.trial.design;
        let is_open =
            |turn: &Turn| turn.idle < MOST_IDLE && self.workshop.can_change(turn.part, design);
        let shifts_go_on = turns.iter().any(|turn| {
            turn.part == Part::Shifts && is_open(turn) && turn.failures < FAILURES_BEFORE_EDGES
        });
        let may_go = |turn: &Turn| is_open(turn) && !(turn.part == Part::Edges && shifts_go_on);
        (0..turns.len())
            .filter(|&index| may_go(&turns[index]))
            .min_by_key(|&index| turns[index].failures)
    }

    fn problem(&self, design: &Design) -> Result<Problem, Error> {
        let problem = self.workshop.problem(design);
        problem.ok_or_else(|| Error::failed("a design does not fit its problem"))
    }

    /// The sets of an earlier call's best design are not saved, so it is measured again.
    fn resume(&mut self) -> Result<(), Error> {
        let Some(Step { design, fer, .. }) = self.job.repairs.steps.last().cloned() else {
            return Ok(());
        };
        self.job.terms.announce("measuring the best design so far");
        let problem = self.problem(&design)?;
        self.best = self.job.measure(&design, &problem, &[], self.unit)?;
        self.best_fer = (fer + self.best.estimate.fer.unwrap_or(fer)) / 2.0;
        self.job.terms.standing().classes = self.best.estimate.classes.clone();
        Ok(())
    }

    fn propose(&mut self, part: Part, seconds: f64, pool: &rayon::ThreadPool) -> Option<Design> {
        let terms = self.job.terms;
        terms.announce(format!("changing the {}", part.name()));
        let margin = QUICK_MARGIN.0.min(QUICK_MARGIN.1 * terms.allowed_loss);
        let (waterfall, seed, look) = (self.waterfall, self.waterfall_seed, QUICK_LOOK * self.unit);
        let tolerable = |problem: &Problem, halt: Halt| {
            let surface: Arc<dyn Surface> = Arc::new(problem.clone());
            let counter = Counter {
                surface: &surface,
                scale: terms.points.scale,
                seed,
                threads: 1,
                halt,
            };
            let loss = counter.quick_loss(waterfall, look);
            loss.is_some_and(|loss| loss <= terms.allowed_loss - margin)
        };
        let end = self.end;
        let round = Round {
            part,
            first: self.first,
            best: &self.best.trial,
            refused: self.refused.as_ref(),
            tolerable: &tolerable,
            seconds,
            seed: self.job.draw_seed(),
            halt: &|| terms.control.is_stopped() || terms.spent() > end,
        };
        let (design, scored) = pool.install(|| self.workshop.propose(&round));
        self.job.repairs.scored += scored;
        terms.standing().scored = self.job.repairs.scored;
        design
    }

    /// Returns whether the design has become the best.
    fn judge(&mut self, design: Design) -> Result<bool, Error> {
        let terms = self.job.terms;
        let problem = self.problem(&design)?;
        if terms.control.is_stopped() || !self.keeps_waterfall(&problem) {
            return Ok(false);
        }
        terms.announce("measuring a candidate's floor");
        let measurement = self.job.measure(&design, &problem, &[], self.unit)?;
        let Some(mut fer) = measurement.estimate.fer.filter(|&fer| fer > 0.0) else {
            return Ok(false);
        };
        if fer < self.best_fer && fer * SURE_GAIN > self.best_fer && self.left() > self.unit {
            terms.announce("measuring it again");
            let again = self.job.measure(&design, &problem, &[], self.unit)?;
            fer = (fer + again.estimate.fer.unwrap_or(fer)) / 2.0;
        }
        // A measurement that was cut short has missed sets.
        if terms.control.is_stopped() {
            return Ok(false);
        }
        self.job.repairs.measured += 1;
        let seconds = self.job.clock();
        let mut standing = terms.standing();
        if fer >= self.best_fer {
            standing.refused.push((seconds, fer));
            self.refused = Some(measurement.trial);
            return Ok(false);
        }
        standing.taken.push((seconds, fer));
        standing.classes.clone_from(&measurement.estimate.classes);
        self.job.repairs.steps.push(Step {
            design,
            fer,
            seconds,
        });
        self.best = measurement;
        self.best_fer = fer;
        Ok(true)
    }

    /// It keeps a standard error in hand, so that the fresh count at the end seldom refuses the winner.
    fn keeps_waterfall(&mut self, problem: &Problem) -> bool {
        let terms = self.job.terms;
        terms.announce("counting a candidate's waterfall");
        let seconds = WATERFALL * self.unit;
        let own = self
            .job
            .waterfall(problem, self.waterfall, self.waterfall_seed, seconds);
        let is_kept = own.is_some_and(|own| {
            let (loss, error) = own.loss(self.waterfall);
            loss <= terms.allowed_loss - error.min(terms.allowed_loss / 2.0)
        });
        self.lost_waterfall |= !is_kept;
        is_kept
    }
}
