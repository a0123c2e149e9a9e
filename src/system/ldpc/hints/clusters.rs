//! Small sets of bits with few odd checks: short cycles, trapping sets and light codewords.
//!
//! A cluster grows by ears. An ear is the cheapest path of new bits from one odd check to another,
//! and a bit costs more the more checks it has. From a single bit, the first ear closes a short
//! cycle.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::surface::Pattern;
use crate::system::ldpc::code::Code;

/// The sizes that fresh sets grow to.
const SIZES: Range<f64> = 4.0..28.0;
/// The most edges to walk in search of one ear.
const EAR_WORK: usize = 50_000;
/// A root is the bit with the fewest checks among up to this many.
const MOST_ROOT_DRAWS: i32 = 4;
/// A regrown set aims to gain fewer bits than this.
const REGROWTH: usize = 5;
/// The most half checks in the random part of a price.
const MOST_ROUGHNESS: u32 = 8;
/// The price of one odd check. The random part of a price is drawn as one byte of it.
const CHECK_PRICE: u32 = 256;
/// The price of a bit that opens no check, so that shorter chains win.
const BIT_PRICE: u32 = 48;

#[derive(Clone, Copy)]
struct Visit {
    /// Which search this belongs to.
    search: u32,
    cost: u32,
    /// The odd check that the path starts from.
    source: u32,
    /// The bit and the check before this one, unless this is the source.
    back: Option<(u32, u32)>,
}

pub(super) struct Clusters<'a> {
    code: &'a Code,
    /// One counted bit of each symmetry class. A set with no counted bit fails no frame.
    roots: Vec<u32>,
    visits: Vec<Visit>,
    search: u32,
    /// Edges walked so far.
    work: usize,
    /// The random part of a bit's price is up to this many half checks.
    roughness: u32,
}

/// A set of bits and its odd checks.
#[derive(Clone, Default)]
struct Cluster {
    bits: Vec<u32>,
    odd: BTreeSet<u32>,
}

fn is_counted(code: &Code, bit: u32) -> bool {
    code.counted()
        .is_none_or(|counted| counted.binary_search(&bit).is_ok())
}

impl<'a> Clusters<'a> {
    pub fn new(code: &'a Code, bit_classes: &[u32]) -> Self {
        let mut met = vec![false; code.bits()];
        let roots = (0..code.bits() as u32)
            .filter(|&bit| is_counted(code, bit))
            .filter(|&bit| !std::mem::replace(&mut met[bit_classes[bit as usize] as usize], true))
            .collect();
        let unvisited = Visit {
            search: 0,
            cost: 0,
            source: 0,
            back: None,
        };
        Self {
            code,
            roots,
            visits: vec![unvisited; code.check_count()],
            search: 0,
            work: 0,
            roughness: 0,
        }
    }

    /// A set grown from a random bit, which is more often one with few checks.
    pub fn fresh(&mut self, rng: &mut ChaCha8Rng) -> Pattern {
        let draws = (0..rng.random_range(1..=MOST_ROOT_DRAWS))
            .map(|_| self.roots[rng.random_range(0..self.roots.len())]);
        let root = draws.min_by_key(|&bit| self.code.checks_of(bit as usize).len());
        let size = SIZES.start * (SIZES.end / SIZES.start).powf(rng.random());
        self.grow(root.as_slice(), size as usize, rng)
    }

    /// A set grown from at least half of these bits, to about their number.
    pub fn regrow(&mut self, mut bits: Vec<u32>, rng: &mut ChaCha8Rng) -> Pattern {
        let size = bits.len() + rng.random_range(0..REGROWTH);
        // Half the time the latest bits go, so that what is left hangs together.
        if rng.random() {
            bits.shuffle(rng);
        }
        bits.truncate(rng.random_range(bits.len().div_ceil(2)..=bits.len()));
        let pattern = self.grow(&bits, size, rng);
        let is_harmless = |&bit: &u32| !is_counted(self.code, bit);
        if self.code.counted().is_some() && pattern.bits.iter().all(is_harmless) {
            return self.fresh(rng);
        }
        pattern
    }

