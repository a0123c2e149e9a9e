//! `repair`, checked by plain Monte Carlo and by reading its files back.

use std::path::Path;

use instanton::Code;
use serde_json::Value;

use crate::support::{Outcome, instanton};

/// Every block has the shift row × column, which leaves codewords of weight 6 and very many small sets.
const WEAK: &str = "--set code.source=array-3-5-31 --set decoder.iterations=8";

fn run(dir: &Path, line: &str) -> Outcome {
    instanton(dir, &line.split(' ').collect::<Vec<_>>())
}

fn load(path: &Path) -> Code {
    Code::load(path.to_str().unwrap()).unwrap()
}

fn counted_errors(dir: &Path, problem: &str, s2: f64) -> u64 {
    let line = format!("simulate {problem} --s2 {s2} --frames 3e5 --json");
    run(dir, &line).json()["points"][0]["frame_errors"]
        .as_u64()
        .unwrap()
}

fn changes(report: &Value) -> &[Value] {
    report["changes"].as_array().unwrap()
}

/// The stages share out seconds, so a starved machine may get nowhere. Each call carries on, with more.
fn until_improved(dir: &Path, line: &str) -> Value {
    for seconds in [4.0, 12.0, 40.0, 120.0, 360.0] {
        let report = run(
            dir,
            &format!("{line} --seconds {seconds} --threads 1 --json"),
        )
        .json();
        if report["outcome"] == "improved" {
            return report;
        }
    }
    panic!("{line} found nothing better");
}

#[test]
fn other_shifts_lower_the_floor_and_the_files_hold_just_those_changes() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    let line = format!("repair {WEAK} --change shifts --s2 4 --lock 5 --max-changes 4 --out r");
    let report = until_improved(dir, &line);
    assert!(report["waterfall"]["loss_db"].as_f64().unwrap() <= 0.05);
    assert!((1..=4).contains(&changes(&report).len()));

    let mut table: Vec<Vec<u64>> = (0..3)
        .map(|row| (0..5).map(|at| row * at).collect())
        .collect();
    for change in changes(&report) {
        let [row, column, from, to] =
            ["row", "column", "from", "to"].map(|key| change[key].as_u64().unwrap());
        assert_ne!(column, 0);
        assert_eq!(
            std::mem::replace(&mut table[row as usize][column as usize], to),
            from
        );
    }
    let check = |check: u64| {
        let shifts = (0..).zip(&table[check as usize / 31]);
        shifts
            .map(|(column, shift)| (31 * column + (check + shift) % 31) as u32)
            .collect()
    };
    let expected = Code::new(155, (0..93).map(check).collect()).unwrap();
    assert_eq!(load(&dir.join("r/code.alist")), expected);
    assert_eq!(load(&dir.join("r/code.qc")), expected);
    assert_eq!(expected.rank(), Code::load("array-3-5-31").unwrap().rank());
    assert!(
        changes(&report)
            .iter()
            .any(|change| change["removed"][0]["sets"].as_u64() >= Some(31))
    );
    assert!(
        std::fs::read_to_string(dir.join("r/repair.svg"))
            .unwrap()
            .contains("after")
    );

    let before = counted_errors(dir, WEAK, 3.2);
    let after = counted_errors(dir, "r/settings.toml", 3.2);
    assert!(before > 100 && 2 * after < before, "{before} to {after}");

    let again = run(dir, &format!("{line} --seconds 0.05 --json")).json();
    assert!(again["seconds"].as_f64() > report["seconds"].as_f64());
    assert!(again["scored"].as_u64() >= report["scored"].as_u64());
    run(dir, &line.replace("--s2 4", "--s2 5")).refused(&["another repair", "s2"]);
    run(dir, "repair r/settings.toml --change edges --s2 4 --out r").refused(&["is an input"]);
}

#[test]
fn a_quantizer_that_saturates_too_soon_is_tuned_at_the_same_width() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    let saturated = "--set decoder.iterations=8 --set decoder.quantize={bits=5,step=0.125}";
    let report = until_improved(
        dir,
        &format!("repair {saturated} --change decoder --s2 4 --out r"),
    );
    assert!(
        changes(&report)
            .iter()
            .all(|change| change["kind"] == "setting")
    );
    assert_eq!(
        load(&dir.join("r/code.alist")),
        Code::load("tanner").unwrap()
    );
    let settings = std::fs::read_to_string(dir.join("r/settings.toml")).unwrap();
    assert!(
        settings.contains("bits = 5") && settings.contains("iterations = 8"),
        "{settings}"
    );
    let before = counted_errors(dir, saturated, 3.0);
    let after = counted_errors(dir, "r/settings.toml", 3.0);
    assert!(before > 100 && 2 * after < before, "{before} to {after}");
}

/// Min-sum is optimal on a tree, so no tuning can lower this floor.
#[test]
fn where_nothing_is_better_the_design_stays() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    std::fs::write(dir.join("h.txt"), "1 1 0\n0 1 1\n").unwrap();
    let line = "repair --set code.source=h.txt --change decoder --s2 8 --seconds 0.6 --out r";
    let report = run(dir, &format!("{line} --threads 1 --json")).json();
    assert_ne!(report["outcome"], "improved");
    assert!(changes(&report).is_empty());
    assert_eq!(report["after"], report["before"]);
    assert_eq!(
        load(&dir.join("r/code-dense.txt")),
        load(&dir.join("h.txt"))
    );
}

#[test]
fn wrong_calls_are_refused_and_overwrite_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    let refusals = [
        ("--change order --s2 4", "layered"),
        (
            "--change shifts --s2 4 --set code.source=random-3-6-96",
            "no circulants",
        ),
        ("--change decoder --s2 4 --set decoder.rule=lp", "no scale"),
        (
            "--change decoder --s2 4 --lock-step --set decoder.rule=sum-product --set decoder.quantize={bits=6,step=0.5}",
            "only its step",
        ),
        (
            "--change shifts --s2 4 --lock-blocks 0-4",
            "every column is locked",
        ),
        ("--change shifts --s2 4 --lock 155", "from 0 to 154"),
        ("--change shifts --s2 4,5", "one level"),
        ("--change shifts", "no level"),
        ("--change shifts --s2 4 --seconds inf", "budget"),
        ("--change shifts --s2 4 --allow-loss nan", "0 dB or more"),
        (
            "--change shifts --s2 4 --set channel.modulation=pam4 --set code.source=random-3-6-96",
            "plain channel",
        ),
    ];
    for (line, message) in refusals {
        run(dir, &format!("repair {line}")).refused(&[message]);
    }
    std::fs::write(dir.join("settings.toml"), "mine").unwrap();
    run(dir, "repair --change shifts --s2 4 --out .").refused(&["not from a repair"]);
    std::fs::write(dir.join("repair.json"), "{").unwrap();
    run(dir, "repair --change shifts --s2 4 --out .").refused(&["repair.json"]);
    assert_eq!(
        std::fs::read_to_string(dir.join("settings.toml")).unwrap(),
        "mine"
    );
}
