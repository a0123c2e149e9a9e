//! The layouts in which `scipy.sparse.save_npz` stores a matrix.

use super::archive::Archive;
use super::part::{Content, Sparse, indices, spread};
use crate::base::input::{Allowance, InputError};
use crate::system::ldpc::code::format::matrix::within_limits;
use crate::system::ldpc::code::format::npy::{Array, damaged};

/// The most bytes that a member holds for each entry: two indices of 64 bits.
const BYTES_PER_ENTRY: u64 = 16;

pub(super) fn read(
    archive: &mut Archive,
    allowance: &mut Allowance,
) -> Result<Content, InputError> {
    let mut members = Members { archive, allowance };
    let layout = members.array("format")?.text();
    let [rows @ 0..=i64::MAX, columns @ 0..=i64::MAX] = members.indices("shape")?[..] else {
        return Err(damaged("its shape is not two numbers"));
    };
    let (rows, columns) = (rows as usize, columns as usize);
    within_limits(columns, rows, 0)?;
    let data = members.array("data")?;
    let count = data.numbers().len();
    within_limits(1, 1, count)?;

    let (row_list, column_list) = match layout.as_str() {
        "coo" if members.archive.has("coords.npy") => members.coordinates()?,
        "coo" => (members.indices("row")?, members.indices("col")?),
        "csr" => (members.spread(rows, count)?, members.indices("indices")?),
        "csc" => (members.indices("indices")?, members.spread(columns, count)?),
        "bsr" => members.blocks(rows, &data)?,
        "dia" => members.diagonals(&data)?,
        _ => {
            let cause = format!("the sparse layout {layout:?} is not supported");
            return Err(InputError::new(cause, "save it after .tocsr()"));
        }
    };
    if row_list.len() != count || column_list.len() != count {
        return Err(damaged("its arrays differ in length"));
    }
    let places = row_list.into_iter().zip(column_list);
    let mut entries: Vec<_> = places
        .zip(data.by_rows())
        .map(|((row, column), value)| (row, column, value))
        .collect();
    if layout == "dia" {
        // Every diagonal is stored at full length, so its ends hang over the edge.
        entries
            .retain(|&(row, column, _)| (0..rows as i64).contains(&row) && column < columns as i64);
    }
    Ok(Content::Sparse(Sparse {
        rows,
        columns,
        entries,
    }))
}

/// The row and the column of each stored value.
type Places = (Vec<i64>, Vec<i64>);

struct Members<'a, 'b> {
    archive: &'a mut Archive<'b>,
    allowance: &'a mut Allowance,
}

impl Members<'_, '_> {
    fn array(&mut self, name: &str) -> Result<Array<'static>, InputError> {
        let name = format!("{name}.npy");
        within_limits(
            1,
            1,
            (self.archive.size(&name) / (BYTES_PER_ENTRY + 1)) as usize,
        )?;
        let bytes = self.archive.unpack(&name, self.allowance)?;
        let array = Array::read(&bytes)?;
        within_limits(1, 1, array.numbers().len() / 2)?;
        Ok(array.into_owned())
    }

    fn indices(&mut self, name: &str) -> Result<Vec<i64>, InputError> {
        whole_numbers(&self.array(name)?, name)
    }

    fn spread(&mut self, rows: usize, count: usize) -> Result<Vec<i64>, InputError> {
        spread(&self.indices("indptr")?, rows, count)
            .ok_or_else(|| damaged("indptr does not fit the shape and the data"))
    }

    fn coordinates(&mut self) -> Result<Places, InputError> {
        let array = self.array("coords")?;
        let [2, count] = array.shape[..] else {
            return Err(damaged("coords is not two rows"));
        };
        let mut rows = whole_numbers(&array, "coords")?;
        let columns = rows.split_off(count);
        Ok((rows, columns))
    }

    fn blocks(&mut self, rows: usize, data: &Array) -> Result<Places, InputError> {
        let (count, height, width) = match data.shape[..] {
            [count, height, width] if count.min(height).min(width) > 0 => (count, height, width),
            _ => return Err(damaged("its data is not a list of blocks")),
        };
        let block_rows = self.spread(rows / height, count)?;
        let block_columns = self.indices("indices")?;
        let mut places = Places::default();
        for (block_row, block_column) in block_rows.into_iter().zip(block_columns) {
            let left = block_column.saturating_mul(width as i64);
            for item in 0..height * width {
                places
                    .0
                    .push(block_row * height as i64 + (item / width) as i64);
                places.1.push(left.saturating_add((item % width) as i64));
            }
        }
        Ok(places)
    }

    fn diagonals(&mut self, data: &Array) -> Result<Places, InputError> {
        let offsets = self.indices("offsets")?;
        let length = match data.shape[..] {
            [count, length] if count == offsets.len() => length as i64,
            _ => return Err(damaged("its data is not a list of diagonals")),
        };
        let diagonal = |offset: i64| (0..length).map(move |column| (column - offset, column));
        Ok(offsets.into_iter().flat_map(diagonal).unzip())
    }
}

fn whole_numbers(array: &Array, name: &str) -> Result<Vec<i64>, InputError> {
    indices(array)
        .ok_or_else(|| damaged(format_args!("{name}.npy holds something other than counts")))
}
