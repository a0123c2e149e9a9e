//! The decoder next to one noise: which choices are tied there, and how a small step settles them.
//!
//! Only the messages that can reach a zero magnetization are kept, so a step costs far less than a decode.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::{BTreeMap, BTreeSet};

use super::model::{Message, Model, Root};
use super::structure::{Number, Piece, Structure};
use super::verdict::Unproved;
use crate::system::ldpc::decoder::{Iteration, Units};

/// A trace, and how far apart its values may be and still count as tied.
pub(super) trait Gauge {
    type Value: Number;

    fn units(&self) -> &Units<Self::Value>;

    fn trace(&self) -> &[Iteration<Self::Value>];

    fn input_slack(&self, iteration: usize, edge: u32) -> Self::Value;

    fn magnetization_slack(&self, iteration: usize, bit: usize) -> Self::Value;
}

pub(super) fn compare<N: Number>(a: &N, b: &N, slack: N) -> Ordering {
    if slack == N::default() {
        return a.partial_cmp(b).unwrap_or(Equal);
    }
    if *a > b.clone() + slack.clone() {
        Greater
    } else if a.clone() + slack < *b {
        Less
    } else {
        Equal
    }
}

/// A field plus some messages: what a bit sends to a check, or its magnetization.
struct Sum {
    /// The bit's place in [`Ties::bits`], unless it is not sent.
    field: Option<usize>,
    nodes: Vec<usize>,
}

struct Input {
    edge: u32,
    sign: Ordering,
    sum: Sum,
}

/// A message, with the inputs that are tied for the least size.
struct Node {
    least: Vec<Input>,
    /// Whether an odd number of the larger inputs are negative.
    odd: bool,
    /// The least size against the clip.
    clip: Ordering,
    /// The scaled size against the offset.
    offset: Ordering,
    /// That of its iteration.
    scale: f64,
}

impl Node {
    /// Leaves the inputs' sums empty.
    fn read<G: Gauge>(model: &Model, gauge: &G, message: Message) -> Self {
        let units = gauge.units();
        let scale = *model.rounded.scales.after(message.age());
        let iteration = message.age() as usize;
        let input = |edge: u32| &gauge.trace()[iteration].to_checks[edge as usize];
        let slack = |edge: u32| gauge.input_slack(iteration, edge);
        let sizes: Vec<_> = model
            .siblings(message.edge)
            .map(|edge| (edge, input(edge).size()))
            .collect();
        let Some((first, size)) = sizes
            .iter()
            .reduce(|best, next| if next.1 < best.1 { next } else { best })
        else {
            return Self {
                least: Vec::new(),
                odd: false,
                clip: Less,
                offset: Less,
                scale,
            };
        };
        let zero = G::Value::default();
        let clip = units
            .clip
            .as_ref()
            .map_or(Less, |clip| compare(size, clip, slack(*first)));
        let passed = units
            .clip
            .as_ref()
            .filter(|_| clip == Greater)
            .unwrap_or(size);
        let scaled = units.scales.after(message.age()).clone() * passed.clone();
        let offset = units.offsets.after(message.age());
        let offset = if *offset == zero {
            Greater
        } else {
            compare(&scaled, offset, slack(*first))
        };
        let mut least = Vec::new();
        let mut odd = false;
        for (edge, other) in &sizes {
            if clip != Greater
                && offset != Less
                && compare(other, size, slack(*edge) + slack(*first)) == Equal
            {
                let sign = compare(input(*edge), &zero, slack(*edge));
                least.push(Input {
                    edge: *edge,
                    sign,
                    sum: Sum {
                        field: None,
                        nodes: Vec::new(),
                    },
                });
            } else {
                odd ^= input(*edge).is_negative();
            }
        }
        Self {
            least,
            odd,
            clip,
            offset,
            scale,
        }
    }

