//! A turbo code as the `[code]` section of a config spells it, and as a leaderboard does.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, de};

use super::encoder::{Side, TurboCode};
use super::interleaver::{self, Entry};
use super::lte::{self, LTE_TRELLIS, is_lte_name};
use super::trellis::Trellis;
use crate::base::document::Document;
use crate::base::input::{self, InputError, SettingError, printable};
use crate::system::ldpc::code::BitRange;

const INTERLEAVER: &str = "code.turbo.interleaver";
const PUNCTURED: &str = "code.punctured";
const PATTERN: &str = "code.puncture_pattern";

/// The `[code]` section. It has either `source` or `turbo`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CodeSection {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    pub punctured: Vec<BitRange>,
    /// For the information bits and each encoder's parities, 1 where a bit is sent. Each row repeats.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub puncture_pattern: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turbo: Option<Encoders>,
}

/// The table `code.turbo`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table, such as { feedback = \"13\", forward = \"15\", interleaver = \"order.txt\" }"
)]
pub(crate) struct Encoders {
    #[serde(deserialize_with = "digits")]
    feedback: String,
    #[serde(deserialize_with = "digits")]
    forward: String,
    interleaver: Interleaver,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "give the interleaver as a path in quotes, or as a list of bits counted from 0"
)]
enum Interleaver {
    /// A path, or `lte-K`.
    Named(String),
    Listed(Vec<u32>),
}

/// A polynomial's digits, with or without quotes.
fn digits<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match serde_json::Value::deserialize(deserializer)? {
        serde_json::Value::String(text) => Ok(text),
        serde_json::Value::Number(number) => Ok(number.to_string()),
        _ => Err(de::Error::custom(
            "expected an octal polynomial, such as \"13\"",
        )),
    }
}

/// A code, with what its user should be told about it.
pub(crate) struct Loaded {
    pub code: TurboCode,
    /// Safe to print, as are the notes.
    pub name: String,
    pub notes: Vec<String>,
}

impl CodeSection {
    /// Builds the code, and reads its interleaver if that is in a file.
    pub fn load(&self, document: &Document) -> Result<Loaded, InputError> {
        let mut loaded = match (&self.turbo, &self.source) {
            (Some(encoders), _) => encoders.load(document)?,
            (None, source) => {
                let name = source.clone().unwrap_or_default();
                let order = lte::interleaver(&name)
                    .map_err(|error| document.locate("code.source", error))?;
                Loaded {
                    code: TurboCode::new(LTE_TRELLIS, order),
                    name,
                    notes: Vec::new(),
                }
            }
        };
        let code = &mut loaded.code;
        let listed = BitRange::listed(PUNCTURED, &self.punctured, code.bits())
            .map_err(|error| document.locate(PUNCTURED, error))?;
        puncture(code, listed, PUNCTURED)
            .and_then(|()| self.patterned(code))
            .and_then(|patterned| puncture(code, patterned, PATTERN))
            .map_err(|error| document.place(error))?;
        Ok(loaded)
    }

    /// The bits that the pattern punctures. It leaves the tails alone.
    fn patterned(&self, code: &TurboCode) -> Result<Vec<u32>, SettingError> {
        let rows = &self.puncture_pattern;
        let is_binary = |row: &String| !row.is_empty() && row.chars().all(|c| "01".contains(c));
        if !(rows.is_empty() || rows.len() == 3 && rows.iter().all(is_binary)) {
            return Err(SettingError::new(
                PATTERN,
                "must have three rows of 0 and 1",
                "give a row for the information bits and one for each encoder's parities, with 1 \
                 where a bit is sent: [\"11\", \"10\", \"01\"] gives rate 1/2",
            ));
        }
        let mut bits = Vec::new();
        for (stream, row) in rows.iter().enumerate() {
            let steps = (0..code.size()).zip(row.chars().cycle());
            let unsent = steps.filter(|&(_, digit)| digit == '0');
            bits.extend(unsent.map(|(step, _)| (stream * code.size() + step) as u32));
        }
        Ok(bits)
    }

    /// The interleaver's file, if it has one.
    pub fn file(&self, document: &Document) -> Option<PathBuf> {
        self.turbo.as_ref()?.file(document)
    }

    /// The same section, with this path for the interleaver's file.
    pub fn with_file(&self, path: &Path) -> Self {
        let mut section = self.clone();
        if let Some(encoders) = &mut section.turbo {
            encoders.interleaver = Interleaver::Named(path.to_string_lossy().into_owned());
        }
        section
    }
}

