//! MacKay's alist: sizes, largest degrees, degrees, then each column's list and each row's, from 1.

use super::kind::Format;
use super::matrix::{Matrix, fits_a_file, joined, within_limits};
use super::text::{Row, Text};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// Reads either dialect. With no `format`, the larger count is taken as the bits.
pub(super) fn read(text: &Text, format: Option<Format>) -> Result<(Format, Matrix), InputError> {
    let mut reader = Reader {
        text,
        rows: &text.rows,
    };
    let header = reader.row("the numbers of bits and checks")?;
    let sizes: [usize; 2] = header.counts("the numbers of bits and checks")?;
    within_limits(sizes[0], sizes[1], 0).map_err(|error| error.at_line(header.line))?;
    let rows_first = format.map_or(sizes[0] < sizes[1], |format| {
        format == Format::AlistRowsFirst
    });
    let nouns = if rows_first {
        ["row", "column"]
    } else {
        ["column", "row"]
    };

    // The largest degrees only size other readers' arrays, and some writers round them up.
    reader
        .row("the two largest degrees")?
        .counts::<2>("the two largest degrees")?;
    let degrees = [
        reader.degrees(nouns[0], sizes[0], sizes[1])?,
        reader.degrees(nouns[1], sizes[1], sizes[0])?,
    ];
    let first = reader.half(nouns, &degrees[0], sizes[1])?;
    let second = reader.half([nouns[1], nouns[0]], &degrees[1], sizes[0])?;
    reader.end()?;
    first.agrees_with(&second)?;
    second.agrees_with(&first)?;

    let (columns, rows) = if rows_first {
        (second, first)
    } else {
        (first, second)
    };
    let mut matrix = Matrix::new(columns.lists.len(), rows.lists);
    let bits = matrix.bits;
    let checks = matrix.checks.len();
    let other = if rows_first {
        Format::Alist
    } else {
        Format::AlistRowsFirst
    };
    if format.is_none() && rows_first || checks > bits {
        matrix.notes.push(format!(
            "read as {bits} bits and {checks} checks, with the {}s listed first; if it is the other way round, \
             set the format to {other}",
            nouns[0]
        ));
    }
    Ok((
        if rows_first {
            Format::AlistRowsFirst
        } else {
            Format::Alist
        },
        matrix,
    ))
}

struct Reader<'a> {
    text: &'a Text<'a>,
    rows: &'a [Row<'a>],
}

