//! An instanton as the median of pseudo-codewords: the paper's equation S2.
//!
//! Min-sum finds the likeliest codeword of the computational tree for each value of its center, and that
//! settles the pale bits, which the paper leaves open. Below a check, every bit takes the sign of the message
//! that it sends. If the check is then violated, the bit with the weakest message gives way. On a colored
//! check that is the colored bit, so the two codewords of a structure differ in just its colored bits.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;

use super::Unproved;
use super::model::{ExactNoise, Message, Model};
use super::structure::{Number, Structure, add_to};
use crate::decoder::Iteration;

/// A bit of the tree under one of its checks.
#[derive(Clone, Copy)]
pub(super) struct Child {
    pub edge: u32,
    pub colored: bool,
    /// Whether the pseudo-codeword has −1 here.
    pub negative: bool,
}

/// The replicas of one check that have a parent of the same color and value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Replica {
    pub message: Message,
    pub colored: bool,
    pub negative: bool,
}

impl Replica {
    pub fn children<N: Number>(
        self,
        model: &Model,
        trace: &[Iteration<N>],
        structure: &Structure,
    ) -> Vec<Child> {
        let input =
            |child: &Child| &trace[self.message.iteration as usize - 1].to_checks[child.edge as usize];
        let source =
            structure.pieces.get(&self.message).and_then(|piece| piece.source()).filter(|_| self.colored);
        let blank =
            |edge| Child { edge, colored: source.is_some_and(|(from, _)| from == edge), negative: false };
        let mut children: Vec<Child> = model.siblings(self.message.edge).map(blank).collect();
        for child in &mut children {
            child.negative = match source {
                Some((_, marked)) if child.colored => self.negative != marked,
                _ => input(child).is_negative(),
            };
        }
        // On a colored check this happens only where a message is zero, and so has no sign of its own.
        if !self.is_satisfied(&children) {
            let pale = children.iter_mut().filter(|child| !child.colored);
            let weakest =
                pale.reduce(|best, next| if input(next).size() < input(best).size() { next } else { best });
            weakest.into_iter().for_each(|child| child.negative ^= true);
        }
        children
    }

    fn is_satisfied(self, children: &[Child]) -> bool {
        !children.iter().fold(self.negative, |odd, child| odd ^ child.negative)
    }

    pub fn below(self, model: &Model, child: Child) -> impl Iterator<Item = Self> {
        let Child { edge, colored, negative } = child;
        model.behind(self.message.iteration, edge).map(move |message| Self { message, colored, negative })
    }
}

/// A codeword of a computational tree.
#[derive(Debug, Clone)]
pub(crate) struct PseudoCodeword {
    /// The bit at the center of its tree, and the tree's generations.
    pub bit: u32,
    pub iteration: u32,
    /// Whether the center is −1.
    pub wrong: bool,
    /// The structures that it belongs to, from 0.
    pub structures: Vec<usize>,
    /// The paper's p: how many replicas of each bit are −1. A scaled decoder weights each by scale^depth.
    pub negatives: ExactNoise,
    /// Σ h·p. Equidistant pseudo-codewords have the same.
    pub distance: RBig,
    pub satisfies_checks: bool,
}

/// Builds pseudo-codewords from an exact trace.
pub(super) struct Medians<'a> {
    model: &'a Model<'a>,
    trace: &'a [Iteration<RBig>],
    fields: &'a [RBig],
    /// By iteration and edge: whether any message below is negative. If none is, a pale +1 has only +1 below.
    restless: Vec<Vec<bool>>,
}

impl<'a> Medians<'a> {
    pub fn new(model: &'a Model, trace: &'a [Iteration<RBig>], fields: &'a [RBig]) -> Self {
        let mut restless = vec![vec![false; model.code.edges()]; trace.len()];
        for (index, now) in trace.iter().enumerate() {
            for edges in (0..model.code.check_count()).map(|check| model.code.edges_of(check)) {
                let stirs = |edge: usize| {
                    let mut behind = model.behind(index as u32 + 1, edge as u32);
                    now.to_checks[edge].is_negative()
                        || behind.any(|m| restless[m.iteration as usize - 1][m.edge as usize])
                };
                let inputs: Vec<bool> = edges.clone().map(stirs).collect();
                let count = inputs.iter().filter(|&&input| input).count();
                edges.zip(inputs).for_each(|(edge, own)| restless[index][edge] = count > usize::from(own));
            }
        }
        Self { model, trace, fields, restless }
    }

