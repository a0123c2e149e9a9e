//! Quasi-cyclic matrices as tables of shifts, bare or under AFF3CT's header.

use super::grid::Grid;
use super::kind::Format;
use super::matrix::{Matrix, circulant_checks, fits_a_file, joined, within_limits};
use super::text::{Row, Text, shifts};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// The rows, columns and entries of 5G's base graphs 1 and 2.
const BASE_GRAPHS: [(usize, usize, usize); 2] = [(46, 68, 316), (42, 52, 197)];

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

    /// A blank cell is an empty block.
    pub fn read(
        lines: &[Row],
        grid: &Grid,
        columns: usize,
        size: usize,
    ) -> Result<Self, InputError> {
        let mut table = Self::new(lines.len(), columns, size)?;
        for (row, &line) in lines.iter().enumerate() {
            let cells = grid.whole_row(line, columns)?.into_iter().enumerate();
            for (column, cell) in cells.filter(|(_, cell)| !cell.is_empty()) {
                let refuse = || line.error(format!("expected a shift, found {cell:.24}"), SHIFTS);
                for shift in shifts(cell).ok_or_else(refuse)? {
                    table
                        .set(row, column, shift)
                        .map_err(|error| error.at_line(line.line))?;
                }
            }
        }
        Ok(table)
    }

    /// Takes 0 for an empty block, and s for the shift s − 1.
    pub fn count_from_one(&mut self) {
        self.blocks.retain(|block| block.2 > 0);
        for block in &mut self.blocks {
            block.2 -= 1;
        }
    }

    /// Whether no block is empty.
    pub fn is_full(&self) -> bool {
        self.blocks.len() >= self.rows * self.columns
    }

    pub fn largest(&self) -> u64 {
        self.blocks.iter().map(|block| block.2).max().unwrap_or(0)
    }

    pub fn zeros(&self) -> usize {
        self.blocks.iter().filter(|block| block.2 == 0).count()
    }

    pub fn is_base_graph(&self) -> bool {
        BASE_GRAPHS.contains(&(self.rows, self.columns, self.blocks.len()))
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

    pub fn expand(&self, format: Format) -> Matrix {
        let size = self.size as u64;
        let blocks = self
            .blocks
            .iter()
            .map(|&(row, column, shift)| (row, column, (shift % size) as u32));
        let checks = circulant_checks(self.rows as u32, size as u32, blocks);
        let mut matrix = Matrix {
            lifted: true,
            ..Matrix::new(format, self.columns * self.size, checks)
        };
        let largest = self.largest();
        if largest >= size {
            matrix.notes.push(format!(
                "the shifts go up to {largest}, and are taken mod {size}"
            ));
        }
        matrix.base_graph_shift = self.is_base_graph().then_some(largest);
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
    let grid = Grid::of(lines, true)?;
    let (
        Shape {
            rows,
            columns,
            size,
        },
        note,
    ) = Shape::of(header, lines, &grid)?;
    Table::new(rows, columns, size).map_err(|error| error.at_line(header.line))?;
    if let Some(lifting) = lifting.filter(|&lifting| lifting as usize != size) {
        let cause =
            format!("the header gives the block size {size}, but the lifting is set to {lifting}");
        return Err(header.error(
            cause,
            "leave the lifting out, or remove the header to choose another",
        ));
    }
    let (lines, rest) = lines.split_at(rows.min(lines.len()));
    if lines.len() < rows {
        for &line in lines {
            grid.whole_row(line, columns)?;
        }
        return Err(text.cut_short(&format!("block row {} of {rows}", lines.len() + 1)));
    }
    let table = Table::read(lines, &grid, columns, size)?;
    if header.width() == 1 && table.largest() >= size as u64 {
        return Err(header.error(
            format!("if this line gives the block size, the entries past {size} are no shifts; they may be bit masks"),
            "write each block as its shift, as a sum of shifts such as 0+7, or as -1 if it is empty",
        ));
    }
    let mut matrix = table.expand(Format::Qc);
    matrix
        .notes
        .extend(note.map(|note| format!("the header gives {note}")));
    if table.is_full() && table.largest() == size as u64 && table.zeros() > 0 {
        matrix
            .notes
            .push("0 was read as a shift; if it is an empty block, lower every entry by 1".into());
    }
    matrix.notes.extend(grid.notes);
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

/// The sizes that a header gives, in blocks.
#[derive(Clone, Copy)]
struct Shape {
    rows: usize,
    columns: usize,
    size: usize,
}

impl Shape {
    /// AFF3CT's order, unless the table fits another. Then also what the header was taken to give.
    fn of(
        header: Row,
        lines: &[Row],
        grid: &Grid,
    ) -> Result<(Self, Option<&'static str>), InputError> {
        let rows = lines.len();
        let columns = lines.first().map_or(0, |&line| grid.cells(line).len());
        if let Ok([size]) = header.counts("") {
            return Ok((
                Self {
                    rows,
                    columns,
                    size,
                },
                Some("the block size alone"),
            ));
        }
        let [a, b, c] = header.counts("block columns, block rows and the block size")?;
        let usual = Self {
            columns: a,
            rows: b,
            size: c,
        };
        let is_table = lines.iter().all(|&line| grid.cells(line).len() == columns);
        if !is_table || columns == a && (b..=b.saturating_add(1)).contains(&rows) {
            return Ok((usual, None));
        }
        let is_wide = rows < columns;
        let in_bits = [columns, rows].map(|count| count.saturating_mul(c));
        let (size, meaning) = if [a, b] == [rows, columns] {
            (c, "the block rows before the block columns")
        } else if is_wide && ([b, c] == [rows, columns] || [c, b] == [rows, columns]) {
            (a, "the block size first")
        } else if is_wide && ([a, b] == in_bits || [b, a] == in_bits) {
            (c, "the numbers of bits and checks, not of blocks")
        } else {
            return Ok((usual, None));
        };
        Ok((
            Self {
                rows,
                columns,
                size,
            },
            Some(meaning),
        ))
    }
}

/// Whether the second row is as wide as the header says, so that a fault is one of a `qc` file.
pub(super) fn has_width_of_header(text: &Text) -> bool {
    let header = text.rows[0].integers().unwrap_or_default();
    let width = text.rows.get(1).map_or(0, |row| row.width());
    header.len() == 1 || text.rows.len() <= width + 1 && header.contains(&(width as i64))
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
