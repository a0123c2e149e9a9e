//! The numeric variables of a MAT-file of versions 5 to 7, sparse ones among them.
//!
//! The file is a header and then elements, each a type, a length and its data. A variable is an element that
//! holds further elements: flags, dimensions, name and values.

use flate2::read::ZlibDecoder;

use super::part::{Content, Part, Sparse, indices, spread};
use crate::base::input::{Allowance, InputError};
use crate::system::ldpc::code::format::kind::Format;
use crate::system::ldpc::code::format::matrix::within_limits;
use crate::system::ldpc::code::format::npy::Array;
use crate::system::ldpc::code::graph::MAX_EDGES;

const HEADER_BYTES: usize = 128;
/// Types of element.
const VARIABLE: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of variable.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
/// Flags beside the class.
const COMPLEX: u32 = 0x800;
const LOGICAL: u32 = 0x200;
/// How far into cells and structs a matrix is looked for.
const DEEPEST: usize = 3;
const MOST_VARIABLES: usize = 10_000;
const LONGEST_NAME: usize = 64;

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ") && bytes.contains(&0)
}

pub(super) fn variables(bytes: &[u8], allowance: &mut Allowance) -> Result<Vec<Part>, InputError> {
    let big_endian = match bytes.get(HEADER_BYTES - 4..HEADER_BYTES) {
        Some(b"\0\x01IM") => false,
        Some(b"\x01\0MI") => true,
        Some(b"\0\x02IM" | b"\x02\0MI") => {
            let cure = "save the matrix again, with save('H.mat', 'H', '-v7')";
            return Err(InputError::new(
                "this MAT-file is of version 7.3, which is HDF5",
                cure,
            ));
        }
        _ => return Err(damaged()),
    };
    let mut file = Elements {
        rest: &bytes[HEADER_BYTES..],
        big_endian,
    };
    let mut parts = Vec::new();
    while !file.rest.is_empty() {
        let (kind, element) = file.next().ok_or_else(damaged)?;
        if kind == COMPRESSED {
            let unpacked = allowance.unpack(|| ZlibDecoder::new(element.rest))?;
            let mut inner = Elements {
                rest: &unpacked,
                big_endian,
            };
            if let (VARIABLE, variable) = inner.next().ok_or_else(damaged)? {
                collect(variable, None, 0, &mut parts).ok_or_else(damaged)?;
            }
        } else if kind == VARIABLE {
            collect(element, None, 0, &mut parts).ok_or_else(damaged)?;
        }
    }
    Ok(parts)
}

fn damaged() -> InputError {
    InputError::new(
        format!("this MAT-file is damaged, or holds more than {MOST_VARIABLES} arrays"),
        "copy it again in binary mode, or save the matrix alone",
    )
}

/// Adds the arrays in a variable. One inside a cell or a struct has no name of its own, and goes by `path`.
fn collect(
    mut variable: Elements,
    path: Option<&str>,
    depth: usize,
    parts: &mut Vec<Part>,
) -> Option<()> {
    if variable.rest.is_empty() || depth > DEEPEST {
        return Some(());
    }
    let flags = variable.next()?.1.word()?;
    let class = flags & 0xff;
    if flags & COMPLEX != 0
        || !([CELL, STRUCT, SPARSE].contains(&class) || NUMERIC.contains(&class))
    {
        return Some(());
    }
    let shape = variable
        .indices()?
        .into_iter()
        .map(|size| size.try_into().ok());
    let shape: Vec<usize> = shape.collect::<Option<_>>()?;
    let own_name = text(variable.next()?.1.rest);
    let name = path.unwrap_or(&own_name);
    let content = match class {
        CELL | STRUCT => return collect_members(variable, class, name, depth, parts),
        // MATLAB keeps the data of its objects in a variable with no name.
        _ if name.is_empty() => return Some(()),
        SPARSE => sparse(variable, &shape, flags & LOGICAL != 0)?,
        _ => Ok(Content::Array(
            variable.numbers()?.by_columns(shape)?.into_owned(),
        )),
    };
    parts.push(Part::new(name, Some(Format::Mat), content));
    (parts.len() <= MOST_VARIABLES).then_some(())
}

