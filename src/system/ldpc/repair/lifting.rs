//! A matrix as blocks of circulants, in any numbering of its bits and checks.

use crate::base::hash::mix;
use crate::system::ldpc::code::Code;

/// A turn may break one edge in this many, as the end of DVB's staircase and a part-filled block do.
const EDGES_PER_MISS: usize = 50;

/// Items in blocks of one size. A turn takes each item to the next of its block.
#[derive(Debug, Clone)]
pub(super) struct Blocks {
    size: usize,
    /// Block after block, each from its lowest item.
    items: Vec<u32>,
    /// The block of each item, and its place there.
    places: Vec<(u32, u32)>,
}

impl Blocks {
    /// The cycles of a map, if it is a permutation and they have one length.
    fn of(turn: &[u32]) -> Option<Self> {
        let mut items = Vec::new();
        let mut is_taken = vec![false; turn.len()];
        let mut size = None;
        for first in 0..turn.len() {
            let start = items.len();
            let mut item = first;
            while !is_taken[item] {
                is_taken[item] = true;
                items.push(item as u32);
                item = turn[item] as usize;
            }
            let length = items.len() - start;
            if length > 0 && (item != first || *size.get_or_insert(length) != length) {
                return None;
            }
        }
        Some(Self::new(size?, items))
    }

    fn new(size: usize, items: Vec<u32>) -> Self {
        let mut places = vec![(0, 0); items.len()];
        for (index, &item) in items.iter().enumerate() {
            places[item as usize] = ((index / size) as u32, (index % size) as u32);
        }
        Self {
            size,
            items,
            places,
        }
    }

    fn singles(count: usize) -> Self {
        Self::new(1, (0..count as u32).collect())
    }

    pub fn count(&self) -> usize {
        self.items.len() / self.size
    }

    pub fn members(&self, block: usize) -> &[u32] {
        &self.items[block * self.size..][..self.size]
    }

    pub fn block(&self, item: u32) -> usize {
        self.places[item as usize].0 as usize
    }

    pub fn place(&self, item: u32) -> usize {
        self.places[item as usize].1 as usize
    }

    /// By at most a whole turn.
    pub fn turned(&self, item: u32, turns: usize) -> u32 {
        let place = self.place(item) + turns;
        let place = place.checked_sub(self.size).unwrap_or(place);
        self.items[self.block(item) * self.size + place]
    }
}

/// A circulant, by the edge of its column's first bit. With blocks of size 1 it is that edge alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Circulant {
    pub bit: u32,
    pub check: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Lifting {
    pub columns: Blocks,
    pub rows: Blocks,
    /// For each column, whether a turn keeps all its edges.
    is_whole: Vec<bool>,
    /// For each column, the degree of the bit in its middle.
    degrees: Vec<usize>,
}

impl Lifting {
    /// Each bit and each check in a block of its own.
    pub fn none(code: &Code) -> Self {
        let columns = Blocks::singles(code.bits());
        Self::new(code, columns, Blocks::singles(code.check_count()))
    }

    /// The blocks of the permutation with the longest cycles, among those that nearly keep the matrix.
    pub fn find<'a>(code: &Code, turns: impl Iterator<Item = &'a [u32]>) -> Option<Self> {
        let mut best: Option<Self> = None;
        for turn in turns {
            let longest = best.as_ref().map_or(1, Self::size);
            let is_longer = |blocks: &Blocks| blocks.size > longest;
            if let Some(columns) = Blocks::of(turn).filter(is_longer) {
                best = Self::fit(code, columns).or(best);
            }
        }
        best
    }

    fn fit(code: &Code, columns: Blocks) -> Option<Self> {
        let mut misses = 0;
        let mut images = Vec::new();
        for bits in code.checks() {
            // A check turns into the one that holds the most of its turned bits.
            let turned = bits.iter().map(|&bit| columns.turned(bit, 1) as usize);
            let mut votes: Vec<u32> = turned
                .flat_map(|bit| code.checks_of(bit))
                .copied()
                .collect();
            votes.sort_unstable();
            let winner = votes.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
            misses += bits.len() - winner.len();
            images.push(winner[0]);
        }
        let rows = Blocks::of(&images).filter(|rows| rows.size == columns.size)?;
        (misses <= code.edges() / EDGES_PER_MISS).then(|| Self::new(code, columns, rows))
    }

    fn new(code: &Code, columns: Blocks, rows: Blocks) -> Self {
        let checks_of = |bit: u32| code.checks_of(bit as usize);
        let is_kept = |&bit: &u32| {
            let next = checks_of(columns.turned(bit, 1));
            let mut own = checks_of(bit).iter();
            own.all(|&check| next.contains(&rows.turned(check, 1)))
        };
        let blocks = || (0..columns.count()).map(|column| columns.members(column));
        let middle_degree = |bits: &[u32]| checks_of(bits[bits.len() / 2]).len();
        Self {
            is_whole: blocks().map(|bits| bits.iter().all(is_kept)).collect(),
            degrees: blocks().map(middle_degree).collect(),
            columns,
            rows,
        }
    }

    pub fn size(&self) -> usize {
        self.columns.size
    }

    pub fn is_whole(&self, column: usize) -> bool {
        self.is_whole[column]
    }

    /// The circulant that holds an edge.
    pub fn circulant(&self, bit: u32, check: u32) -> Circulant {
        let back = self.size() - self.columns.place(bit);
        Circulant {
            bit: self.columns.turned(bit, back),
            check: self.rows.turned(check, back),
        }
    }

    /// The bit and the check of each of a circulant's edges.
    pub fn edges(&self, circulant: Circulant) -> impl Iterator<Item = (u32, u32)> {
        (0..self.size()).map(move |turns| {
            let bit = self.columns.turned(circulant.bit, turns);
            (bit, self.rows.turned(circulant.check, turns))
        })
    }

    /// Check k of the block holds its bit k + shift.
    pub fn shift(&self, circulant: Circulant) -> usize {
        (self.size() - self.rows.place(circulant.check)) % self.size()
    }

    /// A hash that a set shares with its turned copies, and the number of those that are like it.
    pub fn orbit(&self, code: &Code, bits: &[u32]) -> (u64, usize) {
        let columns = &self.columns;
        let alone = || {
            mix(bits
                .iter()
                .map(|&bit| mix(bit.into()))
                .fold(0, u64::wrapping_add))
        };
        // A set on the one odd bit of a staircase is weaker than its turned copies.
        let is_odd_bit = |&bit: &u32| {
            let column = columns.block(bit);
            !self.is_whole[column] && code.checks_of(bit as usize).len() != self.degrees[column]
        };
        if self.size() == 1 || bits.iter().any(is_odd_bit) {
            return (alone(), 1);
        }
        let lowest = bits.iter().map(|&bit| columns.block(bit)).min();
        let mut least = u64::MAX;
        let mut repeats = 1;
        for &anchor in bits
            .iter()
            .filter(|&&bit| Some(columns.block(bit)) == lowest)
        {
            let back = self.size() - columns.place(anchor);
            let terms = bits
                .iter()
                .map(|&bit| mix(columns.turned(bit, back).into()));
            let hash = terms.fold(0, u64::wrapping_add);
            if hash < least {
                least = hash;
                repeats = 1;
            } else if hash == least {
                repeats += 1;
            }
        }
        // The least of several hashes is small, and tables need all its bits to be random.
        (mix(least), self.size() / repeats)
    }
}
