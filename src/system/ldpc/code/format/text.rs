//! Text as rows of numbers, whatever its separators, comments and title.

use crate::base::input::InputError;

/// A line that holds something, without its comment.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
}

/// The rows of a file, after its title.
pub(super) struct Text<'a> {
    pub rows: Vec<Row<'a>>,
    /// The last line that was skipped as a title.
    pub title_end: Option<usize>,
    /// MatrixMarket's first line, which would otherwise be a comment.
    pub banner: Option<Row<'a>>,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str) -> Self {
        let all = text.lines().zip(1..).map(|(text, line)| Row {
            line,
            text: uncommented(text),
        });
        let mut rows: Vec<Row> = all.filter(|row| row.words().next().is_some()).collect();
        let titles = rows
            .windows(2)
            .take_while(|pair| pair[0].is_title(pair[1]))
            .count();
        let title_end = rows.drain(..titles).next_back().map(|row| row.line);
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
            title_end,
            banner,
        }
    }

    /// Whether the first row gives the two sizes of the table under it.
    pub fn has_size_line(&self) -> bool {
        let [first, rest @ ..] = &self.rows[..] else {
            return false;
        };
        let (Ok([a, b]), Some(width)) = (first.counts(""), rest.first().map(|row| row.width()))
        else {
            return false;
        };
        width > 2 && [(a, b), (b, a)].contains(&(rest.len(), width))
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

fn uncommented(line: &str) -> &str {
    // A spreadsheet's error in a cell must not hide the rest of its row.
    const ERRORS: [&str; 7] = [
        "#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!",
    ];
    let opens_comment = |rest: &str| {
        rest.starts_with("//")
            || !rest.starts_with('/') && !ERRORS.iter().any(|error| rest.starts_with(error))
    };
    let start = line
        .match_indices(['#', '%', '/'])
        .find(|&(at, _)| opens_comment(&line[at..]));
    start.map_or(line, |(at, _)| &line[..at])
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
        let is_sum = |word: &str| word.split('+').all(|shift| shift.parse::<u32>().is_ok());
        let is_word =
            |word: &str| word.parse::<f64>().is_err() && integer(word).is_none() && !is_sum(word);
        let words = self.words().filter(|word| is_word(word)).count();
        let width = self.width();
        let opens_with_word = self
            .words()
            .next()
            .is_some_and(|word| word.starts_with(char::is_alphabetic));
        let is_digits = |word: &str| word.starts_with(['0', '1']);
        let spoilt_digits = width == 1 && next.width() == 1 && self.words().all(is_digits);
        let spoilt_row =
            width == next.width() || next.width() > 3 && width - words + 1 >= next.width();
        !spoilt_digits && (2 * words > width || words > 0 && opens_with_word && !spoilt_row)
    }

    pub fn integers(self) -> Result<Vec<i64>, InputError> {
        let refuse = |word: &str| {
            let shown: String = word.chars().take(24).collect();
            self.error(
                format!("expected a whole number, found {shown:?}"),
                "mend it, or start a comment with #",
            )
        };
        self.words()
            .map(|word| integer(word).ok_or_else(|| refuse(word)))
            .collect()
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

/// A whole number, also as NumPy or a typeset standard writes it: `1.0e+00`, `−1`, or a dash for −1.
pub(super) fn integer(word: &str) -> Option<i64> {
    word.parse()
        .ok()
        .or_else(|| match word.replace(['−', '–'], "-").as_str() {
            "-" => Some(-1),
            word => word
                .parse::<f64>()
                .ok()
                .filter(|x| x.fract() == 0.0 && x.abs() < 1e18)
                .map(|x| x as i64),
        })
}
