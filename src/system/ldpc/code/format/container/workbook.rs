//! The sheets of an Excel workbook, each as the CSV text that it would be saved as.

use std::collections::BTreeMap;
use std::io::{self, Cursor};

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::archive::Archive;
use super::part::{Content, Part};
use crate::base::input::{Allowance, InputError};
use crate::system::ldpc::code::format::kind::Format;

/// The most that a workbook's strings, its styles or any other list may unpack to. They are held whole, at
/// many times their size.
const MAX_LIST_BYTES: u64 = 16 << 20;
const LAST_COLUMN: u32 = 16_383;

pub(super) fn sheets(
    bytes: &[u8],
    archive: &mut Archive,
    allowance: &mut Allowance,
) -> Result<Vec<Part>, InputError> {
    // The workbook's reader has no limits of its own, so every member is measured before it starts.
    for member in archive.files() {
        let size = archive.size(&member);
        if !member.starts_with("xl/worksheets/") && !member.starts_with("xl/media/") {
            Allowance::of(MAX_LIST_BYTES).spend(size)?;
        }
        archive.copy(&member, allowance, &mut io::sink())?;
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut parts = Vec::new();
    // Many sheets could name one member, and have it read many times.
    let most_sheets = archive.files().len();
    for name in workbook.sheet_names().into_iter().take(most_sheets) {
        let text = match Sheet::read(&mut workbook, &name, allowance) {
            Ok(sheet) if sheet.width == 0 => continue,
            Ok(sheet) => Ok(Content::Text(sheet.text(allowance)?)),
            Err(error) if allowance.is_spent() => return Err(error),
            Err(error) => Err(error),
        };
        parts.push(Part::new(&name, Some(Format::Xlsx), text));
    }
    Ok(parts)
}

fn damaged(error: XlsxError) -> InputError {
    InputError::new(
        format!("this workbook cannot be read: {:.200}", error.to_string()),
        "save it again, or save the sheet as CSV",
    )
}

#[derive(Default)]
struct Sheet {
    /// For each row that holds anything, its text so far and the column at which that ends.
    rows: BTreeMap<u32, (String, u32)>,
    /// The columns up to the last that holds a number. Notes further right do not widen the table.
    width: u32,
}

impl Sheet {
    fn read(
        workbook: &mut Xlsx<Cursor<&[u8]>>,
        name: &str,
        allowance: &mut Allowance,
    ) -> Result<Self, InputError> {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        let mut sheet = Self::default();
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let text = spelled(cell.get_value());
            if text.is_empty() {
                continue;
            }
            let (line, end) = sheet.rows.entry(row).or_default();
            if column > LAST_COLUMN || column <= *end && !line.is_empty() {
                return Err(damaged(XlsxError::Unexpected("a cell is out of place")));
            }
            let gap = (column - *end) as usize;
            allowance.spend((gap + text.len()) as u64)?;
            *line += &",".repeat(gap);
            *line += &text;
            *end = column;
            if !text.starts_with(char::is_alphabetic) {
                sheet.width = sheet.width.max(column + 1);
            }
        }
        Ok(sheet)
    }

    /// Each row is on the line of its number, so that messages can name it.
    fn text(self, allowance: &mut Allowance) -> Result<String, InputError> {
        let mut text = String::new();
        let mut lines = 0;
        for (row, (line, end)) in self.rows {
            let skipped = (row - lines) as usize;
            let padding = self.width.saturating_sub(end + 1) as usize;
            allowance.spend((skipped + padding) as u64)?;
            text += &"\n".repeat(skipped);
            text += &line;
            text += &",".repeat(padding);
            lines = row;
        }
        Ok(text)
    }
}

fn spelled(value: &DataRef) -> String {
    let in_one_cell = |text: &str| text.trim().replace([',', ';', '\n', '\r'], " ");
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.abs() < 1e18 => number.to_string(),
        DataRef::Float(number) => format!("{number:e}"),
        DataRef::Bool(value) => u8::from(*value).to_string(),
        DataRef::String(text) => in_one_cell(text),
        DataRef::SharedString(text) => in_one_cell(text),
        DataRef::Error(_) => "#N/A".into(),
        _ => "date".into(),
    }
}
