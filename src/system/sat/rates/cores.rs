//! The chance of failure by population annealing over cores. It uses no leaderboard.
//!
//! A solver that sets pure literals first fails just when it fails on the core. The chance that a given
//! list of clauses is the core depends on its size alone. So the chance of failure is a weighted count of
//! the failing cores, and no large formula need be solved. A population starts among small dense cores, of
//! which many fail, and is annealed toward those weights.

use std::collections::{BTreeMap, HashMap};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};
use statrs::function::gamma::ln_gamma;

use super::ensemble::Ensemble;
use super::population::resampled;
use crate::base::control::{Halt, Halted};
use crate::system::sat::edit::{Edit, Editor, ln_clause_types};
use crate::system::sat::formula::{Formula, Size};
use crate::system::sat::random;
use crate::system::sat::solver::Solver;

/// Few members with many edits each find the rare families of cores better than many with few.
const POPULATION: usize = 30;
/// A step of annealing leaves this share of the population's effective size.
const KEPT_SHARE: f64 = 0.8;
/// The edits that each member gets after a step, for each literal of a typical member.
const EDITS_PER_LITERAL: usize = 9;
/// Large cores are dear to solve, and need no more edits than this.
const MOST_EDITS: usize = 400;
/// The most that one step may favour a core with one more variable, as a logarithm. Without this limit a
/// population that is all of one size would leap past the sizes that it has not met yet.
const STEEPEST_STEP: f64 = 0.4;
/// The chance that a first formula has yet another variable.
const MORE_VARIABLES: f64 = 0.7;
/// The first formulas are made denser by this factor until enough of some trials are failing cores.
const DENSER: f64 = 1.15;
const PILOT_TRIALS: usize = 100;
const PILOT_FAILURES: usize = 10;
const HALFWAY_ROOM: u64 = 5;
/// An ensemble of up to this many times that room keeps its variables, so that no core is out of reach.
const UNCUT_ROOMS: u64 = 3;
/// Below the density at which large cores appear, for every width of clause.
const HALFWAY_DENSITY: f64 = 0.7;
/// Each member's surroundings are drawn until about this many clauses have been.
const SURROUNDING_CLAUSES: u64 = 4000;
/// How often each edit is tried, which is the same for the one that undoes it. Most of those that change the
/// size are refused before the solver is asked.
const EDITS: [(Edit, usize); 9] = [
    (Edit::Replace, 2),
    (Edit::Flip, 1),
    (Edit::Swap, 1),
    (Edit::Rename, 1),
    (Edit::Reorder, 1),
    (Edit::Add, 5),
    (Edit::Remove, 5),
    (Edit::Split, 11),
    (Edit::Merge, 11),
];

/// One independent estimate for each of several ensembles.
pub(super) struct Replica {
    /// For each ensemble, failing cores with weights that add up to its estimate.
    pub cores: Vec<Vec<(Formula, f64)>>,
    /// The literals that the solver was given.
    pub work: u64,
}

struct Annealing<'a> {
    /// Where the way to every ensemble passes.
    halfway: Ensemble,
    solver: Solver,
    /// The clauses for each variable of the first formulas.
    first_density: f64,
    /// The ends of the leg in hand. `None` stands for the first formulas.
    origin: Option<Ensemble>,
    goal: Ensemble,
    /// The logarithms of the weight of one list at those ends.
    weights: HashMap<Size, (f64, f64)>,
    rng: ChaCha8Rng,
    halt: Halt<'a>,
    work: u64,
}

/// `ensembles` differ in their clauses alone, and the densest is first.
pub(super) fn replica(
    ensembles: &[Ensemble],
    rng: ChaCha8Rng,
    halt: Halt,
) -> Result<Replica, Halted> {
    let halfway = halfway(&ensembles[0]);
    let mut annealing = Annealing {
        halfway,
        solver: Solver::new(halfway.settings),
        first_density: 1.0,
        origin: None,
        goal: halfway,
        weights: HashMap::new(),
        rng,
        halt,
        work: 0,
    };
    annealing.find_first_density()?;
    let (mut shared, ln_first) = annealing.first_population()?;
    let ln_halfway = ln_first + annealing.anneal(None, halfway, &mut shared)?;
    let mut cores = Vec::new();
    for &ensemble in ensembles {
        let mut population = shared.clone();
        let ln_total = ln_halfway + annealing.anneal(Some(halfway), ensemble, &mut population)?;
        cores.push(annealing.weigh(population, ln_total - (POPULATION as f64).ln())?);
    }
    Ok(Replica {
        cores,
        work: annealing.work,
    })
}

/// An unsatisfiable core of least excess has about 2^K variables, and this leaves room for several times that.
fn halfway_variables(ensemble: &Ensemble) -> u64 {
    let room = HALFWAY_ROOM << ensemble.settings.k.max(3);
    let variables = ensemble.settings.variables;
    if variables <= UNCUT_ROOMS * room {
        variables
    } else {
        room
    }
}

