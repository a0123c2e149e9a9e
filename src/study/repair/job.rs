//! One call's problem, clock and seeds, its two kinds of measurement, and what it shows of its progress.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::budget::Plan;
use super::waterfall::{Counter, Crossing};
use crate::base::control::Control;
use crate::base::hash::mix;
use crate::rate::{Budget, ClassShare, Estimate, Floor, Trust};
use crate::store::{Config, Repairs, RepairsFile};
use crate::study::error::Error;
use crate::study::floor::{Opened, Source};
use crate::study::levels::{Levels, Points};
use crate::surface::{Pattern, Snr, Surface};
use crate::system::ldpc::Problem;
use crate::system::ldpc::repair::{Design, Suspect, Trial};

/// The sets that one measurement hands to the next of the same design.
const HANDED_ON: usize = 600;
/// A kind of set on which no failure was measured keeps this much of its foretold share.
const UNSEEN_SHARE: f64 = 0.03;

/// The most counted errors that a floor is taken to be worth, and the share that is left unless it is confirmed.
const MOST_ERRORS: f64 = 200.0;
const UNCONFIRMED_SHARE: f64 = 0.25;

/// A repair at one moment, for a screen.
#[derive(Debug, Clone, Default)]
pub(crate) struct Standing {
    pub title: String,
    pub doing: String,
    /// The floor of the user's design.
    pub before: Option<f64>,
    /// When each design was measured, and its floor: those that became the best, and the others.
    pub taken: Vec<(f64, f64)>,
    pub refused: Vec<(f64, f64)>,
    /// Of the best design.
    pub classes: Vec<ClassShare>,
    pub scored: u64,
    /// The time of the earlier calls.
    pub earlier: f64,
}

/// A design, and its floor at the level of the repair.
#[derive(Clone)]
pub(super) struct Measurement {
    pub trial: Trial,
    pub estimate: Estimate,
}

impl Measurement {
    /// The sets that lead its floor.
    pub fn suspects(&self) -> Vec<Pattern> {
        let leaders = self.trial.suspects.iter().take(HANDED_ON);
        leaders.map(|suspect| suspect.pattern.clone()).collect()
    }
}

/// What stays the same throughout a call.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub points: &'a Points,
    pub seed: u64,
    pub threads: usize,
    pub plan: Plan,
    pub allowed_loss: f64,
    pub start: Instant,
    pub control: &'a Control,
    pub standing: &'a Mutex<Standing>,
}

impl<'a> Terms<'a> {
    pub fn snr(&self) -> Snr {
        self.points.snrs[0]
    }

    pub fn spent(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    pub fn standing(&self) -> MutexGuard<'a, Standing> {
        self.standing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn announce(&self, doing: impl Into<String>) {
        self.standing().doing = doing.into();
    }

    /// Runs a count of a problem's waterfall, which is given up when the call has spent `deadline`.
    pub fn counting<T>(
        &self,
        problem: &Problem,
        seed: u64,
        deadline: f64,
        count: impl FnOnce(Counter) -> T,
    ) -> T {
        let surface: Arc<dyn Surface> = Arc::new(problem.clone());
        count(Counter {
            surface: &surface,
            scale: self.points.scale,
            seed,
            threads: self.threads,
            halt: &|| self.control.is_stopped() || self.spent() > deadline,
        })
    }
}

pub(super) struct Job<'a> {
    pub terms: Terms<'a>,
    pub repairs: Repairs,
    pub file: Option<RepairsFile>,
    /// Why the last save failed, if it did.
    pub unsaved: Option<String>,
}

