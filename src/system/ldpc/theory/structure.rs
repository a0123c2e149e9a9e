//! Colored structures (the paper's appendix B), kept on the graph.
//!
//! A check sends the same message from each of its replicas in one generation of the computational tree.
//! So a structure needs one entry for each message that it uses, however large the tree is.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Mul, Neg};

use dashu_ratio::RBig;

use super::model::{EXACT_WORK, Message, Model, Root, TYPICAL_LAYERS};
use super::verdict::Unproved;
use crate::system::ldpc::decoder::{Iteration, Schedule, Units};

/// `f64` to look for structures, and `RBig` to prove something about them.
pub(super) trait Number:
    Clone + Default + PartialOrd + Add<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn is_negative(&self) -> bool {
        *self < Self::default()
    }

    fn negated_if(self, negate: bool) -> Self {
        if negate { -self } else { self }
    }

    fn size(&self) -> Self {
        self.clone().negated_if(self.is_negative())
    }
}

impl Number for f64 {}
impl Number for RBig {}

/// The piece of the check rule that a message lies on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    /// It passes on the input from edge `from`. The other inputs may turn its sign, which marks the check.
    Passed {
        from: u32,
        marked: bool,
        negative: bool,
    },
    /// Every input is at the clip.
    Clipped { negative: bool },
    /// The offset swallows the least input.
    Silent,
}

impl Piece {
    /// The colored input, and whether its sign is turned.
    pub fn source(self) -> Option<(u32, bool)> {
        match self {
            Self::Passed { from, marked, .. } => Some((from, marked)),
            _ => None,
        }
    }

    pub fn is_marked(self) -> bool {
        matches!(self, Self::Passed { marked: true, .. })
    }

    /// What the message adds to its colored input.
    fn constant(self, message: Message, units: &Units<RBig>) -> RBig {
        let offset = units.offsets.after(message.age());
        match (self, &units.clip) {
            (Self::Passed { negative, .. }, _) => offset.clone().negated_if(!negative),
            (Self::Clipped { negative }, Some(clip)) => {
                (units.scales.after(message.age()) * clip - offset).negated_if(negative)
            }
            _ => RBig::ZERO,
        }
    }
}

/// A magnetization as Σ nᵢ·hᵢ + constant.
pub(super) struct Form {
    pub counts: BTreeMap<u32, RBig>,
    pub constant: RBig,
}

/// The messages that make up one magnetization, with the piece that each lies on.
#[derive(Debug, Clone)]
pub(super) struct Structure {
    pub root: Root,
    pub pieces: BTreeMap<Message, Piece>,
}

impl Structure {
    /// Follows the colored inputs from the root to the leaves.
    pub fn follow(model: &Model, root: Root, piece_of: impl Fn(Message) -> Piece) -> Self {
        let mut pending: BTreeSet<Message> = model.messages_to(root).collect();
        let mut pieces = Vec::new();
        while let Some(message) = pending.pop_last() {
            let piece = piece_of(message);
            if let Some((from, _)) = piece.source() {
                pending.extend(model.behind(message.iteration, from));
            }
            pieces.push((message, piece));
        }
        Self {
            root,
            pieces: pieces.into_iter().collect(),
        }
    }

    pub fn form(&self, model: &Model) -> Form {
        let mut constant = RBig::ZERO;
        let counts = self.flow(model, |message, piece, slope| {
            constant += &slope * piece.constant(message, &model.exact);
            (slope * model.exact.scales.after(message.age())).negated_if(piece.is_marked())
        });
        Form { counts, constant }
    }

    /// For each bit, its colored replicas on the tree, and how many of them have the signature −1.
    pub fn replicas(&self, model: &Model) -> BTreeMap<u32, (RBig, RBig)> {
        let signed = self.flow(model, |_, piece, count| count.negated_if(piece.is_marked()));
        let all = self
            .flow(model, |_, _, count| count)
            .into_iter()
            .zip(signed.into_values());
        all.map(|((bit, all), signed)| (bit, (all.clone(), (all - signed) / RBig::from(2))))
            .collect()
    }

    /// The messages whose check lies between colored bits of different signatures.
    pub fn marked(&self) -> impl Iterator<Item = Message> {
        self.pieces
            .iter()
            .filter(|(_, piece)| piece.is_marked())
            .map(|(&message, _)| message)
    }

    /// The paper's consistency check: whether the decoder could have made each of these choices.
    pub fn holds(&self, model: &Model, trace: &[Iteration<RBig>]) -> bool {
        let holds = |(message, piece): (&Message, &Piece)| {
            let now = &trace[message.iteration as usize - 1];
            let input = |edge: u32| &now.to_checks[edge as usize];
            let mut expected = piece.constant(*message, &model.exact);
            if let Some((from, marked)) = piece.source() {
                // A zero among the others can stand for either sign.
                let others = || {
                    model
                        .siblings(message.edge)
                        .filter(|&other| other != from)
                        .map(input)
                };
                let odd = others().filter(|other| other.is_negative()).count() % 2 == 1;
                if odd != marked && !others().any(RBig::is_zero) {
                    return false;
                }
                expected +=
                    (input(from) * model.exact.scales.after(message.age())).negated_if(marked);
            }
            now.to_bits[message.edge as usize] == expected
        };
        self.pieces.iter().all(holds)
    }

    /// Carries 1 from the root to the leaves, through `cross` at each check, and sums it up by bit.
    fn flow(
        &self,
        model: &Model,
        mut cross: impl FnMut(Message, Piece, RBig) -> RBig,
    ) -> BTreeMap<u32, RBig> {
        let mut pending: BTreeMap<_, _> = model
            .messages_to(self.root)
            .map(|m| (m, RBig::ONE))
            .collect();
        let mut counts = BTreeMap::from([(self.root.bit, RBig::ONE)]);
        while let Some((message, amount)) = pending.pop_last() {
            let piece = self.pieces[&message];
            let amount = cross(message, piece, amount);
            if let Some((from, _)) = piece.source() {
                add_to(&mut counts, model.bit_of(from), &amount);
                for next in model.behind(message.iteration, from) {
                    add_to(&mut pending, next, &amount);
                }
            }
        }
        counts
    }
}

pub(super) fn add_to<K: Ord>(sums: &mut BTreeMap<K, RBig>, key: K, amount: &RBig) {
    *sums.entry(key).or_default() += amount;
}

impl Model<'_> {
    /// Pays for the exact form of a structure, whose numbers lengthen with its depth.
    pub fn spend_on(&self, structure: &Structure) -> Result<(), Unproved> {
        let layers = if self.problem.decoder().schedule == Schedule::Layered {
            TYPICAL_LAYERS
        } else {
            1
        };
        let words = 1 + structure.root.iteration as usize * layers * (self.exact.growth() + 1) / 64;
        self.spend(
            structure
                .pieces
                .len()
                .saturating_mul(4 * EXACT_WORK * words),
        )
    }
}
