//! What may wrap a matrix: compression, archives, workbooks, saved variables and source code.

mod archive;
mod brackets;
mod mat;
mod octave;
mod part;
mod pchk;
mod printout;
mod scipy;
mod unwrap;
mod workbook;

pub(super) use part::{Content, Part};
pub(super) use unwrap::unwrap;
