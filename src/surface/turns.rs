//! A group of permutations of the bits, in a form that serves orbits of any size.
//!
//! Each orbit of bits has a *root*, and a stored permutation takes the root to each other bit. The copies of
//! a pattern are never written out. Only those that hold a root are, and the rest are one permutation away.

use std::collections::{HashMap, HashSet};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::base::hash::mix;

/// The most numbers in the stored permutations, which with their inverses is 256 MB.
const MOST_STORED: usize = 1 << 25;
/// This many random members of the group stand for all of it. That they miss a copy of a pattern is about
/// as likely as this many heads in a row.
const SHUFFLES: usize = 28;
/// The products that make the members random: a few, and more for each generator.
const STIRS: usize = 60;
const STIRS_PER_GENERATOR: usize = 12;
/// More generators than this are cut, which leaves a subgroup.
const MOST_GENERATORS: usize = 64;

type Permutation = Vec<u32>;

/// Permutations that map a problem onto itself, or nearly.
pub(crate) struct Turns {
    forward: Vec<Permutation>,
    backward: Vec<Permutation>,
    /// For each bit, its orbit and the stored permutation that takes the orbit's root to it.
    places: Vec<(u32, u32)>,
    orbits: Vec<BitOrbit>,
    shuffles: Vec<Permutation>,
}

struct BitOrbit {
    /// The root comes first.
    members: Vec<u32>,
    /// The shuffles that still move something once the root has been put back.
    keepers: Vec<usize>,
}

/// The copies of a pattern that hold one root.
#[derive(Debug, Clone)]
pub(crate) struct Rooted {
    pub orbit: usize,
    /// Copy after copy, each in the order of the pattern's own bits.
    pub bits: Vec<u32>,
}

impl Turns {
    /// The group of these generators, or a part of it if the whole would take too much memory.
    pub fn new(bits: usize, mut generators: Vec<Permutation>) -> Self {
        generators.truncate(MOST_GENERATORS);
        let whole = Self::within_memory(bits, &generators);
        let one_at_a_time = || {
            let alone = |generator: &Permutation| {
                Self::within_memory(bits, std::slice::from_ref(generator))
            };
            generators.iter().filter_map(alone).next()
        };
        whole
            .or_else(one_at_a_time)
            .unwrap_or_else(|| Self::trivial(bits))
    }

    /// The identity alone.
    pub fn trivial(bits: usize) -> Self {
        let identity: Permutation = (0..bits as u32).collect();
        let alone = |&bit: &u32| BitOrbit {
            members: vec![bit],
            keepers: Vec::new(),
        };
        Self {
            places: identity.iter().map(|&bit| (bit, 0)).collect(),
            orbits: identity.iter().map(alone).collect(),
            forward: vec![identity.clone()],
            backward: vec![identity],
            shuffles: Vec::new(),
        }
    }

    fn within_memory(bits: usize, generators: &[Permutation]) -> Option<Self> {
        if generators.is_empty() {
            return Some(Self::trivial(bits));
        }
        let mut forward: Vec<Permutation> = vec![(0..bits as u32).collect()];
        let mut places: Vec<Option<(u32, u32)>> = vec![None; bits];
        let mut orbits = Vec::new();
        for root in 0..bits {
            if places[root].is_none() {
                let orbit = orbits.len() as u32;
                orbits.push(reach(root, orbit, generators, &mut forward, &mut places)?);
            }
        }
        let places: Vec<(u32, u32)> = places.into_iter().flatten().collect();
        let shuffles = shuffles(generators);
        let stored: Vec<u64> = forward.iter().map(|turn| digest(turn)).collect();
        let shuffled: Vec<u64> = shuffles.iter().map(|turn| digest(turn)).collect();
        let with_keepers = |members: Vec<u32>| {
            let undoing =
                |shuffle: usize| places[shuffles[shuffle][members[0] as usize] as usize].1;
            let moves = |&shuffle: &usize| shuffled[shuffle] != stored[undoing(shuffle) as usize];
            let keepers = (0..shuffles.len()).filter(moves).collect();
            BitOrbit { members, keepers }
        };
        Some(Self {
            orbits: orbits.into_iter().map(with_keepers).collect(),
            backward: forward.iter().map(|turn| inverse(turn)).collect(),
            forward,
            places,
            shuffles,
        })
    }

    pub fn orbit_count(&self) -> usize {
        self.orbits.len()
    }

    pub fn orbit_of(&self, bit: u32) -> usize {
        self.places[bit as usize].0 as usize
    }

    /// The bits of an orbit, its root first.
    pub fn members(&self, orbit: usize) -> &[u32] {
        &self.orbits[orbit].members
    }

