//! An instanton as the median of pseudo-codewords: the paper's equation S2.
//!
//! A structure's two pseudo-codewords differ in just its colored bits. The paper leaves the pale bits open,
//! and they are set here as follows.
//!
//! - A pale bit is +1, with only +1 below it, unless its check needs a −1. Then the pale bit with the lowest
//!   message is −1, and so is one bit of every check below it, chosen in the same way.
//! - A pale bit that another structure colors takes the sign of its message, and so on down its branch, where
//!   the weakest bit gives way at a violated check. That is min-sum's own choice, so it costs exactly what it
//!   costs in the other structure, and all the pseudo-codewords of one tree are equidistant.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;

use super::model::{ExactNoise, Message, Model};
use super::structure::{Number, Structure, add_to};
use super::verdict::Unproved;
use crate::system::ldpc::decoder::Iteration;

/// For each message, every input that a structure colors, and `None` if one finds it clipped or silent.
pub(super) type Sources = BTreeMap<Message, BTreeSet<Option<u32>>>;

pub(super) fn sources(structures: &[Structure]) -> Sources {
    let mut sources = Sources::new();
    for (message, piece) in structures.iter().flat_map(|structure| &structure.pieces) {
        sources
            .entry(*message)
            .or_default()
            .insert(piece.source().map(|(from, _)| from));
    }
    sources
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Colored,
    /// Pale here, but on a branch that another structure may color.
    Rival,
    Pale,
}

/// A bit of the tree under one of its checks.
#[derive(Clone, Copy)]
pub(super) struct Child {
    pub edge: u32,
    pub role: Role,
    /// Whether the pseudo-codeword has −1 here.
    pub negative: bool,
}

/// The replicas of one check whose parents have the same role and value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Replica {
    pub message: Message,
    pub role: Role,
    pub negative: bool,
}

impl Replica {
    fn is_satisfied(self, children: &[Child]) -> bool {
        !children
            .iter()
            .fold(self.negative, |odd, child| odd ^ child.negative)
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

/// The computational trees of one decoding, kept on the graph.
pub(super) struct Forest<'a, N> {
    pub model: &'a Model<'a>,
    pub trace: &'a [Iteration<N>],
    pub fields: &'a [N],
    pub sources: &'a Sources,
}

impl<N: Number> Forest<'_, N> {
    pub fn children(&self, structure: &Structure, replica: Replica) -> Vec<Child> {
        let Replica {
            message,
            role,
            negative,
        } = replica;
        let input =
            |edge: u32| &self.trace[message.iteration as usize - 1].to_checks[edge as usize];
        let lowest = |edges: &mut dyn Iterator<Item = u32>, by: fn(&N) -> N| {
            edges.reduce(|best, next| {
                if by(input(next)) < by(input(best)) {
                    next
                } else {
                    best
                }
            })
        };
        let siblings = || self.model.siblings(message.edge);
        let weakest = lowest(&mut siblings(), N::size);
        // A zero has no sign of its own, so structures may differ in it too.
        let is_free = |edge: &u32| {
            let colorable = self
                .sources
                .get(&message)
                .map_or(Some(*edge) == weakest, |edges| edges.contains(&Some(*edge)));
            role != Role::Pale && (colorable || *input(*edge) == N::default())
        };
        let fixed = || siblings().filter(|edge| !is_free(edge));
        let odd = if role == Role::Pale {
            negative
        } else {
            fixed().filter(|&e| input(e).is_negative()).count() % 2 == 1
        };
        let forced = lowest(&mut fixed(), N::clone).filter(|_| odd);
        let source = structure
            .pieces
            .get(&message)
            .and_then(|piece| piece.source())
            .filter(|_| role == Role::Colored);
        let child = |edge: u32| match source {
            Some((from, marked)) if from == edge => Child {
                edge,
                role,
                negative: negative != marked,
            },
            _ if is_free(&edge) => Child {
                edge,
                role: Role::Rival,
                negative: input(edge).is_negative(),
            },
            _ => Child {
                edge,
                role: Role::Pale,
                negative: forced == Some(edge),
            },
        };
        let mut children: Vec<Child> = siblings().map(child).collect();
        if !replica.is_satisfied(&children) {
            let mut rivals = children
                .iter()
                .filter(|child| child.role == Role::Rival)
                .map(|child| child.edge);
            let yielding = lowest(&mut rivals, N::size);
            for child in children.iter_mut() {
                child.negative ^= Some(child.edge) == yielding;
            }
        }
        children
    }

