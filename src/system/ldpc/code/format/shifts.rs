//! Quasi-cyclic matrices as tables of shifts, bare or under AFF3CT's header.

use super::matrix::{Matrix, circulant_checks, fits_a_file, joined, within_limits};
use super::text::{Row, Text, integer};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// A matrix of circulants.
pub(super) struct Table {
    rows: usize,
    columns: usize,
    size: usize,
    /// Block row, block column and shift. A block with several shifts is their sum.
    blocks: Vec<(u32, u32, u64)>,
}

impl Table {
    pub fn new(rows: usize, columns: usize, size: usize) -> Result<Self, InputError> {
        if size == 0 {
            return Err(InputError::new(
                "the lifting is 0",
                "give the size Z of a block, from 1",
            ));
        }
        within_limits(columns.saturating_mul(size), rows.saturating_mul(size), 0)?;
        Ok(Self {
            rows,
            columns,
            size,
            blocks: Vec::new(),
        })
    }

    pub fn read(lines: &[Row], columns: usize, size: usize) -> Result<Self, InputError> {
        let mut table = Self::new(lines.len(), columns, size)?;
        for (row, line) in lines.iter().enumerate() {
            line.one_separator()?;
            line.has_width(line.width(), columns)?;
            for (column, word) in line.words().enumerate() {
                let shifts = match integer(word) {
                    Some(shift) => Some(vec![shift]),
                    None => word
                        .split('+')
                        .map(|shift| shift.parse::<u32>().ok().map(i64::from))
                        .collect(),
                };
                let refuse = || line.error(format!("expected a shift, found {word:.24}"), SHIFTS);
                for shift in shifts.ok_or_else(refuse)? {
                    table
                        .set(row, column, shift)
                        .map_err(|error| error.at_line(line.line))?;
                }
            }
        }
        Ok(table)
    }

    /// Adds a circulant to a block. A shift of −1 adds nothing.
    pub fn set(&mut self, row: usize, column: usize, shift: i64) -> Result<(), InputError> {
        if shift < -1 {
            return Err(InputError::new(
                format!("expected a shift, found {shift}"),
                SHIFTS,
            ));
        }
        self.blocks
            .extend(u64::try_from(shift).map(|shift| (row as u32, column as u32, shift)));
        within_limits(1, 1, self.blocks.len() * self.size)
    }

    pub fn expand(&self) -> Matrix {
        let size = self.size as u64;
        let blocks = self
            .blocks
            .iter()
            .map(|&(row, column, shift)| (row, column, (shift % size) as u32));
        let checks = circulant_checks(self.rows as u32, size as u32, blocks);
        let mut matrix = Matrix {
            lifted: true,
            ..Matrix::new(self.columns * self.size, checks)
        };
        if let Some(largest) = self
            .blocks
            .iter()
            .map(|block| block.2)
            .max()
            .filter(|&shift| shift >= size)
        {
            matrix.notes.push(format!(
                "the shifts go up to {largest}, and are taken mod {size}"
            ));
        }
        matrix
    }

    /// The matrix as circulants of this size, if it is one, with whole blocks punctured.
    fn of(code: &Code, size: usize) -> Option<Self> {
        let z = size as u32;
        if !code.bits().is_multiple_of(size) || !code.check_count().is_multiple_of(size) {
            return None;
        }
        let turns_into = |from: &[u32], to: &[u32]| {
            let turned = |bit: &u32| bit - bit % z + (bit + 1) % z;
            from.len() == to.len()
                && from
                    .iter()
                    .all(|bit| to.binary_search(&turned(bit)).is_ok())
        };
        let follows = |check: usize| {
            check.is_multiple_of(size) || turns_into(code.bits_of(check - 1), code.bits_of(check))
        };
        if !(0..code.check_count()).all(follows) || !turns_into(code.punctured(), code.punctured())
        {
            return None;
        }
        let first_rows = code.checks().step_by(size).zip(0..);
        let blocks = first_rows
            .flat_map(|(bits, row)| bits.iter().map(move |bit| (row, bit / z, (bit % z).into())));
        Some(Self {
            rows: code.check_count() / size,
            columns: code.bits() / size,
            size,
            blocks: blocks.collect(),
        })
    }
}