    /// For each orbit, whether its bits differ in their `colors`.
    pub fn mixed_orbits(&self, colors: &[u32]) -> Vec<bool> {
        let is_mixed = |BitOrbit { members, .. }: &BitOrbit| {
            let first = colors[members[0] as usize];
            members.iter().any(|&bit| colors[bit as usize] != first)
        };
        self.orbits.iter().map(is_mixed).collect()
    }

    /// The stored permutation with the longest cycle through the root of the largest orbit.
    pub fn longest(&self) -> &[u32] {
        let largest = self.orbits.iter().max_by_key(|orbit| orbit.members.len());
        let root = largest.map(|orbit| orbit.members[0]);
        let cycle = |turn: &&Permutation| {
            let next = |&bit: &u32| Some(turn[bit as usize]).filter(|&image| Some(image) != root);
            std::iter::successors(root, next).count()
        };
        let longest = self.forward.iter().max_by_key(cycle);
        longest.unwrap_or(&self.forward[0])
    }

    /// The permutation that takes the root of this bit's orbit to it.
    pub fn outward(&self, bit: u32) -> &[u32] {
        &self.forward[self.places[bit as usize].1 as usize]
    }

    /// The permutation that takes this bit to the root of its orbit.
    pub fn homeward(&self, bit: u32) -> &[u32] {
        &self.backward[self.places[bit as usize].1 as usize]
    }

    /// The [`Self::hash`] of one of a pattern's rooted copies. Where no turn but the identity keeps a root,
    /// all the copies have the same. Only the first `keys` bits are moved to a root.
    pub fn fingerprint(&self, bits: &[u32], labels: &[u64], keys: usize) -> u64 {
        let keys = &bits[..keys];
        let lowest = keys.iter().map(|&bit| self.orbit_of(bit)).min();
        let rooted = |&key: &u32| {
            let home = self.homeward(key);
            Self::hash(bits.iter().map(|&bit| home[bit as usize]), labels)
        };
        let in_lowest = keys
            .iter()
            .filter(|&&key| Some(self.orbit_of(key)) == lowest);
        in_lowest.map(rooted).min().unwrap_or(0)
    }

    /// A hash of labelled bits that ignores their order. Labels that are left out are 0.
    pub fn hash(bits: impl IntoIterator<Item = u32>, labels: &[u64]) -> u64 {
        let labels = labels.iter().chain(std::iter::repeat(&0));
        let term = |(bit, label): (u32, &u64)| mix(u64::from(bit).wrapping_add(*label << 24) + 1);
        let terms = bits.into_iter().zip(labels).map(term);
        terms.fold(0, u64::wrapping_add)
    }

    /// The distinct copies of a pattern in which one of its first `keys` bits is a root, by ascending orbit.
    /// `None` if there are more than `limit`.
    pub fn rooted_copies(
        &self,
        bits: &[u32],
        labels: &[u64],
        keys: usize,
        limit: usize,
    ) -> Option<Vec<Rooted>> {
        let mut by_orbit: HashMap<usize, Vec<u32>> = HashMap::new();
        for &key in &bits[..keys] {
            by_orbit.entry(self.orbit_of(key)).or_default().push(key);
        }
        let mut by_orbit: Vec<_> = by_orbit.into_iter().collect();
        by_orbit.sort_unstable();
        let (mut all, mut room) = (Vec::new(), limit);
        for (orbit, keys) in by_orbit {
            let mut copies = Copies::new(labels, bits.len());
            for key in keys {
                let home = self.homeward(key);
                copies.add(bits.iter().map(|&bit| home[bit as usize]));
            }
            self.close(orbit, &mut copies, room)?;
            room = room.checked_sub(copies.seen.len())?;
            all.push(Rooted {
                orbit,
                bits: copies.bits,
            });
        }
        Some(all)
    }

    /// Adds the images of the copies under every turn that keeps the root (Schreier's lemma).
    fn close(&self, orbit: usize, copies: &mut Copies, limit: usize) -> Option<()> {
        let BitOrbit { members, keepers } = &self.orbits[orbit];
        let (mut next, mut copy) = (0, Vec::new());
        while !keepers.is_empty() && next < copies.bits.len() {
            if copies.seen.len() > limit {
                return None;
            }
            copy.clear();
            copy.extend_from_slice(&copies.bits[next..next + copies.width]);
            next += copies.width;
            for &keeper in keepers {
                let away = &self.shuffles[keeper];
                let home = self.homeward(away[members[0] as usize]);
                copies.add(copy.iter().map(|&bit| home[away[bit as usize] as usize]));
            }
        }
        Some(())
    }
}

