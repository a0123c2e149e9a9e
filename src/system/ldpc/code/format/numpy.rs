//! Matrices from Python: a NumPy array, or a zip of one, or SciPy's sparse arrays in a zip.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::dense;
use super::entries::Entries;
use super::kind::Format;
use super::matrix::{Matrix, within_limits};
use super::npy;
use super::npy::{Array, damaged};
use super::shifts::Table;
use crate::base::input::{InputError, MAX_FILE_BYTES};
use crate::system::ldpc::code::Code;

/// A two-dimensional array of 0 and 1, or else of shifts.
pub(super) fn read_npy(
    bytes: &[u8],
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<Matrix, InputError> {
    let array = Array::read(bytes)?;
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
    within_limits(columns, rows, 0)?;
    let place = |k: usize| {
        if array.by_columns {
            (k % rows, k / rows)
        } else {
            (k / columns, k % columns)
        }
    };
    let items = array
        .numbers()
        .enumerate()
        .map(|(index, value)| (place(index), value));
    let whole = array.numbers().all(|value| value.fract() == 0.0);
    match (
        array.numbers().find(|&value| value != 0.0 && value != 1.0),
        lifting,
    ) {
        (Some(value), None) if whole => Err(dense::needs_lifting(&value.to_string())),
        (None, Some(_)) if format != Some(Format::ExponentTable) => Err(dense::needs_format()),
        (_, Some(size)) if whole => {
            let mut table = Table::new(rows, columns, size as usize)?;
            for ((row, column), shift) in items {
                table.set(row, column, shift as i64)?;
            }
            Ok(table.expand())
        }
        _ => {
            let mut entries = Entries::new(rows, columns, 0)?;
            for ((row, column), value) in items {
                entries.set(row as i64, column as i64, value)?;
            }
            entries.finish()
        }
    }
}

pub(super) fn read_npz(
    bytes: &[u8],
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<Matrix, InputError> {
    let mut zip = Zip(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
    if zip.has("format") {
        return sparse(&mut zip);
    }
    let names: Vec<String> = zip.0.file_names().flatten().map(String::from).collect();
    match &names
        .iter()
        .filter_map(|name| name.strip_suffix(".npy"))
        .collect::<Vec<_>>()[..]
    {
        [name] => read_npy(&zip.member(name)?, format, lifting),
        arrays => Err(InputError::new(
            format!(
                "expected a sparse matrix or one array in this zip, found {} arrays",
                arrays.len()
            ),
            "save the matrix alone, with scipy.sparse.save_npz or numpy.save; save a spreadsheet as CSV",
        )),
    }
}

fn sparse(zip: &mut Zip) -> Result<Matrix, InputError> {
    let layout = Array::read(&zip.member("format")?)?.text();
    let [rows, columns] = zip.indices("shape")?[..] else {
        return Err(damaged("its shape is not two numbers"));
    };
    let mut entries = Entries::new(rows as usize, columns as usize, 0)?;
    let values = zip.numbers("data")?;
    let (row_list, column_list) = match layout.as_str() {
        "coo" => (zip.indices("row")?, zip.indices("col")?),
        "csr" => (
            spread(&zip.indices("indptr")?, rows, values.len())?,
            zip.indices("indices")?,
        ),
        "csc" => (
            zip.indices("indices")?,
            spread(&zip.indices("indptr")?, columns, values.len())?,
        ),
        _ => {
            let cause = format!("the sparse layout {layout:?} is not supported");
            return Err(InputError::new(cause, "save it after .tocsr()"));
        }
    };
    if row_list.len() != values.len() || column_list.len() != values.len() {
        return Err(damaged("its arrays differ in length"));
    }
    let places = row_list.into_iter().zip(column_list);
    for ((row, column), value) in places.zip(values) {
        entries.set(row, column, value)?;
    }
    entries.finish()
}

/// The row of each entry, from the entries at which the rows start.
fn spread(starts: &[i64], rows: i64, entries: usize) -> Result<Vec<i64>, InputError> {
    let ends = (starts.first(), starts.last());
    if starts.len() as i64 != rows + 1
        || ends != (Some(&0), Some(&(entries as i64)))
        || !starts.is_sorted()
    {
        return Err(damaged("indptr does not fit the shape and the data"));
    }
    Ok(starts
        .windows(2)
        .zip(0..)
        .flat_map(|(ends, row)| (ends[0]..ends[1]).map(move |_| row))
        .collect())
}

struct Zip<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl Zip<'_> {
    fn has(&self, name: &str) -> bool {
        self.0.index_for_name(&format!("{name}.npy")).is_some()
    }

    fn member(&mut self, name: &str) -> Result<Vec<u8>, InputError> {
        let failed = |error: &dyn std::error::Error| damaged(format_args!("{name}.npy: {error}"));
        let member = self
            .0
            .by_name(&format!("{name}.npy"))
            .map_err(|error| failed(&error))?;
        let size = member.size();
        if size > MAX_FILE_BYTES {
            let cause = format!(
                "{name}.npy unpacks to more than the limit of {} GiB",
                MAX_FILE_BYTES >> 30
            );
            return Err(InputError::new(cause, "save it as a sparse matrix"));
        }
        // One byte more lets the reader reach the end, where it tests the checksum.
        let mut bytes = Vec::new();
        member
            .take(size + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| failed(&error))?;
        Ok(bytes)
    }

    fn numbers(&mut self, name: &str) -> Result<Vec<f64>, InputError> {
        let bytes = self.member(name)?;
        let array = Array::read(&bytes)?;
        within_limits(1, 1, array.numbers().len())?;
        Ok(array.numbers().collect())
    }

    fn indices(&mut self, name: &str) -> Result<Vec<i64>, InputError> {
        let index = |value: f64| (value >= 0.0 && value.fract() == 0.0).then_some(value as i64);
        let indices: Option<Vec<i64>> = self.numbers(name)?.into_iter().map(index).collect();
        indices.ok_or_else(|| damaged(format_args!("{name}.npy holds something other than counts")))
    }
}

pub(super) fn write_npy(code: &Code) -> Result<Vec<u8>, InputError> {
    Ok(npy::write(
        "|u1",
        &[code.check_count(), code.bits()],
        dense::rows(code)?.flatten(),
    ))
}

/// SciPy's CSR form.
pub(super) fn write_npz(code: &Code) -> Vec<u8> {
    let integers = |list: Vec<u32>| {
        npy::write(
            "<i4",
            &[list.len()],
            list.iter().flat_map(|n| n.to_le_bytes()),
        )
    };
    let ends = (0..code.check_count()).map(|check| code.edges_of(check).end as u32);
    let members = [
        ("format", npy::write("|S3", &[], *b"csr")),
        (
            "shape",
            integers(vec![code.check_count() as u32, code.bits() as u32]),
        ),
        ("indptr", integers([0].into_iter().chain(ends).collect())),
        (
            "indices",
            integers(code.checks().flatten().copied().collect()),
        ),
        ("data", integers(vec![1; code.edges()])),
    ];
    let pack = || {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in members {
            let options =
                SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
            zip.start_file(format!("{name}.npy"), options)?;
            zip.write_all(&bytes)?;
        }
        zip.finish()
    };
    pack().expect("a zip in memory can be written").into_inner()
}
