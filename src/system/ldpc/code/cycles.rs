//! The girth of a Tanner graph, and the numbers of its shortest cycles.

use super::{Code, Symmetry};

/// The steps that counting one length may take, and the walks that it may hold at once.
const MAX_WORK: usize = 200_000_000;
const MAX_WALKS: usize = 1 << 23;

impl Code {
    /// The length of the shortest cycle, in edges, if there is a cycle.
    pub fn girth(&self) -> Option<usize> {
        let mut core = Core::new(self);
        let mut depths = vec![u32::MAX; core.degrees.len()];
        let mut least = usize::MAX;
        let mut queue = Vec::new();
        for bit in 0..self.bits() {
            if core.degrees[bit] == 0 {
                continue;
            }
            depths[bit] = 0;
            queue.push(bit);
            let mut next = 0;
            while let Some(&node) = queue
                .get(next)
                .filter(|&&node| 2 * depths[node] as usize + 2 < least)
            {
                next += 1;
                for other in neighbours(self, node).filter(|&other| core.degrees[other] > 0) {
                    if depths[other] == u32::MAX {
                        depths[other] = depths[node] + 1;
                        queue.push(other);
                    } else if depths[other] > depths[node] {
                        least = 2 * depths[other] as usize;
                    }
                }
            }
            for node in queue.drain(..) {
                depths[node] = u32::MAX;
            }
            core.remove(bit);
        }
        Some(least).filter(|&least| least < usize::MAX)
    }

    /// `(length, count)` for the cycles of the girth and the next two lengths. A length is left out if it is
    /// past the limit of work, or twice the girth, where closed walks stop being cycles.
    pub(super) fn short_cycles(&self, girth: usize, symmetry: &Symmetry) -> Vec<(usize, u64)> {
        let mut class_sizes = vec![0; self.bits()];
        for &root in symmetry.bit_classes().iter() {
            class_sizes[root as usize] += 1;
        }
        let tallies = vec![0; self.edges().max(self.bits()).max(self.check_count())];
        let mut counter = Counter {
            code: self,
            walks: Vec::new(),
            longer: Vec::new(),
            tallies,
            work: 0,
        };
        let classes: Vec<(usize, u128)> = (0..)
            .zip(class_sizes)
            .filter(|&(_, size)| size > 0)
            .collect();
        let count = |length: usize| {
            // The work is granted bit by bit, so that a hopeless length is given up early.
            counter.work = MAX_WORK / 16;
            let mut visits = 0;
            for &(bit, size) in &classes {
                counter.work += MAX_WORK / classes.len();
                visits += size * u128::from(counter.cycles_through(bit, length / 2)?);
            }
            Some((length, u64::try_from(visits / (length / 2) as u128).ok()?))
        };
        (girth..2 * girth)
            .step_by(2)
            .take(3)
            .map_while(count)
            .collect()
    }
}

/// With the checks numbered after the bits.
fn neighbours(code: &Code, node: usize) -> impl Iterator<Item = usize> {
    let (list, first) = match node.checked_sub(code.bits()) {
        None => (code.checks_of(node), code.bits()),
        Some(check) => (code.bits_of(check), 0),
    };
    list.iter().map(move |&other| first + other as usize)
}

/// The nodes that may still be on a cycle. The others have degree 0.
struct Core<'a> {
    code: &'a Code,
    degrees: Vec<usize>,
}

impl<'a> Core<'a> {
    fn new(code: &'a Code) -> Self {
        let nodes = 0..code.bits() + code.check_count();
        let mut core = Self {
            code,
            degrees: nodes
                .clone()
                .map(|node| neighbours(code, node).count())
                .collect(),
        };
        for node in nodes {
            if core.degrees[node] == 1 {
                core.remove(node);
            }
        }
        core
    }

    fn remove(&mut self, node: usize) {
        let mut leaves = vec![node];
        while let Some(node) = leaves.pop() {
            self.degrees[node] = 0;
            for other in neighbours(self.code, node) {
                self.degrees[other] = self.degrees[other].saturating_sub(1);
                leaves.extend((self.degrees[other] == 1).then_some(other));
            }
        }
    }
}

