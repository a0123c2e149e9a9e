//! A config file and its overrides as one table, which remembers where each value came from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::input::SettingError;
use super::names::{Names, nearest};
use crate::base::input;
use crate::base::input::InputError;

/// Far above any config, and far below the matrix that someone names in its place.
const MAX_CONFIG_BYTES: usize = 16 << 20;

#[derive(Debug, Clone)]
enum Origin {
    Line(usize),
    Override(String),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Document {
    file: Option<PathBuf>,
    blank_file: bool,
    table: Table,
    /// By dotted key.
    origins: BTreeMap<String, Origin>,
}

impl Document {
    pub(crate) fn read(path: &Path) -> Result<Self, InputError> {
        let text = input::read_text(path)?;
        let document = Self::parse(&text).map_err(|error| error.in_file(path))?;
        Ok(Self {
            file: Some(path.to_owned()),
            blank_file: document.table.is_empty(),
            ..document
        })
    }

    pub(crate) fn parse(text: &str) -> Result<Self, InputError> {
        if text.len() > MAX_CONFIG_BYTES {
            let cause = format!(
                "it is larger than the limit of {} MiB for a config",
                MAX_CONFIG_BYTES >> 20
            );
            return Err(InputError::new(cause, NAME_A_MATRIX));
        }
        let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line_at = |offset: usize| 1 + breaks.partition_point(|&end| end < offset);
        let syntax = |error: toml::de::Error| {
            let line = line_at(error.span().map_or(0, |span| span.start));
            syntax_error(error.message(), text.lines().nth(line - 1).unwrap_or("")).at_line(line)
        };
        let mut origins = BTreeMap::new();
        note_lines(
            "",
            DeTable::parse(text).map_err(syntax)?.get_ref(),
            &line_at,
            &mut origins,
        );
        Ok(Self {
            table: text.parse().map_err(syntax)?,
            origins,
            ..Self::default()
        })
    }

    /// Applies `section.key=value`. An empty value takes the key back to its default.
    pub(crate) fn set(&mut self, assignment: &str, names: &Names) -> Result<(), InputError> {
        let malformed = || {
            let cure = "write it as section.key=value, such as decoder.iterations=8";
            InputError::new(format!("`{assignment}` is not a setting"), cure)
        };
        let (key, text) = assignment.split_once('=').ok_or_else(malformed)?;
        let (key, text) = (key.trim(), text.trim());
        let path: Vec<&str> = key.split('.').collect();
        let (name, parents) = path
            .split_last()
            .filter(|_| path.len() <= 3)
            .ok_or_else(malformed)?;
        match path[..] {
            [key] => return Err(names.unknown_key(None, key)),
            [section, ..] if !names.has_section(section) => {
                return Err(names.unknown_section(section));
            }
            [section, key, ..] if !names.keys_of(section).contains(&key) => {
                return Err(names.unknown_key(Some(section), key));
            }
            _ => {}
        }
        let mut table = &mut self.table;
        for parent in parents {
            let entry = table.entry(*parent).or_insert_with(|| Table::new().into());
            table = entry.as_table_mut().ok_or_else(malformed)?;
        }
        match text {
            "" => table.remove(*name),
            _ => table.insert((*name).to_owned(), override_value(key, text)),
        };
        self.origins
            .retain(|known, _| !known.starts_with(&format!("{key}.")));
        for key in [key.to_owned(), path[..2].join(".")] {
            self.origins
                .insert(key, Origin::Override(assignment.to_owned()));
        }
        Ok(())
    }

    /// The same config without these keys of a section.
    pub(crate) fn without(&self, section: &str, keys: &[&str]) -> Self {
        let mut rest = self.clone();
        if let Some(table) = rest.table.get_mut(section).and_then(Value::as_table_mut) {
            table.retain(|key, _| !keys.contains(&key));
        }
        rest
    }

