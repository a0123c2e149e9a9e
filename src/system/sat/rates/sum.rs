//! The sum over instantons: the mean number of failing copies of the listed formulas.
//!
//! A formula's copies follow from its symmetries. The share of them that fail is measured, alone and inside
//! a random formula, since a solver's ties depend on names and its messages on the surroundings.

use std::collections::{BTreeMap, HashSet};

use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::ensemble::Ensemble;
use crate::base::control::{Halt, Halted};
use crate::surface::Instanton;
use crate::system::sat::formula::{Formula, Size};
use crate::system::sat::settings::SatSettings;
use crate::system::sat::shape::Shape;
use crate::system::sat::solver::Solver;
use crate::system::sat::{random, row};

/// The most classes to sum, lightest first.
const MOST_CLASSES: usize = 24;
/// About this many copies are tried in a batch, and at least one of each class.
const COPIES_PER_BATCH: f64 = 300.0;

/// Instantons, in classes of one size.
#[derive(Default)]
pub(crate) struct Listed {
    pub(super) classes: Vec<ListedClass>,
    keys: HashSet<u64>,
    /// The rows that are in those classes.
    pub rows: Vec<Instanton>,
}

pub(super) struct ListedClass {
    pub size: Size,
    pub excess: i64,
    /// The variables of each formula that occur with one sign only.
    pub pure: usize,
    /// Each formula, with one over its symmetries.
    pub members: Vec<(Formula, f64)>,
}

/// One estimate of each of these mean numbers of copies.
#[derive(Default)]
pub(super) struct Batch {
    /// For each class, those that fail by themselves.
    pub alone: Vec<f64>,
    /// Those that also make a formula fail which the solver satisfies without them.
    pub inside: f64,
    /// Those that fail and are the whole core of their formula.
    pub as_core: f64,
    /// Whether the random formula failed by itself.
    pub host_failed: bool,
    pub work: u64,
}

impl Listed {
    /// The rows that hold, each formula once. Checking them ends early at a halt.
    pub fn of(settings: SatSettings, rows: &[Instanton], halt: Halt) -> Self {
        let mut sorted: BTreeMap<_, BTreeMap<u64, _>> = BTreeMap::new();
        for row in rows.iter().take_while(|_| !halt()) {
            if let Ok((formula, shape)) = row::checked(settings, row) {
                let pure = formula
                    .occurring()
                    .iter()
                    .filter(|&&occurs| !occurs)
                    .count();
                let class = sorted
                    .entry((formula.excess(), Size::of(&formula), pure))
                    .or_default();
                class.insert(shape.key, (formula, shape, row));
            }
        }
        let mut listed = Self::default();
        for ((excess, size, pure), formulas) in sorted.into_iter().take(MOST_CLASSES) {
            let mut members = Vec::new();
            for (formula, shape, row) in formulas.into_values() {
                listed.keys.insert(shape.key);
                listed.rows.push(row.clone());
                members.push((formula, shape.symmetries.recip()));
            }
            listed.classes.push(ListedClass {
                size,
                excess,
                pure,
                members,
            });
        }
        listed
    }

    pub(super) fn has(&self, formula: &Formula) -> bool {
        self.classes
            .iter()
            .any(|class| class.size == Size::of(formula))
            && Shape::of(formula).is_some_and(|shape| self.keys.contains(&shape.key))
    }

    pub(super) fn batch(
        &self,
        ensemble: &Ensemble,
        mut rng: ChaCha8Rng,
        halt: Halt,
    ) -> Result<Batch, Halted> {
        let mut solver = Solver::new(ensemble.settings);
        let mut batch = Batch::default();
        let mut failing = Vec::new();
        // The root leaves tries for a rare class, whose copies may fail far more often than a common one's.
        let claim = |class: &ListedClass| class.copies(ensemble).sqrt();
        let claims: f64 = self.classes.iter().map(claim).sum();
        for class in &self.classes {
            let draws = if ensemble.settings.solver.is_monotone() {
                1
            } else {
                1 + (COPIES_PER_BATCH * claim(class) / claims) as usize
            };
            let copies = class.failing_copies(ensemble, draws, &mut solver, &mut rng, halt)?;
            batch
                .alone
                .push(copies.iter().map(|(_, number)| number).sum());
            batch.work += (draws * class.size.clauses * ensemble.settings.k) as u64;
            failing.extend(copies);
        }
        let Ok((part, _)) = failing.choose_weighted(&mut rng, |(_, number)| *number) else {
            return Ok(batch);
        };
        let host = ensemble.host();
        let surroundings = Ensemble {
            clauses: host.clauses.max(part.len() as u64),
            ..host
        }
        .draw(&mut rng);
        let whole = random::planted(part, &surroundings, &mut rng);
        let all: f64 = batch.alone.iter().sum();
        batch.work += 2 * host.literals();
        if solver.core(&whole).len() == part.len() {
            batch.as_core = all;
        }
        // A monotone solver need not be asked, and a complete one could take for ever on the surroundings.
        if ensemble.settings.solver.is_monotone() {
            batch.inside = all;
        } else if solver.fails(&whole, halt)? {
            batch.host_failed = solver.fails(&surroundings, halt)?;
            batch.inside = if batch.host_failed { 0.0 } else { all };
        }
        Ok(batch)
    }
}

impl ListedClass {
    /// The mean number of copies of its formulas, failing or not.
    fn copies(&self, ensemble: &Ensemble) -> f64 {
        let asymmetry: f64 = self.members.iter().map(|(_, share)| share).sum();
        ensemble.copies(self.size, asymmetry.recip())
    }

    /// Those of so many random copies that fail, each with the mean number that it stands for.
    fn failing_copies(
        &self,
        ensemble: &Ensemble,
        draws: usize,
        solver: &mut Solver,
        rng: &mut ChaCha8Rng,
        halt: Halt,
    ) -> Result<Vec<(Formula, f64)>, Halted> {
        let each = self.copies(ensemble) / draws as f64;
        let mut failing = Vec::new();
        for _ in 0..draws {
            if let Ok((formula, _)) = self.members.choose_weighted(rng, |(_, share)| *share) {
                let copy = random::relabelled(formula, rng);
                if solver.fails(&copy, halt)? {
                    failing.push((copy, each));
                }
            }
        }
        Ok(failing)
    }
}
