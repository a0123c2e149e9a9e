//! The circulants of a matrix that is numbered block by block, as standards number theirs.

use std::collections::HashMap;

use crate::surface::Turns;
use crate::system::ldpc::code::Code;

const SMALLEST_SIZE: usize = 3;
/// A turn is a near-symmetry if it takes all the checks to checks, but for one in this many.
const CHECKS_PER_MISS: usize = 50;

/// Blocks of bits and of checks that a turn by one place maps onto themselves, or nearly.
pub(crate) struct Circulants {
    /// The image of each bit.
    pub turn: Vec<u32>,
    /// Whether the turn keeps every edge.
    pub is_exact: bool,
    /// The block of each bit and of each check.
    pub columns: Vec<u32>,
    pub rows: Vec<u32>,
}

impl Circulants {
    /// The largest circulants that the numbering shows.
    pub fn find(code: &Code) -> Option<Self> {
        let (bits, checks) = (code.bits(), code.check_count());
        let sizes = (SMALLEST_SIZE..=bits).rev();
        let mut sizes = sizes.filter(|size| bits % size == 0 && checks % size == 0);
        sizes.find_map(|size| {
            // In DVB's numbering the parity bits come last, and their blocks are interleaved.
            let interleaved = || Self::fit(code, size, bits.checked_sub(checks)?);
            Self::fit(code, size, bits).or_else(interleaved)
        })
    }

    /// Tries blocks of neighbouring bits up to `plain`, and interleaved ones from there on.
    fn fit(code: &Code, size: usize, plain: usize) -> Option<Self> {
        let stride = (code.bits() - plain) / size;
        let place = |bit: usize| match bit.checked_sub(plain) {
            None => (bit / size, bit / size * size + (bit + 1) % size),
            Some(late) => (
                plain / size + late % stride,
                plain + (late + stride) % (stride * size),
            ),
        };
        let places = (0..code.bits()).map(place);
        let (columns, turn): (Vec<u32>, Vec<u32>) = places
            .map(|(column, image)| (column as u32, image as u32))
            .unzip();
        // Shortened bits have left their checks, so their blocks say nothing.
        let mut silent = vec![false; code.bits() / size];
        for &bit in code.shortened() {
            silent[columns[bit as usize] as usize] = true;
        }
        let telling = |bit: &u32| !silent[columns[*bit as usize] as usize];
        let images = check_images(code, &turn, telling)?;
        let whole = images.iter().all(Option::is_some);
        Some(Self {
            is_exact: whole && !silent.contains(&true),
            rows: blocks(&images),
            turn,
            columns,
        })
    }

    /// The blocks of columns that a set of bits lies in, and the circulants that join its bits.
    pub fn name(&self, code: &Code, bits: &[u32]) -> String {
        let mut joins = Vec::new();
        let shared = |check: u32| {
            let members = code.bits_of(check as usize).iter();
            members.filter(|bit| bits.contains(bit)).count() > 1
        };
        for &bit in bits {
            let checks = code.checks_of(bit as usize).iter();
            for &check in checks.filter(|&&check| shared(check)) {
                joins.push((self.columns[bit as usize], self.rows[check as usize]));
            }
        }
        joins.sort_unstable();
        joins.dedup();
        let in_column = |joins: &[(u32, u32)]| {
            let rows: Vec<String> = joins.iter().map(|(_, row)| row.to_string()).collect();
            format!("{}:{}", joins[0].0, rows.join(","))
        };
        let columns: Vec<String> = joins.chunk_by(|a, b| a.0 == b.0).map(in_column).collect();
        columns.join(" ")
    }
}

/// The check that each check turns into, if nearly all have one.
fn check_images(
    code: &Code,
    turn: &[u32],
    telling: impl Fn(&u32) -> bool + Copy,
) -> Option<Vec<Option<u32>>> {
    let mut by_hash = HashMap::with_capacity(code.check_count());
    for (check, bits) in (0..).zip(code.checks()) {
        by_hash.insert(
            Turns::hash(bits.iter().copied().filter(telling), &[]),
            check,
        );
    }
    let mut spare = code.check_count() / CHECKS_PER_MISS;
    let mut images = Vec::new();
    for bits in code.checks() {
        let turned = bits.iter().copied().filter(telling);
        let hash = Turns::hash(turned.map(|bit| turn[bit as usize]), &[]);
        let image = by_hash.get(&hash).copied();
        if image.is_none() {
            spare = spare.checked_sub(1)?;
        }
        images.push(image);
    }
    Some(images)
}

/// Numbers the chains of checks that turn into each other, in the order of their first checks.
fn blocks(images: &[Option<u32>]) -> Vec<u32> {
    let mut rows: Vec<Option<u32>> = vec![None; images.len()];
    let mut count = 0;
    for first in 0..images.len() {
        if rows[first].is_some() {
            continue;
        }
        let (mut chain, mut next) = (Vec::new(), Some(first as u32));
        while let Some(check) = next.filter(|&check| rows[check as usize].is_none()) {
            rows[check as usize] = Some(count);
            chain.push(check);
            next = images[check as usize];
        }
        // A chain that was broken by a missing edge leads back to the block that it came from.
        match next.and_then(|check| rows[check as usize]) {
            Some(row) if row != count => {
                for check in chain {
                    rows[check as usize] = Some(row);
                }
            }
            _ => count += 1,
        }
    }
    rows.into_iter().flatten().collect()
}
