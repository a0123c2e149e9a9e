//! Random formulas of one size, and the chances of finding a given part in them.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use statrs::function::gamma::ln_gamma;

use crate::system::sat::edit::ln_clause_types;
use crate::system::sat::formula::{Formula, Size};
use crate::system::sat::random;
use crate::system::sat::settings::SatSettings;
use crate::system::sat::solver::Solver;

/// The most literals in a formula that is built whole, which takes about half a second.
pub(crate) const MOST_LITERALS: u64 = 20_000_000;
/// The surroundings of a small part are tried on at most this many variables.
const HOST_VARIABLES: u64 = 1000;
/// The most variables on which whole formulas are thinned.
const LARGEST_THINNED: u64 = 300;
/// The random formulas that are peeled to see whether cores are small at all, and how many must have none.
const PEELED_TRIALS: usize = 32;
const LEAST_PEELED: usize = 6;
/// From this density on, nearly every formula has a core, for any width of clause.
const DENSEST_PEELED: f64 = 3.0;
/// The sizes of cores are scanned in steps of this factor, and so is their mean count of each literal.
const SCAN_STEP: f64 = 1.05;
const SCANNED_DEGREES: (f64, f64) = (1e-6, 1e3);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Ensemble {
    pub settings: SatSettings,
    pub clauses: u64,
}

impl Ensemble {
    /// The number of clauses is the nearest whole one.
    pub fn new(settings: SatSettings, density: f64) -> Self {
        Self {
            settings,
            clauses: (density * settings.variables as f64).round() as u64,
        }
    }

    /// The ensemble of the same density with at most this many variables.
    pub fn at_most(self, variables: u64) -> Self {
        if self.settings.variables <= variables {
            return self;
        }
        let fewer = Self::new(
            SatSettings {
                variables,
                ..self.settings
            },
            self.m() / self.n(),
        );
        Self {
            clauses: fewer.clauses.max(1),
            ..fewer
        }
    }

    /// The ensemble in which the surroundings of a small part are tried.
    pub fn host(self) -> Self {
        self.at_most(HOST_VARIABLES)
    }

    pub fn literals(&self) -> u64 {
        self.clauses.saturating_mul(self.settings.k as u64)
    }

    pub fn can_be_built(&self) -> bool {
        self.literals().max(self.settings.variables) <= MOST_LITERALS
    }

    pub fn can_be_thinned(&self) -> bool {
        self.settings.variables <= LARGEST_THINNED
    }

    /// Whether the core decides the solver's fate, and a fair share of the formulas have none.
    pub fn has_small_cores(&self) -> bool {
        let mut solver = Solver::new(self.settings);
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let host = self.host();
        let peeled = (0..PEELED_TRIALS).filter(|_| solver.core(&host.draw(&mut rng)).is_empty());
        let is_sparse = self.m() < DENSEST_PEELED * self.n();
        self.settings.peels() && is_sparse && peeled.count() >= LEAST_PEELED
    }

    pub(super) fn draw(&self, rng: &mut ChaCha8Rng) -> Formula {
        random::formula(
            self.settings.k,
            self.settings.variables as usize,
            self.clauses as usize,
            rng,
        )
    }

    fn n(&self) -> f64 {
        self.settings.variables as f64
    }

    fn m(&self) -> f64 {
        self.clauses as f64
    }

    fn ln_types(&self, variables: f64) -> f64 {
        ln_clause_types(self.settings.k, variables)
    }

    /// The chance that a random clause lies wholly on some given variables.
    fn chance_within(&self, variables: f64) -> f64 {
        (self.ln_types(variables) - self.ln_types(self.n())).exp()
    }

    /// The mean number of further clauses that lie wholly on the variables of a part.
    pub fn crowding(&self, size: Size) -> f64 {
        self.m() * self.chance_within(size.variables as f64)
    }

    /// The logarithm of the mean number of places that hold one list of clauses, with its clauses and its
    /// variables in their order.
    fn ln_places(&self, size: Size) -> f64 {
        ln_choose(self.m(), size.clauses) + ln_choose(self.n(), size.variables)
            - size.clauses as f64 * self.ln_types(self.n())
    }

