//! The coordinates of a point that an error on a bit involves, and the bit that each coordinate goes with.

use std::collections::HashMap;

use super::map::{Shape, Table};
use super::points::Signal;

/// Correlated noise is followed back until a coordinate has less than this share in it, and at most this far.
const FAINTEST_TAIL: f64 = 0.1;
const LONGEST_TAIL: i32 = 12;

impl Signal {
    /// How many earlier coordinates have a noticeable share in a sample's noise.
    pub(super) fn tail(&self) -> u32 {
        let rho = self.noise.rho().abs();
        let is_noticed = |&back: &i32| rho.powi(back) >= FAINTEST_TAIL;
        (1..=LONGEST_TAIL).take_while(is_noticed).count() as u32
    }

    /// The coordinate of a bit's hidden sign.
    pub(super) fn sign_coordinate(&self, bit: u32) -> u32 {
        self.samples() as u32 + bit
    }

    /// The coordinates that the noise which turns a bit lies on, and then those of the signs that shape it.
    pub fn reach(&self, bit: u32) -> Vec<u32> {
        let tail = self.tail();
        let mut reach = Vec::new();
        for &sample in self.samples_of(bit) {
            reach.extend(sample.saturating_sub(tail)..=sample);
        }
        reach.sort_unstable();
        reach.dedup();
        let signs = self.signs_bearing_on(&[bit]).into_iter();
        reach.extend(signs.map(|bit| self.sign_coordinate(bit)));
        reach
    }

    /// For each coordinate, a bit. A sample goes with the bit that noise on it is likeliest to turn, and a sign
    /// with its own.
    pub fn carriers(&self) -> Vec<u32> {
        let places: Vec<usize> = self.map.tables.iter().map(strongest_place).collect();
        let carrier = |sample: usize| {
            let bits = self.bits_of(sample);
            let own = match self.shape() {
                Shape::Symbols => bits.last(),
                _ => bits.get(places[self.map.table_of(sample)]),
            };
            // The corners of a page may have samples without a bit.
            own.copied().unwrap_or((sample % self.bits()) as u32)
        };
        let of_samples = (0..self.samples()).map(carrier);
        of_samples.chain(0..self.hidden() as u32).collect()
    }
}

/// The first of a sample's bits among those that move its level the most.
fn strongest_place(table: &Table) -> usize {
    const SAME: f64 = 1.0 + 1e-9;
    let levels = &table.levels;
    let mut best = (0, 0.0);
    for place in 0..levels.len().ilog2() as usize {
        let step = |pattern: usize| (levels[pattern] - levels[pattern ^ 1 << place]).abs();
        let strength: f64 = (0..levels.len()).map(step).sum();
        if strength > SAME * best.1 {
            best = (place, strength);
        }
    }
    best.0
}

/// The items in groups, where two that touch the same number are in one group. The order is kept.
pub(super) fn joined<T: Copy>(items: &[T], touched: impl Fn(T) -> Vec<u32>) -> Vec<Vec<T>> {
    let mut parents: Vec<usize> = (0..items.len()).collect();
    let root = |parents: &[usize], mut item: usize| {
        while parents[item] != item {
            item = parents[item];
        }
        item
    };
    let mut first_to_touch = HashMap::new();
    for (index, &item) in items.iter().enumerate() {
        for number in touched(item) {
            let other = *first_to_touch.entry(number).or_insert(index);
            let (ours, theirs) = (root(&parents, index), root(&parents, other));
            parents[ours.max(theirs)] = ours.min(theirs);
        }
    }
    let mut groups = vec![Vec::new(); items.len()];
    for (index, &item) in items.iter().enumerate() {
        groups[root(&parents, index)].push(item);
    }
    groups.retain(|group| !group.is_empty());
    groups
}
