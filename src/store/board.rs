//! `leaderboard.json`: a problem and its instantons.

use std::io::{self, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::format::NEWEST_FORMAT;
use super::row::Row;
use crate::base::input;
use crate::base::input::InputError;
use crate::search::Progress;
use crate::surface::Instanton;
use crate::surface::Sparse;
use crate::surface::Surface;
use crate::system::AnySystem;

/// Far above the noise of any instanton, and far below where a square overflows.
const MAX_NOISE: f64 = 1e12;

#[derive(Clone, Deserialize)]
pub(super) struct Board {
    pub format: u64,
    /// The code's built-in name, or the name of its file.
    #[serde(default)]
    pub name: Option<String>,
    #[serde(default)]
    pub seed: Option<u64>,
    pub problem: AnySystem,
    #[serde(default)]
    pub progress: Progress,
    pub instantons: Vec<Row>,
}

/// Why a file of a run could not be used.
pub(super) enum Fault {
    /// The content is wrong, so a writer may set the file aside.
    Damaged(InputError),
    /// The content may be sound, so the file must be left alone.
    Closed(InputError),
}

impl From<Fault> for InputError {
    fn from(fault: Fault) -> Self {
        let (Fault::Damaged(error) | Fault::Closed(error)) = fault;
        error
    }
}

/// The text of a file of a run, unless it is in a format that this release does not know.
pub(super) fn read_versioned(path: &Path) -> Result<String, Fault> {
    #[derive(Deserialize)]
    struct Version {
        format: u64,
    }
    let bytes = input::read_bytes(path).map_err(Fault::Closed)?;
    let text = input::decode_text(&bytes).map_err(|error| Fault::Damaged(error.in_file(path)))?;
    match serde_json::from_str(&text) {
        Ok(Version { format }) if format > NEWEST_FORMAT => {
            let cause = format!(
                "it is in format {format}, and this release reads up to format {NEWEST_FORMAT}"
            );
            Err(Fault::Closed(
                InputError::new(cause, "use a newer release of instanton").in_file(path),
            ))
        }
        _ => Ok(text),
    }
}

pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, InputError> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let message = message
            .rsplit_once(" at line ")
            .map_or(&*message, |(message, _)| message);
        let cause = match error.is_eof() {
            true => "it is cut short".to_owned(),
            false => message
                .lines()
                .next()
                .unwrap_or_default()
                .chars()
                .take(200)
                .collect(),
        };
        InputError::new(cause, RESTORE).at_line(error.line().max(1))
    })
}

pub(super) const RESTORE: &str = "this must be JSON as `instanton search` writes it; resuming the run with the same --out rebuilds it";

impl Board {
    pub(super) fn read(path: &Path) -> Result<Self, Fault> {
        Self::from_text(&read_versioned(path)?).map_err(|error| Fault::Damaged(error.in_file(path)))
    }

    fn from_text(text: &str) -> Result<Self, InputError> {
        let mut board: Self = parse(text)?;
        if !(1..=NEWEST_FORMAT).contains(&board.format) {
            return Err(InputError::new(
                format!("there is no format {}", board.format),
                RESTORE,
            ));
        }
        let surface = board.problem.surface();
        for (index, row) in board.instantons.iter_mut().enumerate() {
            tidy(&mut row.instanton, &*surface).map_err(|cause| {
                let error = InputError::new(
                    format!("row {}: {cause}", index + 1),
                    "mend or remove that row",
                );
                InputError {
                    line: line_of_row(text, index),
                    ..error
                }
            })?;
        }
        Ok(board)
    }

    /// The whole lines of a damaged file, if its problem is among them.
    pub(super) fn salvage(path: &Path) -> Option<Self> {
        let bytes = input::read_bytes(path).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let problem: AnySystem = field(&text, "problem")?;
        let sound = |mut row: Row| {
            tidy(&mut row.instanton, &*problem.surface())
                .ok()
                .map(|()| row)
        };
        let rows = text
            .lines()
            .filter_map(|line| serde_json::from_str(line.trim_end_matches(',')).ok());
        Some(Self {
            format: problem.format(),
            name: field(&text, "name"),
            seed: field(&text, "seed"),
            progress: field(&text, "progress").unwrap_or_default(),
            instantons: rows.filter_map(sound).collect(),
            problem,
        })
    }

    /// A line for each field and each row, so that damage to one leaves the others readable.
    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{{\n\"format\": {},", self.format)?;
        write_field(out, "name", &self.name)?;
        write_field(out, "seed", &self.seed)?;
        write_field(out, "progress", &self.progress)?;
        write_field(out, "problem", &self.problem)?;
        write!(out, "\"instantons\": [")?;
        for (index, row) in self.instantons.iter().enumerate() {
            writeln!(out, "{}", if index == 0 { "" } else { "," })?;
            serde_json::to_writer(&mut *out, row)?;
        }
        writeln!(out, "\n]\n}}")
    }
}

