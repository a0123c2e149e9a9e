//! A search among matrices that may take many edits, one at a time.
//!
//! Each step picks a circulant by its load, and moves it. It must gain at first. The longer no step is
//! found, the more a shift may lose, so that the walk leaves a matrix that no single change improves.

use std::collections::HashMap;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::edit::Edit;
use super::lifting::Circulant;
use super::rewire::{Rewirer, draw};
use super::weak::Keys;
use super::wiring::{Step, Wiring};

/// The widths of the beams on a new circulant, and on a new edge.
const SHIFT_WIDTHS: [usize; 2] = [16, 300];
const SWAP_WIDTHS: [usize; 2] = [24, 300];
/// A step may leave this share of its circulant's load. After f failures that is multiplied by
/// exp((f / PATIENCE)²).
const FIRST_SHARE: f64 = 0.75;
const PATIENCE: f64 = 80.0;
/// The most that it may leave where the walk only descends.
const DESCENDING_SHARE: f64 = 0.9;
/// Where changes are limited, a circulant is picked by this power of its load.
const LIMITED_GREED: i32 = 4;
/// Steps miss some of the sets that they make. The whole matrix is listed again after one step for this
/// many columns, and at least this many steps.
const COLUMNS_PER_STEP: usize = 10;
const LEAST_STEPS: usize = 40;
/// The walk ends when this many steps in a row have failed.
const MOST_FAILURES: usize = 1500;

struct Walk<'a> {
    rewirer: &'a Rewirer<'a>,
    rng: ChaCha8Rng,
    now: Wiring,
    /// The best matrix that it has left, of those that have not been measured.
    record: Option<Wiring>,
    visited: Keys,
    /// The failures in a row, and those on each circulant since the last step that lost.
    failures: usize,
    failures_on: HashMap<Circulant, f64>,
}

/// The best new matrix that it meets. It tries `abreast` edits at once.
pub(super) fn walk(
    rewirer: &Rewirer,
    start: Wiring,
    abreast: usize,
    rng: ChaCha8Rng,
) -> Option<Wiring> {
    let mut walk = Walk {
        rewirer,
        rng,
        visited: Keys::from_iter([Edit::print(&start.edits)]),
        now: start,
        record: None,
        failures: 0,
        failures_on: HashMap::new(),
    };
    while !(rewirer.is_late)() && walk.failures < MOST_FAILURES && walk.advance(abreast).is_some() {
    }
    walk.keep_if_best();
    walk.record
}

impl Walk<'_> {
    /// `None` if nothing is left to move, or after a halt.
    fn advance(&mut self, abreast: usize) -> Option<()> {
        let mut tries = Vec::new();
        for _ in 0..abreast {
            let circulant = self.pick()?;
            let options = self
                .rewirer
                .options(&self.now.code, circulant, &mut self.rng);
            let allowance = (self.share_left() - 1.0) * self.now.load(circulant);
            let edit = draw(&options, &mut self.rng).filter(|&edit| self.leads_on(edit));
            tries.extend(edit.map(|edit| (edit, allowance)));
            self.failures += 1;
            *self.failures_on.entry(circulant).or_default() += 1.0;
        }
        let attempt =
            |&(edit, allowance): &(Edit, f64)| Some((self.try_edit(edit, allowance)?, allowance));
        let steps: Vec<(Step, f64)> = tries.par_iter().filter_map(attempt).collect();
        for (place, (step, allowance)) in steps.into_iter().enumerate() {
            // All but the first were judged on a matrix that has changed since.
            let step = match place {
                0 => Some(step),
                _ if self.has_room() => self.try_edit(step.edit, allowance),
                _ => None,
            };
            if let Some(step) = step {
                self.take(step)?;
            }
        }
        Some(())
    }

    fn try_edit(&self, edit: Edit, allowance: f64) -> Option<Step> {
        let swaps = self.rewirer.freedom.swaps();
        let widths = if swaps { SWAP_WIDTHS } else { SHIFT_WIDTHS };
        self.rewirer.try_edit(&self.now, edit, allowance, widths)
    }

    fn take(&mut self, step: Step) -> Option<()> {
        if step.growth > 0.0 {
            self.keep_if_best();
            self.failures_on.clear();
        }
        self.now.take(step, self.rewirer.freedom.lifting);
        self.visited.insert(Edit::print(&self.now.edits));
        self.failures = 0;
        let columns = self.rewirer.freedom.is_free.len();
        let is_due = self
            .visited
            .len()
            .is_multiple_of(LEAST_STEPS.max(columns / COLUMNS_PER_STEP));
        if is_due || self.now.is_stale() && self.beats_record() {
            self.now.survey(&self.rewirer.finder, self.rng.random())?;
        }
        Some(())
    }

    fn beats_record(&self) -> bool {
        let beats = |record: &Wiring| self.now.harm() < record.harm();
        self.record.as_ref().is_none_or(beats)
    }

    /// A narrow beam flatters the matrices whose sets it misses, so a record gets a wide one.
    fn keep_if_best(&mut self) {
        if self.beats_record() && self.rewirer.is_new(&self.now) {
            let surveyed = self.now.survey(&self.rewirer.finder, self.rng.random());
            if (surveyed.is_some() || self.record.is_none()) && self.beats_record() {
                self.record = Some(self.now.clone());
            }
        }
    }

    fn has_room(&self) -> bool {
        self.now.edits.len() < self.rewirer.freedom.most_edits
    }

    /// The share of its circulant's load that the next step may leave.
    fn share_left(&self) -> f64 {
        let share = FIRST_SHARE * (self.failures as f64 / PATIENCE).powi(2).exp();
        // A swap cannot be taken back, and a list of them should hold none that is idle.
        if self.rewirer.freedom.swaps() {
            share.min(DESCENDING_SHARE)
        } else {
            share
        }
    }

    fn leads_on(&self, edit: Edit) -> bool {
        let mut edits = self.now.edits.clone();
        edit.join(&mut edits);
        !self.visited.contains(&Edit::print(&edits))
    }

    fn pick(&mut self) -> Option<Circulant> {
        let freedom = self.rewirer.freedom;
        let is_changed = |joint| self.now.edits.iter().any(|edit| edit.leads_to(joint));
        let may_move = |&(joint, _): &(Circulant, f64)| {
            freedom.may_move(joint.bit) && (self.has_room() || is_changed(joint))
        };
        let loads: Vec<(Circulant, f64)> = self.now.loads().filter(may_move).collect();
        let most = loads.iter().map(|own| own.1).fold(0.0, f64::max);
        let is_limited = freedom.most_edits < usize::MAX;
        let greed = if is_limited { LIMITED_GREED } else { 1 };
        let chance = |(joint, load): &(Circulant, f64)| {
            let failures = self.failures_on.get(joint).copied().unwrap_or(0.0);
            (load / most).powi(greed) / (1.0 + failures)
        };
        Some(loads.choose_weighted(&mut self.rng, chance).ok()?.0)
    }
}
