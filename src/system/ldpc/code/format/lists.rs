//! Index lists: a line for each check with its bits, or for each bit with its checks. The sizes may come first.

use std::collections::HashSet;

use super::kind::Format;
use super::matrix::{Matrix, joined, within_limits};
use super::request::{Request, option_for};
use super::text::{Row, Text, counts_up};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// The most lines before the lists: the sizes, the largest degrees and two lines of degrees.
const LONGEST_HEADER: usize = 4;
/// Unsorted lists are believed only if at most one entry of the matrix in so many is a 1.
const SPARSE: usize = 4;
const MEND: &str = "mend the lists, or export them again";

/// The numbers of one line.
#[derive(Clone)]
pub(super) struct List {
    pub line: usize,
    pub indices: Vec<i64>,
}

impl List {
    pub fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::new(cause, cure).at_line(self.line)
    }

    /// Without the zeros at its end, which may be filler.
    fn trimmed(&self) -> &[i64] {
        let end = self.indices.iter().rposition(|&index| index != 0);
        &self.indices[..end.map_or(0, |end| end + 1)]
    }

    fn ascends(&self) -> bool {
        self.trimmed().is_sorted()
    }
}

/// Each row's numbers, without a filler of −1 at its end.
pub(super) fn parse(rows: &[Row]) -> Result<Vec<List>, InputError> {
    within_limits(1, rows.len().saturating_sub(LONGEST_HEADER).max(1), 0)?;
    let mut lists = Vec::new();
    let mut total = 0;
    for row in rows {
        let mut indices = row.integers()?;
        while indices.pop_if(|index| *index == -1).is_some() {}
        if let Some(index) = indices.iter().find(|&&index| index < 0) {
            return Err(row.error(format!("expected an index, found {index}"), MEND));
        }
        total += indices.iter().filter(|&&index| index > 0).count();
        within_limits(1, 1, total)?;
        lists.push(List {
            line: row.line,
            indices,
        });
    }
    Ok(lists)
}

/// Drops the first number of each list, and the filler, if that number always counts the others.
pub(super) fn drop_counts(lists: &mut [List]) -> bool {
    let is_counted = |list: &List| match list.indices.split_first() {
        Some((&count, rest)) => {
            (list.trimmed().len().max(2) as i64 - 1..=rest.len() as i64).contains(&count)
                && list.trimmed().len() as i64 >= count
        }
        None => false,
    };
    if lists.len() < 2 || !lists.iter().all(is_counted) {
        return false;
    }
    for list in lists {
        let count = list.indices.remove(0);
        list.indices.truncate(count as usize);
    }
    true
}

/// Reads the lists as `format`. Unless the request names that format, they must make a sensible code.
pub(super) fn read(text: &Text, format: Format, request: Request) -> Result<Matrix, InputError> {
    let is_guess = request.format.is_none();
    let mut lists = parse(&text.rows[usize::from(text.has_size_line())..])?;
    let mut notes = text.skipped();
    let stated = take_header(&mut lists, is_guess)?;
    if is_guess && stated.is_none() && !text.is_array {
        notes.extend(take_heading(&mut lists, text.rows[0])?);
    }
    if drop_counts(&mut lists) {
        notes.push("the first number of each line was taken for its degree".into());
    } else if drop_serial_numbers(&mut lists, is_guess)? {
        notes.push("the first number of each line was taken for its label".into());
    }
    let origin = origin(&lists, stated)?;
    let is_sorted = lists.iter().all(List::ascends);
    let range = stated.unwrap_or(largest(&lists).saturating_add(1 - origin) as usize);
    within_limits(range, lists.len(), 0)?;

    if is_guess {
        all_occur(&lists, origin, range)?;
    }
    let members = members(&lists, origin, range)?;
    let (mut matrix, meaning, other) = match format {
        Format::RowLists => (
            Matrix::new(format, range, members),
            "a check's bits",
            Format::ColumnLists,
        ),
        _ => (
            Matrix::new(format, lists.len(), transpose(&members, range)),
            "a bit's checks",
            Format::RowLists,
        ),
    };
    if is_guess {
        sensible(&matrix, is_sorted || stated.is_some())?;
        notes.push(format!(
            "each line was read as {meaning}, counted from {origin}; if it is the other way round, set the \
             format to {other}"
        ));
    }
    matrix.has_stated_size = stated.is_some();
    matrix.notes = notes;
    Ok(matrix)
}

