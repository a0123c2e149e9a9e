//! `simulate` and `floor`.

mod floor;
mod saving;
mod simulate;
mod validation;

use std::path::Path;

use serde_json::Value;
use statrs::function::erf::erfc;
use tempfile::TempDir;

use crate::support::{Outcome, instanton};

/// Runs a command whose arguments hold no spaces.
fn run(dir: &Path, line: &str) -> Outcome {
    instanton(dir, &line.split_whitespace().collect::<Vec<_>>())
}

#[track_caller]
fn points(dir: &Path, line: &str) -> Vec<Value> {
    run(dir, &format!("{line} --json")).json()["points"]
        .as_array()
        .unwrap()
        .clone()
}

#[track_caller]
fn number(point: &Value, field: &str) -> f64 {
    point[field]
        .as_f64()
        .unwrap_or_else(|| panic!("no number {field} in {point}"))
}

/// The Gaussian tail.
fn q(x: f64) -> f64 {
    erfc(x / 2f64.sqrt()) / 2.0
}

/// A directory with `toy.toml`: repetition codes of these lengths side by side. Each is a chain with no
/// loop, on which the decoder ends with the sum of its fields, so the error rates are known exactly.
fn toy(lengths: &[usize]) -> TempDir {
    let (bits, mut start, mut matrix) = (lengths.iter().sum::<usize>(), 0, String::new());
    for length in lengths {
        for link in start..start + length - 1 {
            let row: Vec<&str> = (0..bits)
                .map(|bit| {
                    if bit == link || bit == link + 1 {
                        "1"
                    } else {
                        "0"
                    }
                })
                .collect();
            matrix += &(row.join(" ") + "\n");
        }
        start += length;
    }
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("toy.txt"), matrix).unwrap();
    let config = "[code]\nsource = \"toy.txt\"\n[decoder]\niterations = 3\nearly_stop = false\n[search]\nrestarts = 64\n";
    std::fs::write(dir.path().join("toy.toml"), config).unwrap();
    dir
}
