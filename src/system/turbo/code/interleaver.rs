//! A user's interleaver: reading it from text, and checking that it is a permutation.

use crate::base::input::InputError;

/// The most information bits in a block.
pub(super) const MAX_SIZE: usize = 65_536;

const LAYOUT: &str =
    "list each of the numbers from 0 to K − 1 once, between spaces, commas or lines";

/// One number of an interleaver, with its line if it came from a file.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub value: u32,
    pub line: Option<usize>,
}

impl Entry {
    fn fault(self, cause: String) -> InputError {
        InputError {
            line: self.line,
            ..InputError::new(cause, LAYOUT)
        }
    }
}

/// The numbers in a text. Brackets and quotes are skipped, and `#` or `%` starts a comment.
pub(super) fn entries_in(text: &str) -> Result<Vec<Entry>, InputError> {
    let separates = |letter: char| letter.is_whitespace() || ",;[]{}()\"".contains(letter);
    let mut entries = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.split(['#', '%']).next().unwrap_or_default();
        for word in content.split(separates).filter(|word| !word.is_empty()) {
            let Some(value) = whole_number(word) else {
                let shown: String = word.chars().take(20).collect();
                let cause = format!("`{shown}` is not the number of a bit");
                let cure = format!("{LAYOUT}, and start any other line with #");
                return Err(InputError::new(cause, cure).at_line(line));
            };
            entries.push(Entry {
                value,
                line: Some(line),
            });
            check_size(entries.len())?;
        }
    }
    Ok(entries)
}

/// NumPy and MATLAB save whole numbers as floats.
fn whole_number(word: &str) -> Option<u32> {
    let value: f64 = word.parse().ok()?;
    let whole = value as u32;
    (f64::from(whole) == value).then_some(whole)
}

fn check_size(size: usize) -> Result<(), InputError> {
    match size {
        0 => Err(InputError::new("the interleaver is empty", LAYOUT)),
        1..=MAX_SIZE => Ok(()),
        _ => Err(InputError::new(
            format!("the interleaver is longer than the limit of {MAX_SIZE} bits"),
            "use a shorter block",
        )),
    }
}

/// Whether the entries run from 1 to K, as MATLAB counts.
pub(super) fn counts_from_one(entries: &[Entry]) -> bool {
    let values = || entries.iter().map(|entry| entry.value as usize);
    values().min() == Some(1) && values().max() == Some(entries.len())
}

/// The entries less `first`, if they name each bit once. None may be below `first`.
pub(super) fn permutation(entries: &[Entry], first: u32) -> Result<Vec<u32>, InputError> {
    let size = entries.len();
    check_size(size)?;
    let order: Vec<u32> = entries.iter().map(|entry| entry.value - first).collect();
    let mut seen = vec![false; size];
    for (entry, &bit) in entries.iter().zip(&order) {
        let value = entry.value;
        let fault = match seen.get_mut(bit as usize) {
            None => format!("it has {size} entries, and one is {value}"),
            Some(true) => format!("it names {value} twice"),
            Some(seen) => {
                *seen = true;
                continue;
            }
        };
        return Err(entry.fault(format!("the interleaver is not a permutation: {fault}")));
    }
    Ok(order)
}
