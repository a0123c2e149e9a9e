//! What was decoded, as every kind of result states it.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::system::{Stated, Subject};

/// The settings behind a result. Those that are unset appear as null in JSON.
#[derive(Debug, Clone)]
pub struct Setup {
    sections: Stated,
    seed: u64,
}

/// One setting, as text.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Setting {
    pub section: &'static str,
    pub key: String,
    pub value: String,
}

impl Setup {
    pub(crate) fn new(subject: &Subject, code_rate: f64, seed: u64) -> Self {
        let mut sections = subject.system.stated(code_rate);
        if let Some((_, first)) = sections.first_mut() {
            first.insert(0, ("name".into(), subject.name.as_str().into()));
        }
        Self { sections, seed }
    }

    /// Every setting, with the seed in the last section.
    pub(crate) fn settings(&self) -> Vec<Setting> {
        let mut settings = Vec::new();
        for (section, pairs) in &self.sections {
            for (key, value) in pairs {
                settings.push(Setting {
                    section,
                    key: key.clone(),
                    value: spelled(value),
                });
            }
        }
        let section = self.sections.last().map_or("", |(section, _)| section);
        settings.push(Setting {
            section,
            key: "seed".into(),
            value: self.seed.to_string(),
        });
        settings
    }

    /// A line for each section.
    pub fn lines(&self) -> Vec<String> {
        let pair = |Setting { key, value, .. }: &Setting| match (key.as_str(), value.parse::<f64>())
        {
            ("rate", Ok(rate)) => format!(" rate={rate:.4}"),
            _ => format!(" {key}={value}"),
        };
        let line = |section: &[Setting]| {
            let pairs: String = section.iter().map(pair).collect();
            format!("{:<8}{pairs}", section[0].section.to_owned() + ":")
        };
        self.settings()
            .chunk_by(|a, b| a.section == b.section)
            .map(line)
            .collect()
    }
}

impl Serialize for Setup {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (section, pairs) in &self.sections {
            map.serialize_entry(section, &pairs.iter().cloned().collect::<Map<_, _>>())?;
        }
        map.serialize_entry("seed", &self.seed)?;
        map.end()
    }
}

fn spelled(value: &Value) -> String {
    match value {
        Value::Null => "none".into(),
        Value::String(text) => crate::base::input::printable(text),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        table => table.to_string().replace('"', "").replace(':', "="),
    }
}
