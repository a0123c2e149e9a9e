//! Which container a file is, from its first bytes.

use std::collections::HashMap;

use super::archive::{self, Archive};
use super::part::{Content, Part};
use super::{brackets, mat, octave, pchk, printout, scipy, workbook};
use crate::base::input::{self, Allowance, GZIP_MAGIC, InputError, MAX_FILE_BYTES};
use crate::system::ldpc::code::format::kind::Format;
use crate::system::ldpc::code::format::npy::{self, Array};

/// The most containers that may lie one inside another.
const DEEPEST: usize = 3;

/// The parts of a file, with distinct names if they are several. Only the `wanted` one need be among them.
pub(crate) fn unwrap(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Part>, InputError> {
    let mut unwrapper = Unwrapper {
        wanted,
        allowance: Allowance::default(),
        for_arrays: Allowance::of(MAX_FILE_BYTES),
    };
    let mut parts = unwrapper.parts(bytes, 0)?;
    let mut uses: HashMap<String, usize> = HashMap::new();
    for part in &parts {
        *uses.entry(part.name.clone()).or_default() += 1;
    }
    if parts.len() > 1 {
        for (part, number) in parts.iter_mut().zip(1..) {
            if part.name.is_empty() || uses[&part.name] > 1 {
                part.name += &format!("#{number}");
            }
        }
    }
    Ok(parts)
}

struct Unwrapper<'a> {
    wanted: Option<&'a str>,
    allowance: Allowance,
    /// NumPy's dense arrays may be larger than anything else.
    for_arrays: Allowance,
}

impl Unwrapper<'_> {
    fn parts(&mut self, bytes: &[u8], depth: usize) -> Result<Vec<Part>, InputError> {
        let whole = |format, content| Ok(vec![Part::new("", Some(format), Ok(content))]);
        if depth > DEEPEST {
            Err(InputError::new(
                "it is packed many times over",
                "unpack it first",
            ))
        } else if bytes.starts_with(GZIP_MAGIC) {
            let unpacked = self.allowance.gunzip(bytes)?;
            self.parts(&unpacked, depth + 1)
        } else if bytes.starts_with(archive::MAGIC) {
            self.zip(bytes, depth)
        } else if bytes.starts_with(npy::MAGIC) {
            whole(
                Format::Npy,
                Content::Array(Array::read(bytes)?.into_owned()),
            )
        } else if bytes.starts_with(pchk::MAGIC) {
            whole(Format::Pchk, pchk::read(bytes)?)
        } else if mat::is_one(bytes) {
            mat::variables(bytes, &mut self.allowance)
        } else {
            refuse_other_binaries(bytes)?;
            of_text(input::decode_numbers(bytes)?)
        }
    }

    fn zip(&mut self, bytes: &[u8], depth: usize) -> Result<Vec<Part>, InputError> {
        let mut archive = Archive::open(bytes)?;
        if archive.has("format.npy") {
            let matrix = scipy::read(&mut archive, &mut self.for_arrays)?;
            return Ok(vec![Part::new("", Some(Format::Npz), Ok(matrix))]);
        } else if archive.has("xl/workbook.xml") {
            return workbook::sheets(bytes, &mut archive, &mut self.allowance);
        } else if archive.has("xl/workbook.bin") || archive.has("META-INF/manifest.xml") {
            return Err(InputError::new(
                "this kind of workbook is not supported",
                SAVE_AS_XLSX,
            ));
        }
        let mut members = archive.files();
        let is_wanted = |member: &String| Some(member.trim_end_matches(".npy")) == self.wanted;
        if members.iter().any(is_wanted) {
            members.retain(is_wanted);
        }
        let mut parts = Vec::new();
        for member in members {
            if let Some(name) = member.strip_suffix(".npy") {
                let bytes = archive.unpack(&member, &mut self.for_arrays)?;
                let array = Array::read(&bytes).map(|array| Content::Array(array.into_owned()));
                parts.push(Part::new(name, Some(Format::Npz), array));
                continue;
            }
            let bytes = input::few_lines(archive.unpack(&member, &mut self.allowance)?)?;
            match self.parts(&bytes, depth + 1) {
                Ok(inner) => parts.extend(inside(&member, inner)),
                Err(error) if self.allowance.is_spent() => return Err(error),
                Err(error) => parts.push(Part::new(&member, None, Err(error))),
            }
        }
        Ok(parts)
    }
}

/// The parts of an archive's member, named after it.
fn inside(member: &str, mut parts: Vec<Part>) -> Vec<Part> {
    let are_several = parts.len() > 1;
    for part in &mut parts {
        part.name = match are_several {
            true => format!("{member}/{}", part.name),
            false => member.into(),
        };
    }
    parts
}

fn of_text(text: String) -> Result<Vec<Part>, InputError> {
    let text = printout::respelled(text);
    let mut parts = octave::variables(&text);
    if parts.is_empty() {
        parts = brackets::arrays(&text)?;
    }
    if parts.is_empty() {
        parts.push(Part::new("", None, Ok(Content::Text(text))));
    }
    Ok(parts)
}

const SAVE_AS_XLSX: &str = "save it as .xlsx with no password, or as CSV";

fn refuse_other_binaries(bytes: &[u8]) -> Result<(), InputError> {
    const UNPACK: &str = "unpack it first; only gzip and zip are read";
    const SAVE_AS_V7: &str = "save the matrix again, with save('H.mat', 'H', '-v7')";
    let (kind, cure) = match bytes {
        [0xfd, b'7', b'z', ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'7', b'z', 0xbc, ..]
        | [b'R', b'a', b'r', b'!', ..] => ("compressed", UNPACK),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an old or encrypted Office document", SAVE_AS_XLSX),
        [0x89, b'H', b'D', b'F', ..] => ("HDF5", SAVE_AS_V7),
        [0x80, 2..=5, ..] => (
            "a Python pickle",
            "save the matrix with scipy.sparse.save_npz",
        ),
        [0x80, b'G', 0, 0, ..] => ("a generator matrix in Neal's form", "give the .pchk file"),
        _ if bytes.starts_with(b"%PDF") => ("a PDF", "copy the table into a text file"),
        _ if bytes.starts_with(b"Octave-1-") => ("in Octave's binary form", SAVE_AS_V7),
        _ if bytes.get(257..262) == Some(b"ustar") => ("a tar archive", UNPACK),
        _ => return Ok(()),
    };
    Err(InputError::new(format!("this file is {kind}"), cure))
}
