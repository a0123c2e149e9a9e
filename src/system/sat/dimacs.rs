//! DIMACS CNF, as people have it.

use std::path::Path;

use crate::base::input::{
    Allowance, GZIP_MAGIC, InputError, decode_numbers, printable, read_bytes,
};
use crate::base::words::plural;

/// The most characters of a bad word that a message quotes.
const LONGEST_QUOTE: usize = 24;
const HEADER_CURE: &str = "write the header as `p cnf VARIABLES CLAUSES`, or leave it out";
/// The first bytes of xz, bzip2 and zip.
const OTHER_PACKINGS: [&[u8]; 3] = [b"\xfd7zXZ", b"BZh", b"PK\x03\x04"];

/// The content of a file.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Dimacs {
    pub clauses: Vec<Vec<i32>>,
    /// What was odd about it, safe to print.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy)]
struct Header {
    variables: u64,
    clauses: u64,
}

#[derive(Default)]
struct Reader {
    header: Option<Header>,
    content: Dimacs,
    /// The clause that has not met its 0 yet, with the line on which it began.
    clause: Vec<i32>,
    began: usize,
    /// The line of a 0 with no literal before it, which may only close the file.
    lone_zero: Option<usize>,
}

pub(crate) fn read(path: &Path) -> Result<Dimacs, InputError> {
    let text = text_of(read_bytes(path)?);
    text.and_then(|text| parse(&text))
        .map_err(|error| error.in_file(path))
}

fn text_of(mut bytes: Vec<u8>) -> Result<String, InputError> {
    if bytes.starts_with(GZIP_MAGIC) {
        bytes = Allowance::default().gunzip(&bytes)?;
    }
    if OTHER_PACKINGS.iter().any(|magic| bytes.starts_with(magic)) {
        return Err(InputError::new(
            "this file is compressed, and not with gzip",
            "unpack it first",
        ));
    }
    // Old collections have comments in Latin-1.
    decode_numbers(&bytes)
}

pub(crate) fn parse(text: &str) -> Result<Dimacs, InputError> {
    let mut reader = Reader::default();
    let mut lines = (1..).zip(text.lines().map(trimmed));
    for (number, line) in lines.by_ref() {
        let is_closing = line == "%" && !reader.content.clauses.is_empty();
        if is_closing {
            break;
        }
        reader.line(line, number).map_err(|error| InputError {
            line: error.line.or(Some(number)),
            ..error
        })?;
    }
    // SATLIB closes its files with `%` and `0`.
    if let Some((number, _)) = lines.find(|(_, line)| !is_comment(line) && *line != "0") {
        let cure = "remove the `%` above, or what follows it";
        return Err(InputError::new("there is more after the closing `%`", cure).at_line(number));
    }
    reader.finish()
}

/// Without blanks, and without the mark with which DOS ends a file.
fn trimmed(line: &str) -> &str {
    line.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{1a}')
}

fn is_comment(text: &str) -> bool {
    text.is_empty() || text.starts_with(['c', 'C', '#', '%'])
}

impl Reader {
    fn line(&mut self, line: &str, number: usize) -> Result<(), InputError> {
        if line.starts_with(['p', 'P']) {
            return self.read_header(line);
        }
        for word in line.split_whitespace().take_while(|word| !is_comment(word)) {
            if let Some(line) = self.lone_zero {
                return Err(empty_clause(line));
            }
            match literal(word)? {
                0 if self.clause.is_empty() => self.lone_zero = Some(number),
                0 => self.content.clauses.push(std::mem::take(&mut self.clause)),
                literal => {
                    if self.clause.is_empty() {
                        self.began = number;
                    }
                    self.clause.push(literal);
                }
            }
        }
        Ok(())
    }

