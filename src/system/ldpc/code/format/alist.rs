//! MacKay's alist: sizes, largest degrees, degrees, then each column's list and each row's, from 1.

use std::collections::BTreeSet;

use super::kind::Format;
use super::matrix::{Matrix, fits_a_file, joined, within_limits};
use super::request::option_for;
use super::text::{Row, Text};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// What varies between the writers of alists. The two halves must agree, which tells them apart.
#[derive(Clone, Copy)]
struct Dialect {
    /// The first index.
    origin: i64,
    has_largest_degrees: bool,
}

/// The most numbers in an alist whose lines mean nothing. Each is held as a line of its own.
const MOST_UNLINED: usize = 2_000_000;

const MACKAY: Dialect = Dialect {
    origin: 1,
    has_largest_degrees: true,
};
const FROM_ZERO: Dialect = Dialect {
    origin: 0,
    ..MACKAY
};
const SHORT_HEADER: Dialect = Dialect {
    has_largest_degrees: false,
    ..MACKAY
};

/// Reads any dialect. With no `format`, the larger count is taken as the bits.
pub(super) fn read(text: &Text, format: Option<Format>) -> Result<Matrix, InputError> {
    let usual_fault = match read_dialect(text, format, MACKAY) {
        Ok(matrix) => return Ok(matrix),
        Err(fault) => fault,
    };
    let opens_with_zero =
        |row: &Row| matches!(row.integers().as_deref(), Ok([0, 1..=i64::MAX, ..]));
    match read_dialect(text, format, FROM_ZERO) {
        Err(fault) if text.rows.iter().skip(4).any(opens_with_zero) => Err(fault),
        Err(_) => read_dialect(text, format, SHORT_HEADER).map_err(|_| usual_fault),
        Ok(matrix) => Ok(matrix),
    }
}

/// An alist whose lines end anywhere, as a reader that scans for numbers would take it.
pub(super) fn read_unlined(text: &Text) -> Option<Matrix> {
    let rows = text.rows.iter();
    let mut words = rows.flat_map(|&row| row.words().map(move |text| Row { text, ..row }));
    let header: Vec<&str> = words.by_ref().take(4).map(|word| word.text).collect();
    let header: Vec<String> = header.chunks(2).map(|pair| pair.join(" ")).collect();
    let mut unlined = Text::default();
    unlined
        .rows
        .extend(header.iter().map(|text| Row { line: 1, text }));
    unlined.rows.extend(words.take(MOST_UNLINED));
    let is_whole = unlined.rows.len() < MOST_UNLINED;
    is_whole.then(|| read_dialect(&unlined, None, MACKAY).ok())?
}

fn read_dialect(
    text: &Text,
    format: Option<Format>,
    dialect: Dialect,
) -> Result<Matrix, InputError> {
    let mut reader = Reader {
        text,
        rows: &text.rows,
        origin: dialect.origin,
    };
    let header = reader.row("the numbers of bits and checks")?;
    let sizes: [usize; 2] = header.counts("the numbers of bits and checks")?;
    within_limits(sizes[0], sizes[1], 0).map_err(|error| error.at_line(header.line))?;
    let rows_first = format.map_or(sizes[0] < sizes[1], |format| {
        format == Format::AlistRowsFirst
    });
    let (found, other, nouns) = if rows_first {
        (Format::AlistRowsFirst, Format::Alist, ["row", "column"])
    } else {
        (Format::Alist, Format::AlistRowsFirst, ["column", "row"])
    };

    // The largest degrees only size other readers' arrays, and some writers round them up.
    if dialect.has_largest_degrees {
        reader
            .row("the two largest degrees")?
            .counts::<2>("the two largest degrees")?;
    }
    let degrees = [
        reader.degrees(nouns[0], sizes[0], sizes[1])?,
        reader.degrees(nouns[1], sizes[1], sizes[0])?,
    ];
    let first = reader.half(nouns, &degrees[0], sizes[1])?;
    let has_one_half = reader.rows.is_empty();
    let mut second = reader.half([nouns[1], nouns[0]], &degrees[1], sizes[0]);
    if let (Err(error), true) = (&mut second, has_one_half) {
        let lists = if rows_first {
            Format::RowLists
        } else {
            Format::ColumnLists
        };
        error.cure += &format!(
            "; if it lists only the {}s, give {}",
            nouns[0],
            option_for(lists)
        );
    }
    let second = second?;
    let information = reader.trailer(sizes[usize::from(rows_first)])?;
    first.agrees_with(&second)?;
    second.agrees_with(&first)?;

    let is_in_doubt = format.is_none() && sizes[0] <= sizes[1] && first.lists != second.lists;
    let (columns, rows) = if rows_first {
        (second, first)
    } else {
        (first, second)
    };
    let bits = columns.lists.len();
    let checks = rows.lists.len();
    let mut matrix = Matrix {
        information,
        ..Matrix::new(found, bits, rows.lists)
    };
    if is_in_doubt || checks > bits {
        let square = if bits == checks {
            "the matrix is square, so it may be transposed: "
        } else {
            ""
        };
        matrix.notes.push(format!(
            "{square}read as {bits} bits and {checks} checks, with the {}s listed first; if it is the other way \
             round, set the format to {other}",
            nouns[0]
        ));
    }
    Ok(matrix)
}

