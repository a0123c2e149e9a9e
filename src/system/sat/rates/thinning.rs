//! The chance of failure by thinning whole formulas. It uses no leaderboard, and suits few variables.
//!
//! A population of failing formulas starts at a density where they are common. It loses random clauses, a
//! few at a time, and those that still fail go on. With P(m) the chance of failure at m clauses, the mean
//! number of tries for random clauses to make a survivor fail again turns their share into P(m − d) / P(m).

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::index;
use rand_chacha::ChaCha8Rng;

use super::ensemble::Ensemble;
use super::population::resampled;
use crate::base::control::{Halt, Halted};
use crate::system::sat::edit::{Edit, Editor};
use crate::system::sat::formula::{Formula, Literal};
use crate::system::sat::random;
use crate::system::sat::settings::SatSettings;
use crate::system::sat::solver::Solver;

const POPULATION: usize = 48;
/// The start is made denser by this factor until enough of some trials fail.
const DENSER: f64 = 1.1;
const PILOT_TRIALS: usize = 150;
const PILOT_FAILURES: usize = 2;
/// The stride grows while more than this share survives, and shrinks while less does.
const SURVIVING_SHARE: f64 = 0.6;
/// Tries beyond this many are not counted, so that a replica ends.
const MOST_TRIES: u32 = 1000;
/// The edits that each member gets after a step, where its core is all of it.
const EDITS_PER_STEP: f64 = 7.0;
const EDITS: [Edit; 3] = [Edit::Replace, Edit::Redraw, Edit::Deal];

/// One independent estimate for each of several numbers of clauses.
pub(super) struct Replica {
    pub chances: Vec<f64>,
    /// The literals that the solver was given.
    pub work: u64,
}

struct Thinning<'a> {
    settings: SatSettings,
    solver: Solver,
    /// The failing cores that this step has met.
    failing: HashSet<Vec<Literal>>,
    rng: ChaCha8Rng,
    halt: Halt<'a>,
    work: u64,
}

/// `targets` are numbers of clauses, descending, and there is at least one.
pub(super) fn replica(
    settings: SatSettings,
    targets: &[u64],
    rng: ChaCha8Rng,
    halt: Halt,
) -> Result<Replica, Halted> {
    let mut thinning = Thinning {
        settings,
        solver: Solver::new(settings),
        failing: HashSet::new(),
        rng,
        halt,
        work: 0,
    };
    let start = thinning.first_ensemble(targets[0])?;
    let (mut population, mut chance) = thinning.first_population(&start)?;
    let mut clauses = start.clauses as usize;
    let mut stride = 1;
    let mut chances = Vec::new();
    for &target in targets {
        while clauses > target as usize && chance > 0.0 {
            let lost = stride.min(clauses - target as usize);
            let (survivors, weights) = thinning.thin(&population, lost)?;
            clauses -= lost;
            chance *= weights.iter().sum::<f64>() / POPULATION as f64;
            if survivors.is_empty() {
                break;
            }
            let is_easy = survivors.len() as f64 > SURVIVING_SHARE * POPULATION as f64;
            stride = if is_easy {
                stride + stride.div_ceil(4)
            } else {
                (stride * 3 / 4).max(1)
            };
            population = resampled(&survivors, &weights, POPULATION, thinning.rng.random());
            thinning.stir(&mut population)?;
        }
        chances.push(chance);
    }
    Ok(Replica {
        chances,
        work: thinning.work,
    })
}

