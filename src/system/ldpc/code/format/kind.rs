//! The formats of matrix files, and their names.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

/// A way to store a parity-check matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// MacKay's lists, with the columns (bits) first.
    Alist,
    /// The same lists, with the rows (checks) first.
    AlistRowsFirst,
    /// A table of shifts under a header, with optional puncturing flags, as AFF3CT reads it.
    Qc,
    /// A bare table of shifts, which needs a lifting.
    ExponentTable,
    /// A 5G base graph with a shift for each lifting set, which needs a lifting.
    #[serde(rename = "5g-csv")]
    #[cfg_attr(feature = "cli", value(name = "5g-csv"))]
    BaseGraph5g,
    /// Rows of 0 and 1.
    Dense,
    /// MatrixMarket.
    Mtx,
    /// A dense NumPy array.
    Npy,
    /// A SciPy sparse matrix, or NumPy arrays, in a zip.
    Npz,
    /// A bare table in which 0 is an empty block and s is the shift s − 1.
    #[serde(rename = "exponent-table-from-1")]
    #[cfg_attr(feature = "cli", value(name = "exponent-table-from-1"))]
    ExponentTableFrom1,
    /// A line for each check, with its bits.
    RowLists,
    /// A line for each bit, with its checks.
    ColumnLists,
    /// A line for each 1, with its row and column.
    Triplets,
    /// DVB's table of addresses, which needs a length.
    AddressTable,
    /// Radford Neal's binary form.
    Pchk,
    /// A MAT-file of version 5, 6 or 7.
    Mat,
    /// Octave's text form.
    Octave,
    /// An Excel workbook.
    Xlsx,
}

impl Format {
    /// Whether it says how numbers are stored, and not what they mean.
    pub(super) fn is_container(self) -> bool {
        use Format::{Mat, Npy, Npz, Octave, Pchk, Xlsx};
        matches!(self, Npy | Npz | Pchk | Mat | Octave | Xlsx)
    }
}

impl Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Alist => "alist",
            Self::AlistRowsFirst => "alist-rows-first",
            Self::Qc => "qc",
            Self::ExponentTable => "exponent-table",
            Self::BaseGraph5g => "5g-csv",
            Self::Dense => "dense",
            Self::Mtx => "mtx",
            Self::Npy => "npy",
            Self::Npz => "npz",
            Self::ExponentTableFrom1 => "exponent-table-from-1",
            Self::RowLists => "row-lists",
            Self::ColumnLists => "column-lists",
            Self::Triplets => "triplets",
            Self::AddressTable => "address-table",
            Self::Pchk => "pchk",
            Self::Mat => "mat",
            Self::Octave => "octave",
            Self::Xlsx => "xlsx",
        })
    }
}