const SHIFTS: &str =
    "write a shift from 0, or -1 for an empty block, or a sum of shifts such as 0+7";

/// A header of block columns, block rows and block size; the table; and perhaps a flag for each column.
pub(super) fn read_qc(text: &Text, lifting: Option<u32>) -> Result<Matrix, InputError> {
    let header = text.rows[0];
    let lines = &text.rows[1..];
    let [mut columns, mut rows, size] =
        header.counts("block columns, block rows and the block size")?;
    Table::new(rows, columns, size).map_err(|error| error.at_line(header.line))?;
    if let Some(lifting) = lifting.filter(|&lifting| lifting as usize != size) {
        let cause =
            format!("the header gives the block size {size}, but the lifting is set to {lifting}");
        return Err(header.error(
            cause,
            "leave the lifting out, or remove the header to choose another",
        ));
    }
    let swapped =
        rows != columns && lines.len() == columns && lines.iter().all(|line| line.width() == rows);
    if swapped {
        (rows, columns) = (columns, rows);
    }
    let (table, rest) = lines.split_at(rows.min(lines.len()));
    if table.len() < rows {
        for line in table.iter() {
            line.has_width(line.width(), columns)?;
        }
        return Err(text.cut_short(&format!("block row {} of {rows}", table.len() + 1)));
    }
    let mut matrix = Table::read(table, columns, size)?.expand();
    matrix
        .notes
        .extend(swapped.then(|| "the header gives the block rows before the block columns".into()));
    if let Some(line) = rest.first() {
        let flags = line.integers()?;
        if flags.len() != columns || flags.iter().any(|flag| !(0..=1).contains(flag)) {
            let cause = format!(
                "expected the end of the file after {rows} rows, or {columns} flags of 0 and 1"
            );
            return Err(line.error(
                cause,
                "mend the header, or the flags: 0 punctures a block column",
            ));
        }
        matrix.punctured = (0..matrix.bits as u32)
            .filter(|&bit| flags[bit as usize / size] == 0)
            .collect();
    }
    match rest.get(1) {
        Some(line) => Err(line.error(
            "expected the end of the file after the flags",
            "start this line with #",
        )),
        None => Ok(matrix),
    }
}

/// Uses the largest circulants that fit, and returns their size too.
pub(super) fn write(code: &Code, header: bool) -> Result<(String, usize), InputError> {
    let table = (2..=code.check_count())
        .rev()
        .find_map(|size| Table::of(code, size))
        .ok_or_else(|| {
            InputError::new(
                "in this numbering the matrix is not made of circulants",
                "choose another format",
            )
        })?;
    let Table {
        rows,
        columns,
        size,
        blocks,
    } = table;
    fits_a_file(rows * columns)?;
    let mut text = if header {
        joined([columns, rows, size]) + "\n"
    } else {
        String::new()
    };
    let mut blocks = blocks.iter().peekable();
    for row in 0..rows as u32 {
        text += &joined((0..columns as u32).map(|column| {
            let here =
                std::iter::from_fn(|| blocks.next_if(|block| (block.0, block.1) == (row, column)));
            let shifts: Vec<String> = here.map(|block| block.2.to_string()).collect();
            if shifts.is_empty() {
                "-1".into()
            } else {
                shifts.join("+")
            }
        }));
    }
    if header && !code.punctured().is_empty() {
        let sent = |column: usize| {
            code.punctured()
                .binary_search(&((column * size) as u32))
                .is_err()
        };
        text += &format!(
            "\n{}",
            joined((0..columns).map(|column| u8::from(sent(column))))
        );
    }
    Ok((text, size))
}
