//! The colored Tanner graph with its twins merged.
//!
//! Twins are equal columns, or equal rows. Any order of them is a symmetry, which a search would find one
//! swap at a time.

use std::collections::HashMap;
use std::hash::Hash;

use crate::system::ldpc::code::Code;

/// Classes of equal items, numbered in the order of their lowest members.
#[derive(Debug)]
pub(super) struct Twins {
    /// For each item, its class and its place among the members.
    places: Vec<(u32, u32)>,
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Twins {
    pub fn new<K: Hash + Eq>(keys: impl ExactSizeIterator<Item = K>) -> Self {
        let mut numbers = HashMap::with_capacity(keys.len());
        let mut places = Vec::with_capacity(keys.len());
        let mut starts = vec![0];
        for key in keys {
            let class = *numbers.entry(key).or_insert_with(|| {
                starts.push(0);
                starts.len() - 2
            });
            places.push((class as u32, starts[class + 1]));
            starts[class + 1] += 1;
        }
        for class in 1..starts.len() {
            starts[class] += starts[class - 1];
        }
        let mut members = vec![0; places.len()];
        for (&(class, place), item) in places.iter().zip(0..) {
            members[(starts[class as usize] + place) as usize] = item;
        }
        Self {
            places,
            starts,
            members,
        }
    }

    pub fn classes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn items(&self) -> usize {
        self.members.len()
    }

    /// The class of an item, and its place among the members.
    pub fn place(&self, item: u32) -> (u32, u32) {
        self.places[item as usize]
    }

    pub fn members(&self, class: u32) -> &[u32] {
        &self.members
            [self.starts[class as usize] as usize..self.starts[class as usize + 1] as usize]
    }
}

/// Nodes below `bits` are classes of bits, and the rest classes of checks.
#[derive(Debug, Default)]
pub(super) struct Graph {
    pub bits: usize,
    /// The sort of node, its own color, and the number of twins that it stands for.
    pub colors: Vec<[u32; 3]>,
    starts: Vec<u32>,
    ends: Vec<u32>,
}

impl Graph {
    pub fn new(code: &Code, check_colors: Option<&[u32]>) -> (Self, Twins) {
        let mut bit_colors = vec![0; code.bits()];
        for &bit in code.punctured().iter() {
            bit_colors[bit as usize] = 1;
        }
        // A shortened bit has left its checks, so moving it would be a symmetry of nothing.
        for &bit in code.shortened().iter() {
            bit_colors[bit as usize] = 2 + bit;
        }
        // The top bit of a color parts the counted bits from the others.
        for &bit in code.counted().unwrap_or_default() {
            bit_colors[bit as usize] |= 1 << 31;
        }
        let check_color = |check: usize| check_colors.map_or(0, |colors| colors[check]);
        let bits = Twins::new((0..code.bits()).map(|bit| (bit_colors[bit], code.checks_of(bit))));
        let checks = Twins::new(
            code.checks()
                .enumerate()
                .map(|(check, row)| (check_color(check), row)),
        );

        let mut graph = Self {
            bits: bits.classes(),
            starts: vec![0],
            ..Self::default()
        };
        for members in (0..bits.classes() as u32).map(|class| bits.members(class)) {
            let bit = members[0] as usize;
            graph.add(
                [0, bit_colors[bit], members.len() as u32],
                code.checks_of(bit),
                &checks,
                graph.bits,
            );
        }
        for members in (0..checks.classes() as u32).map(|class| checks.members(class)) {
            let check = members[0] as usize;
            graph.add(
                [1, check_color(check), members.len() as u32],
                code.bits_of(check),
                &bits,
                0,
            );
        }
        (graph, bits)
    }

    fn add(&mut self, color: [u32; 3], neighbours: &[u32], twins: &Twins, first_node: usize) {
        let lowest = neighbours
            .iter()
            .map(|&item| twins.place(item))
            .filter(|&(_, place)| place == 0);
        self.ends
            .extend(lowest.map(|(class, _)| first_node as u32 + class));
        self.starts.push(self.ends.len() as u32);
        self.colors.push(color);
    }

    pub fn nodes(&self) -> usize {
        self.colors.len()
    }

    pub fn edges(&self) -> usize {
        self.ends.len() / 2
    }

    /// Ascending.
    #[inline]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.ends[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Whether a permutation of the nodes keeps every color and every edge.
    pub fn is_kept_by(&self, map: &[u32]) -> bool {
        let keeps_edges = |bit: u32| {
            let from = self.neighbours(bit);
            let to = self.neighbours(map[bit as usize]);
            from.len() == to.len()
                && from
                    .iter()
                    .all(|&check| to.binary_search(&map[check as usize]).is_ok())
        };
        map.iter()
            .zip(&self.colors)
            .all(|(&image, color)| self.colors[image as usize] == *color)
            && (0..self.bits as u32).all(keeps_edges)
    }
}
