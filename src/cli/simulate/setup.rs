//! What was decoded, as every kind of result states it.

use serde::Serialize;
use serde_json::{Value, json};

use super::Levels;
use crate::problem::Problem;

/// Settings that are unset appear as null, so that a result never leaves a clip in doubt.
#[derive(Serialize)]
pub(in crate::cli) struct Setup {
    code: Value,
    decoder: Value,
    channel: Value,
    seed: u64,
}

/// The order of the settings in text and in CSV.
const ORDER: [(&str, &[&str]); 3] = [
    ("code", &["name", "bits", "punctured", "shortened", "rate"]),
    ("decoder", &["rule", "iterations", "schedule", "early_stop", "scale", "offset", "clip", "quantize"]),
    ("channel", &["kind", "correlation"]),
];

impl Setup {
    pub fn new(name: &str, problem: &Problem, levels: &Levels, seed: u64) -> Self {
        let (code, channel) = (problem.code(), problem.channel());
        let mut decoder = json!(problem.decoder());
        decoder["clip"] = json!(problem.decoder().clip);
        decoder["quantize"] = json!(problem.decoder().quantize);
        Self {
            code: json!({
                "name": name,
                "bits": code.bits(),
                "punctured": code.punctured().len(),
                "shortened": code.shortened().len(),
                "rate": levels.code_rate,
            }),
            decoder,
            channel: json!({ "kind": channel.kind, "correlation": channel.rho() }),
            seed,
        }
    }

    /// `(section, key, value)` for every setting.
    pub fn settings(&self) -> Vec<(&'static str, &'static str, String)> {
        let spelled = |value: &Value| match value {
            Value::Null => "none".into(),
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
            table => table.to_string().replace('"', "").replace(':', "="),
        };
        let sections = ORDER.into_iter().zip([&self.code, &self.decoder, &self.channel]);
        let listed = sections.flat_map(|((section, keys), table)| {
            keys.iter().map(move |&key| (section, key, spelled(&table[key])))
        });
        listed.chain([("channel", "seed", self.seed.to_string())]).collect()
    }

    /// A line for each section.
    pub fn lines(&self) -> Vec<String> {
        let pair = |(_, key, value): &(&str, &str, String)| match (*key, value.parse::<f64>()) {
            ("rate", Ok(rate)) => format!(" rate={rate:.4}"),
            _ => format!(" {key}={value}"),
        };
        let line = |section: &[(&str, &str, String)]| {
            format!("{:<8}{}", section[0].0.to_owned() + ":", section.iter().map(pair).collect::<String>())
        };
        self.settings().chunk_by(|a, b| a.0 == b.0).map(line).collect()
    }
}
