//! A search among matrices that may take only a few edits.
//!
//! Each attempt starts afresh, chooses the circulants as a team, and gives each the best value that it
//! finds. What a circulant's new sets cost is learnt by trying it, and steers the later teams.

use std::collections::HashMap;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::cover::{Candidate, best_team};
use super::edit::Edit;
use super::lifting::Circulant;
use super::rewire::{Rewirer, draw};
use super::wiring::{Step, Wiring};

/// With more edits than this, no single one is precious.
pub(super) const LARGEST_TEAM: usize = 16;
const WIDTHS: [usize; 2] = [60, 600];
/// The sets that a team is chosen against.
const COVERED: usize = 4000;
/// The new values that an attempt tries for each circulant.
const VALUES: usize = 6;
/// A value must gain this share of the whole harm, and a later one must gain as much again.
const LEAST_GAIN: f64 = 0.003;
/// Each attempt without a gain adds up to this share of its load to a circulant's cost, so that others get
/// their turn. The search ends after this many.
const BLUR: f64 = 0.01;
const MOST_FAILURES: usize = 30;

struct Attempts<'a> {
    rewirer: &'a Rewirer<'a>,
    rng: ChaCha8Rng,
    /// For each circulant that has been tried: the harm that it made, and its best edit.
    costs: HashMap<Circulant, f64>,
    favourites: HashMap<Circulant, Edit>,
    failures: usize,
}

/// The best new matrix that it meets. The edits of `known` are tried first for their circulants.
pub(super) fn search(
    rewirer: &Rewirer,
    start: &Wiring,
    known: &[Edit],
    rng: ChaCha8Rng,
) -> Option<Wiring> {
    let mut attempts = Attempts {
        rewirer,
        rng,
        costs: HashMap::new(),
        favourites: known.iter().map(|&edit| (edit.left()[0], edit)).collect(),
        failures: 0,
    };
    let mut record: Option<Wiring> = None;
    while !(rewirer.is_late)() && attempts.failures < MOST_FAILURES {
        let Some(wiring) = attempts.attempt(start.clone()) else {
            break;
        };
        attempts.failures += 1;
        let beats = |record: &Wiring| wiring.harm() < record.harm();
        if rewirer.is_new(&wiring) && record.as_ref().is_none_or(beats) {
            record = Some(wiring);
            attempts.failures = 0;
        }
    }
    record
}

impl Attempts<'_> {
    /// `None` after a halt.
    fn attempt(&mut self, mut now: Wiring) -> Option<Wiring> {
        let Rewirer {
            freedom, finder, ..
        } = self.rewirer;
        let mut spent: Vec<Circulant> = Vec::new();
        for _ in 0..2 * freedom.most_edits.saturating_sub(now.edits.len()) {
            let Some(circulant) = self.next_member(&now, &spent) else {
                break;
            };
            spent.push(circulant);
            let Some(step) = self.best_step(&now, circulant) else {
                self.costs.insert(circulant, now.load(circulant));
                continue;
            };
            self.costs.insert(circulant, step.catch.harm);
            self.favourites.insert(circulant, step.edit);
            spent.extend(step.edit.joined());
            now.take(step, freedom.lifting);
            if now.is_stale() {
                now.survey(finder, self.rng.random())?;
            }
        }
        Some(now)
    }

    /// The heaviest member of the best team for the room that is left.
    fn next_member(&mut self, now: &Wiring, spent: &[Circulant]) -> Option<Circulant> {
        let freedom = self.rewirer.freedom;
        let mut candidates = Vec::new();
        for (circulant, load) in now.loads() {
            if freedom.may_move(circulant.bit) && !spent.contains(&circulant) {
                let blur = BLUR * self.failures as f64 * load * self.rng.random::<f64>();
                let cost = self.costs.get(&circulant).unwrap_or(&0.0) + blur;
                candidates.push(Candidate { circulant, cost });
            }
        }
        let room = freedom.most_edits - now.edits.len();
        let team = best_team(&now.worst(COVERED), &candidates, room).into_iter();
        team.max_by(|&a, &b| now.load(a).total_cmp(&now.load(b)))
    }

    fn best_step(&mut self, now: &Wiring, circulant: Circulant) -> Option<Step> {
        let options = self.rewirer.options(&now.code, circulant, &mut self.rng);
        let mut edits = Vec::from_iter(self.favourites.get(&circulant).copied());
        for _ in 0..VALUES {
            edits.extend(draw(&options, &mut self.rng).filter(|edit| !edits.contains(edit)));
        }
        let harm = now.harm();
        let mut best: Option<Step> = None;
        for edit in edits {
            let growth = best.as_ref().map_or(0.0, |best| best.growth);
            let allowance = growth - LEAST_GAIN * (harm + growth);
            best = self.rewirer.try_edit(now, edit, allowance, WIDTHS).or(best);
            if (self.rewirer.is_late)() && best.is_some() {
                break;
            }
        }
        best
    }
}
