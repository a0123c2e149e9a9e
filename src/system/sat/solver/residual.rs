//! What is left of a formula as its variables are set.

use crate::system::sat::formula::{Formula, Literal};

/// Why a literal was made true.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reason {
    /// Its negation is in no open clause.
    Pure,
    /// It was the last free literal of this clause.
    Unit(usize),
    /// The solver chose it, with this bias toward it if it has messages.
    Choice(Option<f64>),
    /// It is part of an assignment that was found all at once.
    Found,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Step {
    pub literal: Literal,
    pub reason: Reason,
}

/// A partial assignment. A clause is *open* until a literal satisfies it.
#[derive(Default)]
pub(super) struct Residual {
    /// For each literal, where its clauses start in `occurrences`.
    starts: Vec<u32>,
    occurrences: Vec<u32>,
    /// For each literal, the open clauses that hold it.
    counts: Vec<u32>,
    is_true: Vec<bool>,
    /// For each clause, its free literals, or [`SATISFIED`].
    free_literals: Vec<u32>,
    open: usize,
    units: Vec<u32>,
    /// Literals whose negation has left every open clause.
    pure: Vec<Literal>,
    /// The first clause to lose all its literals.
    pub conflict: Option<usize>,
    pub steps: Vec<Step>,
}

const SATISFIED: u32 = u32::MAX;

impl Residual {
    /// Starts on a formula, with no variable set.
    pub fn load(&mut self, formula: &Formula) {
        let literals = 2 * formula.variables();
        refill(&mut self.counts, literals, 0);
        for literal in formula.literals() {
            self.counts[literal.index()] += 1;
        }
        // Each start begins at the end of its list, and comes down as the list is filled.
        self.starts.clear();
        let mut end = 0;
        for count in &self.counts {
            end += count;
            self.starts.push(end);
        }
        self.starts.push(end);
        refill(&mut self.occurrences, end as usize, 0);
        refill(&mut self.free_literals, formula.len(), 0);
        self.units.clear();
        for clause in (0..formula.len()).rev() {
            let members = formula.clause(clause);
            for literal in members {
                let start = &mut self.starts[literal.index()];
                *start -= 1;
                self.occurrences[*start as usize] = clause as u32;
            }
            self.free_literals[clause] = members.len() as u32;
            if members.len() == 1 {
                self.units.push(clause as u32);
            }
        }
        let absent = (0..literals).rev().filter(|&index| self.counts[index] == 0);
        self.pure.clear();
        self.pure.extend(absent.map(|index| !Literal::at(index)));
        refill(&mut self.is_true, literals, false);
        self.open = formula.len();
        self.conflict = None;
        self.steps.clear();
    }

    pub fn is_true(&self, literal: Literal) -> bool {
        self.is_true[literal.index()]
    }

    pub fn is_free(&self, literal: Literal) -> bool {
        !self.is_true(literal) && !self.is_true(!literal)
    }

    /// Whether its variable is free, and in an open clause.
    pub fn matters(&self, literal: Literal) -> bool {
        self.is_free(literal) && self.count(literal) + self.count(!literal) > 0
    }

    /// The open clauses that hold a literal.
    pub fn count(&self, literal: Literal) -> u32 {
        self.counts[literal.index()]
    }

    /// Whether there is nothing left to choose, for better or worse.
    pub fn has_ended(&self) -> bool {
        self.open == 0 || self.conflict.is_some()
    }

    pub fn is_open(&self, clause: usize) -> bool {
        self.free_literals[clause] != SATISFIED
    }

    pub fn open_clauses(&self) -> impl Iterator<Item = usize> {
        (0..self.free_literals.len()).filter(|&clause| self.is_open(clause))
    }

    /// The clauses that hold a literal, open or not.
    pub fn clauses_of(&self, literal: Literal) -> impl Iterator<Item = usize> {
        self.span(literal)
            .map(|place| self.occurrences[place] as usize)
    }

    fn span(&self, literal: Literal) -> std::ops::Range<usize> {
        self.starts[literal.index()] as usize..self.starts[literal.index() + 1] as usize
    }

    /// Makes a free literal true.
    pub fn set(&mut self, formula: &Formula, literal: Literal, reason: Reason) {
        self.is_true[literal.index()] = true;
        self.steps.push(Step { literal, reason });
        for place in self.span(literal) {
            let clause = self.occurrences[place] as usize;
            if self.is_open(clause) {
                self.close(formula, clause);
            }
        }
        for place in self.span(!literal) {
            let clause = self.occurrences[place];
            let free = &mut self.free_literals[clause as usize];
            if *free == SATISFIED {
                continue;
            }
            *free -= 1;
            match *free {
                0 => self.conflict = self.conflict.or(Some(clause as usize)),
                1 => self.units.push(clause),
                _ => {}
            }
        }
    }

    fn close(&mut self, formula: &Formula, clause: usize) {
        self.free_literals[clause] = SATISFIED;
        self.open -= 1;
        for &member in formula.clause(clause) {
            self.counts[member.index()] -= 1;
            if self.count(member) == 0 {
                self.pure.push(!member);
            }
        }
    }

    /// Satisfies the clauses that have one free literal, until none is left or one has none.
    pub fn serve_units(&mut self, formula: &Formula) {
        while self.conflict.is_none()
            && let Some(clause) = self.units.pop()
        {
            let clause = clause as usize;
            let last = formula
                .clause(clause)
                .iter()
                .find(|&&member| self.is_free(member));
            if let Some(&literal) = last.filter(|_| self.is_open(clause)) {
                self.set(formula, literal, Reason::Unit(clause));
            }
        }
    }

    /// Sets the variables that occur with one sign, until none is left. That never makes a unit clause.
    pub fn set_pure_literals(&mut self, formula: &Formula) {
        while self.conflict.is_none()
            && let Some(literal) = self.pure.pop()
        {
            if self.matters(literal) {
                self.set(formula, literal, Reason::Pure);
            }
        }
    }
}

/// Makes a table of equal values in the memory of an old one.
pub(super) fn refill<T: Clone>(table: &mut Vec<T>, length: usize, value: T) {
    table.clear();
    table.resize(length, value);
}