    fn read_header(&mut self, line: &str) -> Result<(), InputError> {
        if self.header.is_some() || !self.content.clauses.is_empty() || !self.clause.is_empty() {
            let cure = "keep one formula in each file, with its header first";
            return Err(InputError::new(
                "a header comes after another, or after a clause",
                cure,
            ));
        }
        let words: Vec<&str> = line.split_whitespace().collect();
        let malformed = || InputError::new(format!("`{}` is no header", quoted(line)), HEADER_CURE);
        match words[..] {
            ["p" | "P", format, ..] if !format.eq_ignore_ascii_case("cnf") => {
                let cause = format!("the header names the format `{}`", quoted(format));
                Err(InputError::new(
                    cause,
                    "give a plain CNF formula, whose header is `p cnf VARIABLES CLAUSES`",
                ))
            }
            ["p" | "P", _, variables, clauses, ref rest @ ..]
                if rest.first().is_none_or(|word| is_comment(word)) =>
            {
                self.header = Some(Header {
                    variables: variables.parse().map_err(|_| malformed())?,
                    clauses: clauses.parse().map_err(|_| malformed())?,
                });
                Ok(())
            }
            _ => Err(malformed()),
        }
    }

    fn finish(mut self) -> Result<Dimacs, InputError> {
        let announced = self.header.map(|header| header.clauses);
        let ended = self.content.clauses.len() as u64;
        if let Some(line) = self
            .lone_zero
            .filter(|_| ended == 0 || announced == Some(ended + 1))
        {
            return Err(empty_clause(line));
        }
        if !self.clause.is_empty() {
            // The format lets the last clause go without its 0, but a file that is cut short looks the same.
            if announced.map_or(ended == 0, |announced| announced > ended + 1) {
                let cure = "end each clause with 0, and check that the file is whole";
                return Err(
                    InputError::new("the clause that starts here never ends", cure)
                        .at_line(self.began),
                );
            }
            let note = format!("the last clause, on line {}, has no closing 0", self.began);
            self.content.notes.push(note);
            self.content.clauses.push(self.clause);
        }
        let Dimacs { clauses, notes } = &mut self.content;
        if clauses.is_empty() {
            return Err(InputError::new(
                "it has no clause",
                "give a formula in DIMACS CNF, with clauses such as `1 -2 3 0`",
            ));
        }
        if let Some(header) = self.header {
            let highest = clauses
                .iter()
                .flatten()
                .map(|literal| literal.unsigned_abs())
                .max();
            if header.clauses != clauses.len() as u64 {
                let found = plural(clauses.len(), "clause");
                notes.push(format!(
                    "the header announces {}, and the file has {found}; all are read",
                    header.clauses
                ));
            }
            if let Some(highest) = highest.filter(|&highest| u64::from(highest) > header.variables)
            {
                notes.push(format!(
                    "the header announces {} variables, and the file has variable {highest}",
                    header.variables
                ));
            }
        }
        Ok(self.content)
    }
}

fn literal(word: &str) -> Result<i32, InputError> {
    if let Some(literal) = word.parse().ok().filter(|&literal| literal != i32::MIN) {
        return Ok(literal);
    }
    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let cause = format!(
            "the variable {} is past the limit of {}",
            quoted(digits),
            i32::MAX
        );
        return Err(InputError::new(cause, "number the variables from 1"));
    }
    let cure =
        "write a clause as whole numbers between blanks, ending in 0, and start a comment with `c`";
    Err(InputError::new(
        format!("`{}` is not a literal", quoted(word)),
        cure,
    ))
}

fn empty_clause(line: usize) -> InputError {
    let cause = "this 0 ends a clause with no literal, which nothing can satisfy";
    InputError::new(cause, "remove it, and number the variables from 1").at_line(line)
}

fn quoted(text: &str) -> String {
    text.chars().take(LONGEST_QUOTE).collect()
}