    /// The piece that a step leads onto, and the slope of the message's size before scaling.
    fn settle(&self, slope_of: impl Fn(&Sum) -> f64) -> (Piece, f64) {
        let mut negative = self.odd;
        let mut best = None;
        for input in &self.least {
            let slope = slope_of(&input.sum);
            let below = input.sign == Less || (input.sign == Equal && slope < 0.0);
            negative ^= below;
            let growth = slope.negated_if(below);
            if best.is_none_or(|(least, _, _)| growth < least) {
                best = Some((growth, input.edge, below));
            }
        }
        match best {
            None if self.offset == Greater => (Piece::Clipped { negative }, 0.0),
            None => (Piece::Silent, 0.0),
            Some((growth, ..)) if self.offset == Equal && growth < 0.0 => (Piece::Silent, 0.0),
            Some((growth, ..)) if self.clip == Equal && growth > 0.0 => {
                (Piece::Clipped { negative }, 0.0)
            }
            Some((growth, from, below)) => (
                Piece::Passed {
                    from,
                    marked: negative != below,
                    negative,
                },
                growth.negated_if(negative),
            ),
        }
    }
}

/// How a message or a magnetization bends as a function of the noise.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Constant,
    Linear,
    Convex,
    Concave,
    Mixed,
}

impl Shape {
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, shape) | (shape, Self::Constant) => shape,
            (Self::Linear, shape) | (shape, Self::Linear) => shape,
            _ if self == other => self,
            _ => Self::Mixed,
        }
    }

    fn negated_if(self, negate: bool) -> Self {
        match self {
            Self::Convex if negate => Self::Concave,
            Self::Concave if negate => Self::Convex,
            _ => self,
        }
    }
}

/// The choices behind some magnetizations.
pub(super) struct Ties {
    /// The sent bits that matter, ascending. Steps and normals list their values in this order.
    pub bits: Vec<u32>,
    /// Ascending, so that each comes after those it depends on.
    messages: Vec<Message>,
    nodes: Vec<Node>,
    roots: BTreeMap<Root, Sum>,
}

/// The decoder after a small step of the noise.
pub(super) struct Step {
    pub pieces: Vec<Piece>,
    slopes: Vec<f64>,
}

impl Ties {
    pub fn new(
        model: &Model,
        gauge: &impl Gauge,
        roots: &BTreeSet<Root>,
    ) -> Result<Self, Unproved> {
        let mut pending: BTreeSet<Message> = roots
            .iter()
            .flat_map(|&root| model.messages_to(root))
            .collect();
        let mut bits: BTreeSet<u32> = roots.iter().map(|root| root.bit).collect();
        let mut found = Vec::new();
        while let Some(message) = pending.pop_last() {
            let node = Node::read(model, gauge, message);
            model.spend(16 + 16 * node.least.len())?;
            for input in &node.least {
                bits.insert(model.bit_of(input.edge));
                pending.extend(model.behind(message.iteration, input.edge));
            }
            found.push((message, node));
        }
        let (messages, mut nodes): (Vec<_>, Vec<_>) = found.into_iter().rev().unzip();
        let bits: Vec<u32> = bits
            .into_iter()
            .filter(|&bit| model.position(bit).is_some())
            .collect();
        let sum = |bit: u32, parts: &mut dyn Iterator<Item = Message>| Sum {
            field: bits.binary_search(&bit).ok(),
            nodes: parts
                .map(|part| messages.partition_point(|&other| other < part))
                .collect(),
        };
        for (message, node) in messages.iter().zip(&mut nodes) {
            for input in &mut node.least {
                input.sum = sum(
                    model.bit_of(input.edge),
                    &mut model.behind(message.iteration, input.edge),
                );
            }
        }
        let roots = roots
            .iter()
            .map(|&root| (root, sum(root.bit, &mut model.messages_to(root))))
            .collect();
        Ok(Self {
            bits,
            messages,
            nodes,
            roots,
        })
    }