    /// The distinct pseudo-codewords of all the structures.
    pub fn of(&self, structures: &[Structure]) -> Result<Vec<PseudoCodeword>, Unproved> {
        let mut words: Vec<PseudoCodeword> = Vec::new();
        for (index, structure) in structures.iter().enumerate() {
            for wrong in [false, true] {
                let word = self.walk(structure, wrong)?.0;
                let key = |word: &PseudoCodeword| (word.bit, word.iteration, word.wrong);
                match words
                    .iter_mut()
                    .find(|known| key(known) == key(&word) && known.negatives == word.negatives)
                {
                    Some(known) => known.structures.push(index),
                    None => words.push(PseudoCodeword { structures: vec![index], ..word }),
                }
            }
        }
        Ok(words)
    }

    /// The pale checks with a −1 somewhere below them. They are the same in both pseudo-codewords.
    pub fn pale_branches(&self, structure: &Structure) -> Result<BTreeSet<Replica>, Unproved> {
        let mut branches = BTreeSet::new();
        for replica in self.walk(structure, false)?.1.into_iter().rev().filter(|replica| !replica.colored) {
            let children = replica.children(self.model, self.trace, structure);
            let leads_on = |child| replica.below(self.model, child).any(|next| branches.contains(&next));
            if children.into_iter().any(|child| child.negative || leads_on(child)) {
                branches.insert(replica);
            }
        }
        Ok(branches)
    }

    /// One pseudo-codeword, and the checks that it took, from the center outwards.
    fn walk(&self, structure: &Structure, wrong: bool) -> Result<(PseudoCodeword, Vec<Replica>), Unproved> {
        let (model, root) = (self.model, structure.root);
        let first = |message| (Replica { message, colored: true, negative: wrong }, RBig::ONE);
        let mut pending: BTreeMap<Replica, RBig> = model.messages_to(root).map(first).collect();
        let mut negatives = BTreeMap::from_iter(wrong.then_some((root.bit, RBig::ONE)));
        let (mut visited, mut satisfies_checks) = (Vec::new(), true);
        while let Some((replica, count)) = pending.pop_last() {
            let (children, count) =
                (replica.children(model, self.trace, structure), count * &model.exact.scale);
            model.spend(32 * children.len())?;
            satisfies_checks &= replica.is_satisfied(&children);
            for child in children {
                if child.negative {
                    add_to(&mut negatives, model.bit_of(child.edge), &count);
                }
                let restless = |m: Message| self.restless[m.iteration as usize - 1][m.edge as usize];
                let matters = |next: &Replica| next.colored || next.negative || restless(next.message);
                replica
                    .below(model, child)
                    .filter(matters)
                    .for_each(|next| add_to(&mut pending, next, &count));
            }
            visited.push(replica);
        }
        let distance =
            negatives.iter().fold(RBig::ZERO, |sum, (&bit, count)| sum + count * &self.fields[bit as usize]);
        let (bit, iteration, negatives) = (root.bit, root.iteration, negatives.into_iter().collect());
        let word = PseudoCodeword {
            bit,
            iteration,
            wrong,
            structures: Vec::new(),
            negatives,
            distance,
            satisfies_checks,
        };
        Ok((word, visited))
    }
}

/// Whether the pseudo-codewords of each tree are all at one distance from the field.
pub(crate) fn equidistant(words: &[PseudoCodeword]) -> bool {
    let mut distances = BTreeMap::new();
    words
        .iter()
        .all(|word| *distances.entry((word.bit, word.iteration)).or_insert(&word.distance) == &word.distance)
}
