//! Radford Neal's `.pchk`: 32-bit words for the rows and columns, then −row and its columns from 1, and a 0.

use super::part::{Content, Sparse};
use crate::base::input::InputError;
use crate::system::ldpc::code::format::matrix::within_limits;

pub(super) const MAGIC: &[u8] = b"\x80P\0\0";

pub(super) fn read(bytes: &[u8]) -> Result<Content, InputError> {
    let damaged = |what: &str| {
        let cause = format!("this .pchk file is damaged: {what}");
        InputError::new(cause, "copy it again in binary mode")
    };
    let (words, []) = bytes[MAGIC.len()..].as_chunks::<4>() else {
        return Err(damaged("it is cut short"));
    };
    let [rows, columns, body @ .., [0, 0, 0, 0]] = words else {
        return Err(damaged("it is cut short"));
    };
    let [rows, columns] = [rows, columns].map(|&word| u32::from_le_bytes(word) as usize);
    within_limits(columns, rows, body.len().saturating_sub(rows))?;
    let mut entries = Vec::new();
    let mut row = None;
    for &word in body {
        match (i64::from(i32::from_le_bytes(word)), row) {
            (number @ ..=-1, _) => row = Some(-number - 1),
            (number @ 1.., Some(row)) => entries.push((row, number - 1, 1.0)),
            _ => return Err(damaged("an entry lies outside every row")),
        }
    }
    Ok(Content::Sparse(Sparse {
        rows,
        columns,
        entries,
    }))
}
