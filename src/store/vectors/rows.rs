//! A file of vectors as rows of numbers, from text, JSON or NumPy.

use crate::base::comments::uncommented;
use crate::base::input::{self, Allowance, GZIP_MAGIC, InputError};
use crate::system::ldpc::code::npy;

/// Far above any real noise or LLR, and far below where a square overflows.
const MAX_VALUE: f64 = 1e9;
/// A word of 0 and 1 that is longer than this is no number, but bits with no separators.
const LONGEST_NUMBER: usize = 10;

/// The numbers of one line, or of one row of an array.
#[derive(Clone)]
pub(super) struct Row {
    pub line: Option<usize>,
    pub numbers: Vec<f64>,
}

impl Row {
    pub fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError {
            line: self.line,
            ..InputError::new(cause, cure)
        }
    }
}

/// In a file that `holds_bits`, even a short word such as 0110 is several of them.
pub(super) fn parse(bytes: &[u8], holds_bits: bool) -> Result<Vec<Row>, InputError> {
    let unpacked = bytes
        .starts_with(GZIP_MAGIC)
        .then(|| Allowance::default().gunzip(bytes))
        .transpose()?;
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    let rows = if bytes.starts_with(npy::MAGIC) {
        array_rows(bytes)?
    } else if bytes.starts_with(b"PK\x03\x04")
        || bytes.starts_with(b"MATLAB ") && bytes.contains(&0)
    {
        let cause = "vectors are not read from a workbook, a zip or a MAT-file";
        return Err(InputError::new(
            cause,
            "save them as text or CSV, or with numpy.save",
        ));
    } else {
        let text = input::decode_numbers(bytes)?;
        json_rows(&text).unwrap_or_else(|| text_rows(&text, holds_bits))?
    };
    for row in &rows {
        if let Some(number) = row
            .numbers
            .iter()
            .find(|number| number.is_nan() || number.abs() > MAX_VALUE)
        {
            return Err(row.error(
                format!("{number:e} is not a number within ±{MAX_VALUE:e}"),
                "clip or remove it",
            ));
        }
    }
    Ok(rows)
}

fn json_rows(text: &str) -> Option<Result<Vec<Row>, InputError>> {
    let row = |entries: Vec<Entry>| {
        let numbers = entries
            .into_iter()
            .map(Entry::value)
            .collect::<Result<_, _>>()?;
        Ok(Row {
            line: None,
            numbers,
        })
    };
    let rows: Vec<Vec<Entry>> = serde_json::from_str(text).ok()?;
    Some(rows.into_iter().map(row).collect())
}

fn text_rows(text: &str, holds_bits: bool) -> Result<Vec<Row>, InputError> {
    let all = text.lines().map(numeric_part).zip(1..);
    let mut lines: Vec<(&str, usize)> = all
        .filter(|(text, _)| words(text, false).next().is_some())
        .collect();
    while lines.pop_if(|(text, _)| is_prose(text)).is_some() {}
    let headings = lines.iter().take_while(|(text, _)| is_prose(text)).count();
    let lines = &lines[headings..];

    let decimal_commas = lines.iter().any(|(text, _)| has_decimal_commas(text));
    let all_words = || {
        lines
            .iter()
            .flat_map(|(text, _)| words(text, decimal_commas))
    };
    let is_packed = all_words().all(|word| word.bytes().all(|digit| matches!(digit, b'0' | b'1')))
        && (holds_bits || all_words().any(|word| word.len() > LONGEST_NUMBER));
    let row = |&(text, line): &(&str, usize)| {
        refuse_bookkeeping(text).map_err(|error| error.at_line(line))?;
        let words = words(text, decimal_commas);
        let numbers = match is_packed {
            true => Ok(words
                .flat_map(str::bytes)
                .map(|digit| f64::from(digit - b'0'))
                .collect()),
            false => words.map(number).collect::<Result<_, _>>(),
        };
        Ok(Row {
            line: Some(line),
            numbers: numbers.map_err(|error| error.at_line(line))?,
        })
    };
    lines.iter().map(row).collect()
}

