//! One restart of the search: shrink the failure of a random formula, then anneal its excess.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::edit::{Edit, Editor};
use super::formula::Formula;
use super::settings::SatSettings;
use super::shape::Shape;
use super::solver::Solver;
use super::{random, shrink};
use crate::base::control::{Halt, Halted};

/// The temperatures of the first and the last stage, in units of excess.
const HOT: f64 = 0.8;
const COLD: f64 = 0.25;
/// Without it, clauses that leave the excess as it is would pile up.
const CLAUSE_COST: f64 = 0.05;
/// The variables of the first formula beyond those of one clause. A restart draws one of these.
const SPARE_VARIABLES: [usize; 8] = [0, 0, 1, 2, 3, 5, 9, 17];
/// The first formula gets this share of new clauses until it fails.
const GROWTH: f64 = 0.25;
/// Each stage looks this many times at the minimal part of the formula in hand.
const LOOKS_PER_STAGE: u32 = 4;
/// The most formulas that a restart returns.
const MOST_FOUND: usize = 12;
/// An edit is listed as often as it should be tried.
const EDITS: [Edit; 15] = [
    Edit::Replace,
    Edit::Replace,
    Edit::Flip,
    Edit::Swap,
    Edit::Rename,
    Edit::Reorder,
    Edit::Add,
    Edit::Add,
    Edit::Remove,
    Edit::Remove,
    Edit::Split,
    Edit::Split,
    Edit::Merge,
    Edit::Branch,
    Edit::Hang,
];

/// A formula on its way down, and the minimal failing ones that it has passed.
pub(super) struct Annealer {
    solver: Solver,
    editor: Editor,
    current: Formula,
    /// By excess, clauses and key.
    found: BTreeMap<(i64, usize, u64), (Formula, Shape)>,
}

impl Annealer {
    /// Starts from a minimal failing part of a random formula.
    pub fn start(settings: SatSettings, rng: &mut ChaCha8Rng, halt: Halt) -> Result<Self, Halted> {
        let mut solver = Solver::new(settings);
        let spare = SPARE_VARIABLES[rng.random_range(0..SPARE_VARIABLES.len())];
        // Wide clauses need so many more for each variable that a large start would take long to shrink.
        let variables = settings.k + spare.min(1 << (7 - settings.k));
        let mut formula = random::formula(settings.k, variables, 2, rng);
        while !solver.fails(&formula, halt)? {
            let more = (GROWTH * formula.len() as f64).ceil() as usize;
            random::extend(&mut formula, settings.k, more, rng);
        }
        let mut annealer = Self {
            current: shrink::minimal(&mut solver, &formula, halt)?,
            solver,
            editor: Editor::new(settings.k),
            found: BTreeMap::new(),
        };
        annealer.look(halt)?;
        Ok(annealer)
    }

    /// The temperature when this share of the stages has passed.
    pub fn temperature(along: f64) -> f64 {
        HOT * (COLD / HOT).powf(along)
    }

    pub fn current(&self) -> &Formula {
        &self.current
    }

    pub fn solves(&self) -> u64 {
        self.solver.solves()
    }

    /// Tries this many edits at one temperature, and calls `report` now and then.
    pub fn stage(
        &mut self,
        temperature: f64,
        edits: u32,
        rng: &mut ChaCha8Rng,
        halt: Halt,
        report: &dyn Fn(&Self),
    ) -> Result<(), Halted> {
        let mut edited = Formula::default();
        for count in 1..=edits {
            if self.try_edit(temperature, &mut edited, rng, halt)? {
                std::mem::swap(&mut self.current, &mut edited);
            }
            if count % edits.div_ceil(LOOKS_PER_STAGE) == 0 {
                self.look(halt)?;
                report(self);
            }
            if halt() {
                return Err(Halted);
            }
        }
        Ok(())
    }

    /// Whether Metropolis's rule takes a random edit, which is then in `edited` and still fails.
    fn try_edit(
        &mut self,
        temperature: f64,
        edited: &mut Formula,
        rng: &mut ChaCha8Rng,
        halt: Halt,
    ) -> Result<bool, Halted> {
        let edit = EDITS.choose(rng).copied().unwrap_or(Edit::Replace);
        // A hanging clause has pure literals.
        let is_idle = edit == Edit::Hang && self.solver.settings().peels();
        if is_idle || !self.editor.apply(edit, &self.current, edited, rng) {
            return Ok(false);
        }
        if !edited.is_core() {
            if self.solver.settings().peels() {
                *edited = edited.part(self.solver.core(edited));
            }
            *edited = std::mem::take(edited).compacted();
        }
        let rise = energy(edited) - energy(&self.current);
        let is_allowed = rise <= 0.0 || rng.random_bool((-rise / temperature).exp());
        Ok(is_allowed && self.solver.fails(edited, halt)?)
    }

    /// Notes the minimal part of the formula in hand, and goes on from that.
    fn look(&mut self, halt: Halt) -> Result<(), Halted> {
        self.current = shrink::minimal(&mut self.solver, &self.current, halt)?;
        let rank = (self.current.excess(), self.current.len());
        let last = self.found.keys().nth(MOST_FOUND - 1);
        if last.is_none_or(|&(excess, clauses, _)| rank < (excess, clauses))
            && let Some(shape) = Shape::of(&self.current)
        {
            let entry = self.found.entry((rank.0, rank.1, shape.key));
            entry.or_insert_with(|| (self.current.clone(), shape));
            if self.found.len() > MOST_FOUND {
                self.found.pop_last();
            }
        }
        Ok(())
    }

    /// The lightest formulas that it has met, lightest first.
    pub fn found(self) -> impl Iterator<Item = (Formula, Shape)> {
        self.found.into_values()
    }
}

fn energy(formula: &Formula) -> f64 {
    formula.excess() as f64 + CLAUSE_COST * formula.len() as f64
}
