//! Arrays in brackets, as C, MATLAB, Python and JSON spell them, and as NumPy prints them.

use std::collections::HashMap;

use super::part::{Content, Part};
use crate::base::comments::uncommented;
use crate::base::input::InputError;
use crate::system::ldpc::code::format::text::{Row, integer};

const OPENERS: [char; 3] = ['[', '{', '('];
const CLOSERS: [char; 3] = [']', '}', ')'];
/// More than these are passed over.
const MOST_ARRAYS: usize = 10_000;
const ONE_ROW_EACH: &str = "put each row in brackets of its own, or on a line of its own";

/// The text from a bracket to its match, or several such that follow each other line by line.
struct Literal<'a> {
    /// The text since the literal before.
    lead: &'a str,
    body: &'a str,
    /// All the text after it.
    tail: &'a str,
    line: usize,
}

/// The numbers of one row, and the line on which it starts.
type Words<'a> = (usize, Vec<&'a str>);

/// The arrays in a text. There are none if it has more numbers outside brackets, as a table under a title does.
pub(super) fn arrays(text: &str) -> Result<Vec<Part>, InputError> {
    if !text.contains(OPENERS) {
        return Ok(Vec::new());
    }
    let code = without_comments(text);
    let literals = literals(&code)?;
    let Some(last) = literals.last() else {
        return Ok(Vec::new());
    };
    let bare_numbers = |text: &str| -> usize {
        let rows = text.lines().map(|text| Row { line: 0, text });
        rows.filter(|row| row.words().all(|word| integer(word).is_some()))
            .map(Row::width)
            .sum()
    };
    let outside: usize = literals
        .iter()
        .map(|literal| bare_numbers(literal.lead))
        .sum();
    let inside = literals
        .iter()
        .map(|literal| words(literal.body).filter_map(integer).count());
    if inside.max().unwrap_or(0) <= outside + bare_numbers(last.tail) {
        return Ok(Vec::new());
    }
    let macros = macros(text);
    Ok(literals
        .iter()
        .map(|literal| literal.part(&macros))
        .collect())
}

/// The text with its lines in place, and nothing of its comments.
fn without_comments(text: &str) -> String {
    let mut code = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("/*")
        && let Some((comment, after)) = after.split_once("*/")
    {
        code += before;
        code.push(' ');
        code.extend(comment.matches('\n'));
        rest = after;
    }
    code += rest;
    code.lines()
        .flat_map(|line| [uncommented(line), "\n"])
        .collect()
}

/// The names to which `#define` gives a number.
fn macros(text: &str) -> HashMap<&str, usize> {
    let definitions = text
        .lines()
        .filter_map(|line| line.trim_start().strip_prefix("#define"));
    let definition = |text| {
        let mut words = words(text);
        Some((words.next()?, words.next()?.parse().ok()?))
    };
    definitions.filter_map(definition).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text.split(|c| OPENERS.contains(&c) || CLOSERS.contains(&c));
    pieces.flat_map(|text| Row { line: 0, text }.words())
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn literals(code: &str) -> Result<Vec<Literal<'_>>, InputError> {
    let mut literals: Vec<Literal> = Vec::new();
    // Where the last literal starts and ends.
    let mut last = 0..0;
    let mut line = 1;
    let mut counted = 0;
    let mut at = 0;
    while let Some(start) = code[at..].find(OPENERS).map(|offset| at + offset)
        && literals.len() < MOST_ARRAYS
    {
        at = start + 1;
        let lead = &code[last.end..start];
        let is_subscript =
            lead.ends_with(|c| is_in_name(c) || c == ']') && !code[start..].starts_with('{');
        if is_subscript || !opens_with_number(&code[at..]) {
            continue;
        }
        line += code[counted..start].matches('\n').count();
        counted = start;
        let Some(end) = closing(&code[start..]).map(|length| start + length) else {
            let first_line = code[at..].lines().next().unwrap_or_default();
            if words(first_line).count() > 1
                && words(first_line).all(|word| integer(word).is_some())
            {
                let cure = "the file is cut short: copy or export it again";
                return Err(InputError::new("this bracket is never closed", cure).at_line(line));
            }
            break;
        };
        at = end;
        let (body, tail) = (&code[start..end], &code[end..]);
        let is_size = words(body).count() == 1 && tail.starts_with('[');
        if is_size || tail.trim_start().starts_with('=') {
            continue;
        }
        let is_next_row = lead.contains('\n') && words(lead).next().is_none();
        match literals.last_mut() {
            Some(literal) if is_next_row && is_flat(body) => {
                literal.body = &code[last.start..end];
                literal.tail = tail;
                last.end = end;
            }
            _ => {
                literals.push(Literal {
                    lead,
                    body,
                    tail,
                    line,
                });
                last = start..end;
            }
        }
    }
    Ok(literals)
}

