//! From a file to its matrix: reading each of its parts, and choosing among them.

use super::base_graph;
use super::container::{self, Content, Part};
use super::entries::Entries;
use super::kind::Format;
use super::matrix::{Matrix, within_limits};
use super::npy::Array;
use super::readings;
use super::request::{GIVE_LIFTING, Request};
use super::text::Text;
use crate::base::input::{InputError, printable};
use crate::system::ldpc::code::graph::MAX_EDGES;

/// The most parts that are tried in search of a matrix.
const MOST_TRIED: usize = 64;
/// The most names that a message lists.
const MOST_LISTED: usize = 12;
const GIVE_NAME: &str = "choose one with --name (code.name in a config)";

/// Reads a file as the request says, and otherwise as its content shows it to be.
pub(crate) fn read(bytes: &[u8], request: Request) -> Result<Matrix, InputError> {
    let parts = container::unwrap(bytes, request.name)?;
    let is_named = parts.iter().any(|part| !part.name.is_empty());
    let mut matrix = match (&parts[..], request.name) {
        (_, Some(name)) if is_named => read_part(named(&parts, name)?, request),
        ([part], _) => read_part(part, request),
        _ => only_matrix(&parts, request),
    }?;

    let format = matrix.format;
    let checks = matrix.checks.len();
    if checks > matrix.bits && !matches!(format, Format::Alist | Format::AlistRowsFirst) {
        matrix.notes.push(format!(
            "{checks} checks on {} bits: if each row is a bit, transpose the matrix",
            matrix.bits
        ));
    }
    if matrix.base_graph_shift.is_some() && matrix.punctured.is_empty() {
        let note = "this is a 5G base graph as a plain table, so its first two block columns are not punctured; \
                    the source nr-K-E builds the standard's code, with its puncturing and rate matching";
        matrix.notes.push(note.into());
    }
    let unused = [
        ("lifting", request.lifting.is_some() && !matrix.lifted),
        (
            "length",
            request.length.is_some() && !matrix.has_given_length,
        ),
        ("name", request.name.is_some() && !is_named),
    ];
    for (setting, _) in unused.into_iter().filter(|&(_, unused)| unused) {
        let note = format!("the {setting} has no effect on this {format} file");
        matrix.notes.push(note);
    }
    Ok(matrix)
}

fn named<'a>(parts: &'a [Part], name: &str) -> Result<&'a Part, InputError> {
    parts.iter().find(|part| part.name == name).ok_or_else(|| {
        let cure = format!("{GIVE_NAME}: {}", names(parts));
        InputError::new(format!("it holds no matrix named {name:?}"), cure)
    })
}

fn names<'a>(parts: impl IntoIterator<Item = &'a Part>) -> String {
    let mut quoted = parts
        .into_iter()
        .map(|part| format!("\"{:.60}\"", part.name));
    let shown: Vec<String> = quoted.by_ref().take(MOST_LISTED).collect();
    shown.join(", ") + if quoted.next().is_some() { ", ..." } else { "" }
}

