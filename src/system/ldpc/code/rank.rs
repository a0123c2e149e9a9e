//! Rank over GF(2): a sparse triangle first, and dense elimination only for the rows left over.

use super::Code;
use crate::base::input::InputError;

/// The most 64-bit words that the dense part may hold (512 MiB).
const MAX_WORDS: usize = 1 << 26;
/// The most operations on words that the dense part may take.
const MAX_WORK: usize = 40_000_000_000;

impl Code {
    /// The number of independent checks.
    ///
    /// Fails, rather than run for minutes, on a matrix that is both very large and far from triangular.
    pub fn rank(&self) -> Result<usize, InputError> {
        let Triangle { pivots, left_over } = Triangle::of(self);
        let dense = dense_rank(self, &pivots, &left_over).ok_or_else(|| {
            let cause = format!(
                "the rank is past the limit of work: {} rows of {} bits need dense elimination",
                left_over.len(),
                self.bits()
            );
            InputError::new(cause, "give the noise level as s2, which needs no rate")
        })?;
        Ok(pivots.len() + dense)
    }

    /// The number of information bits: the bits that are not shortened, less the rank.
    pub fn dimension(&self) -> Result<usize, InputError> {
        Ok(self.bits() - self.shortened().len() - self.rank()?)
    }

    /// The true rate: the dimension over the number of bits sent.
    pub fn rate(&self) -> Result<f64, InputError> {
        Ok(self.dimension()? as f64 / self.sent_bits().len() as f64)
    }
}

struct Triangle {
    /// Pairs (check, bit) such that the bit is in no later pair's check.
    pivots: Vec<(u32, u32)>,
    left_over: Vec<u32>,
}

impl Triangle {
    /// Takes a bit with the fewest live checks, pivots on one of them, and sets the others aside.
    fn of(code: &Code) -> Self {
        let mut degrees: Vec<usize> = (0..code.bits())
            .map(|bit| code.checks_of(bit).len())
            .collect();
        let mut by_degree = vec![Vec::new(); degrees.iter().max().map_or(0, |most| most + 1)];
        for (bit, &degree) in degrees.iter().enumerate() {
            by_degree[degree].push(bit as u32);
        }
        let mut live = vec![true; code.check_count()];
        let mut triangle = Self {
            pivots: Vec::new(),
            left_over: Vec::new(),
        };
        let mut least = 1;
        while least < by_degree.len() {
            let Some(bit) = by_degree[least].pop() else {
                least += 1;
                continue;
            };
            if degrees[bit as usize] != least {
                continue;
            }
            for &check in code.checks_of(bit as usize) {
                if !std::mem::take(&mut live[check as usize]) {
                    continue;
                }
                match degrees[bit as usize] {
                    1 => triangle.pivots.push((check, bit)),
                    _ => triangle.left_over.push(check),
                }
                for &other in code.bits_of(check as usize) {
                    let degree = &mut degrees[other as usize];
                    *degree -= 1;
                    if *degree > 0 {
                        by_degree[*degree].push(other);
                        least = least.min(*degree);
                    }
                }
            }
        }
        triangle
    }
}

/// The rank of the left-over rows once the pivots' columns are cleared from them.
fn dense_rank(code: &Code, pivots: &[(u32, u32)], rows: &[u32]) -> Option<usize> {
    let words = rows.len().div_ceil(64);
    if words == 0 {
        return Some(0);
    }
    if words * (code.bits() + rows.len()) > MAX_WORDS
        || words * rows.len() * rows.len() / 2 > MAX_WORK
    {
        return None;
    }
    let mut columns = vec![0_u64; words * code.bits()];
    for (row, &check) in rows.iter().enumerate() {
        for &bit in code.bits_of(check as usize) {
            columns[bit as usize * words + row / 64] |= 1 << (row % 64);
        }
    }
    let mut pivot = vec![0; words];
    for &(check, bit) in pivots {
        pivot.copy_from_slice(&columns[bit as usize * words..][..words]);
        for &other in code.bits_of(check as usize) {
            add(&mut columns[other as usize * words..][..words], &pivot);
        }
    }
    Some(rows.len() - dependencies(&columns, rows.len())?)
}

/// The dimension of the sums of rows that vanish on every column.
///
/// Tracking these, and not a basis of the columns, makes the many columns cheap that come after the rank
/// is nearly reached.
fn dependencies(columns: &[u64], rows: usize) -> Option<usize> {
    let words = rows.div_ceil(64);
    let unit = |row: usize| {
        (0..words)
            .map(|word| u64::from(word == row / 64) << (row % 64))
            .collect()
    };
    let mut sums: Vec<Vec<u64>> = (0..rows).map(unit).collect();
    let mut work = MAX_WORK;
    for column in columns
        .chunks(words)
        .filter(|column| column.iter().any(|&word| word != 0))
    {
        work = work.checked_sub(sums.len() * words)?;
        let odd = |sum: &[u64]| {
            sum.iter()
                .zip(column)
                .fold(0, |all, (a, b)| all ^ (a & b))
                .count_ones()
                % 2
                == 1
        };
        let Some(first) = sums.iter().position(|sum| odd(sum)) else {
            continue;
        };
        let removed = sums.swap_remove(first);
        for sum in sums[first..].iter_mut().filter(|sum| odd(sum)) {
            add(sum, &removed);
        }
    }
    Some(sums.len())
}

fn add(to: &mut [u64], from: &[u64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to ^= from;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::system::ldpc::code::testing::{config, small_code};

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn the_dimension_counts_the_codewords(code in small_code(10, 12)) {
            let even = |word: u32, check: &[u32]| check.iter().filter(|&&bit| word >> bit & 1 == 1).count() % 2 == 0;
            let codewords = (0..1 << code.bits()).filter(|&word| code.checks().all(|check| even(word, check)));
            prop_assert_eq!(codewords.count(), 1 << code.dimension().unwrap());
        }
    }

    #[test]
    fn built_in_codes_have_their_published_dimensions() {
        for (name, dimension) in [("tanner", 64), ("margulis-7", 336), ("margulis-11", 1320)] {
            assert_eq!(
                Code::load(name).unwrap().dimension().unwrap(),
                dimension,
                "{name}"
            );
        }
    }

    #[test]
    fn array_codes_have_rank_jp_minus_j_plus_one() {
        assert_eq!(
            Code::load("array-5-47-47").unwrap().rank().unwrap(),
            5 * 47 - 4
        );
    }
}