/// Tells an array from a block of code, by what follows its bracket.
fn opens_with_number(text: &str) -> bool {
    const DEEPEST: usize = 4;
    let mut marks = text
        .char_indices()
        .filter(|&(_, c)| !c.is_whitespace() && c != '"')
        .take(DEEPEST);
    marks
        .find(|(_, c)| !OPENERS.contains(c))
        .is_some_and(|(at, first)| {
            let is_truth = |word: &str| {
                text[at..]
                    .get(..word.len())
                    .is_some_and(|own| own.eq_ignore_ascii_case(word))
            };
            first.is_ascii_digit()
                || "-+.−".contains(first)
                || is_truth("true")
                || is_truth("false")
        })
}

/// The length of the text up to the match of its first bracket.
fn closing(text: &str) -> Option<usize> {
    let mut depth = 0;
    for (at, c) in text.char_indices() {
        depth += i64::from(OPENERS.contains(&c)) - i64::from(CLOSERS.contains(&c));
        if depth == 0 {
            return Some(at + 1);
        }
    }
    None
}

fn is_flat(body: &str) -> bool {
    body.matches(OPENERS).count() == 1
}

impl<'a> Literal<'a> {
    fn part(&self, macros: &HashMap<&str, usize>) -> Part {
        let mut note = None;
        let rows = self.shaped(macros, &mut note).map(|rows| {
            Content::Rows(
                rows.into_iter()
                    .map(|(line, words)| (line, words.join(" ")))
                    .collect(),
            )
        });
        Part {
            note,
            ..Part::new(self.declaration().0, None, rows)
        }
    }

    /// The name that is given to the array, and the subscripts after it.
    fn declaration(&self) -> (&'a str, &'a str) {
        let before = self
            .lead
            .rsplit_once(['=', ':'])
            .map_or("", |(before, _)| before);
        let statement = before
            .trim_end()
            .rsplit(['\n', ';'])
            .next()
            .unwrap_or_default();
        let (names, subscripts) = statement.split_once('[').unwrap_or((statement, ""));
        let name = names
            .rsplit(|c| !is_in_name(c))
            .find(|word| !word.is_empty());
        (name.unwrap_or_default(), subscripts)
    }

    /// The two sizes in `H[3][6]`, in `H[3*6]`, or in a `.reshape(3, 6)` after the array.
    fn declared_shape(&self, macros: &HashMap<&str, usize>) -> Option<[usize; 2]> {
        let reshaped = self.tail.trim_start_matches(')').strip_prefix(".reshape(");
        let sizes = reshaped
            .and_then(|rest| rest.split(')').next())
            .unwrap_or(self.declaration().1);
        let size = |word: &str| word.parse().ok().or_else(|| macros.get(word).copied());
        let sizes = sizes
            .split(|c| !is_in_name(c))
            .filter(|word| !word.is_empty());
        sizes
            .take(3)
            .map(size)
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()
    }

    fn error(&self, cause: impl Into<String>, cure: &str) -> InputError {
        InputError::new(cause, cure).at_line(self.line)
    }