impl Encoders {
    fn file(&self, document: &Document) -> Option<PathBuf> {
        match &self.interleaver {
            Interleaver::Named(name) if !is_lte_name(name) => {
                Some(document.base_of(INTERLEAVER).join(name))
            }
            _ => None,
        }
    }

    fn load(&self, document: &Document) -> Result<Loaded, InputError> {
        let trellis =
            Trellis::parse(&self.feedback, &self.forward).map_err(|error| document.place(error))?;
        let mut notes = trellis.warnings();
        let located = |error| document.locate(INTERLEAVER, error);
        let order = match (&self.interleaver, self.file(document)) {
            (_, Some(path)) => {
                read_interleaver(&path, &mut notes).map_err(|error| error.in_file(&path))?
            }
            (Interleaver::Named(name), None) => lte::interleaver(name).map_err(located)?,
            (Interleaver::Listed(order), None) => checked(order).map_err(located)?,
        };
        let [feedback, forward] = trellis.polynomials();
        Ok(Loaded {
            name: format!("turbo-{feedback}-{forward}-{}", order.len()),
            code: TurboCode::new(trellis, order),
            notes,
        })
    }
}

fn read_interleaver(path: &Path, notes: &mut Vec<String>) -> Result<Vec<u32>, InputError> {
    let entries = interleaver::entries_in(&input::read_text(path)?)?;
    let from_one = interleaver::counts_from_one(&entries);
    if from_one {
        notes.push(format!(
            "{} runs from 1 to {}, so it is read as counting from 1",
            printable(&path.display().to_string()),
            entries.len()
        ));
    }
    interleaver::permutation(&entries, from_one.into())
}

fn checked(order: &[u32]) -> Result<Vec<u32>, InputError> {
    let entry = |&value: &u32| Entry { value, line: None };
    interleaver::permutation(&order.iter().map(entry).collect::<Vec<_>>(), 0)
}

fn puncture(code: &mut TurboCode, bits: Vec<u32>, key: &'static str) -> Result<(), SettingError> {
    for bit in bits {
        if bit as usize >= code.bits() {
            return Err(SettingError::new(
                key,
                format!("names bit {bit}, which does not exist"),
                format!(
                    "the bits of this code are numbered from 0 to {}",
                    code.bits() - 1
                ),
            ));
        }
        code.puncture(bit);
    }
    if code.rate() > 1.0 {
        let (sent, size) = (code.sent_bits().len(), code.size());
        let cause = format!("leaves {sent} bits to carry {size} bits of information");
        return Err(SettingError::new(key, cause, "puncture fewer bits"));
    }
    Ok(())
}

/// `problem.code` in a leaderboard.
#[derive(Serialize, Deserialize)]
pub(crate) struct CodeListing {
    bits: usize,
    #[serde(default)]
    punctured: Vec<u32>,
    #[serde(default, skip_serializing)]
    shortened: Vec<u32>,
    /// Always the information bits.
    counted: Option<Vec<u32>>,
    turbo: Encoders,
}

impl CodeListing {
    pub fn of(code: &TurboCode) -> Self {
        let [feedback, forward] = code.trellis().polynomials();
        Self {
            bits: code.bits(),
            punctured: code.punctured(),
            shortened: Vec::new(),
            counted: Some(code.order(Side::First).to_vec()),
            turbo: Encoders {
                feedback,
                forward,
                interleaver: Interleaver::Listed(code.order(Side::Second).to_vec()),
            },
        }
    }

    pub fn into_code(self) -> Result<TurboCode, InputError> {
        let damaged = |cause: &str| InputError::new(cause, "use the leaderboard as it was saved");
        let Interleaver::Listed(order) = &self.turbo.interleaver else {
            return Err(damaged("the interleaver is not a list"));
        };
        let trellis = Trellis::parse(&self.turbo.feedback, &self.turbo.forward)?;
        let mut code = TurboCode::new(trellis, checked(order)?);
        if self.bits != code.bits() {
            let cause = format!(
                "this turbo code has {} bits, not {}",
                code.bits(),
                self.bits
            );
            return Err(damaged(&cause));
        }
        let counts_others = |counted: Vec<u32>| counted != code.order(Side::First);
        if self.counted.is_some_and(counts_others) || !self.shortened.is_empty() {
            return Err(damaged(
                "a turbo code counts its information bits, and shortens none",
            ));
        }
        puncture(&mut code, self.punctured, PUNCTURED)?;
        Ok(code)
    }
}
