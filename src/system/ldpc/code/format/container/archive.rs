//! The members of a zip, unpacked within an allowance.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use crate::base::input::{Allowance, InputError, damaged_packing};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
/// Far more than any workbook or set of matrices has.
const MOST_MEMBERS: usize = 10_000;

pub(super) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, InputError> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged_packing)?;
        if zip.len() > MOST_MEMBERS {
            let cause = format!("this zip holds more than the limit of {MOST_MEMBERS} files");
            return Err(InputError::new(cause, "unpack the matrix first"));
        }
        Ok(Self(zip))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.index_for_name(name).is_some()
    }

    /// Its members, but for directories and what macOS adds.
    pub fn files(&self) -> Vec<String> {
        let names = self.0.file_names().flatten().map(String::from);
        names
            .filter(|name| !name.ends_with('/') && !name.starts_with("__MACOSX/"))
            .collect()
    }

    pub fn unpack(&mut self, name: &str, allowance: &mut Allowance) -> Result<Vec<u8>, InputError> {
        let mut bytes = Vec::new();
        self.copy(name, allowance, &mut bytes)?;
        Ok(bytes)
    }

    /// Unpacks a member into `sink`, and no more of it than it claims to hold.
    pub fn copy(
        &mut self,
        name: &str,
        allowance: &mut Allowance,
        sink: &mut impl io::Write,
    ) -> Result<(), InputError> {
        let failed =
            |error: &dyn std::fmt::Display| damaged_packing(format_args!("{name:.60}: {error}"));
        let member = self.0.by_name(name).map_err(|error| failed(&error))?;
        let size = member.size();
        allowance.spend(size)?;
        // One byte more lets the reader reach the end, where it tests the checksum.
        let copied = io::copy(&mut member.take(size + 1), sink).map_err(|error| failed(&error))?;
        if copied != size {
            return Err(failed(&"it is not of the size that it claims"));
        }
        Ok(())
    }

    /// The size that a member claims.
    pub fn size(&mut self, name: &str) -> u64 {
        self.0.by_name(name).map_or(0, |member| member.size())
    }
}
