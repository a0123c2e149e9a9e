//! Text as rows of numbers, whatever its separators, comments and title.

use crate::input::InputError;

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
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str) -> Self {
        let uncommented = |line: &'a str| {
            let line = line.split(['#', '%']).next().unwrap_or(line);
            line.split("//").next().unwrap_or(line)
        };
        let all = text.lines().zip(1..).map(|(text, line)| Row { line, text: uncommented(text) });
        let mut rows: Vec<Row> = all.filter(|row| row.words().next().is_some()).collect();
        let titles = rows.windows(2).take_while(|pair| pair[0].is_title(pair[1])).count();
        let title_end = rows.drain(..titles).next_back().map(|row| row.line);
        Self { rows, title_end }
    }

    /// The error for a file that ends where `expected` should be.
    pub fn cut_short(&self, expected: &str) -> InputError {
        let cause = format!("the file ends here, but {expected} should follow");
        InputError::new(cause, "the file is cut short, or its header is wrong: copy or export it again")
            .at_line(self.rows.last().map_or(1, |row| row.line))
    }
}

fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}' | '\u{1a}')
}

impl<'a> Row<'a> {
    pub fn words(self) -> impl Iterator<Item = &'a str> + Clone {
        self.text.split(|c| is_padding(c) || matches!(c, ',' | ';' | '|')).filter(|word| !word.is_empty())
    }

    pub fn width(self) -> usize {
        self.words().count()
    }

    pub fn error(self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::new(cause, cure).at_line(self.line)
    }

    /// A row of numbers with a slip in it must not pass for a title, or the matrix would lose a row.
    fn is_title(self, next: Self) -> bool {
        let is_word = |word: &str| word.parse::<f64>().is_err() && integer(word).is_none();
        let (words, width) = (self.words().filter(|word| is_word(word)).count(), self.width());
        let opens_with_word = self.words().next().is_some_and(|word| word.starts_with(char::is_alphabetic));
        let is_digits = |word: &str| word.starts_with(['0', '1']);
        let spoilt_digits = width == 1 && next.width() == 1 && self.words().all(is_digits);
        !spoilt_digits && (2 * words > width || words > 0 && opens_with_word && width != next.width())
    }

    pub fn integers(self) -> Result<Vec<i64>, InputError> {
        let refuse = |word: &str| {
            let shown: String = word.chars().take(24).collect();
            self.error(
                format!("expected a whole number, found {shown:?}"),
                "mend it, or start a comment with #",
            )
        };
        self.words().map(|word| integer(word).ok_or_else(|| refuse(word))).collect()
    }

    /// The row as exactly `N` numbers, none of them negative.
    pub fn counts<const N: usize>(self, expected: &str) -> Result<[usize; N], InputError> {
        let counts: Option<Vec<usize>> =
            self.integers()?.into_iter().map(|count| count.try_into().ok()).collect();
        counts.and_then(|counts| counts.try_into().ok()).ok_or_else(|| {
            self.error(
                format!("expected {expected}"),
                format!("write {N} numbers here, none of them negative"),
            )
        })
    }
}

/// A whole number, also as NumPy or a typeset standard writes it: `1.0e+00`, `−1`, or a dash for −1.
pub(super) fn integer(word: &str) -> Option<i64> {
    word.parse().ok().or_else(|| match word.replace(['−', '–'], "-").as_str() {
        "-" => Some(-1),
        word => word.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && x.abs() < 1e18).map(|x| x as i64),
    })
}
