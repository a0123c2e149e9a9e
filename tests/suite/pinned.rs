//! What each command printed when it was released, at a fixed seed. Later releases may only add to it.

use std::fs;

use serde_json::{Map, Value};

use crate::support::{instanton, project};

/// Fields that depend on the clock.
const TIMES: [&str; 3] = ["seconds", "found_at", "decodes"];
/// Estimates improve from release to release. Their fields stay, and their rates stay within this factor.
const ESTIMATES: (&str, f64) = ("floor.", 2.0);
/// Leaves room for another system's `exp` and `ln`.
const TOLERANCE: f64 = 1e-9;

#[test]
fn every_command_still_gives_its_released_output() {
    let dir = tempfile::tempdir().unwrap();
    let pinned =
        |name: &str| fs::read_to_string(project(&format!("tests/fixtures/pinned/{name}"))).unwrap();
    let mut differences = Vec::new();
    for line in pinned("commands.txt").lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let name = words[0];
        let printed = instanton(dir.path(), &words[1..]).ok();
        let output = fs::read_to_string(dir.path().join(name)).unwrap_or(printed);
        let (old, new) = (parse(name, &pinned(name)), parse(name, &output));
        match name.starts_with(ESTIMATES.0) {
            true => compare_estimates(name, &old, &new, &mut differences),
            false => compare(name, &old, &new, &mut differences),
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

/// JSON as it is, and CSV as a list of rows by heading and by the place of the column.
fn parse(name: &str, text: &str) -> Value {
    if name.ends_with(".json") {
        return serde_json::from_str(text).unwrap();
    }
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let headings = reader.headers().unwrap().clone();
    let row = |record: csv::StringRecord| {
        let mut cells = Map::new();
        for (place, (heading, cell)) in headings.iter().zip(&record).enumerate() {
            let value = cell.parse::<f64>().map_or(cell.into(), Value::from);
            cells.insert(heading.into(), value);
            cells.insert(format!("column {place}"), heading.into());
        }
        Value::Object(cells)
    };
    reader.records().map(Result::unwrap).map(row).collect()
}

fn compare(place: &str, old: &Value, new: &Value, differences: &mut Vec<String>) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                match new.get(key) {
                    None => differences.push(format!("{place}.{key} is gone")),
                    Some(_) if TIMES.contains(&key.as_str()) => {}
                    Some(now) => compare(&format!("{place}.{key}"), value, now, differences),
                }
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                compare(&format!("{place}[{index}]"), old, new, differences);
            }
        }
        _ => {
            let numbers = old.as_f64().zip(new.as_f64());
            let close = numbers.is_some_and(|(a, b)| (a - b).abs() <= TOLERANCE * a.abs());
            if old != new && !close {
                differences.push(format!("{place} was {old:.60}, and is {new:.60}"));
            }
        }
    }
}

/// As [`compare`], but of what sampling decides, only the fields and the rates.
fn compare_estimates(place: &str, old: &Value, new: &Value, differences: &mut Vec<String>) {
    let key = place.rsplit('.').next().unwrap();
    let is_sampled = ["points", "new_instantons", "floor.csv"]
        .iter()
        .any(|part| place.contains(part));
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                match new.get(key) {
                    None => differences.push(format!("{place}.{key} is gone")),
                    Some(now) => {
                        compare_estimates(&format!("{place}.{key}"), value, now, differences)
                    }
                }
            }
        }
        (Value::Array(old), Value::Array(new)) if is_sampled || key == "families" => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                compare_estimates(&format!("{place}[{index}]"), old, new, differences);
            }
        }
        _ if ["fer", "ber"].contains(&key) && !place.contains("monte_carlo") => {
            let ratio = new.as_f64().unwrap() / old.as_f64().unwrap();
            if ratio.max(ratio.recip()) > ESTIMATES.1 {
                differences.push(format!("{place} was {old}, and is {new}"));
            }
        }
        _ if is_sampled && !key.starts_with("column") => {
            if std::mem::discriminant(old) != std::mem::discriminant(new) {
                differences.push(format!("{place} was {old:.60}, and is {new:.60}"));
            }
        }
        _ => compare(place, old, new, differences),
    }
}
