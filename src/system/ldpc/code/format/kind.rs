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
    /// A SciPy sparse matrix, or one NumPy array, in a zip.
    Npz,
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
        })
    }
}