    /// The mean number of copies of a formula with so many symmetries, under any names and signs.
    pub fn copies(&self, size: Size, symmetries: f64) -> f64 {
        let variables = size.variables as f64;
        let ln_lists =
            ln_gamma(size.clauses as f64 + 1.0) + ln_gamma(variables + 1.0) + variables * 2f64.ln();
        (self.ln_places(size) + ln_lists - symmetries.ln()).exp()
    }

    /// As [`Self::ln_places`], where no other clause lies wholly on the list's variables.
    pub fn ln_places_alone(&self, size: Size) -> f64 {
        let others = self.m() - size.clauses as f64;
        let within = self.chance_within(size.variables as f64).min(1.0);
        let ln_none_within = if others > 0.0 {
            others * (-within).ln_1p()
        } else {
            0.0
        };
        self.ln_places(size) + ln_none_within
    }

    /// Roughly the logarithm of the chance that one list of clauses is the core. It has no bound on the
    /// clauses, so that it can guide an annealing from larger lists.
    pub fn ln_guide(&self, size: Size) -> f64 {
        if size.variables as u64 > self.settings.variables {
            return f64::NEG_INFINITY;
        }
        self.ln_guide_at(size.clauses as f64, size.variables as f64)
            + ln_choose(self.n(), size.variables)
    }

    /// The same for given variables, as if the number of clauses were Poisson's. Beside the clauses on them,
    /// it rules out a further variable that has each sign in a clause with them alone.
    fn ln_guide_at(&self, clauses: f64, variables: f64) -> f64 {
        let ln_rate = self.m().ln() - self.ln_types(self.n());
        let attached = (ln_rate + ln_clause_types(self.settings.k - 1, variables)).exp();
        // 1 − (1 − e^−λ)² = e^−λ·(2 − e^−λ).
        let ln_not_held = (-(-attached).exp_m1()).ln_1p() - attached;
        clauses * ln_rate - ln_gamma(clauses + 1.0) - self.m() * self.chance_within(variables)
            + (self.n() - variables) * ln_not_held
    }

    /// An estimate from above of the chance of a large core.
    ///
    /// The chance of a core falls with its size at first. If it rises again, the cores beyond that barrier
    /// are large, and no annealing from small ones would meet them.
    pub fn chance_of_large_core(&self) -> f64 {
        let sizes = std::iter::successors(Some(self.settings.k as f64), |&size| {
            (size < self.n()).then(|| (size * SCAN_STEP).ceil().min(self.n()))
        });
        let chances: Vec<f64> = sizes.map(|variables| self.ln_cores(variables)).collect();
        let rises = chances.windows(2).filter(|pair| pair[1] > pair[0]);
        rises.map(|pair| pair[1].exp().min(1.0)).fold(0.0, f64::max)
    }

    /// The logarithm of the mean number of cores on so many variables, at their likeliest number of clauses.
    /// The lists that use every literal are counted by their saddle point.
    fn ln_cores(&self, variables: f64) -> f64 {
        let k = self.settings.k as f64;
        let at_degree = |degree: f64| {
            let places = 2.0 * variables * degree / -(-degree).exp_m1();
            let ln_covers = 2.0 * variables * (degree + (-(-degree).exp_m1()).ln());
            let ln_words = ln_gamma(places + 1.0) + ln_covers - places * degree.ln();
            ln_words - places / k * ln_gamma(k + 1.0) + self.ln_guide_at(places / k, variables)
        };
        let degrees =
            std::iter::successors(Some(SCANNED_DEGREES.0), |degree| Some(degree * SCAN_STEP));
        let scanned = degrees.take_while(|&degree| degree < SCANNED_DEGREES.1);
        let ln_sets = ln_gamma(self.n() + 1.0)
            - ln_gamma(self.n() - variables + 1.0)
            - ln_gamma(variables + 1.0);
        ln_sets + scanned.map(at_degree).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// Factor by factor, since the factorials of 10¹² would leave few digits.
fn ln_choose(among: f64, count: usize) -> f64 {
    let factor = |taken: usize| (among - taken as f64).max(0.0) / (taken + 1) as f64;
    (0..count).map(|taken| factor(taken).ln()).sum()
}