fn collect_members(
    mut variable: Elements,
    class: u32,
    name: &str,
    depth: usize,
    parts: &mut Vec<Part>,
) -> Option<()> {
    let mut fields = Vec::new();
    if class == STRUCT {
        let length = variable.next()?.1.word()?.max(1) as usize;
        fields.extend(
            variable
                .next()?
                .1
                .rest
                .chunks(length)
                .take(MOST_VARIABLES)
                .map(text),
        );
    }
    let mut index = 0;
    while !variable.rest.is_empty() {
        let path = match fields.len() {
            0 => format!("{name}{{{}}}", index + 1),
            count if index < count => format!("{name}.{}", fields[index]),
            count => format!("{name}({}).{}", index / count + 1, fields[index % count]),
        };
        collect(variable.next()?.1, Some(&path), depth + 1, parts)?;
        index += 1;
    }
    Some(())
}

/// The row of each entry, the entry at which each column starts, and the values.
fn sparse(
    mut variable: Elements,
    shape: &[usize],
    is_logical: bool,
) -> Option<Result<Content, InputError>> {
    let [rows, columns] = *shape else {
        return None;
    };
    let row_list = variable.numbers()?;
    if let Err(error) = within_limits(columns.max(1), rows.max(1), row_list.numbers().len()) {
        return Some(Err(error));
    }
    let row_list = indices(&row_list)?;
    let starts = variable.indices()?;
    // Room may be kept for more entries than there are.
    let count = usize::try_from(*starts.last()?)
        .ok()
        .filter(|&count| count <= row_list.len())?;
    let places = row_list.into_iter().zip(spread(&starts, columns, count)?);
    // MATLAB writes logical values as bytes, whatever type it gives them.
    let values: Vec<f64> = match is_logical {
        true => vec![1.0; count],
        false => variable.numbers()?.numbers().take(count).collect(),
    };
    let entries: Vec<_> = places
        .zip(values)
        .map(|((row, column), value)| (row, column, value))
        .collect();
    (entries.len() == count).then_some(Ok(Content::Sparse(Sparse {
        rows,
        columns,
        entries,
    })))
}

fn text(bytes: &[u8]) -> String {
    let letters = bytes
        .iter()
        .take(LONGEST_NAME)
        .take_while(|&&byte| byte != 0);
    letters.map(|&byte| char::from(byte)).collect()
}

/// Elements that are still to be read. Each method gives `None` where they are damaged.
struct Elements<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&mut self) -> Option<u32> {
        let (&word, rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        Some(match self.big_endian {
            true => u32::from_be_bytes(word),
            false => u32::from_le_bytes(word),
        })
    }

    /// The next element's type and data. A short one packs its length beside its type.
    fn next(&mut self) -> Option<(u32, Self)> {
        let tag = self.word()?;
        let (kind, length, alignment) = match tag >> 16 {
            0 if tag == COMPRESSED => (tag, self.word()?, 1),
            0 => (tag, self.word()?, 8),
            length => (tag & 0xffff, length, 4),
        };
        let length = length as usize;
        let data = Self {
            rest: self.rest.get(..length)?,
            big_endian: self.big_endian,
        };
        self.rest = self
            .rest
            .get(length.next_multiple_of(alignment)..)
            .unwrap_or_default();
        Some((kind, data))
    }

    fn numbers(&mut self) -> Option<Array<'a>> {
        let (kind, data) = self.next()?;
        let (letter, size) = match kind {
            1 => ('i', 1),
            2 => ('u', 1),
            3 => ('i', 2),
            4 => ('u', 2),
            5 => ('i', 4),
            6 => ('u', 4),
            7 => ('f', 4),
            9 => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => return None,
        };
        Array::of_items(letter, size, self.big_endian, data.rest)
    }

    fn indices(&mut self) -> Option<Vec<i64>> {
        indices(
            &self
                .numbers()
                .filter(|array| array.numbers().len() <= MAX_EDGES)?,
        )
    }
}