/// Whether cores of this size come near the largest that the annealing can reach.
pub(super) fn is_near_the_limit(ensemble: &Ensemble, size: Size) -> bool {
    let limit = halfway_variables(ensemble);
    limit < ensemble.settings.variables && 2 * size.variables as u64 > limit
}

/// An ensemble in which cores of the same excess weigh about as they do in this one, and which is small
/// enough for edits to lead from one to another.
fn halfway(ensemble: &Ensemble) -> Ensemble {
    let small = ensemble.at_most(halfway_variables(ensemble));
    let sparse = Ensemble::new(small.settings, HALFWAY_DENSITY);
    Ensemble {
        clauses: small.clauses.min(sparse.clauses).max(1),
        ..small
    }
}

impl Annealing<'_> {
    /// Takes the population to the weights of `goal`, and returns the logarithm of their total's growth.
    fn anneal(
        &mut self,
        origin: Option<Ensemble>,
        goal: Ensemble,
        population: &mut Vec<Formula>,
    ) -> Result<f64, Halted> {
        self.origin = origin;
        self.goal = goal;
        self.weights.clear();
        let mut ln_growth = 0.0;
        let mut left = 1.0;
        while left > 0.0 {
            let gains: Vec<f64> = population
                .iter()
                .map(|core| self.ln_gain(Size::of(core)))
                .collect();
            let step = longest_step(&gains, self.step_limit(&population[0]).min(left));
            left -= step;
            let (weights, ln_scale) = scaled(&gains, step);
            ln_growth += ln_scale + (weights.iter().sum::<f64>() / POPULATION as f64).ln();
            *population = resampled(population, &weights, POPULATION, self.rng.random());
            self.stir(population, 1.0 - left)?;
        }
        Ok(ln_growth)
    }

    fn is_failing_core(&mut self, formula: &Formula) -> Result<bool, Halted> {
        self.work += formula.literals().len() as u64;
        Ok(formula.is_core() && self.solver.fails(formula, self.halt)?)
    }

    fn look_at_halt(&self) -> Result<(), Halted> {
        if (self.halt)() { Err(Halted) } else { Ok(()) }
    }

    /// Draws a first formula, and returns it if it is a failing core that the ensemble has room for.
    fn first_formula(&mut self) -> Result<Option<Formula>, Halted> {
        self.look_at_halt()?;
        let settings = self.halfway.settings;
        let mut variables = settings.k;
        while self.rng.random_bool(MORE_VARIABLES) {
            variables += 1;
        }
        if variables as u64 > settings.variables {
            return Ok(None);
        }
        let poisson = Poisson::new(self.first_density * variables as f64);
        let clauses = poisson.map_or(0.0, |poisson| poisson.sample(&mut self.rng));
        let formula = random::formula(settings.k, variables, clauses as usize, &mut self.rng);
        Ok(self.is_failing_core(&formula)?.then_some(formula))
    }

    fn find_first_density(&mut self) -> Result<(), Halted> {
        loop {
            let mut failures = 0;
            for _ in 0..PILOT_TRIALS {
                failures += usize::from(self.first_formula()?.is_some());
            }
            if failures >= PILOT_FAILURES {
                return Ok(());
            }
            self.first_density *= DENSER;
        }
    }

    /// Failing cores, and the logarithm of the chance of drawing one.
    fn first_population(&mut self) -> Result<(Vec<Formula>, f64), Halted> {
        let mut population = Vec::new();
        let mut trials = 0;
        while population.len() < POPULATION {
            population.extend(self.first_formula()?);
            trials += 1;
        }
        // The last trial is always a success, so counting it would be biased.
        Ok((
            population,
            ((POPULATION - 1) as f64 / f64::from(trials - 1)).ln(),
        ))
    }

    /// The logarithm of the chance that a first formula is one given list.
    fn ln_first_weight(&self, size: Size) -> f64 {
        let k = self.halfway.settings.k;
        let variables = size.variables as f64;
        let clauses = size.clauses as f64;
        let ln_variables =
            (variables - k as f64) * MORE_VARIABLES.ln() + (1.0 - MORE_VARIABLES).ln();
        let mean = self.first_density * variables;
        let ln_clauses = clauses * mean.ln() - mean - ln_gamma(clauses + 1.0);
        ln_variables + ln_clauses - clauses * ln_clause_types(k, variables)
    }

    fn ln_weights(&mut self, size: Size) -> (f64, f64) {
        if let Some(&known) = self.weights.get(&size) {
            return known;
        }
        let ln_weight = |ensemble: Option<Ensemble>| {
            ensemble.map_or_else(
                || self.ln_first_weight(size),
                |ensemble| ensemble.ln_guide(size),
            )
        };
        let both = (ln_weight(self.origin), self.goal.ln_guide(size));
        self.weights.insert(size, both);
        both
    }

    /// The logarithm of the factor by which a list's weight changes over the leg.
    fn ln_gain(&mut self, size: Size) -> f64 {
        let (first, last) = self.ln_weights(size);
        last - first
    }

    fn step_limit(&mut self, member: &Formula) -> f64 {
        let size = Size::of(member);
        let larger = Size {
            variables: size.variables + 1,
            ..size
        };
        STEEPEST_STEP / (self.ln_gain(larger) - self.ln_gain(size)).max(STEEPEST_STEP)
    }

    fn ln_weight(&mut self, size: Size, along: f64) -> f64 {
        let (first, last) = self.ln_weights(size);
        first + along * (last - first)
    }

    /// Edits every member by the rule of Metropolis and Hastings.
    fn stir(&mut self, population: &mut [Formula], along: f64) -> Result<(), Halted> {
        let literals: usize = population.iter().map(|core| core.literals().len()).sum();
        let edits = (EDITS_PER_LITERAL * literals / POPULATION).min(MOST_EDITS);
        let mut editor = Editor::new(self.halfway.settings.k);
        let mut edited = Formula::default();
        let kinds: Vec<Edit> = EDITS
            .iter()
            .flat_map(|&(edit, times)| std::iter::repeat_n(edit, times))
            .collect();
        for core in population {
            self.look_at_halt()?;
            let mut ln_weight = self.ln_weight(Size::of(core), along);
            for _ in 0..edits {
                let edit = kinds[self.rng.random_range(0..kinds.len())];
                let Some(ln_odds) = editor.propose(edit, core, &mut self.rng) else {
                    continue;
                };
                let ln_edited = match editor.size() {
                    size if size == Size::of(core) => ln_weight,
                    size => self.ln_weight(size, along),
                };
                let is_allowed = self.rng.random::<f64>() < (ln_edited - ln_weight + ln_odds).exp();
                if is_allowed && editor.write(core, &mut edited) && self.is_failing_core(&edited)? {
                    std::mem::swap(core, &mut edited);
                    ln_weight = ln_edited;
                }
            }
        }
        Ok(())
    }

    /// Replaces the guide by the true chance that each member is the core.
    fn weigh(
        &mut self,
        population: Vec<Formula>,
        ln_each: f64,
    ) -> Result<Vec<(Formula, f64)>, Halted> {
        let mut peeled: BTreeMap<Size, (f64, f64)> = BTreeMap::new();
        for core in &population {
            let share = self.share_peeled(core)?;
            let (sum, count) = peeled.entry(Size::of(core)).or_default();
            *sum += share;
            *count += 1.0;
        }
        let weighed = |core: Formula| {
            let size = Size::of(&core);
            let ln_correction = self.goal.ln_places_alone(size) - self.goal.ln_guide(size);
            let (sum, count) = peeled[&size];
            (core, (ln_each + ln_correction).exp() * sum / count)
        };
        Ok(population.into_iter().map(weighed).collect())
    }

    /// How often the other clauses all peel away, given that none lies wholly on the core's variables.
    fn share_peeled(&mut self, core: &Formula) -> Result<f64, Halted> {
        self.look_at_halt()?;
        let host = self.goal.host();
        let variables = host.settings.variables as usize;
        if variables <= core.variables() {
            return Ok(1.0);
        }
        let trials = SURROUNDING_CLAUSES.div_ceil(host.clauses.max(1));
        let mut peeled = 0;
        for _ in 0..trials {
            let mut whole = core.clone();
            while (whole.len() as u64) < host.clauses {
                let clause = random::clause(host.settings.k, variables, &mut self.rng);
                if clause
                    .clone()
                    .any(|literal| literal.variable() >= core.variables())
                {
                    whole.push(clause);
                }
            }
            peeled += u32::from(self.solver.core(&whole).len() == core.len());
        }
        Ok(f64::from(peeled) / trials as f64)
    }
}

/// exp(step·gain) for each, over the largest of them, and the logarithm of that.
fn scaled(gains: &[f64], step: f64) -> (Vec<f64>, f64) {
    let most = gains.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let weights = gains.iter().map(|gain| (step * (gain - most)).exp());
    (weights.collect(), step * most)
}

/// The longest step, up to `left`, that keeps the weights even enough.
fn longest_step(gains: &[f64], left: f64) -> f64 {
    const SHORTER: f64 = 0.85;
    let is_even = |step: f64| {
        let (weights, _) = scaled(gains, step);
        let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
        weights.iter().sum::<f64>().powi(2) >= KEPT_SHARE * squares * gains.len() as f64
    };
    let mut step = left;
    while step > f64::EPSILON && !is_even(step) {
        step *= SHORTER;
    }
    step
}