impl Thinning<'_> {
    fn fails(&mut self, formula: &Formula) -> Result<bool, Halted> {
        if (self.halt)() {
            return Err(Halted);
        }
        self.work += formula.literals().len() as u64;
        if !(self.settings.peels() && self.settings.solver.passes_messages()) {
            return self.solver.fails(formula, self.halt);
        }
        // Messages are dear, and most changes to a sparse formula leave its core as it was.
        let core = formula.part(self.solver.core(formula));
        if self.failing.contains(core.literals()) {
            return Ok(true);
        }
        let fails = self.solver.fails(&core, self.halt)?;
        if fails {
            self.failing.insert(core.literals().to_vec());
        }
        Ok(fails)
    }

    fn failing_draw(&mut self, ensemble: &Ensemble) -> Result<Option<Formula>, Halted> {
        let formula = ensemble.draw(&mut self.rng);
        Ok(self.fails(&formula)?.then_some(formula))
    }

    fn first_ensemble(&mut self, least_clauses: u64) -> Result<Ensemble, Halted> {
        let mut ensemble = Ensemble {
            settings: self.settings,
            clauses: least_clauses.max(1),
        };
        loop {
            let mut failures = 0;
            for _ in 0..PILOT_TRIALS {
                failures += usize::from(self.failing_draw(&ensemble)?.is_some());
            }
            if failures >= PILOT_FAILURES {
                return Ok(ensemble);
            }
            ensemble.clauses = (DENSER * ensemble.clauses as f64).ceil() as u64;
        }
    }

    /// Failing formulas, and the chance of drawing one.
    fn first_population(&mut self, ensemble: &Ensemble) -> Result<(Vec<Formula>, f64), Halted> {
        let mut population = Vec::new();
        let mut trials = 0;
        while population.len() < POPULATION {
            population.extend(self.failing_draw(ensemble)?);
            trials += 1;
        }
        // The last trial is always a success, so counting it would be biased.
        Ok((population, (POPULATION - 1) as f64 / f64::from(trials - 1)))
    }

    /// The members that still fail without `lost` random clauses, and their weights.
    fn thin(
        &mut self,
        population: &[Formula],
        lost: usize,
    ) -> Result<(Vec<Formula>, Vec<f64>), Halted> {
        self.failing.clear();
        let mut survivors = Vec::new();
        let mut weights = Vec::new();
        for formula in population {
            let gone = index::sample(&mut self.rng, formula.len(), lost).into_vec();
            let thinned = formula.part((0..formula.len()).filter(|clause| !gone.contains(clause)));
            if self.fails(&thinned)? {
                weights.push(self.tries_to_fail_again(&thinned, lost)?.into());
                survivors.push(thinned);
            }
        }
        Ok((survivors, weights))
    }

    /// Its mean is one over the chance that the formula fails with `added` random clauses among its own.
    fn tries_to_fail_again(&mut self, formula: &Formula, added: usize) -> Result<u32, Halted> {
        if self.settings.solver.is_monotone() {
            return Ok(1);
        }
        for tries in 1..MOST_TRIES {
            let thicker = random::thickened(formula, self.settings.k, added, &mut self.rng);
            if self.fails(&thicker)? {
                return Ok(tries);
            }
        }
        Ok(MOST_TRIES)
    }

    /// An edit outside the core changes little, so formulas with small cores get more.
    fn edits_for(&mut self, population: &[Formula]) -> usize {
        let clauses: usize = population.iter().map(Formula::len).sum();
        let in_cores: usize = population
            .iter()
            .map(|formula| self.solver.core(formula).len())
            .sum();
        let dilution = clauses as f64 / in_cores.max(population.len()) as f64;
        (EDITS_PER_STEP * dilution.sqrt()) as usize
    }

    /// Every edit here is as likely as the one that undoes it, so all that still fail are taken.
    fn stir(&mut self, population: &mut [Formula]) -> Result<(), Halted> {
        let mut editor = Editor::new(self.settings.k);
        let mut edited = Formula::default();
        let edits = self.edits_for(population);
        for formula in population {
            for _ in 0..edits {
                let edit = EDITS[self.rng.random_range(0..EDITS.len())];
                if editor.apply(edit, formula, &mut edited, &mut self.rng) && self.fails(&edited)? {
                    std::mem::swap(formula, &mut edited);
                }
            }
        }
        Ok(())
    }
}