fn largest(lists: &[List]) -> i64 {
    lists
        .iter()
        .flat_map(|list| &list.indices)
        .copied()
        .max()
        .unwrap_or(0)
}

/// The most indices in a list, without and with what may be filler.
fn widths(lists: &[List]) -> std::ops::RangeInclusive<i64> {
    let most = |width: fn(&List) -> usize| lists.iter().map(width).max().unwrap_or(0) as i64;
    most(|list| list.trimmed().len())..=most(|list| list.indices.len())
}

/// How often each index occurs, for those that do.
fn degrees(lists: &[List]) -> Vec<usize> {
    let mut indices: Vec<i64> = lists.iter().flat_map(List::trimmed).copied().collect();
    indices.sort_unstable();
    indices.chunk_by(|a, b| a == b).map(<[i64]>::len).collect()
}

/// Removes the lines that give the sizes, and returns the number of things that the indices name.
///
/// The sizes are on one line or on two, and the largest degree or the number of edges may follow. An alist
/// that has only its first half has a line of largest degrees too.
fn take_header(lists: &mut Vec<List>, is_guess: bool) -> Result<Option<usize>, InputError> {
    let singles = lists
        .iter()
        .take(3)
        .take_while(|list| list.indices.len() == 1);
    let singles: Vec<i64> = singles.map(|list| list.indices[0]).collect();
    let (sizes, lines) = match singles.len() {
        0 | 1 => (lists[0].trimmed(), 1),
        lines => (&singles[..], lines),
    };
    let ([a, b] | [a, b, _]) = *sizes else {
        return Ok(None);
    };
    // With its lines of degrees, half an alist is more likely a file that was cut short.
    let skips: &[usize] = if is_guess { &[0, 1] } else { &[0, 1, 3] };
    for &skipped in skips {
        let Some(body) = lists.get(lines + skipped..).filter(|body| !body.is_empty()) else {
            continue;
        };
        let range = match body.len() as i64 {
            count if count == a => b,
            count if count == b => a,
            _ => continue,
        };
        let edges = || degrees(body).iter().sum::<usize>() as i64;
        let third_fits = sizes
            .get(2)
            .is_none_or(|third| widths(body).contains(third) || *third == edges());
        let degrees_fit = match skipped {
            0 => !is_guess || !gives_largest_degrees(&body[0], &body[1..]),
            _ => {
                lists[lines].indices.len() == 2
                    && (!is_guess || gives_largest_degrees(&lists[lines], body))
            }
        };
        let unused = range - largest(body);
        if third_fits && degrees_fit && unused >= 0 && (unused <= 1 || !is_guess) {
            lists.drain(..lines + skipped);
            return Ok(Some(range as usize));
        }
    }

    let body = &lists[lines..];
    let stands_out = body.iter().all(|list| list.trimmed().len() > sizes.len())
        || !sizes.is_sorted() && body.iter().all(List::ascends)
        || body
            .split_first()
            .is_some_and(|(next, rest)| gives_largest_degrees(next, rest));
    let names_the_range = [a, b]
        .iter()
        .any(|size| (0..=1).contains(&(size - largest(body))));
    if is_guess && stands_out && (names_the_range || lines > 1) {
        let cause = format!(
            "this line seems to give the sizes {a} and {b}, but {} lines follow, with indices up to {}",
            body.len(),
            largest(body)
        );
        return Err(lists[0].error(
            cause,
            "the file is cut short, or its header is wrong: export it again",
        ));
    }
    Ok(None)
}

/// Whether a line has the largest degree on each side of these lists, even if one of them is lost.
fn gives_largest_degrees(line: &List, lists: &[List]) -> bool {
    let [a, b] = line.indices[..] else {
        return false;
    };
    let widths = widths(lists);
    let most = degrees(lists).into_iter().max().unwrap_or(0) as i64;
    let fits = |own: i64, other: i64| widths.contains(&own) && (most..=most + 1).contains(&other);
    fits(a, b) || fits(b, a)
}

