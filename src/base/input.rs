//! Reading users' files: encodings, compression, size limits, and errors that name the file, the line and the cure.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

/// The largest input file, in bytes.
pub(crate) const MAX_FILE_BYTES: u64 = 1 << 30;
/// The most that the compressed parts of one file may unpack to, in bytes.
const MAX_UNPACKED_BYTES: u64 = 256 << 20;
/// The most lines in one such part. A line takes more memory than its bytes do.
const MAX_UNPACKED_LINES: usize = 25_000_000;
pub(crate) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// A fault in something that the user supplied, with where it is and how to mend it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct InputError {
    /// The file at fault, if the input came from one.
    pub file: Option<PathBuf>,
    /// The line at fault, from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub cure: String,
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            file: None,
            line: None,
            cause: cause.into(),
            cure: cure.into(),
        }
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }

    /// Names the file, unless an inner reader has named one already.
    pub(crate) fn in_file(self, file: &Path) -> Self {
        Self {
            file: self.file.or_else(|| Some(file.to_owned())),
            ..self
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{}:{line}: ", file.display()),
            (Some(file), None) => format!("{}: ", file.display()),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        };
        write!(
            f,
            "{}{}\n  help: {}",
            printable(&place),
            printable(&self.cause),
            printable(&self.cure)
        )
    }
}

/// A setting that is out of range, or that makes no sense beside another.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key} {cause}\n  help: {cure}")]
#[non_exhaustive]
pub struct SettingError {
    /// The setting, as `section.key`.
    pub key: &'static str,
    /// What is wrong, as the rest of a sentence that starts with the key.
    pub cause: String,
    /// What to do about it.
    pub cure: String,
}

impl SettingError {
    pub(crate) fn new(
        key: &'static str,
        cause: impl Into<String>,
        cure: impl Into<String>,
    ) -> Self {
        Self {
            key,
            cause: cause.into(),
            cure: cure.into(),
        }
    }