/// The matrix of the one part that holds one. Scalars and vectors beside it are passed over.
fn only_matrix(parts: &[Part], request: Request) -> Result<Matrix, InputError> {
    let tables: Vec<&Part> = parts.iter().filter(|part| !part.is_vector()).collect();
    let several = |parts: &[&Part]| {
        let cure = format!("{GIVE_NAME}: {}", names(parts.iter().copied()));
        InputError::new("it holds several matrices", cure)
    };
    let mut fits: Vec<(&Part, Matrix)> = Vec::new();
    let mut faults: Vec<(&Part, InputError)> = Vec::new();
    let mut held = 0;
    for (tried, &part) in tables.iter().enumerate() {
        if tried == MOST_TRIED || fits.len() > 1 && held > MAX_EDGES {
            return Err(several(&tables));
        }
        match read_part(part, request) {
            Ok(matrix) if matrix.checks.len().min(matrix.bits) < 2 => {}
            Ok(matrix) => {
                held += matrix
                    .checks
                    .iter()
                    .map(|check| check.len() + 1)
                    .sum::<usize>();
                fits.push((part, matrix));
            }
            Err(error) => faults.push((part, error)),
        }
    }

    let largest_shifts: Vec<_> = fits.iter().map(|fit| fit.1.base_graph_shift).collect();
    let set = request
        .lifting
        .and_then(|size| base_graph::table_for(size, &largest_shifts));
    if let Some(set) = set {
        fits = vec![fits.swap_remove(set)];
    }
    fits.dedup_by(|a, b| a.1.is_same_as(&b.1));
    // A table that only lacks its lifting may be the one that is meant.
    let unlifted = faults
        .iter()
        .filter(|fault| fault.1.cure.contains(GIVE_LIFTING));
    let rivals: Vec<&Part> = (fits.iter().map(|fit| fit.0))
        .chain(unlifted.map(|fault| fault.0))
        .collect();
    if rivals.len() > 1 {
        let mut error = several(&rivals);
        if rivals.len() > fits.len() {
            error.cure += &format!("; for a table of shifts, {GIVE_LIFTING}");
        }
        return Err(error);
    }
    if let Some((part, mut matrix)) = fits.pop() {
        if tables.len() > 1 {
            let others = tables.into_iter().filter(|other| other.name != part.name);
            let note = format!(
                "read {}, and not {}; --name chooses",
                names([part]),
                names(others)
            );
            matrix.notes.push(printable(&note));
        }
        return Ok(matrix);
    }
    let largest = faults.into_iter().max_by_key(|fault| fault.0.size());
    Err(largest.map_or_else(|| no_matrix(parts), |fault| fault.1))
}

fn no_matrix(parts: &[Part]) -> InputError {
    let cure = match parts {
        [] => "save the matrix as an array of real numbers".into(),
        _ => format!(
            "if one of its vectors is meant, {GIVE_NAME}: {}",
            names(parts)
        ),
    };
    InputError::new("the file holds no matrix", cure)
}

fn read_part(part: &Part, request: Request) -> Result<Matrix, InputError> {
    if let Some(format) = request.format.filter(|format| format.is_container())
        && Some(format) != part.container
    {
        let cause = format!("this is no {format} file");
        return Err(InputError::new(cause, "leave the format out"));
    }
    let request = Request {
        format: request.format.filter(|format| !format.is_container()),
        ..request
    };
    let outcome = match &part.content {
        Content::Text(text) => readings::read(&Text::new(text), request),
        Content::Rows(rows) => readings::read(&Text::of_array(rows), request),
        Content::Array(array) => read_array(array, request),
        Content::Sparse(sparse) => sparse.read(),
        Content::Unreadable(error) => Err(error.clone()),
    };
    let mut matrix = outcome.map_err(|error| match part.name.as_str() {
        "" => error,
        _ => InputError {
            cause: format!("in {}: {}", names([part]), error.cause),
            ..error
        },
    })?;
    matrix.format = part.container.unwrap_or(matrix.format);
    matrix.notes.extend(part.note.clone());
    Ok(matrix)
}

/// An array of 0 and 1 is the matrix itself. Any other is read as its rows would be in text.
fn read_array(array: &Array, request: Request) -> Result<Matrix, InputError> {
    let [rows, columns] = array.shape[..] else {
        let cause = format!(
            "expected an array of two dimensions, found the shape {:?}",
            array.shape
        );
        return Err(InputError::new(
            cause,
            "save the matrix with a row for each check",
        ));
    };
    within_limits(columns, rows.min(1), 0)?;
    let is_plain = request.lifting.is_none() && request.format.is_none_or(|f| f == Format::Dense);
    let is_binary = || array.numbers().all(|value| value == 0.0 || value == 1.0);
    if rows * columns > MAX_EDGES || is_plain && is_binary() {
        let mut entries = Entries::new(rows, columns, 0)?;
        for (index, value) in array.numbers().enumerate() {
            let (row, column) = match array.by_columns {
                true => (index % rows, index / rows),
                false => (index / columns, index % columns),
            };
            entries.set(row as i64, column as i64, value)?;
        }
        return entries.finish(Format::Dense);
    }
    let spelled = |row: usize| {
        let values = (0..columns).map(|column| format!("{:?} ", array.entry(row, column)));
        (row + 1, values.collect())
    };
    let spelled: Vec<(usize, String)> = (0..rows).map(spelled).collect();
    readings::read(&Text::of_array(&spelled), request).map_err(|error| match error.line {
        Some(row) => InputError::new(format!("row {row}: {}", error.cause), error.cure),
        None => error,
    })
}
