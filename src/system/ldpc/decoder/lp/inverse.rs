//! The inverse of a square matrix that gains, changes and loses rows and columns.

use crate::base::control::Halt;

/// Entries below this are rounding noise. Dropping them keeps the updates sparse.
pub(super) const NOISE: f64 = 1e-13;

/// A row for each column of the matrix, and a column for each of its rows.
#[derive(Default)]
pub(super) struct Inverse {
    /// Those past `size` are kept for their memory.
    rows: Vec<Vec<f64>>,
    size: usize,
}

impl Inverse {
    pub fn clear(&mut self) {
        self.size = 0;
    }

    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows[..self.size]
    }

    /// The matrix gains a last row g and a last column a. `left` is g times the inverse, `right` the
    /// inverse times a, and `pivot` the new corner less g·`right`.
    pub fn grow(&mut self, left: &[f64], right: &[f64], pivot: f64) {
        for (row, &entry) in self.rows.iter_mut().zip(right) {
            add(row, left, entry / pivot);
            row.push(-entry / pivot);
        }
        if self.rows.len() == self.size {
            self.rows.push(Vec::new());
        }
        let row = &mut self.rows[self.size];
        row.clear();
        row.extend(left.iter().map(|entry| -entry / pivot).chain([1.0 / pivot]));
        self.size += 1;
    }

    /// A row of the matrix becomes g, where `left` is g times the inverse.
    pub fn replace(&mut self, index: usize, left: &[f64]) {
        for row in &mut self.rows[..self.size] {
            let factor = row[index] / left[index];
            add(row, left, -factor);
            row[index] = factor;
        }
    }

    /// The matrix loses a row whose only entry is in `column`, and that column. The last take their places.
    pub fn shrink(&mut self, row: usize, column: usize) {
        self.size -= 1;
        self.rows.swap(column, self.size);
        for entries in &mut self.rows[..self.size] {
            entries.swap_remove(row);
        }
    }

    /// Starts afresh from a matrix, by Gauss-Jordan elimination in place. `None` if it is singular, or
    /// after a halt.
    pub fn invert(matrix: Vec<Vec<f64>>, halt: Halt) -> Option<Self> {
        let size = matrix.len();
        let mut rows = matrix;
        let mut swaps = Vec::with_capacity(size);
        for step in 0..size {
            if halt() {
                return None;
            }
            let best = (step..size)
                .max_by(|&a, &b| rows[a][step].abs().total_cmp(&rows[b][step].abs()))?;
            rows.swap(step, best);
            swaps.push(best);
            let mut lead = std::mem::take(&mut rows[step]);
            let pivot = Some(std::mem::replace(&mut lead[step], 1.0))
                .filter(|pivot| pivot.abs() > 1e-11)?;
            lead.iter_mut().for_each(|entry| *entry /= pivot);
            for row in rows.iter_mut().filter(|row| !row.is_empty()) {
                let factor = std::mem::take(&mut row[step]);
                add(row, &lead, -factor);
            }
            rows[step] = lead;
        }
        for row in &mut rows {
            swaps
                .iter()
                .enumerate()
                .rev()
                .for_each(|(step, &best)| row.swap(step, best));
        }
        Some(Self { rows, size })
    }
}

#[inline]
pub(super) fn add(to: &mut [f64], from: &[f64], times: f64) {
    if times.abs() > NOISE {
        to.iter_mut()
            .zip(from)
            .for_each(|(to, from)| *to += times * from);
    }
}

#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the compiler use SIMD.
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    });
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