    fn shaped(
        &self,
        macros: &HashMap<&str, usize>,
        note: &mut Option<String>,
    ) -> Result<Vec<Words<'a>>, InputError> {
        if words(self.body).any(|word| word == "...") && !is_flat(self.body) {
            let cure = "NumPy left out part of it: save it with numpy.savetxt or numpy.save";
            return Err(self.error("this array has ... in place of some entries", cure));
        }
        let mut rows = if is_flat(self.body) {
            self.lines()
        } else {
            self.inner_brackets()?
        };
        let is_list = is_flat(self.body) && self.body.starts_with('{');
        let has_shape = |rows: &[Words], count: usize, width: usize| {
            rows.len() == count && rows.iter().all(|row| row.1.len() == width)
        };
        match self.declared_shape(macros) {
            Some([count, width])
                if rows.len() > 1 && !is_flat(self.body) && rows.len() != count =>
            {
                let cause = format!(
                    "this array is declared {count} by {width}, but has {} rows",
                    rows.len()
                );
                return Err(self.error(cause, "mend the sizes or the rows"));
            }
            // A product of sizes may give them in either order.
            Some([count, width]) if width < count && has_shape(&rows, width, count) => {}
            Some([count, width]) if rows.len() == 1 || is_flat(self.body) => {
                rows = self.cut(&rows, count, width)?
            }
            None if is_list && rows.len() == 1 => {
                return Err(self.error("this array does not show where its rows end", ONE_ROW_EACH));
            }
            None if is_list => {
                *note = Some("the array states no shape, so each line was taken for a row".into())
            }
            _ => {}
        }
        let after = self.tail.trim_start_matches(')');
        if ["'", ".'", ".T"].iter().any(|mark| after.starts_with(mark)) {
            rows = self.transposed(&rows)?;
        }
        Ok(rows)
    }

    /// The rows of one pair of brackets end at a semicolon, or with a line that `...` does not continue.
    fn lines(&self) -> Vec<Words<'a>> {
        let mut rows: Vec<Words> = Vec::new();
        let mut is_open = false;
        for (text, line) in self.body.lines().zip(self.line..) {
            let (text, goes_on) = text
                .split_once("...")
                .map_or((text, false), |(text, _)| (text, true));
            for (index, piece) in text.split(';').enumerate() {
                is_open &= index == 0;
                for word in words(piece) {
                    match rows.last_mut() {
                        Some(row) if is_open => row.1.push(word),
                        _ => rows.push((line, vec![word])),
                    }
                    is_open = true;
                }
            }
            is_open &= goes_on;
        }
        rows
    }

    /// Each innermost pair of brackets is a row. They must all lie side by side, with nothing between them.
    fn inner_brackets(&self) -> Result<Vec<Words<'a>>, InputError> {
        let irregular = || self.error("the brackets of this array do not form rows", ONE_ROW_EACH);
        let mut rows: Vec<Words> = Vec::new();
        let mut line = self.line;
        let mut after_opener = false;
        // The brackets that are not a row's own, since the last row.
        let mut outer = 0;
        let mut semicolons = 0;
        for piece in self
            .body
            .split_inclusive(|c| OPENERS.contains(&c) || CLOSERS.contains(&c))
        {
            let closes = piece.ends_with(CLOSERS);
            if after_opener && closes {
                if !rows.is_empty() && outer > 1 || piece.contains(';') {
                    return Err(irregular());
                }
                rows.push((line, words(piece).collect()));
                outer = 0;
            } else if words(piece).next().is_some() {
                return Err(irregular());
            } else {
                outer += 1;
                semicolons += usize::from(piece.contains(';') && !closes);
            }
            after_opener = !closes;
            line += piece.matches('\n').count();
        }
        // In MATLAB, brackets with no semicolon between them are blocks of one row.
        if semicolons > 0 && semicolons + 1 != rows.len() {
            return Err(irregular());
        }
        Ok(rows)
    }

    fn cut(
        &self,
        rows: &[Words<'a>],
        count: usize,
        width: usize,
    ) -> Result<Vec<Words<'a>>, InputError> {
        let all: Vec<(usize, &str)> = (rows.iter())
            .flat_map(|(line, words)| words.iter().map(|&word| (*line, word)))
            .collect();
        if width == 0 || count.checked_mul(width) != Some(all.len()) {
            let cause = format!(
                "this array is declared {count} by {width}, but has {} entries",
                all.len()
            );
            return Err(self.error(cause, "mend the sizes or the entries"));
        }
        let row =
            |chunk: &[(usize, &'a str)]| (chunk[0].0, chunk.iter().map(|entry| entry.1).collect());
        Ok(all.chunks(width).map(row).collect())
    }

    fn transposed(&self, rows: &[Words<'a>]) -> Result<Vec<Words<'a>>, InputError> {
        let width = rows.first().map_or(0, |row| row.1.len());
        if rows.iter().any(|row| row.1.len() != width) {
            return Err(self.error("the rows of this array differ in length", ONE_ROW_EACH));
        }
        let column = |column: usize| (self.line, rows.iter().map(|row| row.1[column]).collect());
        Ok((0..width).map(column).collect())
    }
}