/// A walk from one bit that never turns straight back.
#[derive(Clone, Copy)]
struct Walk {
    first_check: u32,
    before: u32,
    last_edge: u32,
    end: u32,
}

struct Counter<'a> {
    code: &'a Code,
    walks: Vec<Walk>,
    longer: Vec<Walk>,
    tallies: Vec<u32>,
    work: usize,
}

impl Counter<'_> {
    /// A cycle is two walks of half its length with the same end, but other first and last edges.
    fn cycles_through(&mut self, bit: usize, half: usize) -> Option<u64> {
        self.walks.clear();
        let start = |&check: &u32| Walk {
            first_check: check,
            before: bit as u32,
            last_edge: 0,
            end: check,
        };
        self.walks
            .extend(self.code.checks_of(bit).iter().map(start));
        for length in 1..half {
            self.extend(length % 2 == 1)?;
        }
        let Self { walks, tallies, .. } = self;
        let mut meeting = |walks: &[Walk]| {
            pairs(walks, tallies, |walk| walk.end) - pairs(walks, tallies, |walk| walk.last_edge)
        };
        let same_start: u64 = walks
            .chunk_by(|a, b| a.first_check == b.first_check)
            .map(&mut meeting)
            .sum();
        Some(meeting(walks) - same_start)
    }

    fn extend(&mut self, at_checks: bool) -> Option<()> {
        self.longer.clear();
        for walk in &self.walks {
            let node = walk.end as usize;
            let (ends, edges) = if at_checks {
                (self.code.bits_of(node), self.code.edges_of(node))
            } else {
                (self.code.checks_of(node), self.code.slots_of(node))
            };
            let onward = ends
                .iter()
                .zip(edges)
                .filter(|&(&end, _)| end != walk.before);
            self.longer.extend(onward.map(|(&end, edge)| Walk {
                before: walk.end,
                last_edge: edge as u32,
                end,
                ..*walk
            }));
            if self.longer.len() > MAX_WALKS {
                return None;
            }
        }
        std::mem::swap(&mut self.walks, &mut self.longer);
        self.work
            .checked_sub(1 + self.walks.len())
            .map(|left| self.work = left)
    }
}

/// The pairs of walks with the same key. `tallies` is all zero before and after.
fn pairs(walks: &[Walk], tallies: &mut [u32], key: impl Fn(&Walk) -> u32) -> u64 {
    let mut pairs = 0;
    for walk in walks {
        let tally = &mut tallies[key(walk) as usize];
        pairs += u64::from(*tally);
        *tally += 1;
    }
    for walk in walks.iter() {
        tallies[key(walk) as usize] = 0;
    }
    pairs
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::system::ldpc::code::testing::{config, small_code};

    /// Counts each cycle from its lowest node, once in each direction.
    fn walk(code: &Code, path: &mut Vec<usize>, counts: &mut BTreeMap<usize, u64>) {
        for next in neighbours(code, path[path.len() - 1]) {
            if next == path[0] && path.len() > 2 {
                *counts.entry(path.len()).or_default() += 1;
            } else if next > path[0] && !path.contains(&next) {
                path.push(next);
                walk(code, path, counts);
                path.pop();
            }
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn girth_and_counts_match_a_list_of_all_cycles(code in small_code(14, 6)) {
            let mut counts = BTreeMap::new();
            for bit in 0..code.bits() {
                walk(&code, &mut vec![bit], &mut counts);
            }
            prop_assert_eq!(code.girth(), counts.keys().next().copied());
            if let Some(girth) = code.girth() {
                let lengths = [girth, girth + 2, girth + 4].into_iter().filter(|&length| length < 2 * girth);
                let expected: Vec<_> = lengths.map(|length| (length, counts.get(&length).unwrap_or(&0) / 2)).collect();
                prop_assert_eq!(code.short_cycles(girth, &Symmetry::find(&code, None)), expected);
            }
        }
    }

    #[test]
    fn a_long_ring_is_one_cycle() {
        let ring = Code::new(
            50_000,
            (0..50_000)
                .map(|bit| vec![bit, (bit + 1) % 50_000])
                .collect(),
        )
        .unwrap();
        assert_eq!(ring.girth(), Some(100_000));
    }
}
