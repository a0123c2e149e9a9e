//! The permutations of the bits that keep a Tanner graph, found from the matrix alone.

mod forest;
mod orbit;
mod partition;
mod quotient;
mod search;

use std::collections::HashMap;
use std::sync::OnceLock;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Code;
use forest::Forest;
use quotient::{Graph, Twins};
use search::Group;

/// The search may walk this many edges, and more for each edge of the code, up to the most.
const BASE_WORK: u64 = 40_000_000;
const WORK_PER_EDGE: u64 = 2_000;
const MAX_WORK: u64 = 500_000_000;
/// The random orders of twins among the generators.
const TWIN_ORDERS: usize = 8;

/// A group of symmetries. It acts on classes of twin bits, and twins may also be put in any order.
#[derive(Debug)]
pub(crate) struct Symmetry {
    graph: Graph,
    twins: Twins,
    forest: Forest,
    /// The order of the group on classes of twins is the product of these.
    factors: Vec<u32>,
    complete: bool,
    bit_classes: Vec<u32>,
    /// Generators that keep a root, found at first use, for the roots where that is worth a search.
    stabilizers: HashMap<u32, OnceLock<Option<Vec<Vec<u32>>>>>,
}

impl Symmetry {
    /// The symmetries that keep punctured, shortened and counted bits apart from the rest, and take each check to
    /// one of the same color. The search is bounded by work, so its result is the same on every machine.
    pub(crate) fn find(code: &Code, check_colors: Option<&[u32]>) -> Self {
        let (graph, twins) = Graph::new(code, check_colors);
        let group = Group::find(&graph, None, work_limit(&graph));
        Self::new(graph, twins, group)
    }

    /// The identity alone.
    pub(crate) fn trivial(bits: usize) -> Self {
        Self::new(
            Graph::default(),
            Twins::new(0..bits),
            Group {
                complete: true,
                ..Group::default()
            },
        )
    }

    fn new(graph: Graph, twins: Twins, group: Group) -> Self {
        let Group {
            generators,
            factors,
            complete,
            work,
        } = group;
        let forest = Forest::new(twins.classes(), generators);
        let lowest = |bit: u32| twins.members(forest.roots[twins.place(bit).0 as usize])[0];
        let bit_classes = (0..twins.items() as u32).map(lowest).collect();
        let order = product(factors.iter().copied());
        let mut roots: Vec<u32> = (0..twins.classes() as u32).collect();
        roots.retain(|&root| (2..order).contains(&forest.sizes[root as usize].into()));
        if !complete || roots.len() as u64 * work > work_limit(&graph) {
            roots.clear();
        }
        let stabilizers = roots
            .into_iter()
            .map(|root| (root, OnceLock::new()))
            .collect();
        Self {
            graph,
            twins,
            forest,
            factors,
            complete,
            bit_classes,
            stabilizers,
        }
    }

    /// The number of symmetries, or `u64::MAX` if there are more.
    pub(crate) fn order(&self) -> u64 {
        product(self.all_factors())
    }

    /// The number of symmetries as a power of ten, for groups of any size.
    pub(crate) fn order_log10(&self) -> f64 {
        self.all_factors()
            .map(|factor| f64::from(factor).log10())
            .sum()
    }

    /// Whether these are all the symmetries. If not, the work ran out, and they form a subgroup.
    pub(crate) fn is_complete(&self) -> bool {
        self.complete
    }

    /// For each bit, the lowest bit of its orbit.
    pub(crate) fn bit_classes(&self) -> &[u32] {
        &self.bit_classes
    }

    /// Permutations of the bits that generate the group. Random ones stand for all the orders of twins.
    pub(crate) fn generators(&self) -> Vec<Vec<u32>> {
        let bits = 0..self.twins.items() as u32;
        let lifted = |of_classes: &Vec<u32>| {
            let image = |bit: u32| {
                let (class, place) = self.twins.place(bit);
                self.twins.members(of_classes[class as usize])[place as usize]
            };
            bits.clone().map(image).collect()
        };
        let mut generators: Vec<Vec<u32>> = self.forest.generators().iter().map(lifted).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let has_twins = self.twins.classes() < self.twins.items();
        for _ in 0..TWIN_ORDERS * usize::from(has_twins) {
            let mut order: Vec<u32> = bits.clone().collect();
            for class in 0..self.twins.classes() as u32 {
                let mut images = self.twins.members(class).to_vec();
                images.shuffle(&mut rng);
                for (&bit, image) in self.twins.members(class).iter().zip(images) {
                    order[bit as usize] = image;
                }
            }
            generators.push(order);
        }
        generators
    }

    fn all_factors(&self) -> impl Iterator<Item = u32> {
        let factorials = (0..self.twins.items() as u32).map(|bit| self.twins.place(bit).1 + 1);
        self.factors.iter().copied().chain(factorials)
    }

    /// Generators of the symmetries that keep a root, where they are known to be fewer than all.
    fn stabilizer(&self, root: u32) -> Option<&[Vec<u32>]> {
        if u64::from(self.forest.sizes[root as usize]) == product(self.factors.iter().copied()) {
            return Some(&[]);
        }
        let find = || {
            let group = Group::find(&self.graph, Some(root), work_limit(&self.graph));
            group.complete.then_some(group.generators)
        };
        self.stabilizers.get(&root)?.get_or_init(find).as_deref()
    }
}

fn work_limit(graph: &Graph) -> u64 {
    MAX_WORK.min(BASE_WORK + WORK_PER_EDGE * graph.edges() as u64)
}

fn product(factors: impl Iterator<Item = u32>) -> u64 {
    factors.fold(1, |product, factor| product.saturating_mul(factor.into()))
}

#[cfg(test)]
mod tests;