    /// Refuses a value outside `range`, NaN included.
    pub(crate) fn within<T>(
        key: &'static str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<(), Self>
    where
        T: PartialOrd + fmt::Display,
    {
        if range.contains(&value) {
            return Ok(());
        }
        let cure = format!("use a value from {} to {}", range.start(), range.end());
        Err(Self::new(key, format!("cannot be {value}"), cure))
    }
}

impl From<SettingError> for InputError {
    fn from(error: SettingError) -> Self {
        Self::new(format!("{} {}", error.key, error.cause), error.cure)
    }
}

/// Users' text with its control characters escaped, so that it cannot drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| {
            if c.is_control() || reorders(c) {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// Users' text as a CSV cell that a spreadsheet will not run as a formula.
pub(crate) fn inert(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

/// The whole of a file or pipe of at most [`MAX_FILE_BYTES`].
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let unreadable = |error: io::Error| {
        let cure = match error.kind() {
            io::ErrorKind::NotFound => "check the spelling of the path",
            io::ErrorKind::IsADirectory => "name a file inside the directory",
            _ => "check that the file is readable",
        };
        InputError::new(format!("cannot read it: {error}"), cure).in_file(path)
    };
    let too_large = || {
        let cause = format!(
            "it is larger than the limit of {} GiB",
            MAX_FILE_BYTES >> 30
        );
        InputError::new(cause, "check that this is the file you meant").in_file(path)
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// How much more a file may unpack to.
pub(crate) struct Allowance {
    limit: u64,
    spent: u64,
}

impl Default for Allowance {
    fn default() -> Self {
        Self::of(MAX_UNPACKED_BYTES)
    }
}

impl Allowance {
    pub fn of(limit: u64) -> Self {
        Self { limit, spent: 0 }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), InputError> {
        self.spent = self.spent.saturating_add(bytes);
        if self.is_spent() {
            let cause = format!(
                "it unpacks to more than the limit of {} MiB",
                self.limit >> 20
            );
            return Err(InputError::new(cause, TOO_MUCH));
        }
        Ok(())
    }

    /// Whether the limit was passed.
    pub fn is_spent(&self) -> bool {
        self.spent > self.limit
    }

    /// All that a decompressor gives. It runs twice, so that nothing is held before the size is known.
    pub fn unpack<R: Read>(&mut self, open: impl Fn() -> R) -> Result<Vec<u8>, InputError> {
        let mut measured = open().take(self.limit.saturating_sub(self.spent) + 1);
        let size = io::copy(&mut measured, &mut io::sink()).map_err(damaged_packing)?;
        self.spend(size)?;
        let mut bytes = Vec::with_capacity(size as usize);
        open().read_to_end(&mut bytes).map_err(damaged_packing)?;
        Ok(bytes)
    }

    pub fn gunzip(&mut self, bytes: &[u8]) -> Result<Vec<u8>, InputError> {
        few_lines(self.unpack(|| MultiGzDecoder::new(bytes))?)
    }
}

const TOO_MUCH: &str =
    "check that this is the file you meant; if so, unpack it or save it in a sparse form";

/// Refuses unpacked text with more lines than any matrix has.
pub(crate) fn few_lines(bytes: Vec<u8>) -> Result<Vec<u8>, InputError> {
    let count = |end: u8| bytes.iter().filter(|&&byte| byte == end).count();
    if count(b'\n').max(count(b'\r')) > MAX_UNPACKED_LINES {
        let cause = format!("it unpacks to more than the limit of {MAX_UNPACKED_LINES} lines");
        return Err(InputError::new(cause, TOO_MUCH));
    }
    Ok(bytes)
}

pub(crate) fn damaged_packing(fault: impl fmt::Display) -> InputError {
    InputError::new(
        format!("the compressed data is damaged: {fault}"),
        "copy it again in binary mode, or save it again",
    )
}

/// A text file, decoded by [`decode_text`].
pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    decode_text(&read_bytes(path)?).map_err(|error| error.in_file(path))
}

/// UTF-8 or UTF-16, with or without a byte-order mark, as a string whose lines end in `\n`.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<String, InputError> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))?,
    };
    if text.contains('\0') {
        return Err(InputError::new(
            "this is binary data, not text",
            SAVE_AS_UTF8,
        ));
    }
    if !text.contains('\r') {
        return Ok(text);
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// As [`decode_text`], but takes Windows' 8-bit encodings too: their letters matter to no number.
pub(crate) fn decode_numbers(bytes: &[u8]) -> Result<String, InputError> {
    decode_text(bytes).or_else(|error| {
        if bytes.iter().any(|&byte| byte < b'\t') {
            let cure = "check that this is the file you meant, and save it as text";
            return Err(InputError::new(
                "this is binary data of no known format",
                cure,
            ));
        }
        if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") {
            return Err(error);
        }
        let letter = |&byte: &u8| {
            if byte == 0x96 {
                '–'
            } else {
                char::from(byte)
            }
        };
        decode_text(bytes.iter().map(letter).collect::<String>().as_bytes())
    })
}

const SAVE_AS_UTF8: &str = "save the file as UTF-8 text";

fn utf8(bytes: &[u8]) -> Result<String, InputError> {
    std::str::from_utf8(bytes)
        .map(str::to_owned)
        .map_err(|error| {
            let line = 1 + bytes[..error.valid_up_to()]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            InputError::new("the encoding is neither UTF-8 nor UTF-16", SAVE_AS_UTF8).at_line(line)
        })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, InputError> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let units: Vec<u16> = pairs.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16(&units)
        .ok()
        .filter(|_| rest.is_empty())
        .ok_or_else(|| InputError::new("the UTF-16 text is damaged", SAVE_AS_UTF8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let little: Vec<u8> = "\u{feff}a é\r\nb"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let big: Vec<u8> = "a é\rb".encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [&little[..], &big, "\u{feff}a é\nb".as_bytes()] {
            assert_eq!(decode_text(bytes).unwrap(), "a é\nb");
        }
    }

    #[test]
    fn another_encoding_is_refused_with_its_line() {
        assert_eq!(decode_text(b"a\nb\xe9\n").unwrap_err().line, Some(2));
    }

    #[test]
    fn messages_carry_no_escape_sequences() {
        let error = InputError::new("bad \x1b[2J", "mend it")
            .at_line(3)
            .in_file(Path::new("a\x07"));
        assert_eq!(
            error.to_string(),
            "a\\u{7}:3: bad \\u{1b}[2J\n  help: mend it"
        );
    }
}
