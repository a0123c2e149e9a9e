//! Text as rows of numbers, whatever its separators, comments, title and closing notes.

use crate::base::comments::{CELL_ERRORS, uncommented};
use crate::base::input::InputError;
use crate::system::ldpc::code::graph::MAX_EDGES;

/// A word with more letters than this is no mistyped number.
const LONGEST_SLIP: usize = 2;

/// A line that holds something, without its comment.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
}

/// The rows of a file, between its title and its closing notes.
#[derive(Default)]
pub(super) struct Text<'a> {
    pub rows: Vec<Row<'a>>,
    /// The last line that was skipped as a title.
    pub title: Option<Row<'a>>,
    /// The first line that was skipped as a closing note.
    postscript: Option<Row<'a>>,
    /// MatrixMarket's first line, which would otherwise be a comment.
    pub banner: Option<Row<'a>>,
    /// Whether the rows are those of an array, which has no header and no labels.
    pub is_array: bool,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str) -> Self {
        let all = text.lines().zip(1..).map(|(text, line)| Row {
            line,
            text: uncommented(text),
        });
        let mut rows: Vec<Row> = all.filter(|row| !row.words().all(is_rule)).collect();
        drop_labels(&mut rows);
        let titles = rows
            .windows(2)
            .take_while(|pair| pair[0].is_title(pair[1]))
            .count();
        let title = rows.drain(..titles).next_back();
        let notes = rows
            .iter()
            .skip(1)
            .rev()
            .take_while(|row| row.is_postscript())
            .count();
        let postscript = rows.drain(rows.len() - notes..).next();
        let head = text.lines().zip(1..rows.first().map_or(1, |row| row.line));
        let banner = head
            .map(|(text, line)| Row {
                line,
                text: text.split('#').next().unwrap_or(text),
            })
            .find(|row| {
                let word = row.words().next().and_then(|word| word.strip_prefix('%'));
                word.is_some_and(|word| {
                    word.trim_start_matches('%')
                        .eq_ignore_ascii_case("MatrixMarket")
                })
            });
        Self {
            rows,
            title,
            postscript,
            banner,
            is_array: false,
        }
    }

    /// The rows of an array, each with its line.
    pub fn of_array(rows: &'a [(usize, String)]) -> Self {
        Self {
            rows: rows
                .iter()
                .map(|(line, text)| Row { line: *line, text })
                .collect(),
            is_array: true,
            ..Self::default()
        }
    }

    /// The text from its first row of nothing but numbers, if other rows come before that.
    pub fn after_prose(&self) -> Option<Self> {
        let start = self.rows.iter().position(|row| row.words().all(is_entry))?;
        let title = self.rows[..start].last()?;
        Some(Self {
            rows: self.rows[start..].to_vec(),
            title: Some(*title),
            ..*self
        })
    }

    /// Refuses a text with no rows, or with a row too long for any format.
    pub fn check_size(&self) -> Result<(), InputError> {
        const CURE: &str = "check that this is the file you meant";
        if self.rows.iter().all(|row| row.words().next().is_none()) {
            return Err(InputError::new("the file holds no matrix", CURE));
        }
        let is_too_long = |row: &&Row| {
            row.text.len() > MAX_EDGES && {
                let mut cells = row.text.split([' ', '\t', ',', ';', '|']);
                cells.nth(MAX_EDGES).is_some()
            }
        };
        match self.rows.iter().find(is_too_long) {
            Some(row) => Err(row.error(
                format!("this line is past the limit of {MAX_EDGES} entries"),
                CURE,
            )),
            None => Ok(()),
        }
    }

    /// Notes on what was skipped, for a format that cannot notice a lost row.
    pub fn skipped(&self) -> Vec<String> {
        let title = self
            .title
            .map(|row| format!("the text up to line {} was taken for a title", row.line));
        let note = self
            .postscript
            .map(|row| format!("the text from line {} on was taken for a note", row.line));
        title.into_iter().chain(note).collect()
    }

    /// Whether the first row gives the two sizes of the table under it.
    pub fn has_size_line(&self) -> bool {
        let [first, rest @ ..] = &self.rows[..] else {
            return false;
        };
        let (Ok([a, b]), Some(next)) = (first.counts(""), rest.first()) else {
            return false;
        };
        let width = next.packed_width().unwrap_or(next.width());
        !self.is_array && width > 2 && [(a, b), (b, a)].contains(&(rest.len(), width))
    }

    /// The error for a file that ends where `expected` should be.
    pub fn cut_short(&self, expected: &str) -> InputError {
        let cause = format!("the file ends here, but {expected} should follow");
        InputError::new(
            cause,
            "the file is cut short, or its header is wrong: copy or export it again",
        )
        .at_line(self.rows.last().map_or(1, |row| row.line))
    }
}

