//! The classes that sampling uses, shelved by the roots that their copies hold.

use std::collections::HashMap;

use super::tuning::Tuning;
use crate::rate::floor::catalogue::{Catalogue, Class, Orbit};

/// A class that would get less of the samples than this is left out.
const LEAST_CHANCE: f64 = 2e-6;
/// Beyond the cost that is cheap, classes are taken only until those left out have this share of the rate.
const NEGLIGIBLE: f64 = 0.02;
/// The most bits on all the shelves.
const MOST_SHELVED: usize = 1 << 24;

/// Limits on [`Mixture::cost`].
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::rate::floor) struct Costs {
    /// Small beside that of decoding.
    pub cheap: f64,
    /// What the budget can bear.
    pub most: f64,
}

pub(in crate::rate::floor) struct Mixture<'a> {
    pub catalogue: &'a Catalogue,
    /// The likeliest first.
    pub members: Vec<Member<'a>>,
    /// For each orbit of bits.
    pub(super) shelves: Vec<Shelf>,
    /// The bits on the shelf of a typical wrong bit.
    pub(super) cost: f64,
}

pub(in crate::rate::floor) struct Member<'a> {
    pub class: usize,
    pub orbit: &'a Orbit,
}

/// The copies that have one root as a key.
#[derive(Default)]
pub(super) struct Shelf {
    /// Every bit that they hold.
    pub bits: Vec<u32>,
    /// For each member, its copies, as places in `bits`.
    pub runs: Vec<(usize, Vec<u32>)>,
}

impl<'a> Mixture<'a> {
    /// The classes that serve these levels best.
    pub fn new(catalogue: &'a Catalogue, tunings: &[&Tuning], costs: Costs) -> Self {
        let classes = &catalogue.classes;
        let largest = |pick: fn(&Tuning) -> &[f64]| -> Vec<f64> {
            let of_class = |class: usize| {
                tunings
                    .iter()
                    .map(|tuning| pick(tuning)[class])
                    .fold(0.0, f64::max)
            };
            (0..classes.len()).map(of_class).collect()
        };
        let (chances, shares) = (
            largest(|tuning| &tuning.chances),
            largest(|tuning| &tuning.shares),
        );
        let heat = heat(catalogue, &chances);
        let cost_of = |class: &Class| {
            let rooted = class.orbits.iter().flat_map(|orbit| &orbit.rooted);
            let costs = rooted.map(|rooted| rooted.bits.len() as f64 * heat[rooted.orbit]);
            costs.sum::<f64>() * class.orbits[0].centre.effort() as f64
        };
        let wanted = (0..classes.len()).filter(|&class| chances[class] >= LEAST_CHANCE);
        let mut wanted: Vec<_> = wanted
            .map(|class| (class, cost_of(&classes[class])))
            .collect();
        let worth = |&(class, cost): &(usize, f64)| (chances[class] + shares[class]) / cost;
        wanted.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let mut left_out: f64 = shares.iter().sum();

        let (mut taken, mut cost, mut shelved) = (Vec::new(), 0.0, 0);
        for (class, own) in wanted {
            let size: usize = classes[class].orbits.iter().map(Orbit::size).sum();
            let limit = if left_out > NEGLIGIBLE {
                costs.most
            } else {
                costs.cheap
            };
            // A class may always cost its own share of a few times the limit.
            let is_affordable = cost + own <= limit
                || own <= 8.0 * costs.most * shares[class] && shares[class] > NEGLIGIBLE;
            if is_affordable && shelved + size <= MOST_SHELVED || taken.is_empty() {
                taken.push(class);
                cost += own;
                left_out -= shares[class];
                shelved += size;
            }
        }
        taken.sort_by(|&a, &b| chances[b].total_cmp(&chances[a]));
        let members = |class: usize| {
            let orbits = classes[class].orbits.iter();
            orbits.map(move |orbit| Member { class, orbit })
        };
        let members: Vec<Member> = taken.into_iter().flat_map(members).collect();
        Self {
            shelves: shelves(catalogue, &members),
            catalogue,
            members,
            cost,
        }
    }
}

/// For each orbit of bits, the share of the wrong bits that it is likely to have.
fn heat(catalogue: &Catalogue, chances: &[f64]) -> Vec<f64> {
    let turns = &catalogue.sites.turns;
    let mut heat = vec![0.0; turns.orbit_count()];
    let all: f64 = chances.iter().sum();
    for (class, chance) in catalogue.classes.iter().zip(chances) {
        let centre = &class.orbits[0].centre;
        for &key in &centre.bits[..centre.keys] {
            heat[turns.orbit_of(key)] += chance / (all * centre.keys as f64);
        }
    }
    heat
}

fn shelves(catalogue: &Catalogue, members: &[Member]) -> Vec<Shelf> {
    let mut on_root: HashMap<usize, Vec<(usize, &[u32])>> = HashMap::new();
    for (index, member) in members.iter().enumerate() {
        for rooted in &member.orbit.rooted {
            on_root
                .entry(rooted.orbit)
                .or_default()
                .push((index, &rooted.bits));
        }
    }
    let mut places: Vec<Option<u32>> = vec![None; catalogue.sites.bits()];
    let shelf = |orbit: usize| {
        let mut shelf = Shelf::default();
        for (member, copies) in on_root.remove(&orbit).unwrap_or_default() {
            let place = |&bit: &u32| {
                *places[bit as usize].get_or_insert_with(|| {
                    shelf.bits.push(bit);
                    shelf.bits.len() as u32 - 1
                })
            };
            let copies = copies.iter().map(place).collect();
            shelf.runs.push((member, copies));
        }
        for &bit in &shelf.bits {
            places[bit as usize] = None;
        }
        shelf
    };
    (0..catalogue.sites.turns.orbit_count())
        .map(shelf)
        .collect()
}
