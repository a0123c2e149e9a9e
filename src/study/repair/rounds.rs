//! The search of a repair. Each round proposes a design by a cheap score, and lets `floor` judge it.

use std::sync::Arc;

use super::belief::Belief;
use super::job::{Job, Measurement};
use super::waterfall::{Counter, Crossing};
use crate::base::control::Halt;
use crate::store::Step;
use crate::study::error::Error;
use crate::surface::{Pattern, Surface};
use crate::system::ldpc::Problem;
use crate::system::ldpc::repair::{Design, Part, Proposal, Round, Trial, Workshop};

/// The first proposals rest on little, so they take these many rounds to reach their full length.
const SHORT_ROUNDS: f64 = 3.0;
/// As multiples of the time of a candidate's floor: a count of its waterfall, a quick look at that, and the
/// least that is left when a round begins.
const WATERFALL: f64 = 0.12;
const QUICK_LOOK: f64 = 0.04;
const SHORTEST_ROUND: f64 = 1.4;
/// The least multiple that a late candidate gets for its floor.
const HURRIED: f64 = 0.2;
/// A quick look keeps this many standard errors in hand, or this share of the allowed loss if that is less.
const QUICK_MARGIN: (f64, f64) = (2.5, 0.6);
/// More dB than any design could lose.
const ANY_LOSS: f64 = 100.0;
/// The best design is measured once more whenever this many in a row have failed to beat it.
const FAILURES_BEFORE_DOUBT: usize = 3;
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
    /// The seconds of one candidate's floor.
    unit: f64,
    best: Measurement,
    /// From every measurement of the best design.
    best_floor: Belief,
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
    ) -> Self {
        Self {
            unit: job.terms.plan.candidate,
            job,
            workshop,
            first: &before.trial,
            waterfall,
            waterfall_seed,
            best: before.clone(),
            best_floor: Belief::of_floor(&before.estimate).unwrap_or(Belief::rough(1.0)),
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
        let mut round = 0.0;
        while !self.job.terms.control.is_stopped() && self.left() > SHORTEST_ROUND * self.unit {
            let Some(index) = self.next_turn(&turns) else {
                break;
            };
            let mut turn = turns.remove(index);
            round += 1.0;
            let seconds = self.proposal_seconds(round);
            let start = self.left();
            let proposal = self.propose(turn.part, seconds, pool);
            let is_idle = proposal.is_none() && start - self.left() < seconds / 2.0;
            let was_proposed = proposal.is_some();
            let is_taken =
                proposal.map_or(Ok(false), |proposal| self.judge(turn.part, proposal))?;
            turn.idle = if is_idle { turn.idle + 1 } else { 0 };
            turn.failures = if is_taken { 0 } else { turn.failures + 1 };
            if was_proposed && !is_taken && turn.failures.is_multiple_of(FAILURES_BEFORE_DOUBT) {
                self.doubt_the_best()?;
            }
            turns.push(turn);
            self.job.save();
        }
        Ok(())
    }

    fn left(&self) -> f64 {
        self.job.terms.plan.search_end - self.job.terms.spent()
    }

    /// It leaves time to judge what it proposes, and takes what would be too little for another round.
    fn proposal_seconds(&self, round: f64) -> f64 {
        let wanted = self.job.terms.plan.proposal * (round / SHORT_ROUNDS).min(1.0);
        let room = self.left() - (1.0 + WATERFALL) * self.unit;
        if room < wanted + SHORTEST_ROUND * self.unit {
            room.max(0.0)
        } else {
            wanted
        }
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
        self.best = self.measure(&design, &problem, Vec::new())?;
        self.best_floor = Belief::rough(fer).with(Belief::of_floor(&self.best.estimate));
        self.job.terms.standing().classes = self.best.estimate.classes.clone();
        Ok(())
    }

    fn measure(
        &mut self,
        design: &Design,
        problem: &Problem,
        suspects: Vec<Pattern>,
    ) -> Result<Measurement, Error> {
        self.job.measure(design, problem, suspects, self.unit)
    }

    /// The best of many measurements is too low, and may keep out designs that are truly better.
    fn doubt_the_best(&mut self) -> Result<(), Error> {
        let terms = self.job.terms;
        let is_worth_it = self.left() > (1.0 + SHORTEST_ROUND) * self.unit;
        if self.job.repairs.steps.is_empty() || !is_worth_it || terms.control.is_stopped() {
            return Ok(());
        }
        terms.announce("measuring the best design again");
        let design = self.best.trial.design.clone();
        let again = self.measure(&design, &self.problem(&design)?, self.best.suspects())?;
        if !terms.control.is_stopped() {
            self.best_floor = self.best_floor.with(Belief::of_floor(&again.estimate));
        }
        Ok(())
    }

    fn propose(&mut self, part: Part, seconds: f64, pool: &rayon::ThreadPool) -> Option<Proposal> {
        let terms = self.job.terms;
        terms.announce(format!("changing the {}", part.name()));
        let (waterfall, seed, look) = (self.waterfall, self.waterfall_seed, QUICK_LOOK * self.unit);
        let excess = |problem: &Problem, halt: Halt| {
            let surface: Arc<dyn Surface> = Arc::new(problem.clone());
            let counter = Counter {
                surface: &surface,
                scale: terms.points.scale,
                seed,
                threads: 1,
                halt,
            };
            let (loss, error) = counter.quick_loss(waterfall, look)?;
            let allowed = terms.allowed_loss.min(ANY_LOSS);
            Some(loss + (QUICK_MARGIN.0 * error).min(QUICK_MARGIN.1 * allowed) - allowed)
        };
        let end = terms.plan.search_end;
        let round = Round {
            part,
            first: self.first,
            best: &self.best.trial,
            refused: self.refused.as_ref(),
            excess: &excess,
            seconds,
            seed: self.job.draw_seed(),
            halt: &|| terms.control.is_stopped() || terms.spent() > end,
        };
        let (proposal, scored) = pool.install(|| self.workshop.propose(&round));
        self.job.repairs.scored += scored;
        terms.standing().scored = self.job.repairs.scored;
        proposal
    }

    /// Returns whether the design has become the best. A short floor is rough, so the cheap score has a say.
    fn judge(&mut self, part: Part, proposal: Proposal) -> Result<bool, Error> {
        let terms = self.job.terms;
        let design = proposal.design;
        let problem = self.problem(&design)?;
        if terms.control.is_stopped() || !self.keeps_waterfall(part, &problem) {
            return Ok(false);
        }
        terms.announce("measuring a candidate's floor");
        // After a slow proposal, the winner's own measurement must not go short.
        let seconds = self.left().clamp(HURRIED * self.unit, self.unit);
        let measurement = self
            .job
            .measure(&design, &problem, proposal.suspects, seconds)?;
        // A measurement that was cut short has missed sets.
        if terms.control.is_stopped() {
            return Ok(false);
        }
        let foretold = Belief::foretold(proposal.ratio);
        let measured = Belief::of_floor(&measurement.estimate);
        let ratio = foretold.with(measured.map(|own| own.over(self.best_floor)));
        let floor = measured.unwrap_or(Belief::rough(self.best_floor.rate() * proposal.ratio));

        self.job.repairs.measured += 1;
        let seconds = self.job.clock();
        let mut standing = terms.standing();
        if ratio.ln >= 0.0 {
            standing.refused.push((seconds, floor.rate()));
            self.refused = Some(measurement.trial);
            return Ok(false);
        }
        standing.taken.push((seconds, floor.rate()));
        standing.classes.clone_from(&measurement.estimate.classes);
        self.job.repairs.steps.push(Step {
            design,
            fer: floor.rate(),
            seconds,
        });
        self.best = measurement;
        self.best_floor = floor;
        Ok(true)
    }

    /// A tuned decoder pushes against the limit, so it keeps half a standard error in hand, and the fresh count at
    /// the end seldom refuses it. Another matrix rarely moves the waterfall, so it gets the benefit of the doubt.
    fn keeps_waterfall(&mut self, part: Part, problem: &Problem) -> bool {
        let terms = self.job.terms;
        terms.announce("counting a candidate's waterfall");
        let seconds = WATERFALL * self.unit;
        let own = self
            .job
            .waterfall(problem, self.waterfall, self.waterfall_seed, seconds);
        let is_kept = own.is_some_and(|own| {
            let (loss, error) = own.loss(self.waterfall);
            match part {
                Part::Decoder => loss <= terms.allowed_loss - error.min(terms.allowed_loss) / 2.0,
                _ => loss <= terms.allowed_loss + error,
            }
        });
        self.lost_waterfall |= !is_kept;
        is_kept
    }
}