/// A word of a line that only rules off a table, such as `|---|---|`.
fn is_rule(word: &str) -> bool {
    word.len() > 2 && word.chars().all(|c| "-=_:+*".contains(c))
}

/// Cuts off labels such as `c7` or `Row 7:`, if every row of numbers has one of the same kind.
fn drop_labels(rows: &mut [Row]) {
    let mut labels = rows.iter().rev().filter_map(|row| row.label());
    let Some(kind) = labels.next().map(without_digits) else {
        return;
    };
    let is_alike = |label: &&str| without_digits(label) == kind;
    // One row of bare numbers may be a heading.
    let mut bare = rows.iter().skip(1).filter(|row| row.words().all(is_entry));
    if !labels.any(|label| is_alike(&label)) || bare.nth(1).is_some() {
        return;
    }
    for row in rows {
        if let Some(label) = row.label().filter(is_alike) {
            row.text = &row.text[label.len()..];
        }
    }
}

fn without_digits(label: &str) -> String {
    label.replace(|c: char| c.is_ascii_digit() || is_padding(c), "")
}

/// Whether a word could be an entry of a table: a number, or a sum of shifts.
fn is_entry(word: &str) -> bool {
    word.parse::<f64>().is_ok() || shifts(word).is_some()
}

/// The shifts of a block: one number, or a sum such as `0+7` or `0&7`.
pub(super) fn shifts(word: &str) -> Option<Vec<i64>> {
    let term = |term: &str| term.parse::<u32>().ok().map(i64::from);
    integer(word)
        .map(|shift| vec![shift])
        .or_else(|| word.split(['+', '&']).map(term).collect())
}

/// Whether a word is several bits with nothing between them.
pub(super) fn is_packed(word: &str) -> bool {
    word.len() > 1 && word.bytes().all(|digit| matches!(digit, b'0' | b'1'))
}

/// Whether these are 0, 1, 2 and so on, or 1, 2, 3 and so on.
pub(super) fn counts_up(numbers: &[i64]) -> bool {
    matches!(numbers, [0 | 1, _, ..])
        && numbers
            .iter()
            .copied()
            .eq((numbers[0]..).take(numbers.len()))
}

fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}' | '\u{1a}')
}

