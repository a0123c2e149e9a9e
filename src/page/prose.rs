//! Paragraphs, tables and lists of bits, for a page of any width.

use std::fmt::Display;

use dashu_ratio::RBig;

/// The longest fraction or integer that is spelled out. `--json` has them all in full.
const LONGEST: usize = 24;

pub(crate) struct Section {
    pub(crate) title: String,
    parts: Vec<Part>,
}

enum Part {
    Paragraph(String),
    Fixed(String),
}

impl Section {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            parts: Vec::new(),
        }
    }

    pub(crate) fn say(&mut self, paragraph: impl Into<String>) {
        self.parts.push(Part::Paragraph(paragraph.into()));
    }

    /// Sets a table from its columns, each with its heading first. Numbers go right, and a last column of
    /// words goes left. Columns with nothing under their heading are left out.
    pub(crate) fn tabulate(&mut self, mut columns: Vec<Vec<String>>) {
        let (rows, last) = (columns[0].len(), columns.pop().unwrap_or_default());
        let filled = |column: &Vec<String>| column[1..].iter().any(|cell| !cell.is_empty());
        columns.retain(filled);
        let width = |column: &Vec<String>| {
            column
                .iter()
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = columns.iter().map(width).collect();
        for row in 0..rows {
            let cells = columns
                .iter()
                .zip(&widths)
                .map(|(column, &width)| format!("{:>width$}  ", column[row]));
            let line = cells.collect::<String>() + if filled(&last) { &last[row] } else { "" };
            self.parts.push(Part::Fixed(line.trim_end().into()));
        }
    }

    /// Its lines, indented and without the title. Tables may be wider than `width`.
    pub(crate) fn lines(&self, width: usize) -> Vec<String> {
        let mut lines = Vec::new();
        for part in &self.parts {
            match part {
                Part::Fixed(line) => lines.push(format!("    {line}")),
                Part::Paragraph(text) => lines
                    .extend(wrap(text, width.saturating_sub(2)).map(|line| format!("  {line}"))),
            }
        }
        lines
    }
}

pub(crate) fn wrap(text: &str, width: usize) -> impl Iterator<Item = String> + use<> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines.into_iter()
}

pub(crate) fn column<T>(heading: &str, items: &[T], cell: impl Fn(&T) -> String) -> Vec<String> {
    std::iter::once(heading.into())
        .chain(items.iter().map(cell))
        .collect()
}

/// At most `most` items, and how many are left out.
pub(crate) fn listed<T: Display>(
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    most: usize,
) -> String {
    let items = items.into_iter();
    let more = items
        .len()
        .checked_sub(most)
        .filter(|&more| more > 0)
        .map(|more| format!("and {more} more"));
    items
        .take(most)
        .map(|item| item.to_string())
        .chain(more)
        .collect::<Vec<_>>()
        .join(" ")
}

/// The number itself, if it is short enough to read.
pub(crate) fn spelled(value: &RBig) -> Option<String> {
    Some(value.to_string()).filter(|text| text.len() <= LONGEST)
}

/// The number itself, or else its first digits, marked as such.
pub(crate) fn number(value: &RBig) -> String {
    spelled(value).unwrap_or_else(|| match value.to_f64().value() {
        float if (1e-3..1e6).contains(&float.abs()) => format!("≈{float:.6}"),
        float => format!("≈{float:.4e}"),
    })
}
