//! Rank and information bits over GF(2): a sparse triangle first, and dense elimination only for the rest.

use super::Code;
use crate::base::input::InputError;

/// The most 64-bit words that a dense matrix may hold (512 MiB).
const MAX_WORDS: usize = 1 << 26;
/// The most operations on words that one dense elimination may take.
const MAX_WORK: usize = 40_000_000_000;

impl Code {
    /// The number of independent checks.
    ///
    /// Fails, rather than run for minutes, on a matrix that is both very large and far from triangular.
    pub fn rank(&self) -> Result<usize, InputError> {
        let triangle = Triangle::of(self, 0);
        let dense = triangle
            .remainder(self)
            .and_then(|columns| columns.independent(0..self.bits()));
        let dense = dense.ok_or_else(|| {
            let cause = format!(
                "the rank is past the limit of work: {} rows of {} bits need dense elimination",
                triangle.left_over.len(),
                self.bits()
            );
            InputError::new(cause, "give the noise level as s2, which needs no rate")
        })?;
        Ok(triangle.pivots.len() + dense.len())
    }

    /// The number of information bits: the bits that are not shortened, less the rank.
    pub fn dimension(&self) -> Result<usize, InputError> {
        Ok(self.bits() - self.shortened().len() - self.rank()?)
    }

    /// The true rate: the dimension over the number of bits sent.
    pub fn rate(&self) -> Result<f64, InputError> {
        Ok(self.dimension()? as f64 / self.transmitted() as f64)
    }

    /// The first bits that determine a codeword: each bit that the bits before it leave free.
    /// `None` past the limit of work.
    ///
    /// A bit is fixed by those before it just when its column is independent of the columns after it. Most
    /// such bits lie in the *tail*, the last square of the matrix, so only the tail gives pivots.
    pub(super) fn first_information_bits(&self) -> Option<Vec<u32>> {
        let tail = self.bits().saturating_sub(self.check_count());
        let triangle = Triangle::of(self, tail);
        let columns = triangle.remainder(self)?;

        let mut free = vec![true; tail];
        for bit in columns.independent((0..self.bits()).rev())? {
            if bit < tail {
                free[bit] = false;
            }
        }
        let mut bits: Vec<usize> = (0..tail).filter(|&bit| free[bit]).collect();
        // The pivots are in no useful order, so the tail's free bits come from the codewords inside it.
        let codewords = triangle.codewords(self, tail, &columns)?;
        bits.extend(codewords.independent(tail..self.bits())?);

        let bits = bits.into_iter().map(|bit| bit as u32);
        let unknown = |bit: &u32| self.shortened().binary_search(bit).is_err();
        Some(bits.filter(unknown).collect())
    }
}

struct Triangle {
    /// Pairs (check, bit) such that the bit is in no later pair's check.
    pivots: Vec<(u32, u32)>,
    /// The other checks, but for empty ones.
    left_over: Vec<u32>,
}

impl Triangle {
    /// Takes a bit from `first` on with the fewest live checks, pivots on one, and sets the others aside.
    fn of(code: &Code, first: usize) -> Self {
        let mut degrees: Vec<usize> = (0..code.bits())
            .map(|bit| code.checks_of(bit).len())
            .collect();
        let mut by_degree = vec![Vec::new(); degrees.iter().max().map_or(0, |most| most + 1)];
        for (bit, &degree) in degrees.iter().enumerate().skip(first) {
            by_degree[degree].push(bit as u32);
        }
        let mut live = vec![true; code.check_count()];
        let mut pivots = Vec::new();
        let mut left_over = Vec::new();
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
                    1 => pivots.push((check, bit)),
                    _ => left_over.push(check),
                }
                for &other in code.bits_of(check as usize) {
                    let degree = &mut degrees[other as usize];
                    *degree -= 1;
                    if *degree > 0 && other as usize >= first {
                        by_degree[*degree].push(other);
                        least = least.min(*degree);
                    }
                }
            }
        }
        let untouched = (0..live.len()).filter(|&c| live[c] && !code.bits_of(c).is_empty());
        left_over.extend(untouched.map(|check| check as u32));
        Self { pivots, left_over }
    }

    /// The left-over rows, once the pivots' columns are cleared from them.
    fn remainder(&self, code: &Code) -> Option<Columns> {
        let mut columns = Columns::zero(self.left_over.len(), code.bits())?;
        for (row, &check) in self.left_over.iter().enumerate() {
            for &bit in code.bits_of(check as usize) {
                columns.set(row, bit as usize);
            }
        }
        for &(check, bit) in &self.pivots {
            let pivot = columns.column(bit as usize).to_vec();
            for &other in code.bits_of(check as usize) {
                add(columns.column_mut(other as usize), &pivot);
            }
        }
        Some(columns)
    }

    /// As rows, a basis of the codewords that are zero before the bit `first`.
    fn codewords(&self, code: &Code, first: usize, remainder: &Columns) -> Option<Columns> {
        let mut is_pivot = vec![false; code.bits()];
        for &(_, bit) in &self.pivots {
            is_pivot[bit as usize] = true;
        }
        let others: Vec<usize> = (first..code.bits()).filter(|&bit| !is_pivot[bit]).collect();
        let mut transposed = Columns::zero(others.len(), remainder.rows)?;
        for (place, &bit) in others.iter().enumerate() {
            for row in ones(remainder.column(bit)) {
                transposed.set(place, row);
            }
        }
        let solutions = transposed.eliminate(0..remainder.rows)?.vanishing;

        let mut codewords = Columns::zero(solutions.len(), code.bits())?;
        for (row, solution) in solutions.iter().enumerate() {
            for place in ones(solution) {
                codewords.set(row, others[place]);
            }
        }
        for &(check, bit) in self.pivots.iter().rev() {
            let mut sum = vec![0; codewords.words];
            for &other in code.bits_of(check as usize) {
                add(&mut sum, codewords.column(other as usize));
            }
            add(codewords.column_mut(bit as usize), &sum);
        }
        Some(codewords)
    }
}