impl<'a> Row<'a> {
    pub fn words(self) -> impl Iterator<Item = &'a str> + Clone {
        self.text
            .split(|c| is_padding(c) || matches!(c, ',' | ';' | '|'))
            .filter(|word| !word.is_empty())
    }

    pub fn width(self) -> usize {
        self.words().count()
    }

    /// The number of entries in a row such as `0110`, which has no separators.
    pub fn packed_width(self) -> Option<usize> {
        let mut words = self.words();
        let digits = words.next().filter(|word| is_packed(word))?;
        words.next().is_none().then_some(digits.len())
    }

    pub fn error(self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::new(cause, cure).at_line(self.line)
    }

    /// Refuses a row of `found` entries where the table has `expected`.
    pub fn has_width(self, found: usize, expected: usize) -> Result<(), InputError> {
        if found == expected {
            return Ok(());
        }
        let cause = format!("expected {expected} entries on this line, found {found}");
        Err(self.error(
            cause,
            "write one whole row on each line, with no labels and no empty cells",
        ))
    }

    /// Refuses a line such as `1,0 0,0` or `1 1 0; 0 1 1`, which would read as one row of too many entries.
    pub fn one_separator(self) -> Result<(), InputError> {
        let width = self.width();
        let splits_all = |separator: char| {
            let cells = self
                .text
                .split(separator)
                .filter(|&text| Row { text, ..self }.words().next().is_some());
            [1, width].contains(&cells.count())
        };
        if splits_all(',') && splits_all(';') {
            return Ok(());
        }
        Err(self.error(
            "this line mixes separators",
            "write one row on each line, with no decimal commas",
        ))
    }

    /// A row of numbers with a slip in it must not pass for a title, or the matrix would lose a row.
    fn is_title(self, next: Self) -> bool {
        let words = self.words().filter(|word| !is_entry(word)).count();
        let width = self.width();
        let opens_with_word = self
            .words()
            .next()
            .is_some_and(|word| word.starts_with(char::is_alphabetic));
        let is_digits = |word: &str| word.starts_with(['0', '1']);
        let spoilt_digits = width == 1 && next.width() == 1 && self.words().all(is_digits);
        let spoilt_row =
            width == next.width() || next.width() > 3 && width - words + 1 >= next.width();
        let is_wordy = words > 0 && opens_with_word || 2 * words == width;
        !spoilt_digits && (2 * words > width || is_wordy && !spoilt_row)
    }

    /// Stricter than for a title, since the rows of some formats differ in width.
    fn is_postscript(self) -> bool {
        let is_prose = |word: &&str| !is_entry(word) && !CELL_ERRORS.contains(word);
        let words = self.words().filter(is_prose).count();
        let width = self.width();
        let first = self.words().next().unwrap_or_default();
        let spoilt_digits = width == 1 && first.starts_with(['0', '1']);
        let is_spelled =
            |word: &str| word.chars().filter(|c| c.is_alphabetic()).count() > LONGEST_SLIP;
        let is_no_slip = is_prose(&first) || self.words().filter(is_prose).any(is_spelled);
        !spoilt_digits && (2 * words > width || 2 * words == width && is_no_slip)
    }

    /// The start of a row of numbers that names it: all up to a colon, or one word.
    fn label(self) -> Option<&'a str> {
        let first = self.words().next()?;
        let end = match self.text.find(':') {
            Some(colon) => colon + 1,
            None if first.starts_with(char::is_alphabetic) && !is_entry(first) => {
                self.text.find(first)? + first.len()
            }
            None => return None,
        };
        let (label, text) = self.text.split_at(end);
        let rest = Row { text, ..self };
        (rest.width() > 0 && rest.words().all(is_entry)).then_some(label)
    }

    /// Whether a blank cell lies between two that are filled.
    pub fn has_gap(self) -> bool {
        let inner = self
            .text
            .trim_matches(|c| is_padding(c) || matches!(c, ',' | ';'));
        inner
            .split([',', ';'])
            .any(|cell| cell.chars().all(is_padding))
    }

    pub fn has_numbers_first(self) -> bool {
        self.words().next().is_some_and(is_entry)
    }

    pub fn integer(self, word: &str) -> Result<i64, InputError> {
        integer(word).ok_or_else(|| {
            let shown: String = word.chars().take(24).collect();
            self.error(
                format!("expected a whole number, found {shown:?}"),
                "mend it, or start a comment with #",
            )
        })
    }

    pub fn integers(self) -> Result<Vec<i64>, InputError> {
        self.words().map(|word| self.integer(word)).collect()
    }

    /// The row as exactly `N` numbers, none of them negative.
    pub fn counts<const N: usize>(self, expected: &str) -> Result<[usize; N], InputError> {
        let counts: Option<Vec<usize>> = self
            .integers()?
            .into_iter()
            .map(|count| count.try_into().ok())
            .collect();
        counts
            .and_then(|counts| counts.try_into().ok())
            .ok_or_else(|| {
                self.error(
                    format!("expected {expected}"),
                    format!("write {N} numbers here, none of them negative"),
                )
            })
    }
}

/// A whole number, also as NumPy or a typeset standard writes it: `1.0e+00`, `−1`, a dash for −1, or `True`.
pub(super) fn integer(word: &str) -> Option<i64> {
    word.parse()
        .ok()
        .or_else(|| match word.replace(['−', '–', '—'], "-").as_str() {
            "-" | "--" => Some(-1),
            "true" | "True" | "TRUE" => Some(1),
            "false" | "False" | "FALSE" => Some(0),
            word => word
                .parse::<f64>()
                .ok()
                .filter(|x| x.fract() == 0.0 && x.abs() < 1e18)
                .map(|x| x as i64),
        })
}
