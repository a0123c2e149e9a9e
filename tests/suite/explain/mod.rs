//! `explain` and `export`, on leaderboards that real searches make.

mod exactness;
mod files;
mod frames;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{instanton, read_json};

/// A finished search, in the directory `run`.
struct Searched(TempDir);

impl Searched {
    fn new(restarts: u32, settings: &[&str]) -> Self {
        let (dir, restarts) = (
            tempfile::tempdir().unwrap(),
            format!("search.restarts={restarts}"),
        );
        let mut args = vec![
            "search",
            "--plain",
            "--out",
            "run",
            "--set",
            &restarts,
            "--set",
            "search.keep=10",
        ];
        args.extend(settings.iter().flat_map(|setting| ["--set", setting]));
        instanton(dir.path(), &args).ok();
        Self(dir)
    }

    fn board(&self) -> Value {
        read_json(self.0.path().join("run/leaderboard.json"))
    }

    fn explain(&self, rank: usize) -> Value {
        instanton(
            self.0.path(),
            &["explain", "run", "--rank", &rank.to_string(), "--json"],
        )
        .json()
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// A JSON number, or a fraction in a string.
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| {
        value
            .as_str()
            .unwrap()
            .parse::<dashu_ratio::RBig>()
            .unwrap()
            .to_f64()
            .value()
    })
}