/// A dense binary matrix, stored column by column.
struct Columns {
    rows: usize,
    /// The length of a column.
    words: usize,
    entries: Vec<u64>,
}

struct Elimination {
    /// The columns that are independent of those taken before them.
    independent: Vec<usize>,
    /// A basis of the sums of rows that vanish on every column taken.
    vanishing: Vec<Vec<u64>>,
}

impl Columns {
    /// `None` if the matrix could not be eliminated within the limits.
    fn zero(rows: usize, columns: usize) -> Option<Self> {
        let words = rows.div_ceil(64);
        let fits = words * (columns + rows) <= MAX_WORDS && words * rows * rows / 2 <= MAX_WORK;
        fits.then(|| Self {
            rows,
            words,
            entries: vec![0; words * columns],
        })
    }

    fn column(&self, column: usize) -> &[u64] {
        &self.entries[column * self.words..][..self.words]
    }

    fn column_mut(&mut self, column: usize) -> &mut [u64] {
        &mut self.entries[column * self.words..][..self.words]
    }

    fn set(&mut self, row: usize, column: usize) {
        self.column_mut(column)[row / 64] |= 1 << (row % 64);
    }

    fn independent(&self, order: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
        Some(self.eliminate(order)?.independent)
    }

    /// Tracking the vanishing sums, and not a basis of the columns, makes the many columns cheap that come
    /// after the rank is nearly reached.
    fn eliminate(&self, order: impl Iterator<Item = usize>) -> Option<Elimination> {
        let unit = |row: usize| {
            let mut sum = vec![0; self.words];
            sum[row / 64] = 1 << (row % 64);
            sum
        };
        let mut vanishing: Vec<Vec<u64>> = (0..self.rows).map(unit).collect();
        let mut independent = Vec::new();
        let mut work = MAX_WORK;
        for index in order {
            let column = self.column(index);
            // In a banded matrix, most of a column is zero.
            let Some(start) = column.iter().position(|&word| word != 0) else {
                continue;
            };
            let end = column.iter().rposition(|&word| word != 0)? + 1;
            work = work.checked_sub(vanishing.len() * (end - start))?;
            let odd = |sum: &[u64]| has_odd_overlap(&sum[start..end], &column[start..end]);
            let Some(first) = vanishing.iter().position(|sum| odd(sum)) else {
                continue;
            };
            let removed = vanishing.swap_remove(first);
            for sum in vanishing[first..].iter_mut().filter(|sum| odd(sum)) {
                add(sum, &removed);
            }
            independent.push(index);
        }
        Some(Elimination {
            independent,
            vanishing,
        })
    }
}

fn has_odd_overlap(a: &[u64], b: &[u64]) -> bool {
    let folded = a.iter().zip(b).fold(0, |all, (a, b)| all ^ (a & b));
    folded.count_ones() % 2 == 1
}

fn add(to: &mut [u64], from: &[u64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to ^= from;
    }
}

/// The places of the ones, ascending.
fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    let used = words.iter().enumerate().filter(|&(_, &word)| word != 0);
    used.flat_map(|(index, &word)| {
        let places = (0..64).filter(move |place| word >> place & 1 == 1);
        places.map(move |place| 64 * index + place)
    })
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

        #[test]
        fn the_information_bits_are_where_codewords_can_start(code in small_code(10, 12)) {
            let even = |word: u32, check: &[u32]| check.iter().filter(|&&bit| word >> bit & 1 == 1).count() % 2 == 0;
            let codewords = (1..1 << code.bits()).filter(|&word| code.checks().all(|check| even(word, check)));
            let starts: std::collections::BTreeSet<u32> = codewords.map(u32::trailing_zeros).collect();
            prop_assert_eq!(code.first_information_bits().unwrap(), Vec::from_iter(starts));
        }
    }

    #[test]
    fn knowing_the_information_bits_leaves_no_freedom() {
        for name in ["tanner", "array-4-20-23", "random-3-6-2000"] {
            let code = Code::load(name).unwrap();
            let bits = code.first_information_bits().unwrap();
            assert_eq!(bits.len(), code.dimension().unwrap(), "{name}");
            assert_eq!(code.shorten(&bits).unwrap().dimension().unwrap(), 0);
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
