//! The part of a computational tree that is worth drawing: its colored bits, and the pale ones beside them.

use std::collections::BTreeSet;

use super::median::{Child, Forest, Replica, Role};
use super::structure::{Number, Structure};

/// A tree is cut to the greatest depth at which it has at most this many bits.
const MAX_BITS: usize = 200;
const MAX_DEPTH: u32 = 12;

#[derive(Debug, Clone)]
pub(crate) struct Tree {
    pub center: TreeBit,
    pub iteration: u32,
    /// The generations shown, if there are more.
    pub cut_at: Option<u32>,
}

#[derive(Debug, Clone)]
pub(crate) struct TreeBit {
    pub bit: u32,
    pub colored: bool,
    /// Whether it is −1 in the pseudo-codeword with +1 at the center. For a colored bit, that is its signature.
    pub negative: bool,
    pub field: String,
    /// What it sends toward the center. For the center, its magnetization.
    pub message: String,
    pub checks: Vec<TreeCheck>,
}

#[derive(Debug, Clone)]
pub(crate) struct TreeCheck {
    pub check: u32,
    pub colored: bool,
    /// The signature changes here.
    pub marked: bool,
    /// Another structure makes another choice here.
    pub tied: bool,
    /// What it sends toward the center.
    pub message: String,
    pub bits: Vec<TreeBit>,
}

impl TreeBit {
    /// Whether it is −1 in the pseudo-codeword whose center is `wrong`.
    pub fn is_negative(&self, wrong: bool) -> bool {
        self.negative ^ (wrong && self.colored)
    }
}

pub(super) struct Unwrapper<'a, N> {
    pub forest: &'a Forest<'a, N>,
    pub label: &'a dyn Fn(&N) -> String,
    pub structure: &'a Structure,
    /// The bits whose pale replicas are shown, ascending.
    pub noisy: &'a [u32],
    pub pale_branches: BTreeSet<Replica>,
}

/// How far a tree may still grow.
struct Room {
    bits: usize,
    overflowed: bool,
    cut: bool,
}

impl<N: Number> Unwrapper<'_, N> {
    pub fn tree(&self) -> Tree {
        let mut tree = self.down_to(1).0;
        while let Some(depth) = tree.cut_at.filter(|&depth| depth < MAX_DEPTH) {
            match self.down_to(depth + 1) {
                (deeper, true) => tree = deeper,
                _ => break,
            }
        }
        tree
    }

    /// The tree down to a depth, and whether it fits.
    fn down_to(&self, depth: u32) -> (Tree, bool) {
        let Forest {
            model,
            trace,
            fields,
            ..
        } = self.forest;
        let root = self.structure.root;
        let mut room = Room {
            bits: MAX_BITS,
            overflowed: false,
            cut: false,
        };
        let replicas = model.messages_to(root).map(|message| Replica {
            message,
            role: Role::Colored,
            negative: false,
        });
        let center = TreeBit {
            bit: root.bit,
            colored: true,
            negative: false,
            field: (self.label)(&fields[root.bit as usize]),
            message: (self.label)(
                &trace[root.iteration as usize - 1].magnetizations[root.bit as usize],
            ),
            checks: replicas
                .map(|replica| self.check(replica, depth, &mut room))
                .collect(),
        };
        (
            Tree {
                center,
                iteration: root.iteration,
                cut_at: room.cut.then_some(depth),
            },
            !room.overflowed,
        )
    }

    fn check(&self, replica: Replica, depth: u32, room: &mut Room) -> TreeCheck {
        let Forest {
            model,
            trace,
            fields,
            sources,
        } = self.forest;
        let message = replica.message;
        let now = &trace[message.iteration as usize - 1];
        let on_structure = replica.role == Role::Colored;
        let rivals = sources
            .get(&message)
            .filter(|edges| on_structure && edges.len() > 1);
        let mut bits = Vec::new();
        for child @ Child {
            edge,
            role,
            negative,
        } in self.forest.children(self.structure, replica)
        {
            let bit = model.bit_of(edge);
            let colored = role == Role::Colored;
            let mut checks = Vec::new();
            let below = self.forest.below(replica, child);
            let branches: Vec<_> = below
                .filter(|next| colored || self.pale_branches.contains(next))
                .collect();
            let beside = on_structure && self.noisy.binary_search(&bit).is_ok();
            if !(colored || negative || beside || !branches.is_empty()) {
                continue;
            }
            room.overflowed |= room.bits == 0;
            room.bits = room.bits.saturating_sub(1);
            if depth == 1 || room.overflowed {
                room.cut |= !branches.is_empty();
            } else {
                checks.extend(
                    branches
                        .into_iter()
                        .map(|next| self.check(next, depth - 1, room)),
                );
            }
            let [field, message] =
                [&fields[bit as usize], &now.to_checks[edge as usize]].map(self.label);
            bits.push(TreeBit {
                bit,
                colored,
                negative,
                field,
                message,
                checks,
            });
        }
        TreeCheck {
            check: model.check_of(message.edge),
            colored: on_structure,
            marked: on_structure && self.structure.pieces[&message].is_marked(),
            tied: rivals.is_some(),
            message: (self.label)(&now.to_bits[message.edge as usize]),
            bits,
        }
    }
}
