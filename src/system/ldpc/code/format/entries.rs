//! A matrix that arrives one entry at a time.

use super::kind::Format;
use super::matrix::{Matrix, within_limits};
use crate::base::input::InputError;

pub(super) struct Entries {
    bits: usize,
    checks: Vec<Vec<u32>>,
    ones: usize,
    /// The number that the file gives to its first row and column.
    origin: i64,
}

impl Entries {
    pub fn new(checks: usize, bits: usize, origin: i64) -> Result<Self, InputError> {
        within_limits(bits, checks, 0)?;
        Ok(Self {
            bits,
            checks: vec![Vec::new(); checks],
            ones: 0,
            origin,
        })
    }

    pub fn set(&mut self, row: i64, column: i64, value: f64) -> Result<(), InputError> {
        for (noun, index, count) in [
            ("row", row, self.checks.len()),
            ("column", column, self.bits),
        ] {
            let first = self.origin;
            let last = self.origin + count as i64 - 1;
            if !(first..=last).contains(&index) {
                let cause = format!("expected a {noun} from {first} to {last}, found {index}");
                return Err(InputError::new(
                    cause,
                    "mend the index or the size of the matrix",
                ));
            }
        }
        if value == 1.0 {
            self.ones += 1;
            within_limits(self.bits, self.checks.len(), self.ones)?;
            self.checks[(row - self.origin) as usize].push((column - self.origin) as u32);
        } else if value != 0.0 {
            let cure = "only binary codes are supported; if the entries are sums, save them mod 2";
            return Err(InputError::new(
                format!("expected 0 or 1, found {value}"),
                cure,
            ));
        }
        Ok(())
    }

    pub fn finish(mut self, format: Format) -> Result<Matrix, InputError> {
        for (check, row) in self.checks.iter_mut().zip(self.origin..) {
            check.sort_unstable();
            if let Some(pair) = check.windows(2).find(|pair| pair[0] == pair[1]) {
                let cause = format!(
                    "row {row}, column {} is given twice",
                    i64::from(pair[0]) + self.origin
                );
                return Err(InputError::new(
                    cause,
                    "keep one of the two, or neither if they cancel",
                ));
            }
        }
        Ok(Matrix::new(format, self.bits, self.checks))
    }
}
