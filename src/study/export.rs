//! `export`: a leaderboard in the forms that other tools read.

use std::io;
use std::path::Path;

use super::error::Error;
use crate::base::input::{InputError, inert};
use crate::store::{Row, Saved};
use crate::surface::Sparse;
use crate::system::ldpc::code::npy;

/// The most values in a dense matrix: 400 MB of them.
const MAX_VALUES: usize = 50_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Csv,
    Npy,
    Text,
    Mat,
}

impl Format {
    pub fn of(file: &Path) -> Result<Self, InputError> {
        match file
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase()
            .to_str()
        {
            Some("csv") => Ok(Self::Csv),
            Some("npy") => Ok(Self::Npy),
            Some("txt") => Ok(Self::Text),
            Some("mat") => Ok(Self::Mat),
            _ => Err(InputError::new(
                "the name gives no format",
                "end it in .csv, .npy, .mat or .txt",
            )
            .in_file(file)),
        }
    }
}

/// The content of a file in each format. With `witness`, rows give their witness in place of their noise.
pub(crate) fn export(run: &Path, formats: &[Format], witness: bool) -> Result<Vec<Vec<u8>>, Error> {
    let Saved { rows, system, .. } = Saved::open(run)?;
    let bits = system.surface().samples();
    let vectors = vectors(&rows, witness);
    if rows.len().saturating_mul(bits) > MAX_VALUES
        && formats.iter().any(|&format| format != Format::Csv)
    {
        let cause = format!(
            "{} rows of {bits} bits are past the limit of {MAX_VALUES} dense values",
            rows.len()
        );
        return Err(
            InputError::new(cause, "export .csv, which leaves zeros out")
                .in_file(run)
                .into(),
        );
    }
    let content = |format: &Format| match format {
        Format::Csv => table(&rows, &vectors).map_err(Error::failed),
        Format::Npy => Ok(array(&vectors, bits)),
        Format::Text => Ok(text(&vectors, bits)),
        Format::Mat => Ok(mat(&rows, bits, system.surface().bits())),
    };
    formats.iter().map(content).collect()
}

fn vectors(rows: &[Row], witness: bool) -> Vec<&Sparse> {
    rows.iter()
        .map(|row| {
            if witness {
                &row.instanton.witness
            } else {
                &row.instanton.noise
            }
        })
        .collect()
}

/// Whether the sent word matters, so that a noise alone does not tell the failure.
fn has_signs(rows: &[Row]) -> bool {
    rows.iter().any(|row| !row.instanton.sent.is_empty())
}

fn dense(vector: &Sparse, bits: usize) -> Vec<f64> {
    let mut values = vec![0.0; bits];
    vector
        .iter()
        .for_each(|&(bit, value)| values[bit as usize] = value);
    values
}

fn spaced<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values
        .into_iter()
        .map(|value| value.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

fn table(rows: &[Row], vectors: &[&Sparse]) -> io::Result<Vec<u8>> {
    let cell = |text: &Option<String>| inert(text.as_deref().unwrap_or_default());
    let mut writer = csv::Writer::from_writer(Vec::new());
    let headings = "rank weight exact kind bit converged hits orbits copies bits noise";
    let signs = has_signs(rows);
    writer.write_record(headings.split(' ').chain(signs.then_some("sent")))?;
    for (index, (row, vector)) in rows.iter().zip(vectors).enumerate() {
        let found = &row.instanton;
        let facts = (
            index + 1,
            found.weight,
            cell(&row.exact),
            cell(&row.kind),
            found.bit,
            found.converged,
            found.hits,
            found.orbits,
            found.copies,
        );
        let mut lists = vec![
            spaced(vector.iter().map(|entry| entry.0)),
            spaced(vector.iter().map(|entry| entry.1)),
        ];
        lists.extend(signs.then(|| spaced(&found.sent)));
        writer.serialize((facts, lists))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

fn text(vectors: &[&Sparse], bits: usize) -> Vec<u8> {
    vectors
        .iter()
        .map(|vector| spaced(dense(vector, bits)) + "\n")
        .collect::<String>()
        .into_bytes()
}

fn array(vectors: &[&Sparse], bits: usize) -> Vec<u8> {
    let values = vectors.iter().flat_map(|vector| dense(vector, bits));
    npy::write(
        "<f8",
        &[vectors.len(), bits],
        values.flat_map(f64::to_le_bytes),
    )
}

/// A level 5 MAT-file, which MATLAB, Octave and SciPy all read.
fn mat(rows: &[Row], samples: usize, bits: usize) -> Vec<u8> {
    let mut file = format!("{:116}", "MATLAB 5.0 MAT-file, written by instanton").into_bytes();
    file.extend(b"\0\0\0\0\0\0\0\0\x00\x01IM");
    for (name, witness) in [("noise", false), ("witness", true)] {
        let mut by_column = vec![0.0; rows.len() * samples];
        for (index, vector) in vectors(rows, witness).into_iter().enumerate() {
            vector
                .iter()
                .for_each(|&(bit, value)| by_column[bit as usize * rows.len() + index] = value);
        }
        file.extend(mat_matrix(name, [rows.len(), samples], by_column));
    }
    file.extend(mat_matrix(
        "weight",
        [rows.len(), 1],
        rows.iter().map(|row| row.instanton.weight),
    ));
    file.extend(mat_matrix(
        "bit",
        [rows.len(), 1],
        rows.iter().map(|row| row.instanton.bit.into()),
    ));
    if has_signs(rows) {
        file.extend(mat_matrix("sent", [rows.len(), bits], signs(rows, bits)));
    }
    file
}

/// The sent word of each row as ±1, column by column.
fn signs(rows: &[Row], bits: usize) -> impl Iterator<Item = f64> {
    (0..bits as u32).flat_map(move |bit| {
        let sign = move |row: &Row| {
            if row.instanton.sent.contains(&bit) {
                -1.0
            } else {
                1.0
            }
        };
        rows.iter().map(sign)
    })
}

fn mat_matrix(name: &str, shape: [usize; 2], by_column: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let [int8, int32, uint32, double, matrix, double_class] = [1, 5, 6, 9, 14, 6];
    let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
    let element = |kind: u32, data: &[u8]| {
        [
            &words([kind, data.len() as u32]),
            data,
            &[0; 8][..data.len().wrapping_neg() % 8],
        ]
        .concat()
    };
    let parts = [
        element(uint32, &words([double_class, 0])),
        element(int32, &words(shape.map(|length| length as u32))),
        element(int8, name.as_bytes()),
        element(
            double,
            &by_column
                .into_iter()
                .flat_map(f64::to_le_bytes)
                .collect::<Vec<u8>>(),
        ),
    ];
    element(matrix, &parts.concat())
}