/// The error for an alist whose header ends in the size of a field, and whose lists hold values too.
pub(super) fn over_a_larger_field(text: &Text) -> Option<InputError> {
    let [header, largest, degrees, _, ..] = text.rows[..] else {
        return None;
    };
    let [count, _, field] = header.counts("").ok()?;
    (field > 2 && largest.width() == 2 && degrees.width() == count).then(|| {
        header.error(
            format!("this alist is of a code over GF({field}), which is not binary"),
            "only binary codes are supported; give the code's binary image",
        )
    })
}

struct Reader<'a> {
    text: &'a Text<'a>,
    rows: &'a [Row<'a>],
    origin: i64,
}

impl<'a> Reader<'a> {
    fn row(&mut self, expected: &str) -> Result<Row<'a>, InputError> {
        self.rows
            .split_off_first()
            .copied()
            .ok_or_else(|| self.text.cut_short(expected))
    }

    /// The next `count` numbers from `least` on. They may wrap, but must end where a line does, or in filler.
    fn numbers(
        &mut self,
        count: usize,
        least: i64,
        what: &str,
    ) -> Result<(Row<'a>, Vec<i64>), InputError> {
        let mut numbers = Vec::new();
        let mut start = None;
        while numbers.len() < count {
            let row = self.row(what)?;
            let is_filler = |number: &i64| (-1..least).contains(number);
            numbers.extend(
                row.integers()?
                    .into_iter()
                    .filter(|number| !is_filler(number)),
            );
            // Lists that count from 0 may still be padded with it.
            while self.origin == 0 && numbers.len() > count && numbers.last() == Some(&0) {
                numbers.pop();
            }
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
        let (row, degrees) = self.numbers(count, -1, &format!("the degree of each {noun}"))?;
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
            origin: self.origin,
        };
        let first = self.origin;
        let last = first + most as i64 - 1;
        for (&degree, number) in degrees.iter().zip(first..) {
            let (row, mut list) =
                self.numbers(degree, first, &format!("the {other}s of {noun} {number}"))?;
            list.sort_unstable();
            if let Some(index) = list.iter().find(|index| !(first..=last).contains(index)) {
                let cause = format!("expected a {other} from {first} to {last}, found {index}");
                return Err(row.error(cause, "mend the index or the sizes in the header"));
            }
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(row.error(
                    format!("{noun} {number} lists {other} {} twice", pair[0]),
                    "list it once",
                ));
            }
            half.lists
                .push(list.iter().map(|&index| (index - first) as u32).collect());
            half.lines.push(row.line);
        }
        Ok(half)
    }

    /// The information bits, if AFF3CT's trailer follows the lists: their number, then the bits from 0.
    fn trailer(&self, bits: usize) -> Result<Option<Vec<u32>>, InputError> {
        let is_filler = |row: &&Row| {
            row.integers()
                .is_ok_and(|numbers| numbers.iter().all(|&number| number == 0 || number == -1))
        };
        let mut rows = self.rows.iter().skip_while(is_filler);
        let Some(first) = rows.next() else {
            return Ok(None);
        };
        let numbers: Result<Vec<Vec<i64>>, _> = rows.map(|row| row.integers()).collect();
        let listed = numbers.unwrap_or_default().concat();
        let in_range = listed.iter().filter(|bit| (0..bits as i64).contains(bit));
        let distinct: BTreeSet<u32> = in_range.map(|&bit| bit as u32).collect();
        if first.counts("") == Ok([listed.len()]) && distinct.len() == listed.len() {
            return Ok(Some(distinct.into_iter().collect()));
        }
        Err(first.error(
            "expected the end of the file after the last list, or the number of information bits and their places",
            "remove this, or start it with #",
        ))
    }
}

/// The matrix as one half of the file gives it.
struct Half {
    nouns: [&'static str; 2],
    lists: Vec<Vec<u32>>,
    lines: Vec<usize>,
    origin: i64,
}

impl Half {
    fn agrees_with(&self, other: &Self) -> Result<(), InputError> {
        let [noun, other_noun] = self.nouns;
        for (list, own) in self.lists.iter().zip(0..) {
            if let Some(&index) = list
                .iter()
                .find(|&&index| other.lists[index as usize].binary_search(&own).is_err())
            {
                let ours = format!("{noun} {}", i64::from(own) + self.origin);
                let theirs = format!("{other_noun} {}", i64::from(index) + self.origin);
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

/// Whether the lists differ in length, so that filler would show.
pub(super) fn is_irregular(code: &Code) -> bool {
    let bit_degree = |bit: usize| code.checks_of(bit).len();
    (0..code.bits()).any(|bit| bit_degree(bit) != bit_degree(0))
        || code
            .checks()
            .any(|check| check.len() != code.bits_of(0).len())
}

/// Some readers need the `filler` of zeros, and others fail on it.
pub(super) fn write(code: &Code, rows_first: bool, filler: bool) -> Result<String, InputError> {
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
    if filler {
        fits_a_file(halves[0].len() * widths[0] + halves[1].len() * widths[1])?;
    }
    let mut text = joined(halves.iter().map(Vec::len)) + &joined(widths);
    text.extend(
        halves
            .iter()
            .map(|half| joined(half.iter().map(|list| list.len()))),
    );
    for (half, width) in halves.iter().zip(widths) {
        let padded = |list: &&[u32]| {
            let width = if filler { width } else { list.len() };
            joined((0..width).map(|place| list.get(place).map_or(0, |index| index + 1)))
        };
        text.extend(half.iter().map(padded));
    }
    Ok(text)
}