pub(super) fn write_field(
    out: &mut impl Write,
    name: &str,
    value: &impl Serialize,
) -> io::Result<()> {
    write!(out, "\"{name}\": ")?;
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out, ",")
}

/// The value on the line that [`write_field`] wrote.
pub(super) fn field<T: DeserializeOwned>(text: &str, name: &str) -> Option<T> {
    let label = format!("\"{name}\":");
    let value = text.lines().find_map(|line| line.strip_prefix(&label))?;
    serde_json::from_str(value.trim_end_matches(',')).ok()
}

fn line_of_row(text: &str, index: usize) -> Option<usize> {
    let (offset, _) = text.match_indices("\"weight\"").nth(index)?;
    Some(1 + text[..offset].matches('\n').count())
}

/// Puts a row from a file into the form that the rest of the program counts on.
fn tidy(row: &mut Instanton, surface: &dyn Surface) -> Result<(), String> {
    let bits = surface.bits();
    if row.weight < 0.0 {
        return Err(format!("a weight cannot be {}", row.weight));
    } else if row.bit as usize >= bits {
        return Err(format!(
            "its bit is {}, and the last bit is {}",
            row.bit,
            bits - 1
        ));
    }
    row.sent.sort_unstable();
    row.sent.dedup();
    if let Some(bit) = row
        .sent
        .last()
        .filter(|&&bit| bit as usize >= surface.hidden())
    {
        return Err(format!("its sent bits include {bit}, which has no sign"));
    }
    tidy_noise(&mut row.noise, surface.samples()).map_err(|cause| format!("its noise {cause}"))?;
    tidy_noise(&mut row.witness, surface.samples()).map_err(|cause| format!("its witness {cause}"))
}

fn tidy_noise(noise: &mut Sparse, bits: usize) -> Result<(), String> {
    noise.sort_by_key(|&(bit, _)| bit);
    if let Some(pair) = noise.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("lists bit {} twice", pair[0].0));
    } else if let Some((bit, _)) = noise.last().filter(|&&(bit, _)| bit as usize >= bits) {
        return Err(format!("names bit {bit}, and the last bit is {}", bits - 1));
    } else if let Some((bit, value)) = noise.iter().find(|(_, value)| value.abs() > MAX_NOISE) {
        return Err(format!(
            "is {value:e} at bit {bit}, past the limit of {MAX_NOISE:e}"
        ));
    }
    noise.retain(|&(_, value)| value != 0.0);
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const LEAST: &str = r#"{"format": 1,
        "problem": {"code": {"bits": 3, "checks": [[0, 1], [1, 2]]}, "decoder": {}, "channel": {}},
        "instantons": [
        {"weight": 3, "bit": 1, "noise": [[2, 1], [0, 1], [1, 1]], "witness": [[0, 1], [1, 1], [2, 1.0]]}]}"#;

    #[test]
    fn the_least_form_opens_and_its_noise_is_sorted() {
        let board = Board::from_text(LEAST).unwrap();
        assert_eq!(
            board.instantons[0].instanton.noise,
            [(0, 1.0), (1, 1.0), (2, 1.0)]
        );
        let mut written = Vec::new();
        board.write(&mut written).unwrap();
        let again = Board::from_text(std::str::from_utf8(&written).unwrap()).unwrap();
        assert_eq!(again.instantons, board.instantons);
    }

    #[test]
    fn impossible_rows_are_named_with_their_line() {
        let cases = [
            ("[2, 1]", "[3, 1]", "bit 3"),
            ("[2, 1]", "[0, 1]", "twice"),
            ("1.0", "1e300", "limit"),
        ];
        for (from, to, cause) in cases {
            let error = Board::from_text(&LEAST.replace(from, to)).err().unwrap();
            assert!(
                error.line == Some(4) && error.cause.contains(cause),
                "{error}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::system::ldpc::code::testing::config())]

        #[test]
        fn any_edit_is_taken_or_refused(at in 0..LEAST.len(), cut in 0..4_usize, text in "[-0-9e.,\\[\\]{}\"]{0,3}") {
            let edited = format!("{}{text}{}", &LEAST[..at], &LEAST[(at + cut).min(LEAST.len())..]);
            if let Ok(board) = Board::from_text(&edited) {
                let bits = board.problem.surface().bits() as u32;
                let mut noise = board.instantons.iter().flat_map(|row| &row.instanton.witness);
                prop_assert!(noise.all(|&(bit, value)| bit < bits && value.is_finite()));
            }
        }
    }
}
