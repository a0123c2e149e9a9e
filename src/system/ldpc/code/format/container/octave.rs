//! The variables of Octave's text form, each under comments that give its name, type and size.

use std::collections::HashMap;

use super::part::{Content, Part, Sparse};
use crate::base::comments::uncommented;
use crate::base::input::InputError;
use crate::system::ldpc::code::format::kind::Format;
use crate::system::ldpc::code::format::matrix::within_limits;
use crate::system::ldpc::code::format::text::Row;

const EXPORT_AGAIN: &str = "the file is cut short or was edited: save it again";
/// More than these are passed over.
const MOST_VARIABLES: usize = 10_000;

struct Variable<'a> {
    name: &'a str,
    line: usize,
    keys: HashMap<&'a str, &'a str>,
    rows: Vec<Row<'a>>,
}

/// The real matrices in the text. There are none if it is not in this form.
pub(super) fn variables(text: &str) -> Vec<Part> {
    if !text.contains("# type: ") {
        return Vec::new();
    }
    let mut variables: Vec<Variable> = Vec::new();
    for (text, line) in text.lines().zip(1..) {
        let entry = text
            .strip_prefix("# ")
            .and_then(|comment| comment.split_once(": "));
        let row = Row {
            line,
            text: uncommented(text),
        };
        match (entry, variables.last_mut()) {
            (Some(("name", name)), _) => variables.push(Variable {
                name: name.trim(),
                line,
                keys: HashMap::new(),
                rows: Vec::new(),
            }),
            (
                Some((key @ ("type" | "rows" | "columns" | "nnz" | "ndims"), value)),
                Some(variable),
            ) => {
                variable.keys.insert(key, value.trim());
            }
            (_, Some(variable)) if row.has_numbers_first() => variable.rows.push(row),
            _ => {}
        }
        if variables.len() > MOST_VARIABLES {
            break;
        }
    }
    variables.iter().filter_map(Variable::part).collect()
}

impl Variable<'_> {
    fn part(&self) -> Option<Part> {
        let kind = *self.keys.get("type")?;
        let has_size = self.keys.contains_key("rows") || self.keys.contains_key("ndims");
        if !kind.ends_with("matrix")
            || kind.contains("complex")
            || kind.contains("diagonal")
            || !has_size
        {
            return None;
        }
        Some(if kind.contains("sparse") {
            Part::new(self.name, Some(Format::Octave), self.sparse())
        } else if self.keys.contains_key("ndims") {
            Part::new(self.name, Some(Format::Octave), self.by_columns())
        } else {
            Part::new(self.name, None, self.by_rows())
        })
    }

    fn count(&self, key: &str) -> Result<usize, InputError> {
        let count = self.keys.get(key).and_then(|value| value.parse().ok());
        count.ok_or_else(|| self.error(format!("its header gives no {key}")))
    }

    fn error(&self, cause: String) -> InputError {
        InputError::new(cause, EXPORT_AGAIN).at_line(self.line)
    }

    fn has_lines(&self, count: usize) -> Result<(), InputError> {
        if self.rows.len() == count {
            return Ok(());
        }
        Err(self.error(format!(
            "its header promises {count} lines, but {} follow",
            self.rows.len()
        )))
    }

    fn by_rows(&self) -> Result<Content, InputError> {
        self.has_lines(self.count("rows")?)?;
        let columns = self.count("columns")?;
        for row in &self.rows {
            row.has_width(row.width(), columns)?;
        }
        Ok(Content::Rows(
            self.rows
                .iter()
                .map(|row| (row.line, row.text.into()))
                .collect(),
        ))
    }

    /// A line of sizes, and then one value on each line.
    fn by_columns(&self) -> Result<Content, InputError> {
        let (size, values) = self
            .rows
            .split_first()
            .ok_or_else(|| self.error("it has no size".into()))?;
        let [rows, columns] = size.counts("the numbers of rows and columns")?;
        within_limits(columns, rows, 0)?;
        self.has_lines(1 + rows * columns)?;
        let row = |row: usize| {
            let cells: Vec<&str> = values[row..]
                .iter()
                .step_by(rows)
                .map(|cell| cell.text)
                .collect();
            (values[row].line, cells.join(" "))
        };
        Ok(Content::Rows((0..rows).map(row).collect()))
    }

    fn sparse(&self) -> Result<Content, InputError> {
        let rows = self.count("rows")?;
        let columns = self.count("columns")?;
        let count = self.count("nnz")?;
        within_limits(columns, rows, count).map_err(|error| error.at_line(self.line))?;
        self.has_lines(count)?;
        let mut entries = Vec::new();
        for line in &self.rows {
            let [row, column, value] = line.counts("a row, a column and a value")?;
            entries.push((row as i64 - 1, column as i64 - 1, value as f64));
        }
        Ok(Content::Sparse(Sparse {
            rows,
            columns,
            entries,
        }))
    }
}
