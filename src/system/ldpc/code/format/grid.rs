//! Rows as the cells of a table, with its blank cells kept.

use super::text::{Row, integer};
use crate::base::input::InputError;

/// What may stand between cells. Spaces cannot show a blank one.
const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// How the rows of one table divide into cells.
#[derive(Default)]
pub(super) struct Grid {
    /// Where some cells are blank: the delimiter, and whether each column holds anything.
    blanks: Option<(char, Vec<bool>)>,
    /// Whether the first cell of a row is only its number.
    pub is_numbered: bool,
    pub notes: Vec<String>,
}

/// The cells between the delimiters, counted by column.
struct Census {
    delimiter: char,
    filled: Vec<bool>,
    /// The first line on which each column is blank.
    blank_at: Vec<Option<usize>>,
    /// Whether every row has the same number of cells.
    is_aligned: bool,
}

impl Census {
    /// `None` if no one delimiter separates the numbers.
    fn of(rows: &[Row]) -> Option<Self> {
        let occurs = |&delimiter: &char| rows.iter().any(|row| row.text.contains(delimiter));
        let delimiter = DELIMITERS.into_iter().find(occurs)?;
        let mut census = Self {
            delimiter,
            filled: Vec::new(),
            blank_at: Vec::new(),
            is_aligned: true,
        };
        for (index, row) in rows.iter().enumerate() {
            let count = row.text.split(delimiter).count();
            census.is_aligned &= index == 0 || count == census.filled.len();
            if count > census.filled.len() {
                census.filled.resize(count, false);
                census.blank_at.resize(count, None);
            }
            for (column, text) in row.text.split(delimiter).enumerate() {
                match (Row { text, ..*row }).width() {
                    0 => drop(census.blank_at[column].get_or_insert(row.line)),
                    1 => census.filled[column] = true,
                    _ => return None,
                }
            }
        }
        Some(census)
    }

    /// The first line with a blank cell in a column that other rows fill.
    fn first_gap(&self) -> Option<usize> {
        let used = self
            .blank_at
            .iter()
            .zip(&self.filled)
            .filter(|&(_, &filled)| filled);
        used.filter_map(|(&line, _)| line).min()
    }

    /// A wholly blank column after the first filled one may be a column of the matrix.
    fn dropped_columns(&self) -> Option<String> {
        let kept = self.filled.iter().filter(|&&filled| filled).count();
        let from_first = self.filled.iter().skip_while(|&&filled| !filled).count();
        let is_layout = matches!(self.delimiter, '\t' | '|') && self.first_gap().is_none();
        if kept == from_first || !self.is_aligned || is_layout {
            return None;
        }
        let cause = match self.filled.last() {
            Some(false) => "every line ends in a separator",
            _ => "a column is blank on every line",
        };
        Some(format!(
            "{cause}: read as {kept} columns, and not {from_first}; if an empty column is meant, fill it in"
        ))
    }
}

impl Grid {
    /// A blank cell is an empty entry, unless the table spells its empty entries out.
    pub fn of(rows: &[Row], holds_shifts: bool) -> Result<Self, InputError> {
        let Some(census) = Census::of(rows) else {
            return Ok(Self::default());
        };
        let mut grid = Self {
            notes: Vec::from_iter(census.dropped_columns()),
            ..Self::default()
        };
        let Some(line) = census.first_gap() else {
            return Ok(grid);
        };
        let is_spelled = spells_empty_entries(rows, holds_shifts);
        if census.is_aligned && !is_spelled {
            let meaning = if holds_shifts { "empty blocks" } else { "0" };
            grid.notes.push(format!(
                "blank cells, from line {line} on, were read as {meaning}"
            ));
            grid.blanks = Some((census.delimiter, census.filled));
            return Ok(grid);
        }
        let is_padding = census.delimiter == '\t' || is_spelled && !census.is_aligned;
        if is_padding && rows.iter().all(|row| row.width() == rows[0].width()) {
            let note =
                format!("repeated separators, as on line {line}, were not read as blank cells");
            grid.notes = vec![note];
            return Ok(grid);
        }
        let cause = match is_spelled {
            true => "this line has a blank cell, though the table spells out its empty entries",
            false => "this line has a blank cell, and the lines differ in their number of cells",
        };
        let cure =
            "fill in every cell: an empty entry is 0 in a matrix, and -1 in a table of shifts";
        Err(InputError::new(cause, cure).at_line(line))
    }

    /// The entries of a row. A blank one is the empty string.
    pub fn cells<'a>(&self, row: Row<'a>) -> Vec<&'a str> {
        let skipped = usize::from(self.is_numbered);
        let Some((delimiter, filled)) = &self.blanks else {
            return row.words().skip(skipped).collect();
        };
        let cells = row
            .text
            .split(*delimiter)
            .zip(filled)
            .filter(|&(_, &filled)| filled);
        let word = |text: &'a str| (Row { text, ..row }).words().next().unwrap_or_default();
        cells.skip(skipped).map(|(text, _)| word(text)).collect()
    }

    /// The entries of a row that must have `width` of them.
    pub fn whole_row<'a>(&self, row: Row<'a>, width: usize) -> Result<Vec<&'a str>, InputError> {
        row.one_separator()?;
        let cells = self.cells(row);
        row.has_width(cells.len(), width)?;
        Ok(cells)
    }
}

/// Whether a table of shifts has a −1, or a table of 0 and 1 has a 0.
fn spells_empty_entries(rows: &[Row], holds_shifts: bool) -> bool {
    // The first word of a row may be its number.
    let entries = || rows.iter().flat_map(|row| row.words().skip(1));
    let is_binary = !holds_shifts && entries().all(|word| matches!(integer(word), Some(0 | 1)));
    if is_binary {
        return entries().any(|word| integer(word) == Some(0));
    }
    let mut words = rows.iter().flat_map(|row| row.words());
    words.any(|word| integer(word) == Some(-1))
}