/// A spreadsheet may show −1.5 as (1.5), which would lose its sign with its brackets.
fn refuse_bookkeeping(text: &str) -> Result<(), InputError> {
    let mut insides = text
        .split('(')
        .skip(1)
        .filter_map(|rest| Some(rest.split_once(')')?.0));
    match insides.find(|inside| inside.parse::<f64>().is_ok()) {
        Some(inside) => Err(InputError::new(
            format!("({inside:.24}) may be a negative number"),
            "write it with no brackets, and with a minus sign if it is",
        )),
        None => Ok(()),
    }
}

/// A line without its comment, and without the `llr = array(` or `dtype=` around an array in brackets.
fn numeric_part(line: &str) -> &str {
    let code = uncommented(line).split("dtype=").next().unwrap_or_default();
    match code.rfind(['[', '{']).map(|at| code.split_at(at)) {
        Some((name, array)) if name.trim_end().ends_with(['=', '(']) || name.ends_with("([") => {
            array
        }
        _ => code,
    }
}

fn words(text: &str, decimal_commas: bool) -> impl Iterator<Item = &str> {
    let separates = move |c: char| {
        c.is_whitespace() || c == ',' && !decimal_commas || ";|[]{}()\"'\u{feff}\u{1a}".contains(c)
    };
    text.split(separates).filter(|word| !word.is_empty())
}

/// A heading or a note, or a rule under one.
fn is_prose(text: &str) -> bool {
    let count = words(text, false).count();
    let numbers = words(text, false)
        .filter(|word| number(word).is_ok())
        .count();
    let first = words(text, false).next().unwrap_or_default();
    let opens_with_word = first.starts_with(char::is_alphabetic) && number(first).is_err();
    let is_rule = first.len() > 2 && !text.contains(char::is_alphanumeric);
    let is_fence = first.starts_with("```");
    is_rule || is_fence || opens_with_word && (2 * numbers < count || count == 2)
}

/// Whether a line is as `0,5;1;-1,25`, with something else between its numbers and no point in them.
fn has_decimal_commas(text: &str) -> bool {
    let is_decimal = |word: &str| {
        let whole_first = word
            .split_once(',')
            .is_some_and(|(whole, _)| whole.ends_with(char::is_numeric));
        whole_first && !word.ends_with(',')
    };
    let is_delimited = text
        .trim()
        .trim_end_matches(';')
        .contains([';', '\t', ' ', '|', '"']);
    is_delimited
        && !text.contains(['.', '['])
        && words(text, true).any(is_decimal)
        && words(text, true).all(|word| word.matches(',').count() <= 1 && number(word).is_ok())
}

/// A JSON number, or a fraction as `explain --json` writes it.
#[derive(serde::Deserialize)]
#[serde(untagged)]
enum Entry {
    Number(f64),
    Text(String),
}

impl Entry {
    fn value(self) -> Result<f64, InputError> {
        match self {
            Self::Number(value) => Ok(value),
            Self::Text(word) => number(&word),
        }
    }
}

fn number(word: &str) -> Result<f64, InputError> {
    let plain = word.replace(['−', '–'], "-").replace(',', ".");
    let (above, below) = plain.split_once('/').unwrap_or((&plain, "1"));
    above
        .parse::<f64>()
        .and_then(|above| Ok(above / below.parse::<f64>()?))
        .map_err(|_| {
            let shown: String = word.chars().take(24).collect();
            InputError::new(
                format!("expected a number, found {shown:?}"),
                "mend it, or start a comment with #",
            )
        })
}

fn array_rows(bytes: &[u8]) -> Result<Vec<Row>, InputError> {
    let cure = "save a vector or a matrix of them again, with numpy.save(file, x.astype(float))";
    let array = npy::Array::read(bytes).map_err(|error| InputError::new(error.cause, cure))?;
    let (count, width) = match array.shape[..] {
        [width] => (1, width),
        [count, width] if width > 0 => (count, width),
        _ => {
            return Err(InputError::new(
                format!("the array has the shape {:?}", array.shape),
                cure,
            ));
        }
    };
    let mut numbers = array.by_rows();
    let row = |_| Row {
        line: None,
        numbers: numbers.by_ref().take(width).collect(),
    };
    Ok((0..count).map(row).collect())
}