/// A file with a line of comment for each of `comments`.
pub(crate) fn write(comments: &[String], clauses: &[Vec<i32>]) -> String {
    let mut text = String::new();
    for comment in comments {
        text += &format!("c {}\n", printable(comment));
    }
    let variables = clauses
        .iter()
        .flatten()
        .map(|literal| literal.unsigned_abs())
        .max();
    text += &format!("p cnf {} {}\n", variables.unwrap_or(0), clauses.len());
    for clause in clauses {
        text += &spaced(clause);
        text += " 0\n";
    }
    text
}

/// A clause's literals between blanks.
pub(crate) fn spaced(clause: &[i32]) -> String {
    clause
        .iter()
        .map(i32::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

/// A formula on one line, with each clause in brackets.
pub(crate) fn in_a_line(clauses: &[Vec<i32>]) -> String {
    clauses
        .iter()
        .map(|clause| format!("({})", spaced(clause)))
        .collect()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::GzEncoder;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn every_dialect_gives_the_same_clauses() {
        let dialects = [
            ("p cnf 3 2\n1 -2 0\n2 3 0\n", 0),
            (
                "c made by\nc\n p  cnf  3\t2 \n 1\n-2\nc between\n0 2\n3 0",
                0,
            ),
            ("p cnf 3 2\n1 -2 0\n2 +3 0\n%\n0\n\n", 0),
            ("p cnf 3 2\n1 -2 0 c why\n2 3 0\n0\n\u{1a}", 0),
            ("1 -2 0 2 3 0", 0),
            ("p cnf 3 2\n1 -2 0\n2 3\n", 1),
            ("p cnf 2 7\n1 -2 0\n2 3 0\n", 2),
            ("p cnf 9 1\n1 -2 0\n2 3 0\n", 1),
        ];
        for (text, notes) in dialects {
            let read = parse(text).unwrap();
            assert_eq!(read.clauses, [[1, -2], [2, 3]], "{text}");
            assert_eq!(read.notes.len(), notes, "{text}");
        }
    }

    #[test]
    fn gzip_and_latin_1_are_read_and_other_packings_are_named() {
        let mut packer = GzEncoder::new(Vec::new(), Compression::default());
        packer.write_all(b"c M\xe9zard\r\n1 -2 0\r\n").unwrap();
        let text = text_of(packer.finish().unwrap()).unwrap();
        assert_eq!(parse(&text).unwrap().clauses, [[1, -2]]);
        let error = text_of(b"BZh91AY".to_vec()).unwrap_err();
        assert!(error.to_string().contains("compressed"), "{error}");
    }

    #[test]
    fn faults_name_their_line() {
        let faults = [
            ("p cnf 3 2\n1 x 0\n", 2, "not a literal"),
            ("p cnf 3 2\n1 2 0\n0\n3 0\n", 3, "no literal"),
            ("p cnf 3 2\n1 2 0\n0\n", 3, "no literal"),
            ("p cnf 3 9\n1 2 0\n\n3 1", 4, "never ends"),
            ("1 2 3\n-1 2 3\n", 1, "never ends"),
            ("c\np wcnf 3 2 9\n", 2, "wcnf"),
            ("p cnf 3\n", 1, "no header"),
            ("p cnf 1 1\n1 0\np cnf 1 1\n", 3, "one formula"),
            ("1 0\n%\n0\n2 0\n", 4, "closing"),
            ("1 0\n-2147483648 0\n", 2, "limit"),
        ];
        for (text, line, words) in faults {
            let error = parse(text).unwrap_err();
            assert!(
                error.line == Some(line) && error.to_string().contains(words),
                "{text}: {error}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::system::ldpc::code::testing::config())]

        #[test]
        fn any_text_is_refused_or_survives_writing(text in "(p cnf [0-9] [0-9]\n)?[-0-9 \nc%]{0,40}") {
            if let Ok(read) = parse(&text) {
                let again = parse(&write(&["a\nb".into()], &read.clauses)).unwrap();
                prop_assert_eq!(again, Dimacs { clauses: read.clauses, notes: Vec::new() });
            }
        }
    }
}