    /// The directory that a path under this key is relative to.
    pub(crate) fn base_of(&self, key: &str) -> &Path {
        let file = self
            .file
            .as_deref()
            .filter(|_| matches!(self.origins.get(key), Some(Origin::Line(_))));
        file.and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// Whether a file was named and has nothing in it, as after a failed copy.
    pub(crate) fn is_blank_file(&self) -> bool {
        self.blank_file
    }

    /// The value under a section's key, as it was written.
    pub(crate) fn get(&self, section: &str, key: &str) -> Option<&Value> {
        self.table.get(section)?.get(key)
    }

    /// The keys that are set in a section.
    pub(crate) fn keys(&self, section: &str) -> impl Iterator<Item = &str> {
        let table = self.table.get(section).and_then(Value::as_table);
        table.into_iter().flat_map(Table::keys).map(String::as_str)
    }

    pub(crate) fn sections(&self) -> impl Iterator<Item = &str> {
        self.table.keys().map(String::as_str)
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The error, with the file and line or the override where its setting was given.
    pub(crate) fn place(&self, error: SettingError) -> InputError {
        self.locate(error.key, error.into())
    }

    pub(crate) fn is_overridden(&self, key: &str) -> bool {
        matches!(self.origins.get(key), Some(Origin::Override(_)))
    }

    /// Adds to an error the place where `key` was set.
    pub(crate) fn locate(&self, key: &str, error: InputError) -> InputError {
        // A default can be at fault beside a value that was set; its section is then the place to look.
        let outer = || self.origins.get(key.rsplit_once('.')?.0);
        match self.origins.get(key).or_else(outer) {
            Some(Origin::Override(assignment)) => InputError {
                cause: format!("in `{assignment}`: {}", error.cause),
                ..error
            },
            Some(&Origin::Line(line)) => InputError {
                file: self.file.clone(),
                ..error.at_line(line)
            },
            None => error,
        }
    }

    /// Refuses every name that no section has.
    pub(crate) fn check_names(&self, names: &Names) -> Result<(), InputError> {
        for (section, value) in &self.table {
            let fault = match value.as_table() {
                Some(table) if names.has_section(section) => {
                    let known = names.keys_of(section);
                    let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) else {
                        continue;
                    };
                    return Err(self.locate(
                        &format!("{section}.{key}"),
                        names.unknown_key(Some(section), key),
                    ));
                }
                Some(_) => names.unknown_section(section),
                None if names.has_section(section) => {
                    let cure =
                        format!("write [{section}] on a line of its own, with its keys below it");
                    InputError::new(format!("`{section}` is a section, not a key"), cure)
                }
                None => names.unknown_key(None, section),
            };
            return Err(self.locate(section, fault));
        }
        Ok(())
    }

    /// One value that no section's struct holds.
    pub(crate) fn value<T: DeserializeOwned>(
        &self,
        section: &str,
        key: &str,
    ) -> Result<Option<T>, InputError> {
        let Some(value) = self.get(section, key) else {
            return Ok(None);
        };
        value
            .clone()
            .try_into()
            .map_err(|error| self.bad_value(section, key, value, &error))
    }

    /// A section as its struct, without the keys in `except`.
    pub(crate) fn section<T: DeserializeOwned>(
        &self,
        section: &str,
        except: &[&str],
    ) -> Result<T, InputError> {
        let mut table = self
            .table
            .get(section)
            .and_then(Value::as_table)
            .cloned()
            .unwrap_or_default();
        table.retain(|key, _| !except.contains(&key));
        // Each key is tried alone first, so that an error is known to be about that key.
        for (key, value) in &table {
            let alone = Table::from_iter([(key.clone(), value.clone())]);
            alone
                .try_into::<T>()
                .map_err(|error| self.bad_value(section, key, value, &error))?;
        }
        let cure = format!("mend the [{section}] section");
        table
            .try_into()
            .map_err(|error| self.locate(section, InputError::new(error.message(), cure)))
    }

    fn bad_value(
        &self,
        section: &str,
        key: &str,
        value: &Value,
        error: &toml::de::Error,
    ) -> InputError {
        let key = format!("{section}.{key}");
        let shown: String = value.to_string().chars().take(60).collect();
        self.locate(
            &key,
            InputError::new(
                format!("{key} cannot be {shown}"),
                value_cure(error.message()),
            ),
        )
    }
}

const NAME_A_MATRIX: &str = "if this is a matrix, name it with --set code.source=FILE instead";

fn syntax_error(message: &str, line: &str) -> InputError {
    let line = line.trim();
    let cure = if line.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '%') {
        NAME_A_MATRIX
    } else if message.contains("duplicate") {
        "keep one of the two"
    } else if line.contains('\\') {
        "put a path with backslashes in 'single quotes', or use forward slashes"
    } else if line.contains('=') {
        "write one key = value a line, with text in straight \"quotes\" and numbers like 1000 or 0.75"
    } else {
        "a config holds [section] headers and key = value lines; start any other line with #"
    };
    let shown: String = line.chars().take(60).collect();
    InputError::new(format!("`{shown}` is not valid TOML: {message}"), cure)
}

fn note_lines(
    prefix: &str,
    table: &DeTable,
    line_at: &impl Fn(usize) -> usize,
    origins: &mut BTreeMap<String, Origin>,
) {
    for (key, value) in table {
        let dotted = format!("{prefix}{}", key.get_ref());
        if let DeValue::Table(inner) = value.get_ref() {
            note_lines(&format!("{dotted}."), inner, line_at, origins);
        }
        origins.insert(dotted, Origin::Line(line_at(key.span().start)));
    }
}

/// TOML where the text is TOML, and a string where it is not.
fn override_value(key: &str, text: &str) -> Value {
    let decimal = || text.parse::<f64>().ok().map(Value::Float);
    match text.parse::<Value>().ok().or_else(decimal) {
        // A matrix file may well be named 844 or 10.5.
        Some(value) if value.is_str() || key != "code.source" => value,
        _ => text.into(),
    }
}

/// What to write instead, from serde's account of a value that does not fit.
fn value_cure(message: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    if let (true, [typed, names @ ..]) = (message.starts_with("unknown "), &quoted[..]) {
        return format!(
            "did you mean `{}`? The choices are {}",
            nearest(typed, names),
            names.join(", ")
        );
    }
    if let (true, [name]) = (message.starts_with("missing field"), &quoted[..]) {
        return format!("give `{name}` too");
    }
    let expected = message
        .rsplit_once("expected ")
        .map_or(message, |(_, expected)| expected);
    match expected.trim() {
        "u32" => format!("use a whole number from 0 to {}, without quotes", u32::MAX),
        "u64" | "usize" => {
            "use a whole number that is not negative, without quotes or an exponent".into()
        }
        "f64" => "use a number, without quotes".into(),
        "a boolean" => "use true or false, without quotes".into(),
        "a sequence" => "use a list in brackets, such as [0, 1]".into(),
        "struct Quantize" => "use a table, such as { bits = 6, step = 0.5 }".into(),
        "string only" | "string or table" | "a string" => "use a name in quotes".into(),
        _ if expected != message => format!("use {expected}"),
        _ => message.into(),
    }
}
