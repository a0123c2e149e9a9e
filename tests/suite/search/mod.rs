//! The search, against published and independently measured values.

mod decoders;
mod library;
mod paper;
mod records;
mod sweep;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{instanton, read_json, shared, skip};

/// Searches with these `--set`s in a new directory. Returns the leaderboard, once it has been verified, and
/// has passed the independent checker where that is at hand and covers it.
#[track_caller]
fn search(settings: &[&str]) -> Value {
    let dir = tempfile::tempdir().unwrap();
    let sets = settings.iter().flat_map(|setting| ["--set", setting]);
    instanton(
        dir.path(),
        &["search", "--out", "run"]
            .into_iter()
            .chain(sets)
            .collect::<Vec<_>>(),
    )
    .ok();
    instanton(dir.path(), &["verify", "run"]).ok();
    check_independently(&dir.path().join("run/leaderboard.json"), 3);
    read_json(dir.path().join("run/leaderboard.json"))
}

#[track_caller]
fn check_independently(leaderboard: &Path, rows: usize) {
    let Some(checker) = shared("check_leaderboard.py") else {
        return;
    };
    // It has no model of correlated noise, or of a check with fewer than two bits.
    let problem = &read_json(leaderboard)["problem"];
    let short = |check: &Value| check.as_array().unwrap().len() < 2;
    if !problem["channel"]["correlation"].is_null()
        || problem["code"]["checks"]
            .as_array()
            .unwrap()
            .iter()
            .any(short)
    {
        return;
    }
    match Command::new("python3")
        .arg(checker)
        .arg(leaderboard)
        .arg(rows.to_string())
        .output()
    {
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stdout);
            assert!(
                output.status.success() || said.starts_with("not covered"),
                "{said}"
            );
        }
        Err(_) => skip("python3"),
    }
}

fn weights(leaderboard: &Value) -> Vec<f64> {
    leaderboard["instantons"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["weight"].as_f64().unwrap())
        .collect()
}

#[track_caller]
fn assert_begins(weights: &[f64], expected: &[f64]) {
    let close = weights
        .iter()
        .zip(expected)
        .filter(|(weight, expected)| (*weight - *expected).abs() < 1e-6);
    assert_eq!(
        close.count(),
        expected.len(),
        "{:?} against {expected:?}",
        &weights[..weights.len().min(12)]
    );
}
