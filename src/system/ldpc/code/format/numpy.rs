//! Writing a matrix for Python: as a NumPy array, or as SciPy's sparse arrays in a zip.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{dense, npy};
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

pub(super) fn write_npy(code: &Code) -> Result<Vec<u8>, InputError> {
    Ok(npy::write(
        "|u1",
        &[code.check_count(), code.bits()],
        dense::rows(code)?.flatten(),
    ))
}

/// SciPy's CSR form.
pub(super) fn write_npz(code: &Code) -> Vec<u8> {
    let integers = |list: Vec<u32>| {
        npy::write(
            "<i4",
            &[list.len()],
            list.iter().flat_map(|n| n.to_le_bytes()),
        )
    };
    let ends = (0..code.check_count()).map(|check| code.edges_of(check).end as u32);
    let members = [
        ("format", npy::write("|S3", &[], *b"csr")),
        (
            "shape",
            integers(vec![code.check_count() as u32, code.bits() as u32]),
        ),
        ("indptr", integers([0].into_iter().chain(ends).collect())),
        (
            "indices",
            integers(code.checks().flatten().copied().collect()),
        ),
        ("data", integers(vec![1; code.edges()])),
    ];
    let pack = || {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in members {
            let options =
                SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
            zip.start_file(format!("{name}.npy"), options)?;
            zip.write_all(&bytes)?;
        }
        zip.finish()
    };
    pack().expect("a zip in memory can be written").into_inner()
}
