//! A formula up to renaming and negating its variables: a key that all its copies share, and its symmetries.
//!
//! Literals are colored by their surroundings. Where some stay alike, each in turn is singled out, until
//! all differ. The least of the final colorings is the key, and each way of reaching it is a symmetry.

use super::formula::Formula;
use crate::base::hash::mix;

/// The most literals to visit for one formula: under a second's work.
const WORK: usize = 100_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    /// A hash. Runs save it, so its definition must never change.
    pub key: u64,
    /// The ways to rename and negate the variables and to reorder the clauses that give the same list.
    pub symmetries: f64,
}

impl Shape {
    /// `None` if the formula is too large and too regular to tell. Every variable must occur.
    pub fn of(formula: &Formula) -> Option<Self> {
        let mut painter = Painter {
            formula,
            work_left: WORK,
        };
        let colors = painter.refined(vec![1; 2 * formula.variables()])?;
        let (shape, _) = painter.explore(&colors)?;
        Some(Self {
            symmetries: shape.symmetries * orders_of_equal_clauses(formula),
            ..shape
        })
    }
}

fn orders_of_equal_clauses(formula: &Formula) -> f64 {
    let mut clauses: Vec<_> = formula.clauses().collect();
    clauses.sort_unstable();
    let runs = clauses.chunk_by(|a, b| a == b);
    runs.flat_map(|run| 1..=run.len())
        .map(|factor| factor as f64)
        .product()
}

struct Painter<'a> {
    formula: &'a Formula,
    work_left: usize,
}

impl Painter<'_> {
    /// The least key below a coloring with the ways to reach it, and the key of the first way down.
    fn explore(&mut self, colors: &[u64]) -> Option<(Shape, u64)> {
        let alike = smallest_class(colors);
        if alike.is_empty() {
            let key = key_of(colors);
            return Some((
                Shape {
                    key,
                    symmetries: 1.0,
                },
                key,
            ));
        }
        let mut branches: Vec<(Shape, u64)> = Vec::new();
        for literal in alike {
            let branch = self.singled_out(colors, literal)?;
            // Two branches that lead to one key are images of each other, so one need not be explored.
            let mut twin = None;
            if !branches.is_empty() {
                let first = self.first_key(branch.clone())?;
                twin = branches.iter().find(|(_, own)| *own == first).copied();
            }
            branches.push(twin.or_else(|| self.explore(&branch))?);
        }
        let key = branches.iter().map(|(shape, _)| shape.key).min()?;
        let least = branches.iter().filter(|(shape, _)| shape.key == key);
        let symmetries = least.map(|(shape, _)| shape.symmetries).sum();
        Some((Shape { key, symmetries }, branches[0].1))
    }

    fn first_key(&mut self, mut colors: Vec<u64>) -> Option<u64> {
        while let Some(&literal) = smallest_class(&colors).first() {
            colors = self.singled_out(&colors, literal)?;
        }
        Some(key_of(&colors))
    }

    fn singled_out(&mut self, colors: &[u64], literal: usize) -> Option<Vec<u64>> {
        let mut colors = colors.to_vec();
        colors[literal] = mix(!colors[literal]);
        self.refined(colors)
    }

    /// Recolors each literal by its negation and its clauses, until that tells no more of them apart.
    fn refined(&mut self, mut colors: Vec<u64>) -> Option<Vec<u64>> {
        let mut classes = count_classes(&colors);
        loop {
            // Sorting the colors costs about as much as a few visits to each.
            let work = self.formula.literals().len() + 8 * colors.len();
            self.work_left = self.work_left.checked_sub(work)?;
            let paired = |index: usize| mix(colors[index] ^ colors[index ^ 1].rotate_left(21));
            let mut next: Vec<u64> = (0..colors.len()).map(paired).collect();
            for clause in self.formula.clauses() {
                let color = key_of_parts(clause.iter().map(|literal| colors[literal.index()]));
                for literal in clause {
                    next[literal.index()] = next[literal.index()].wrapping_add(color);
                }
            }
            colors = next.into_iter().map(mix).collect();
            let before = std::mem::replace(&mut classes, count_classes(&colors));
            if classes <= before {
                return Some(colors);
            }
        }
    }
}

fn count_classes(colors: &[u64]) -> usize {
    let mut sorted = colors.to_vec();
    sorted.sort_unstable();
    sorted.dedup();
    sorted.len()
}

/// The literals of the rarest color that several have, if there is one.
fn smallest_class(colors: &[u64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..colors.len()).collect();
    order.sort_by_key(|&literal| colors[literal]);
    let classes = order.chunk_by(|&a, &b| colors[a] == colors[b]);
    let smallest = classes
        .filter(|class| class.len() > 1)
        .min_by_key(|class| class.len());
    smallest.unwrap_or_default().to_vec()
}

fn key_of(colors: &[u64]) -> u64 {
    key_of_parts(colors.iter().copied())
}

/// A hash of values in any order.
fn key_of_parts(parts: impl Iterator<Item = u64>) -> u64 {
    mix(parts.fold(0, u64::wrapping_add))
}