/// Distinct copies of one pattern.
struct Copies<'a> {
    labels: &'a [u64],
    width: usize,
    bits: Vec<u32>,
    seen: HashSet<u64>,
}

impl<'a> Copies<'a> {
    fn new(labels: &'a [u64], width: usize) -> Self {
        Self {
            labels,
            width,
            bits: Vec::new(),
            seen: HashSet::new(),
        }
    }

    fn add(&mut self, copy: impl Iterator<Item = u32> + Clone) {
        if self.seen.insert(Turns::hash(copy.clone(), self.labels)) {
            self.bits.extend(copy);
        }
    }
}

/// The orbit of a root. It stores a new permutation only for a bit that no stored one takes the root to.
fn reach(
    root: usize,
    orbit: u32,
    generators: &[Permutation],
    forward: &mut Vec<Permutation>,
    places: &mut [Option<(u32, u32)>],
) -> Option<Vec<u32>> {
    let mut members = Vec::new();
    for (index, turn) in (0..).zip(forward.iter()) {
        let place = &mut places[turn[root] as usize];
        if place.is_none() {
            *place = Some((orbit, index));
            members.push(turn[root]);
        }
    }
    let mut next = 0;
    while let Some(&bit) = members.get(next) {
        next += 1;
        for generator in generators {
            let image = generator[bit as usize];
            if places[image as usize].is_some() {
                continue;
            }
            if (forward.len() + 1) * places.len() > MOST_STORED {
                return None;
            }
            let (_, way) = places[bit as usize]?;
            places[image as usize] = Some((orbit, forward.len() as u32));
            members.push(image);
            forward.push(composed(&forward[way as usize], generator));
        }
    }
    Some(members)
}

/// Random members of the group, by product replacement.
fn shuffles(generators: &[Permutation]) -> Vec<Permutation> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let slots = generators.len() + 8;
    let mut pool: Vec<Permutation> = generators.iter().cycle().take(slots).cloned().collect();
    let mut product = pool[0].clone();
    let mut stir = |times: usize| {
        for _ in 0..times {
            let slot = rng.random_range(0..slots);
            let other = (slot + rng.random_range(1..slots)) % slots;
            pool[slot] = composed(&pool[slot], &pool[other]);
            product = composed(&product, &pool[slot]);
        }
        product.clone()
    };
    stir(STIRS + STIRS_PER_GENERATOR * generators.len());
    (0..SHUFFLES).map(|_| stir(3)).collect()
}

fn composed(first: &[u32], then: &[u32]) -> Permutation {
    first.iter().map(|&bit| then[bit as usize]).collect()
}

fn inverse(turn: &[u32]) -> Permutation {
    let mut inverse = vec![0; turn.len()];
    for (bit, &image) in (0..).zip(turn) {
        inverse[image as usize] = bit;
    }
    inverse
}

fn digest(turn: &[u32]) -> u64 {
    let term = |(bit, &image): (u64, &u32)| mix(bit << 32 | u64::from(image));
    (0..).zip(turn).map(term).fold(0, u64::wrapping_add)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn through_root(turns: &Turns, bits: &[u32]) -> usize {
        let rooted = turns.rooted_copies(bits, &[], bits.len(), usize::MAX);
        rooted.unwrap()[0].bits.len() / bits.len()
    }

    fn cycle(length: u32) -> Permutation {
        (0..length).map(|bit| (bit + 1) % length).collect()
    }

    #[test]
    fn all_permutations_of_200_bits_give_every_pair_and_triple() {
        let mut swap: Permutation = (0..200).collect();
        swap.swap(0, 1);
        let turns = Turns::new(200, vec![cycle(200), swap]);
        assert_eq!(through_root(&turns, &[5, 77]), 199);
        assert_eq!(through_root(&turns, &[5, 77, 130]), 199 * 198 / 2);
        assert!(turns.rooted_copies(&[5, 77, 130], &[], 3, 1000).is_none());
    }

    #[test]
    fn translates_share_a_fingerprint_and_a_symmetric_pattern_has_fewer_copies() {
        let turns = Turns::new(12, vec![cycle(12)]);
        let print = |bits: &[u32]| turns.fingerprint(bits, &[], bits.len());
        assert_eq!(print(&[0, 1, 5]), print(&[2, 9, 10]));
        assert_ne!(print(&[0, 1, 5]), print(&[0, 4, 5]));
        assert_eq!(through_root(&turns, &[0, 1, 5]), 3);
        assert_eq!(through_root(&turns, &[1, 5, 9]), 1);
    }
}