    /// The work of one step or one normal.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.bits.len()
    }

    /// Follows a small rise of the fields.
    pub fn step(&self, rise: &[f64]) -> Step {
        let mut step = Step {
            pieces: Vec::new(),
            slopes: Vec::new(),
        };
        for node in &self.nodes {
            let (piece, slope) = node.settle(|sum| slope_of(sum, rise, &step.slopes));
            step.pieces.push(piece);
            step.slopes.push(node.scale * slope);
        }
        step
    }

    /// How fast a step leads away from the side of zero that the failure needs.
    pub fn escape(&self, step: &Step, rise: &[f64], root: Root) -> f64 {
        slope_of(&self.roots[&root], rise, &step.slopes).negated_if(root.stays_right)
    }

    /// The gradient of [`Self::escape`] in the fields: the vector n.
    pub fn normal(&self, pieces: &[Piece], root: Root) -> Vec<f64> {
        let mut normal = vec![0.0; self.bits.len()];
        let mut amounts = vec![0.0; self.nodes.len()];
        let mut spread = |sum: &Sum, amount: f64, amounts: &mut [f64]| {
            if let Some(at) = sum.field {
                normal[at] += amount;
            }
            for &node in &sum.nodes {
                amounts[node] += amount;
            }
        };
        spread(
            &self.roots[&root],
            1.0.negated_if(root.stays_right),
            &mut amounts,
        );
        for (index, (node, piece)) in self.nodes.iter().zip(pieces).enumerate().rev() {
            let Some((from, marked)) = piece.source().filter(|_| amounts[index] != 0.0) else {
                continue;
            };
            for input in node.least.iter().filter(|input| input.edge == from) {
                spread(
                    &input.sum,
                    (node.scale * amounts[index]).negated_if(marked),
                    &mut amounts,
                );
            }
        }
        normal
    }

    pub fn structure(&self, model: &Model, pieces: &[Piece], root: Root) -> Structure {
        Structure::follow(model, root, |message| {
            pieces[self.messages.partition_point(|&other| other < message)]
        })
    }

    /// Whether each root's magnetization is the largest of its linear pieces, so that it takes all of them
    /// to make it wrong. False where that cannot be shown.
    pub fn all_convex(&self) -> bool {
        let mut shapes: Vec<Shape> = Vec::new();
        let shape_of = |sum: &Sum, shapes: &[Shape]| {
            let own = if sum.field.is_some() {
                Shape::Linear
            } else {
                Shape::Constant
            };
            sum.nodes
                .iter()
                .fold(own, |all, &node| all.plus(shapes[node]))
        };
        for node in &self.nodes {
            let inputs: Vec<_> = node
                .least
                .iter()
                .map(|input| (input.sign, shape_of(&input.sum, &shapes)))
                .collect();
            let sizes = inputs
                .iter()
                .map(|&(sign, shape)| shape.negated_if(sign == Less));
            let mut size = sizes.fold(Shape::Constant, Shape::plus);
            if size != Shape::Constant && inputs.len() > 1 && inputs[0].0 == Equal {
                size = Shape::Mixed;
            }
            if size != Shape::Constant && (inputs.len() > 1 || node.clip == Equal) {
                size = size.plus(Shape::Concave);
            }
            if size != Shape::Constant && node.offset == Equal {
                size = size.plus(Shape::Convex);
            }
            let negative = inputs
                .iter()
                .fold(node.odd, |odd, input| odd ^ (input.0 == Less));
            shapes.push(size.negated_if(negative));
        }
        let shape =
            |(root, sum): (&Root, &Sum)| shape_of(sum, &shapes).negated_if(root.stays_right);
        self.roots
            .iter()
            .map(shape)
            .all(|shape| !matches!(shape, Shape::Concave | Shape::Mixed))
    }
}

fn slope_of(sum: &Sum, rise: &[f64], slopes: &[f64]) -> f64 {
    sum.field.map_or(0.0, |at| rise[at]) + sum.nodes.iter().map(|&node| slopes[node]).sum::<f64>()
}