    /// The checks under a bit, unless it is a pale +1, which has only +1 below it.
    pub fn below(&self, parent: Replica, child: Child) -> impl Iterator<Item = Replica> {
        let Child {
            edge,
            role,
            negative,
        } = child;
        let messages = self
            .model
            .behind(parent.message.iteration, edge)
            .filter(move |_| role != Role::Pale || negative);
        messages.map(move |message| Replica {
            message,
            role,
            negative,
        })
    }
}

impl Forest<'_, RBig> {
    /// The distinct pseudo-codewords of all the structures.
    pub fn pseudo_codewords(
        &self,
        structures: &[Structure],
    ) -> Result<Vec<PseudoCodeword>, Unproved> {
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
                    None => words.push(PseudoCodeword {
                        structures: vec![index],
                        ..word
                    }),
                }
            }
        }
        Ok(words)
    }

    /// The uncolored checks with a −1 somewhere below them. They are the same in both pseudo-codewords.
    pub fn pale_branches(&self, structure: &Structure) -> Result<BTreeSet<Replica>, Unproved> {
        let mut branches = BTreeSet::new();
        for replica in self
            .walk(structure, false)?
            .1
            .into_iter()
            .rev()
            .filter(|replica| replica.role != Role::Colored)
        {
            let leads_on = |child| {
                self.below(replica, child)
                    .any(|next| branches.contains(&next))
            };
            if self
                .children(structure, replica)
                .into_iter()
                .any(|child| child.negative || leads_on(child))
            {
                branches.insert(replica);
            }
        }
        Ok(branches)
    }

    /// One pseudo-codeword, and the checks that it took, from the center outwards.
    fn walk(
        &self,
        structure: &Structure,
        wrong: bool,
    ) -> Result<(PseudoCodeword, Vec<Replica>), Unproved> {
        let model = self.model;
        let root = structure.root;
        let first = |message| {
            (
                Replica {
                    message,
                    role: Role::Colored,
                    negative: wrong,
                },
                RBig::ONE,
            )
        };
        let mut pending: BTreeMap<Replica, RBig> = model.messages_to(root).map(first).collect();
        let mut negatives = BTreeMap::from_iter(wrong.then_some((root.bit, RBig::ONE)));
        let mut visited = Vec::new();
        let mut satisfies_checks = true;
        model.spend_on(structure)?;
        while let Some((replica, count)) = pending.pop_last() {
            let children = self.children(structure, replica);
            let count = count * model.exact.scales.after(replica.message.age());
            model.spend(64 * children.len())?;
            satisfies_checks &= replica.is_satisfied(&children);
            for child in children {
                if child.negative {
                    add_to(&mut negatives, model.bit_of(child.edge), &count);
                }
                for next in self.below(replica, child) {
                    add_to(&mut pending, next, &count);
                }
            }
            visited.push(replica);
        }
        let distance = negatives.iter().fold(RBig::ZERO, |sum, (&bit, count)| {
            sum + count * &self.fields[bit as usize]
        });
        let bit = root.bit;
        let iteration = root.iteration;
        let negatives = negatives.into_iter().collect();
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
    words.iter().all(|word| {
        *distances
            .entry((word.bit, word.iteration))
            .or_insert(&word.distance)
            == &word.distance
    })
}
