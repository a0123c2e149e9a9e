//! The standards' tables of circulants, as the files in `tables/` hold them.
//!
//! A file has several tables. Each is a `[key]`, then lines of `place:shift` pairs, then a blank line.

use crate::system::ldpc::code::format::circulant_checks;

/// One block of a matrix: its place in its line, and how far its diagonal is turned.
#[derive(Debug, Clone, Copy)]
pub(super) struct Circulant {
    pub place: u32,
    pub shift: u32,
}

/// The text of a file of tables.
#[derive(Clone, Copy)]
pub(super) struct Tables(pub &'static str);

impl Tables {
    /// The keys of the tables, in the file's order.
    pub fn keys(self) -> impl Iterator<Item = &'static str> {
        self.0.lines().filter_map(key_of)
    }

    /// The lines of the table with this key.
    pub fn get(self, key: &str) -> Option<Vec<Vec<Circulant>>> {
        let mut lines = self.0.lines();
        lines.find(|line| key_of(line) == Some(key))?;
        lines
            .take_while(|line| !line.is_empty())
            .map(|line| line.split(' ').map(circulant).collect())
            .collect()
    }
}

fn key_of(line: &str) -> Option<&str> {
    line.strip_prefix('[')?.strip_suffix(']')
}

fn circulant(pair: &str) -> Option<Circulant> {
    let (place, shift) = pair.split_once(':')?;
    Some(Circulant {
        place: place.parse().ok()?,
        shift: shift.parse().ok()?,
    })
}

/// The checks of the matrix that has these rows of blocks. Shifts are taken mod `size`.
pub(super) fn expand(rows: &[Vec<Circulant>], size: u32) -> Vec<Vec<u32>> {
    let blocks = rows.iter().zip(0..).flat_map(|(blocks, row)| {
        blocks
            .iter()
            .map(move |block| (row, block.place, block.shift))
    });
    circulant_checks(rows.len() as u32, size, blocks)
}