impl Job<'_> {
    /// A seed that no measurement of this repair has had.
    pub fn draw_seed(&mut self) -> u64 {
        self.repairs.draws += 1;
        mix(mix(self.terms.seed) ^ self.repairs.draws)
    }

    /// The time of all calls.
    pub fn clock(&self) -> f64 {
        self.terms.standing().earlier + self.terms.spent()
    }

    pub fn save(&mut self) {
        self.repairs.seconds = self.clock();
        let failure = self
            .file
            .as_ref()
            .and_then(|file| file.save(&self.repairs).err());
        if let (Some(error), None) = (&failure, &self.unsaved) {
            let note = format!("warning: {}; saving is tried again", error.cause);
            self.terms.control.note(note);
        }
        self.unsaved = failure.map(|error| error.cause);
    }

    /// Runs `floor` from nothing, at levels in the user's unit. It lists its own sets, and the suspects can only
    /// add to what it finds.
    pub fn floor(
        &mut self,
        problem: &Problem,
        suspects: Vec<Pattern>,
        levels: &[f64],
        seconds: f64,
    ) -> Result<Floor, Error> {
        let control = self.terms.control;
        let levels = Levels::new(self.terms.points.unit, levels.to_vec());
        let source = Source::from(Config::from_problem(problem)?);
        let opened = Opened::new(&source, Some(&levels), control)?;
        let mut opened = opened.with_machine(Some(self.draw_seed()), Some(self.terms.threads));
        opened.suspects = suspects;
        opened.estimate(Budget::Seconds(seconds), control, &|_| ())
    }

    /// The floor at the level of the repair alone, since points near the waterfall would take most of its time.
    pub fn measure(
        &mut self,
        design: &Design,
        problem: &Problem,
        suspects: Vec<Pattern>,
        seconds: f64,
    ) -> Result<Measurement, Error> {
        let snr = self.terms.snr();
        let level = self.terms.points.unit.of(&snr);
        let mut floor = self.floor(problem, suspects, &[level], seconds)?;
        let estimate = floor.points.pop().unwrap_or_else(|| Estimate::blank(snr));
        let harms = floor.harms.iter().flatten();
        let suspects = harms.map(|harm| Suspect {
            pattern: harm.pattern.clone(),
            copies: harm.copies,
            rate: harm.rate,
        });
        Ok(Measurement {
            trial: Trial {
                design: design.clone(),
                suspects: as_measured(suspects.collect(), &estimate),
                errors: worth(&estimate),
            },
            estimate,
        })
    }

    /// The waterfall of a design that is like the one with this crossing.
    pub fn waterfall(
        &self,
        problem: &Problem,
        near: &Crossing,
        seed: u64,
        seconds: f64,
    ) -> Option<Crossing> {
        let count = |counter: Counter| counter.near(near, seconds);
        self.terms.counting(problem, seed, f64::INFINITY, count)
    }
}

/// The counted errors that would tell as much as a floor.
fn worth(estimate: &Estimate) -> f64 {
    let errors = |error: f64| error.powi(-2).min(MOST_ERRORS);
    let errors = estimate.relative_error.map_or(0.0, errors);
    match estimate.trust {
        Trust::Confirmed => errors,
        _ => UNCONFIRMED_SHARE * errors,
    }
}

/// The rates of suspects are what `floor` foretold before it measured. This gives each kind its measured share.
fn as_measured(mut suspects: Vec<Suspect>, estimate: &Estimate) -> Vec<Suspect> {
    if estimate.classes.is_empty() {
        return suspects;
    }
    let kind = |suspect: &Suspect| (suspect.pattern.bits.len(), suspect.pattern.odd);
    let mut foretold: HashMap<(usize, usize), f64> = HashMap::new();
    for suspect in &suspects {
        *foretold.entry(kind(suspect)).or_default() += suspect.rate;
    }
    let fer = estimate.fer.unwrap_or(0.0);
    for suspect in suspects.iter_mut().filter(|suspect| suspect.rate > 0.0) {
        let own = kind(suspect);
        let mut classes = estimate.classes.iter();
        let class = classes.find(|class| (class.size, class.odd) == own);
        let measured = class.map_or(0.0, |class| class.share * fer);
        suspect.rate *= (measured / foretold[&own]).max(UNSEEN_SHARE);
    }
    suspects.retain(|suspect| suspect.rate > 0.0);
    suspects.sort_by(|a, b| b.rate.total_cmp(&a.rate));
    suspects
}