/// Removes a first line that numbers the columns. Gallager's codes begin with a true list of that kind.
fn take_heading(lists: &mut Vec<List>, first: Row) -> Result<Option<String>, InputError> {
    let [heading, body @ ..] = &lists[..] else {
        return Ok(None);
    };
    let width = heading.indices.len() as i64;
    if heading.line != first.line || !counts_up(&heading.indices) {
        return Ok(None);
    }
    let line = heading.line;
    let widest = *widths(body).end();
    if width + 1 == widest && are_numbered(body) {
        lists.remove(0);
        for list in lists {
            list.indices.remove(0);
        }
        return Ok(Some(format!(
            "line {line} and the first column were taken for labels"
        )));
    } else if width != widest {
        return Ok(None);
    }
    let is_regular = |lists: &[List]| degrees(lists).windows(2).all(|pair| pair[0] == pair[1]);
    if is_regular(lists) {
        Ok(None)
    } else if is_regular(body) {
        lists.remove(0);
        Ok(Some(format!("line {line} was taken for column numbers")))
    } else if first.text.contains([',', ';', '\t'])
        || heading.indices[0] == 0 && origin(body, None) == Ok(1)
    {
        let cure = format!(
            "if it numbers the columns, start it with #; otherwise give {} or {}",
            option_for(Format::RowLists),
            Format::ColumnLists
        );
        Err(heading.error(
            "this line counts up, so it may be a heading or a list",
            cure,
        ))
    } else {
        Ok(Some(format!(
            "line {line} counts up, and was read as a list; if it numbers the columns, start it with #"
        )))
    }
}

/// Whether the first numbers of the lists count up.
fn are_numbered(lists: &[List]) -> bool {
    let firsts: Option<Vec<i64>> = lists
        .iter()
        .map(|list| list.indices.first().copied())
        .collect();
    firsts.is_some_and(|firsts| firsts.len() > 2 && counts_up(&firsts))
}

/// Drops the first number of each list if it only numbers the lines.
///
/// In a systematic matrix the first indices count up too, but then they occur nowhere else or are in order.
fn drop_serial_numbers(lists: &mut [List], is_guess: bool) -> Result<bool, InputError> {
    if !are_numbered(lists) || lists.iter().all(List::ascends) {
        return Ok(false);
    }
    let mut rests = lists.to_vec();
    for rest in &mut rests {
        rest.indices.remove(0);
    }
    if (degrees(&rests).len() as i64) < largest(&rests) {
        Ok(false)
    } else if rests.iter().all(List::ascends) {
        lists.clone_from_slice(&rests);
        Ok(true)
    } else if is_guess {
        let cure = format!(
            "if they number the lines, remove them; otherwise give {} or {}",
            option_for(Format::RowLists),
            Format::ColumnLists
        );
        Err(InputError::new(
            "the first numbers of the lines count up, so they may be labels",
            cure,
        ))
    } else {
        Ok(false)
    }
}

/// Whether the indices count from 0, or from 1 with 0 as filler.
fn origin(lists: &[List], range: Option<usize>) -> Result<i64, InputError> {
    let zeros = |list: &List| list.indices.iter().filter(|&&index| index == 0).count();
    let leading = lists
        .iter()
        .filter(|list| list.trimmed().contains(&0))
        .count();
    let ends_in_zero: Vec<&List> = lists
        .iter()
        .filter(|list| list.indices.last() == Some(&0))
        .collect();
    let Some(example) = ends_in_zero.first() else {
        return Ok(i64::from(leading == 0));
    };
    let is_filler = range == Some(largest(lists) as usize)
        || lists.iter().any(|list| zeros(list) > 1)
        || lists.iter().all(List::ascends);
    let most = degrees(lists).into_iter().max().unwrap_or(0);
    match (leading, is_filler) {
        (0, true) => Ok(1),
        (0, false) if range == Some(largest(lists) as usize + 1) => Ok(0),
        (1.., _) if leading + ends_in_zero.len() <= most => Ok(0),
        _ => Err(example.error(
            "the 0 at the end of this line may be an index or filler",
            "count the indices from 1 and begin with a line of the two sizes, or use -1 as filler",
        )),
    }
}

