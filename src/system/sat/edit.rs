//! Small random changes to a formula whose clauses all have one width.

use std::f64::consts::LN_2;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::formula::{Formula, Literal, Size};
use super::random;

/// A kind of change. Each is undone by one of its own kind, except where its comment says otherwise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Edit {
    /// Puts a random literal in one place.
    Replace,
    /// Negates the literal in one place.
    Flip,
    /// Exchanges the literals in two places.
    Swap,
    /// Puts a random clause in the place of one.
    Redraw,
    /// Deals the places of two variables out between them afresh.
    Deal,
    /// Exchanges two variables, or negates one.
    Rename,
    /// Exchanges two clauses.
    Reorder,
    /// Inserts a random clause. [`Self::Remove`] undoes it.
    Add,
    Remove,
    /// Gives a random half of a variable's places to a new variable. [`Self::Merge`] undoes it.
    Split,
    Merge,
    /// Splits off the places of a variable that share a clause with some literal. Its chance is not known,
    /// so it serves a search and no estimate.
    Branch,
    /// Adds a clause with one old variable and otherwise new ones, which leaves the excess as it is. It too
    /// serves only a search.
    Hang,
}

/// Makes edited copies of formulas.
pub(super) struct Editor {
    width: usize,
    literals: Vec<Literal>,
    variables: usize,
}

impl Editor {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            literals: Vec::new(),
            variables: 0,
        }
    }

    /// Writes a changed copy of `formula` to `edited`, and says whether it is a sound and different one.
    pub fn apply(
        &mut self,
        edit: Edit,
        formula: &Formula,
        edited: &mut Formula,
        rng: &mut ChaCha8Rng,
    ) -> bool {
        self.propose(edit, formula, rng).is_some() && self.write(formula, edited)
    }

    /// The first half of [`Self::apply`]. Returns the logarithm of the chance of the way back over that of
    /// the way there, given their kinds.
    pub fn propose(&mut self, edit: Edit, formula: &Formula, rng: &mut ChaCha8Rng) -> Option<f64> {
        self.literals.clear();
        self.literals.extend(formula.literals());
        self.variables = formula.variables();
        self.change(edit, rng)
    }

    /// The size of the proposed formula.
    pub fn size(&self) -> Size {
        Size {
            clauses: self.literals.len() / self.width,
            variables: self.variables,
        }
    }

    /// The second half of [`Self::apply`].
    pub fn write(&self, formula: &Formula, edited: &mut Formula) -> bool {
        edited.reset(self.variables);
        let mut clauses = self.literals.chunks(self.width);
        clauses.all(|clause| edited.push(clause.iter().copied())) && edited != formula
    }

    fn change(&mut self, edit: Edit, rng: &mut ChaCha8Rng) -> Option<f64> {
        let width = self.width;
        let places = self.literals.len();
        let place = rng.random_range(0..places);
        let start = place - place % width;
        match edit {
            Edit::Replace => self.literals[place] = random::literal(self.variables, rng),
            Edit::Flip => self.literals[place] = !self.literals[place],
            Edit::Swap => self.literals.swap(place, rng.random_range(0..places)),
            Edit::Redraw => {
                self.literals.splice(
                    start..start + width,
                    random::clause(width, self.variables, rng),
                );
            }
            Edit::Deal => self.deal(rng),
            Edit::Rename => self.rename(rng),
            Edit::Reorder => {
                let other = width * rng.random_range(0..places / width);
                for offset in 0..width {
                    self.literals.swap(start + offset, other + offset);
                }
            }
            Edit::Add => {
                let at = width * rng.random_range(0..=places / width);
                self.literals
                    .splice(at..at, random::clause(width, self.variables, rng));
                return Some(ln_clause_types(width, self.variables as f64));
            }
            Edit::Remove if places > width => {
                self.literals.drain(start..start + width);
                return Some(-ln_clause_types(width, self.variables as f64));
            }
            Edit::Split => {
                let variable = rng.random_range(0..self.variables);
                let moved: Vec<usize> = self.places_of(variable).filter(|_| rng.random()).collect();
                let degree = self.places_of(variable).count();
                self.split(&moved, rng);
                return Some(degree as f64 * LN_2);
            }
            Edit::Merge if self.variables > width => return self.merge(rng),
            Edit::Branch => {
                let guide = self.literals[start + rng.random_range(0..width)];
                let shares = |place: &usize| {
                    self.literals[place - place % width..][..width].contains(&guide)
                };
                let moved: Vec<usize> = self
                    .places_of(self.literals[place].variable())
                    .filter(shares)
                    .collect();
                self.split(&moved, rng);
            }
            Edit::Hang => {
                self.literals.push(random::literal(self.variables, rng));
                let new = self.variables..self.variables + width - 1;
                self.variables = new.end;
                self.literals
                    .extend(new.map(|variable| Literal::new(variable, rng.random())));
            }
            Edit::Remove | Edit::Merge => return None,
        }
        Some(0.0)
    }

    fn places_of(&self, variable: usize) -> impl Iterator<Item = usize> {
        (0..self.literals.len()).filter(move |&place| self.literals[place].variable() == variable)
    }

    fn rename(&mut self, rng: &mut ChaCha8Rng) {
        let first = Literal::new(rng.random_range(0..self.variables), false);
        let second = random::literal(self.variables, rng);
        for literal in &mut self.literals {
            if literal.variable() == first.variable() {
                *literal = literal.substituted(second);
            } else if literal.variable() == second.variable() {
                *literal = literal.substituted(second.renamed(first.variable()));
            }
        }
    }

    fn deal(&mut self, rng: &mut ChaCha8Rng) {
        let pair = [(); 2].map(|()| rng.random_range(0..self.variables));
        for literal in &mut self.literals {
            if pair.contains(&literal.variable()) {
                *literal = literal.renamed(pair[usize::from(rng.random::<bool>())]);
            }
        }
    }

    /// Gives these places to a new variable, with a random sign and a random place among the others.
    fn split(&mut self, moved: &[usize], rng: &mut ChaCha8Rng) {
        self.variables += 1;
        let new = random::literal(self.variables, rng);
        for literal in &mut self.literals {
            if literal.variable() >= new.variable() {
                *literal = literal.renamed(literal.variable() + 1);
            }
        }
        for &place in moved {
            self.literals[place] = self.literals[place].substituted(new);
        }
    }

    fn merge(&mut self, rng: &mut ChaCha8Rng) -> Option<f64> {
        let gone = rng.random_range(0..self.variables);
        self.variables -= 1;
        let heir = random::literal(self.variables, rng);
        for literal in &mut self.literals {
            if literal.variable() == gone {
                *literal = literal.substituted(heir);
            } else if literal.variable() > gone {
                *literal = literal.renamed(literal.variable() - 1);
            }
        }
        Some(-(self.places_of(heir.variable()).count() as f64) * LN_2)
    }
}

/// The logarithm of the number of different clauses of this width.
pub(super) fn ln_clause_types(width: usize, variables: f64) -> f64 {
    let factors =
        (0..width).map(|taken| 2.0 * (variables - taken as f64).max(0.0) / (taken + 1) as f64);
    factors.product::<f64>().ln()
}
