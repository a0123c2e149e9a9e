//! One named thing in a file: a sheet, a variable, an array, or the whole of a plain file.

use crate::base::input::InputError;
use crate::system::ldpc::code::format::entries::Entries;
use crate::system::ldpc::code::format::kind::Format;
use crate::system::ldpc::code::format::matrix::Matrix;
use crate::system::ldpc::code::format::npy::Array;

pub(crate) struct Part {
    /// Empty if the file gives it none.
    pub name: String,
    /// The format to report, where it is not that of the content.
    pub container: Option<Format>,
    pub content: Content,
    /// A guess made in unwrapping it.
    pub note: Option<String>,
}

pub(crate) enum Content {
    /// Lines, among which may be titles, labels and notes.
    Text(String),
    /// The rows of an array and nothing else, each with its line.
    Rows(Vec<(usize, String)>),
    Array(Array<'static>),
    Sparse(Sparse),
    /// A fault, which matters only if this part is the one that is wanted.
    Unreadable(InputError),
}

impl Part {
    pub fn new(
        name: &str,
        container: Option<Format>,
        content: Result<Content, InputError>,
    ) -> Self {
        Self {
            name: name.into(),
            container,
            content: content.unwrap_or_else(Content::Unreadable),
            note: None,
        }
    }

    /// Whether it has fewer than two rows or columns.
    pub fn is_vector(&self) -> bool {
        match &self.content {
            Content::Rows(rows) => rows.len() < 2,
            Content::Array(array) => array.shape.iter().filter(|&&size| size > 1).count() < 2,
            Content::Sparse(sparse) => sparse.rows.min(sparse.columns) < 2,
            Content::Text(_) | Content::Unreadable(_) => false,
        }
    }

    /// Roughly, how much it holds.
    pub fn size(&self) -> usize {
        match &self.content {
            Content::Text(text) => text.len(),
            Content::Rows(rows) => rows.iter().map(|row| row.1.len()).sum(),
            Content::Array(array) => array.numbers().len(),
            Content::Sparse(sparse) => sparse.entries.len(),
            Content::Unreadable(_) => 0,
        }
    }
}

/// A sparse matrix as it is stored, not yet checked.
pub(crate) struct Sparse {
    pub rows: usize,
    pub columns: usize,
    /// Row, column and value, counted from 0.
    pub entries: Vec<(i64, i64, f64)>,
}

impl Sparse {
    pub fn read(&self) -> Result<Matrix, InputError> {
        let mut entries = Entries::new(self.rows, self.columns, 0)?;
        for &(row, column, value) in &self.entries {
            entries.set(row, column, value)?;
        }
        entries.finish(Format::Triplets)
    }
}

/// The row of each entry, from the entries at which the rows start. `None` if the two do not fit.
pub(super) fn spread(starts: &[i64], rows: usize, entries: usize) -> Option<Vec<i64>> {
    let fits = starts.len().checked_sub(1) == Some(rows)
        && starts.first() == Some(&0)
        && starts.last() == Some(&(entries as i64))
        && starts.is_sorted();
    let rows = starts.windows(2).zip(0..);
    fits.then(|| {
        rows.flat_map(|(ends, row)| (ends[0]..ends[1]).map(move |_| row))
            .collect()
    })
}

/// An array's items as whole numbers.
pub(super) fn indices(array: &Array) -> Option<Vec<i64>> {
    let index = |value: f64| (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64);
    array.by_rows().map(index).collect()
}