/// Each list in order, counted from 0.
fn members(lists: &[List], origin: i64, range: usize) -> Result<Vec<Vec<u32>>, InputError> {
    let mut all = Vec::new();
    for list in lists {
        let mut indices = if origin == 1 {
            list.trimmed()
        } else {
            &list.indices
        }
        .to_vec();
        indices.sort_unstable();
        if let Some(pair) = indices.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(list.error(format!("this line lists {} twice", pair[0]), MEND));
        }
        if let Some(index) = indices
            .iter()
            .find(|&index| !(0..range as i64).contains(&(index - origin)))
        {
            let cause = format!("expected one of {range} indices from {origin}, found {index}");
            return Err(list.error(cause, MEND));
        }
        all.push(
            indices
                .into_iter()
                .map(|index| (index - origin) as u32)
                .collect(),
        );
    }
    Ok(all)
}

pub(super) fn transpose(lists: &[Vec<u32>], range: usize) -> Vec<Vec<u32>> {
    let mut transposed = vec![Vec::new(); range];
    for (list, number) in lists.iter().zip(0..) {
        for &index in list {
            transposed[index as usize].push(number);
        }
    }
    transposed
}

fn all_occur(lists: &[List], origin: i64, range: usize) -> Result<(), InputError> {
    let mut occurs = vec![false; range];
    for index in lists.iter().flat_map(|list| &list.indices) {
        if let Some(occurs) = occurs.get_mut((index - origin) as usize) {
            *occurs = true;
        }
    }
    let Some(first) = occurs.iter().position(|&occurs| !occurs) else {
        return Ok(());
    };
    let missing = occurs.iter().filter(|&&occurs| !occurs).count();
    let cause = format!(
        "no format fits: as index lists, these lines leave out {missing} of {range} indices, such as {}",
        first as i64 + origin
    );
    // A few empty columns may be meant. Many show that these are no lists.
    let cure = match 10 * missing <= range {
        true => format!("if the file is whole, {}", insist()),
        false => "check that this file holds a whole parity-check matrix".into(),
    };
    Err(InputError::new(cause, cure))
}

fn insist() -> String {
    format!(
        "give {} for each check's bits, or {} for each bit's checks",
        option_for(Format::RowLists),
        Format::ColumnLists
    )
}

/// Refuses what no one would call a code, and what may as well be a table of shifts.
fn sensible(matrix: &Matrix, looks_listed: bool) -> Result<(), InputError> {
    let checks = matrix.checks.len();
    let edges: usize = matrix.checks.iter().map(Vec::len).sum();
    let distinct: HashSet<&Vec<u32>> = matrix.checks.iter().collect();
    let fault = if !matrix.is_sensible() {
        "have too few bits for their checks, or a check or a bit that joins nothing"
    } else if 2 * distinct.len() <= checks {
        "mostly repeat each other"
    } else if !looks_listed && SPARSE * edges > checks * matrix.bits {
        "are neither in order nor sparse"
    } else {
        return Ok(());
    };
    let cause = format!("no format fits: as index lists, these lines {fault}");
    Err(InputError::new(
        cause,
        format!("if they are such lists, {}", insist()),
    ))
}

/// Whether the rows look more like lists than like a table: few repeat a number, and they are many or ragged.
pub(super) fn resembles(text: &Text, lifting: Option<u32>) -> bool {
    let Some(lists) = parse(&text.rows).ok().filter(|lists| lists.len() > 2) else {
        return false;
    };
    let repeats = |list: &&List| {
        let distinct: HashSet<&i64> = list.trimmed().iter().collect();
        distinct.len() < list.trimmed().len()
    };
    let in_header = lists
        .iter()
        .skip(1)
        .take(LONGEST_HEADER - 1)
        .filter(repeats)
        .count();
    // A first line that is narrower than the others may be a header.
    let widest = *widths(&lists).end() as usize;
    let is_ragged = lists[1..].iter().any(|list| list.indices.len() < widest);
    let are_shifts = lifting.is_some_and(|size| largest(&lists) < i64::from(size));
    in_header == 0
        && 10 * lists.iter().skip(1).filter(repeats).count() <= lists.len()
        && !are_shifts
        && (is_ragged || lists.len() >= widest)
}

/// The sizes, then the lists from 1. An empty list is a lone 0.
pub(super) fn write(code: &Code, format: Format) -> String {
    let line = |list: &[u32]| match list {
        [] => joined([0]),
        _ => joined(list.iter().map(|index| index + 1)),
    };
    let mut text = joined([code.bits(), code.check_count()]);
    match format {
        Format::RowLists => text.extend(code.checks().map(line)),
        _ => text.extend((0..code.bits()).map(|bit| line(code.checks_of(bit)))),
    }
    text
}
