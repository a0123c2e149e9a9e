//! A formula in conjunctive normal form, and its excess.

use std::ops::{Not, Range};

use crate::base::words::plural;

/// A variable, counted from 0, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal(u32);

impl Literal {
    pub fn new(variable: usize, negated: bool) -> Self {
        Self(2 * variable as u32 + u32::from(negated))
    }

    /// The literal with this [`Self::index`].
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn dimacs(self) -> i32 {
        let number = self.variable() as i32 + 1;
        if self.is_negated() { -number } else { number }
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its place in a table with two entries for each variable.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal of the same sign on another variable.
    pub fn renamed(self, variable: usize) -> Self {
        Self::new(variable, self.is_negated())
    }

    /// What this literal becomes when its variable is replaced by `image`.
    pub fn substituted(self, image: Self) -> Self {
        Self(image.0 ^ (self.0 & 1))
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A list of clauses. Each has its literals in the order of their variables, and no variable twice.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Formula {
    variables: usize,
    literals: Vec<Literal>,
    /// For each clause, the place in `literals` after its last.
    ends: Vec<u32>,
}

/// The size of a formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Size {
    pub clauses: usize,
    pub variables: usize,
}

impl Size {
    pub fn of(formula: &Formula) -> Self {
        Self {
            clauses: formula.len(),
            variables: formula.variables(),
        }
    }
}

impl Clone for Formula {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Keeps its memory, which a derived one would not.
    fn clone_from(&mut self, source: &Self) {
        self.variables = source.variables;
        self.literals.clone_from(&source.literals);
        self.ends.clone_from(&source.ends);
    }
}

impl Formula {
    /// Takes away every clause, and sets the number of variables.
    pub fn reset(&mut self, variables: usize) {
        self.variables = variables;
        self.literals.clear();
        self.ends.clear();
    }

    /// Adds a clause. Returns false, and adds nothing, if it has a variable twice.
    pub fn push(&mut self, clause: impl IntoIterator<Item = Literal>) -> bool {
        let start = self.literals.len();
        self.literals.extend(clause);
        let added = &mut self.literals[start..];
        added.sort_unstable();
        if added
            .windows(2)
            .any(|pair| pair[0].variable() == pair[1].variable())
        {
            self.literals.truncate(start);
            return false;
        }
        if let Some(last) = added.last() {
            self.variables = self.variables.max(last.variable() + 1);
        }
        self.ends.push(self.literals.len() as u32);
        true
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The number of clauses.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The literals of all the clauses, one clause after another.
    pub fn literals(&self) -> &[Literal] {
        &self.literals
    }

    /// Where a clause lies in [`Self::literals`].
    pub fn span(&self, clause: usize) -> Range<usize> {
        let start = clause.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[clause] as usize
    }

    pub fn clause(&self, clause: usize) -> &[Literal] {
        &self.literals[self.span(clause)]
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Literal]> {
        (0..self.len()).map(|clause| self.clause(clause))
    }

    /// (K − 1)·clauses − variables, with each clause's own width for K. Every variable must occur.
    pub fn excess(&self) -> i64 {
        self.literals.len() as i64 - self.len() as i64 - self.variables as i64
    }

    /// For each literal, whether it occurs.
    pub fn occurring(&self) -> Vec<bool> {
        let mut occurs = vec![false; 2 * self.variables];
        for literal in &self.literals {
            occurs[literal.index()] = true;
        }
        occurs
    }

    /// Whether every variable occurs with both signs, so that the pure-literal rule can set none.
    pub fn is_core(&self) -> bool {
        self.literals.len() >= 2 * self.variables
            && self.occurring().into_iter().all(|occurs| occurs)
    }

    /// The variables that occur, ascending.
    pub fn used_variables(&self) -> Vec<usize> {
        let occurs = self.occurring();
        let is_used = |variable: &usize| occurs[2 * variable] || occurs[2 * variable + 1];
        (0..self.variables).filter(is_used).collect()
    }

    /// These clauses alone, on the same variables.
    pub fn part(&self, clauses: impl IntoIterator<Item = usize>) -> Self {
        let mut part = Self {
            variables: self.variables,
            ..Self::default()
        };
        for clause in clauses {
            part.push(self.clause(clause).iter().copied());
        }
        part
    }

    /// The formula without the variables that do not occur. The others keep their order, so a solver does
    /// the same on both.
    pub fn compacted(mut self) -> Self {
        let used = self.used_variables();
        let mut places = vec![0; self.variables];
        for (place, &variable) in used.iter().enumerate() {
            places[variable] = place;
        }
        for literal in &mut self.literals {
            *literal = literal.renamed(places[literal.variable()]);
        }
        self.variables = used.len();
        self
    }

    /// The size in words.
    pub fn size_in_words(&self) -> String {
        format!(
            "{} on {}",
            plural(self.len(), "clause"),
            plural(self.variables, "variable")
        )
    }

    /// The clauses as lists of DIMACS literals.
    pub fn lists(&self) -> Vec<Vec<i32>> {
        let list = |clause: &[Literal]| clause.iter().map(|literal| literal.dimacs()).collect();
        self.clauses().map(list).collect()
    }
}
