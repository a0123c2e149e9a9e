//! The AR4JA codes for deep space: CCSDS 131.0-B, section 7.4.

use super::design::{Design, not_in_standard};
use super::table::{Circulant, Tables, expand};
use crate::base::input::InputError;

const TABLES: Tables = Tables(include_str!("tables/ar4ja.txt"));
pub(super) const CHOICES: &str = "K is 1024, 4096 or 16384, and the rate 1-2, 2-3 or 4-5";

const INFORMATION_SIZES: [u32; 3] = [1024, 4096, 16384];
/// Each rate, and its columns of information.
const RATES: [(&str, u32); 3] = [("1-2", 2), ("2-3", 4), ("4-5", 8)];
const ROWS: usize = 3;
/// A permutation is made of this many circulants.
const QUARTERS: u32 = 4;

/// The identity, among the permutations that the standard numbers from 1.
const I: usize = 0;
/// The matrix of rate 4/5, column by column. Each block is the sum of the permutations listed.
/// A lower rate has only the last columns.
const COLUMNS: [[&[usize]; ROWS]; 11] = [
    [&[], &[21, 22, 23], &[I]],
    [&[], &[I], &[24, 25, 26]],
    [&[], &[15, 16, 17], &[I]],
    [&[], &[I], &[18, 19, 20]],
    [&[], &[9, 10, 11], &[I]],
    [&[], &[I], &[12, 13, 14]],
    [&[], &[I], &[I]],
    [&[], &[I], &[5, 6]],
    [&[I], &[], &[]],
    [&[], &[I], &[7, 8]],
    [&[I, 1], &[2, 3, 4], &[I]],
];

pub(super) fn design(information: u32, rate: &str) -> Result<Design, InputError> {
    let (_, information_columns) = RATES
        .into_iter()
        .find(|&(name, _)| name == rate && INFORMATION_SIZES.contains(&information))
        .ok_or_else(|| not_in_standard("CCSDS", CHOICES))?;
    let size = information / information_columns;
    let mut permutations = TABLES
        .get(&size.to_string())
        .expect("each size of block has a table");
    let identity = (0..QUARTERS).map(|place| Circulant { place, shift: 0 });
    permutations.insert(I, identity.collect());

    let columns = &COLUMNS[COLUMNS.len() - ROWS - information_columns as usize..];
    let mut rows = vec![Vec::new(); ROWS * QUARTERS as usize];
    for (row, circulants) in rows.iter_mut().enumerate() {
        let quarter = row % QUARTERS as usize;
        for (blocks, column) in columns.iter().zip(0..) {
            for &permutation in blocks[row / QUARTERS as usize] {
                let mut circulant = permutations[permutation][quarter];
                circulant.place += QUARTERS * column;
                circulants.push(circulant);
            }
        }
    }
    let bits = columns.len() as u32 * size;
    Ok(Design {
        punctured: (bits - size..bits).collect(),
        ..Design::systematic(bits, expand(&rows, size / QUARTERS))
    })
}

/// Each size with each rate, as in `1024-4-5`.
pub(super) fn keys() -> impl Iterator<Item = String> {
    INFORMATION_SIZES
        .into_iter()
        .flat_map(|size| RATES.map(|(rate, _)| format!("{size}-{rate}")))
}