    /// The edges walked so far.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Grows `bits` to about `size`, and returns the stage in its second half that had the fewest
    /// odd checks.
    fn grow(&mut self, bits: &[u32], size: usize, rng: &mut ChaCha8Rng) -> Pattern {
        self.roughness = rng.random_range(1..=MOST_ROUGHNESS);
        let mut cluster = Cluster::default();
        for &bit in bits.iter() {
            self.add(&mut cluster, bit);
        }
        let mut best = bits.len();
        let mut fewest = cluster.odd.len();
        while cluster.bits.len() < size && !cluster.odd.is_empty() {
            let Some(ear) = self
                .ear(&cluster, rng)
                .or_else(|| self.single_bit(&cluster, rng))
            else {
                break;
            };
            for bit in ear {
                self.add(&mut cluster, bit);
            }
            if cluster.odd.len() <= fewest || 2 * best < size + bits.len() {
                best = cluster.bits.len();
                fewest = cluster.odd.len();
            }
        }
        cluster.bits.truncate(best);
        Pattern {
            bits: cluster.bits,
            odd: fewest,
        }
    }

    fn add(&self, cluster: &mut Cluster, bit: u32) {
        if !cluster.bits.contains(&bit) {
            cluster.bits.push(bit);
            for &check in self.code.checks_of(bit as usize) {
                if !cluster.odd.remove(&check) {
                    cluster.odd.insert(check);
                }
            }
        }
    }

    /// One more bit on an odd check, for where no ear is in reach.
    fn single_bit(&self, cluster: &Cluster, rng: &mut ChaCha8Rng) -> Option<Vec<u32>> {
        let near = cluster
            .odd
            .iter()
            .flat_map(|&check| self.code.bits_of(check as usize));
        let new: Vec<u32> = near
            .copied()
            .filter(|bit| !cluster.bits.contains(bit))
            .collect();
        (!new.is_empty()).then(|| vec![new[rng.random_range(0..new.len())]])
    }

    /// Dijkstra's search from all the odd checks at once, until two of its trees meet.
    fn ear(&mut self, cluster: &Cluster, rng: &mut ChaCha8Rng) -> Option<Vec<u32>> {
        self.search += 1;
        let code = self.code;
        let search = self.search;
        let salt = rng.random::<u64>() | 1;
        let mut queue = BinaryHeap::new();
        for &check in &cluster.odd {
            self.visits[check as usize] = Visit {
                search,
                cost: 0,
                source: check,
                back: None,
            };
            queue.push(Reverse((0, check)));
        }
        let mut best: Option<(u32, [u32; 3])> = None;
        let mut work = 0;
        while let Some(Reverse((cost, check))) = queue.pop() {
            if best.is_some_and(|(least, _)| 2 * cost >= least) || work > EAR_WORK {
                break;
            }
            let here = self.visits[check as usize];
            if here.cost != cost {
                continue;
            }
            for &bit in code.bits_of(check as usize) {
                if cluster.bits.contains(&bit) || here.back.is_some_and(|(last, _)| last == bit) {
                    continue;
                }
                let checks = code.checks_of(bit as usize);
                let cost = cost + self.price(bit, salt);
                work += checks.len();
                for &next in checks.iter().filter(|&&next| next != check) {
                    let there = &mut self.visits[next as usize];
                    let seen = there.search == search;
                    if seen
                        && there.source != here.source
                        && best.is_none_or(|(least, _)| cost + there.cost < least)
                    {
                        best = Some((cost + there.cost, [check, bit, next]));
                    } else if !seen || (cost < there.cost && there.source == here.source) {
                        *there = Visit {
                            search,
                            cost,
                            source: here.source,
                            back: Some((bit, check)),
                        };
                        queue.push(Reverse((cost, next)));
                    }
                }
            }
        }
        self.work += work;
        let (_, [one, bit, other]) = best?;
        let back = |check: u32| self.visits[check as usize].back;
        let path = |end: u32| {
            std::iter::successors(back(end), |&(_, check)| back(check)).map(|(bit, _)| bit)
        };
        Some(path(one).chain([bit]).chain(path(other)).collect())
    }

    /// The checks that a bit would make odd, less those that it would close, with a random part.
    fn price(&self, bit: u32, salt: u64) -> u32 {
        let checks = self.code.checks_of(bit as usize);
        let is_odd = |&&check: &&u32| {
            let visit = &self.visits[check as usize];
            visit.search == self.search && visit.back.is_none()
        };
        let closed = checks.iter().filter(is_odd).count().max(2);
        let jitter = ((u64::from(bit) + 1)
            .wrapping_mul(salt)
            .rotate_left(29)
            .wrapping_mul(salt)
            >> 56) as u32;
        let opened = checks.len().saturating_sub(2) as u32;
        (CHECK_PRICE * opened + BIT_PRICE + jitter * self.roughness / 2)
            >> (closed - 2).min(CHECK_PRICE.ilog2() as usize)
    }
}
