//! One NumPy array: a header that spells a Python dictionary, then the raw items.

use std::borrow::Cow;

use crate::base::input::InputError;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

pub(crate) struct Array<'a> {
    pub shape: Vec<usize>,
    pub by_columns: bool,
    /// NumPy's letter for the type of an item.
    kind: char,
    item_size: usize,
    big_endian: bool,
    data: Cow<'a, [u8]>,
}

pub(super) fn damaged(what: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("the NumPy data is damaged: {what}"),
        "copy it again in binary mode, or save it again",
    )
}

impl<'a> Array<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self, InputError> {
        let (header, data) =
            split(bytes).ok_or_else(|| damaged("its header is missing or cut short"))?;
        let after = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
        let shape = after("shape").and_then(|rest| {
            let sizes = rest
                .strip_prefix('(')?
                .split_once(')')?
                .0
                .split(',')
                .map(str::trim);
            sizes
                .filter(|size| !size.is_empty())
                .map(|size| size.trim_end_matches('L').parse().ok())
                .collect()
        });
        let descr = after("descr").and_then(|rest| rest.split(['\'', '"']).nth(1));
        let (Some::<Vec<usize>>(shape), Some(descr), Some(order)) =
            (shape, descr, after("fortran_order"))
        else {
            return Err(damaged("its header lacks a shape, a type or an order"));
        };
        let mut letters = descr.trim_start_matches(['<', '>', '|', '=']).chars();
        let (kind, item_size) = match (
            letters.next(),
            letters.as_str().parse::<u8>().map(usize::from),
        ) {
            (Some(kind @ ('b' | 'i' | 'u')), Ok(size @ (1 | 2 | 4 | 8)))
            | (Some(kind @ 'f'), Ok(size @ (4 | 8)))
            | (Some(kind @ 'S'), Ok(size @ 1..)) => (kind, size),
            (Some('U'), Ok(length @ 1..)) => ('S', 4 * length),
            _ => {
                let cure = "save a dense matrix with .astype('int8'), and a sparse one with scipy.sparse.save_npz";
                return Err(InputError::new(
                    format!("arrays of type {descr:.24} are not supported"),
                    cure,
                ));
            }
        };
        if shape
            .iter()
            .try_fold(item_size, |bytes, &size| bytes.checked_mul(size))
            != Some(data.len())
        {
            return Err(damaged(format_args!(
                "{} bytes do not make an array of shape {shape:?}",
                data.len()
            )));
        }
        Ok(Self {
            shape,
            by_columns: order.starts_with("True"),
            kind,
            item_size,
            big_endian: descr.starts_with('>'),
            data: data.into(),
        })
    }

    /// A vector of raw items, of the type that NumPy spells with this letter and size.
    pub(super) fn of_items(
        kind: char,
        item_size: usize,
        big_endian: bool,
        data: &'a [u8],
    ) -> Option<Self> {
        data.len().is_multiple_of(item_size).then(|| Self {
            shape: vec![data.len() / item_size],
            by_columns: false,
            kind,
            item_size,
            big_endian,
            data: data.into(),
        })
    }

    /// The same items in this shape, filled column by column.
    pub(super) fn by_columns(self, shape: Vec<usize>) -> Option<Self> {
        let count = shape
            .iter()
            .try_fold(1_usize, |count, &size| count.checked_mul(size))?;
        let fits = count == self.numbers().len();
        fits.then_some(Self {
            shape,
            by_columns: true,
            ..self
        })
    }

    pub(super) fn into_owned(self) -> Array<'static> {
        Array {
            shape: self.shape,
            by_columns: self.by_columns,
            kind: self.kind,
            item_size: self.item_size,
            big_endian: self.big_endian,
            data: self.data.into_owned().into(),
        }
    }

    pub fn text(&self) -> String {
        self.data
            .iter()
            .filter(|&&byte| byte != 0)
            .take(24)
            .map(|&byte| char::from(byte))
            .collect()
    }

    /// The items in the order stored. A string is NaN.
    pub fn numbers(&self) -> impl ExactSizeIterator<Item = f64> {
        self.data
            .chunks(self.item_size)
            .map(|item| self.number(item))
    }

    /// The items with the last index running fastest, however they are stored.
    pub fn by_rows(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.numbers().len()).map(|index| self.item(index))
    }

    /// An entry of an array of two dimensions.
    pub(super) fn entry(&self, row: usize, column: usize) -> f64 {
        self.item(row * self.shape[1] + column)
    }

    fn item(&self, index: usize) -> f64 {
        let mut stored = index;
        if self.by_columns {
            let mut rest = index;
            stored = 0;
            for &size in self.shape.iter().rev() {
                stored = stored * size + rest % size;
                rest /= size;
            }
        }
        self.number(&self.data[stored * self.item_size..][..self.item_size])
    }

    fn number(&self, item: &[u8]) -> f64 {
        let push = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        let word = if self.big_endian {
            item.iter().fold(0, push)
        } else {
            item.iter().rfold(0, push)
        };
        match (self.kind, item.len()) {
            ('S', _) => f64::NAN,
            ('f', 4) => f32::from_bits(word as u32).into(),
            ('f', _) => f64::from_bits(word),
            ('i', size) => ((word << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            _ => word as f64,
        }
    }
}

fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u16::from_le_bytes([a, b]).into(), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

/// A file of one array, with `descr` as NumPy spells the type.
pub(crate) fn write(descr: &str, shape: &[usize], data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let shape: String = shape.iter().map(|size| format!("{size},")).collect();
    // The padding puts the data at a multiple of 64 bytes.
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape})}}")
    );
    let mut bytes = [MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes()].concat();
    bytes.extend(data);
    bytes
}