impl<'a> Reader<'a> {
    fn row(&mut self, expected: &str) -> Result<Row<'a>, InputError> {
        self.rows
            .split_off_first()
            .copied()
            .ok_or_else(|| self.text.cut_short(expected))
    }

    /// The next `count` numbers. They may wrap, but must end where a line does.
    fn numbers(
        &mut self,
        count: usize,
        zeros: bool,
        what: &str,
    ) -> Result<(Row<'a>, Vec<i64>), InputError> {
        let mut numbers = Vec::new();
        let mut start = None;
        while numbers.len() < count {
            let row = self.row(what)?;
            numbers.extend(
                row.integers()?
                    .into_iter()
                    .filter(|&number| zeros || number != 0),
            );
            if !numbers.is_empty() {
                start.get_or_insert((row, numbers.len()));
            }
        }
        match start {
            Some((row, found)) if numbers.len() > count => {
                let cause = format!("expected {what}: {count} in all, but this line has {found}");
                Err(row.error(
                    cause,
                    "make the lists agree with the header; indices count from 1, and 0 is filler",
                ))
            }
            _ => Ok((start.map_or(self.text.rows[0], |(row, _)| row), numbers)),
        }
    }

    fn degrees(&mut self, noun: &str, count: usize, most: usize) -> Result<Vec<usize>, InputError> {
        let (row, degrees) = self.numbers(count, true, &format!("the degree of each {noun}"))?;
        if let Some(degree) = degrees
            .iter()
            .find(|degree| !(0..=most as i64).contains(degree))
        {
            let cause = format!("expected {noun} degrees from 0 to {most}, found {degree}");
            return Err(row.error(cause, "mend the degree or the sizes in the header"));
        }
        let degrees: Vec<usize> = degrees.into_iter().map(|degree| degree as usize).collect();
        within_limits(count, most, degrees.iter().sum())
            .map_err(|error| error.at_line(row.line))?;
        Ok(degrees)
    }

    fn half(
        &mut self,
        nouns: [&'static str; 2],
        degrees: &[usize],
        most: usize,
    ) -> Result<Half, InputError> {
        let [noun, other] = nouns;
        let mut half = Half {
            nouns,
            lists: Vec::new(),
            lines: Vec::new(),
        };
        for (&degree, number) in degrees.iter().zip(1..) {
            let (row, mut list) =
                self.numbers(degree, false, &format!("the {other}s of {noun} {number}"))?;
            list.sort_unstable();
            if let Some(index) = list.iter().find(|index| !(1..=most as i64).contains(index)) {
                let cause = format!("expected a {other} from 1 to {most}, found {index}");
                return Err(row.error(cause, "mend the index or the sizes in the header"));
            }
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(row.error(
                    format!("{noun} {number} lists {other} {} twice", pair[0]),
                    "list it once",
                ));
            }
            half.lists
                .push(list.iter().map(|&index| index as u32 - 1).collect());
            half.lines.push(row.line);
        }
        Ok(half)
    }

    fn end(&self) -> Result<(), InputError> {
        let is_filler = |row: &Row| {
            row.integers()
                .is_ok_and(|numbers| numbers.iter().all(|&number| number == 0))
        };
        self.rows
            .iter()
            .find(|row| !is_filler(row))
            .map_or(Ok(()), |row| {
                Err(row.error(
                    "expected the end of the file after the last list",
                    "remove this, or start it with #",
                ))
            })
    }
}

/// The matrix as one half of the file gives it.
struct Half {
    nouns: [&'static str; 2],
    lists: Vec<Vec<u32>>,
    lines: Vec<usize>,
}

impl Half {
    fn agrees_with(&self, other: &Self) -> Result<(), InputError> {
        let [noun, other_noun] = self.nouns;
        for (list, own) in self.lists.iter().zip(0..) {
            if let Some(&index) = list
                .iter()
                .find(|&&index| other.lists[index as usize].binary_search(&own).is_err())
            {
                let ours = format!("{noun} {}", own + 1);
                let theirs = format!("{other_noun} {}", index + 1);
                let cause = format!(
                    "the two halves disagree: {ours} lists {theirs}, so {theirs} (line {}) was expected to list {ours}",
                    other.lines[index as usize]
                );
                let cure = "mend one of the two lines, or export the matrix again";
                return Err(InputError::new(cause, cure).at_line(self.lines[own as usize]));
            }
        }
        Ok(())
    }
}

/// The lists carry filler zeros, which some readers need.
pub(super) fn write(code: &Code, rows_first: bool) -> Result<String, InputError> {
    let mut halves: [Vec<&[u32]>; 2] = [
        (0..code.bits()).map(|bit| code.checks_of(bit)).collect(),
        code.checks().collect(),
    ];
    if rows_first {
        halves.reverse();
    }
    let widths = halves
        .each_ref()
        .map(|half| half.iter().map(|list| list.len()).max().unwrap_or(0));
    fits_a_file(halves[0].len() * widths[0] + halves[1].len() * widths[1])?;
    let mut text = joined(halves.iter().map(Vec::len)) + &joined(widths);
    text.extend(
        halves
            .iter()
            .map(|half| joined(half.iter().map(|list| list.len()))),
    );
    for (half, width) in halves.iter().zip(widths) {
        let padded = |list: &&[u32]| {
            joined((0..width).map(|place| list.get(place).map_or(0, |index| index + 1)))
        };
        text.extend(half.iter().map(padded));
    }
    Ok(text)
}
