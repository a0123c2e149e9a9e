//! Writing a code in any format, with what its user must know to read it back.

use super::kind::Format;
use super::{alist, dense, lists, market, numpy, shifts};
use crate::base::input::InputError;
use crate::system::ldpc::code::{BitRange, Code};

impl Format {
    /// A file of the matrix, and warnings about it. `filler` pads the lists of an alist with zeros.
    pub(crate) fn write(
        self,
        code: &Code,
        filler: bool,
    ) -> Result<(Vec<u8>, Vec<String>), InputError> {
        let mut notes = Vec::new();
        let bytes = match self {
            Self::Alist | Self::AlistRowsFirst => {
                let rows_first = self == Self::AlistRowsFirst;
                if code.check_count() + usize::from(rows_first) > code.bits() {
                    notes.push(format!(
                        "the bits are not the larger count: read it with the format {self}"
                    ));
                }
                if filler && alist::is_irregular(code) {
                    let note = "the lists are padded with filler zeros, on which GNU Radio fails; \
                                --no-filler leaves them out";
                    notes.push(note.into());
                }
                alist::write(code, rows_first, filler)?.into_bytes()
            }
            Self::Qc | Self::ExponentTable => {
                let (text, size) = shifts::write(code, self == Self::Qc)?;
                if self != Self::Qc {
                    notes.push(format!("read it with the lifting {size}"));
                }
                if text.contains('+') {
                    let note = "some blocks are sums of shifts: AFF3CT silently reads 0+7 as 0, which is \
                                another code, so give it an alist";
                    notes.push(note.into());
                }
                text.into_bytes()
            }
            Self::RowLists | Self::ColumnLists => lists::write(code, self).into_bytes(),
            Self::Dense => dense::write(code)?,
            Self::Mtx => market::write(code).into_bytes(),
            Self::Npy => numpy::write_npy(code)?,
            Self::Npz => numpy::write_npz(code),
            Self::BaseGraph5g => {
                let cause = "one matrix does not give the shifts of all eight 5G lifting sets";
                return Err(InputError::new(cause, "write it as qc"));
            }
            _ => {
                let cause = format!("the format {self} can be read, but not written");
                return Err(InputError::new(
                    cause,
                    "write it as alist, qc, mtx or dense",
                ));
            }
        };
        notes.extend(self.unmarked(code));
        if !code.repeated().is_empty() {
            notes.push("no matrix file marks the bits that are sent more than once".into());
        }
        Ok((bytes, notes))
    }

    /// The settings that restore what this format cannot hold.
    fn unmarked(self, code: &Code) -> Vec<String> {
        let punctured = if self == Self::Qc {
            &[]
        } else {
            code.punctured()
        };
        let lists = [
            ("punctured", punctured),
            ("shortened", code.shortened()),
            ("counted", code.counted().unwrap_or_default()),
        ];
        let note = |(key, bits): (&str, &[u32])| {
            let runs: Vec<String> = BitRange::runs(bits)
                .map(|run| format!("\"{run}\""))
                .collect();
            format!(
                "{self} cannot mark {key} bits: set code.{key} = [{}]",
                runs.join(", ")
            )
        };
        lists
            .into_iter()
            .filter(|(_, bits)| !bits.is_empty())
            .map(note)
            .collect()
    }
}
