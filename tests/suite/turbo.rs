//! Turbo codes through every command.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::support::{Outcome, instanton, project, read_json, shared};

/// Runs a line of words, in which `SAMPLE` stands for the sample config.
fn run(dir: &Path, line: &str) -> Outcome {
    let sample = project("configs/turbo.toml");
    let words = line.split_whitespace();
    let words: Vec<&str> = words
        .map(|word| if word == "SAMPLE" { &sample } else { word })
        .collect();
    instanton(dir, &words)
}

fn search(dir: &Path, config: &str, out: &str, settings: &str) -> Value {
    let budget = "--set search.restarts=96 --set search.keep=4 --set search.threads=1";
    run(
        dir,
        &format!("search {config} --out {out} {budget} {settings}"),
    )
    .ok();
    read_json(dir.join(out).join("leaderboard.json"))
}

fn ask_checker(board: &Path) {
    if let Some(checker) = shared("check_leaderboard.py") {
        let output = Command::new("python3")
            .arg("-B")
            .arg(checker)
            .arg(board)
            .arg("2")
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stdout)
        );
    }
}

const OWN_CODE: &str =
    "[code]\nturbo = { feedback = '7', forward = '5', interleaver = 'order.txt' }\n";

#[test]
fn a_search_goes_below_the_distance_and_its_rows_hold() {
    let dir = tempdir().unwrap();
    let board = search(dir.path(), "SAMPLE", "run", "--set search.restarts=192");
    let code = &board["problem"]["code"];
    assert_eq!(
        (&board["format"], &code["bits"], &code["checks"]),
        (&json!(2), &json!(132), &Value::Null)
    );
    assert_eq!(code["turbo"]["interleaver"][1], 13);
    assert!(board["instantons"][0]["weight"].as_f64().unwrap() < 11.0);
    run(dir.path(), "verify run").ok();
    ask_checker(&dir.path().join("run/leaderboard.json"));

    search(dir.path(), "SAMPLE", "other", "--set search.seed=2");
    run(dir.path(), "merge run other --out both").ok();
    run(dir.path(), "verify both").ok();

    let account = run(dir.path(), "explain both --json --figures figures").json();
    assert_eq!(
        (&account["belongs_to"], &account["distance"]),
        (&json!("decoder"), &json!(11))
    );
    assert_eq!(account["nearest_codeword"]["weight"], 11);
    let (top, bottom) = account["exact"].as_str().unwrap().split_once('/').unwrap();
    let exact = top.parse::<f64>().unwrap() / bottom.parse::<f64>().unwrap();
    assert!((exact - account["weight"].as_f64().unwrap()).abs() < 1e-9);
    let figure = fs::read_to_string(dir.path().join("figures/trellises.svg")).unwrap();
    assert!(figure.contains("encoder 2") && figure.contains("interleaver"));
}

#[test]
fn a_users_punctured_code_is_searched_and_saved_whole() {
    let dir = tempdir().unwrap();
    fs::write(
        dir.path().join("order.txt"),
        "# from MATLAB\n4, 9, 2, 7, 12, 5, 10, 3, 8, 1, 6, 11\n",
    )
    .unwrap();
    let config =
        format!("{OWN_CODE}puncture_pattern = ['1', '10', '01']\n[decoder]\nscale = 0.7\n");
    fs::write(dir.path().join("own.toml"), config).unwrap();
    let board = search(dir.path(), "own.toml", "run", "");
    let code = &board["problem"]["code"];
    assert_eq!(code["turbo"]["interleaver"][0], 3);
    assert_eq!(
        code["punctured"],
        json!([13, 15, 17, 19, 21, 23, 24, 26, 28, 30, 32, 34])
    );
    let summary = run(dir.path(), "code info own.toml --json").json();
    assert_eq!(summary["rate"], 12.0 / 32.0);
    assert!(board["instantons"][0]["weight"].as_f64() <= summary["distance"].as_f64());

    fs::remove_file(dir.path().join("order.txt")).unwrap();
    run(dir.path(), "verify run").ok();
    ask_checker(&dir.path().join("run/leaderboard.json"));
}

#[test]
fn a_tie_with_a_codeword_belongs_to_the_code() {
    let dir = tempdir().unwrap();
    // One information bit, which each encoder turns into the event 1011 with parities 1101.
    let config = "code.turbo = { feedback = '13', forward = '15', interleaver = [0] }\ndecoder.iterations = 1";
    fs::write(dir.path().join("one.toml"), config).unwrap();
    search(dir.path(), "one.toml", "run", "");
    let account = run(dir.path(), "explain run --json").json();
    assert_eq!(
        (&account["exact"], &account["kind"]),
        (&json!("11"), &json!("codeword"))
    );
    assert_eq!(account["belongs_to"], "code");
}

#[test]
fn counts_match_independent_measurements() {
    let dir = tempdir().unwrap();
    let fer = |line: &str| {
        run(dir.path(), line).json()["points"][0]["fer"]
            .as_f64()
            .unwrap()
    };
    let max_log = fer("simulate SAMPLE --s2 1 --errors 4000 --json");
    assert!((max_log / 3.82e-2 - 1.0).abs() < 0.06, "{max_log}");
    let log_map = "--set decoder.rule=log-map --set decoder.scale=1";
    let exact = fer(&format!(
        "simulate SAMPLE {log_map} --s2 1 --errors 2000 --json"
    ));
    assert!((0.6..1.05).contains(&(exact / max_log)), "{exact}");
}

#[test]
fn a_floor_matches_an_independent_estimate_and_names_the_lightest_word() {
    let dir = tempdir().unwrap();
    let report = run(dir.path(), "floor SAMPLE --s2 4 --work 3e6 --json").json();
    let fer = report["points"][0]["fer"].as_f64().unwrap();
    assert!((fer / 3.5e-11 - 1.0).abs() < 0.3, "{fer}");
    assert!(report.to_string().contains("information bits 32 33 39"));
}

#[test]
fn sets_are_the_light_codewords() {
    let dir = tempdir().unwrap();
    let report = run(dir.path(), "sets SAMPLE --size 13 --odd 0 --json").json();
    let class = |class: &Value| json!([class["size"], class["sets"]]);
    let classes: Value = report["classes"]
        .as_array()
        .unwrap()
        .iter()
        .map(class)
        .collect();
    assert_eq!(
        (&report["complete"], classes),
        (&json!(true), json!([[11, 1], [12, 1], [13, 2]]))
    );
    let table = run(dir.path(), "sets SAMPLE --size 11 --odd 0").ok();
    assert!(table.contains("codewords of weight at most 11"), "{table}");
}

#[test]
fn a_sweep_sets_the_distance_beside_each_weight() {
    let dir = tempdir().unwrap();
    let budget = "--set search.restarts=64 --set search.keep=2 --set search.threads=1";
    let line =
        format!("sweep SAMPLE --over decoder.iterations=1,4 {budget} --out all --svg a.svg --json");
    let report = run(dir.path(), &line).json();
    let weight = |row: usize| report["rows"][row]["weight"].as_f64().unwrap();
    assert!(weight(0) < weight(1) && weight(1) < 11.0);
    assert_eq!(report["rows"][1]["distance"], 11);
    assert!(
        fs::read_to_string(dir.path().join("a.svg"))
            .unwrap()
            .contains(">distance<")
    );
}

#[test]
fn modulation_reaches_a_turbo_code() {
    let dir = tempdir().unwrap();
    search(
        dir.path(),
        "SAMPLE",
        "run",
        "--set channel.modulation=pam4 --set decoder.iterations=2",
    );
    run(dir.path(), "verify run").ok();
    ask_checker(&dir.path().join("run/leaderboard.json"));
}

#[test]
fn bad_settings_name_their_fault_and_its_cure() {
    let dir = tempdir().unwrap();
    fs::write(dir.path().join("own.toml"), OWN_CODE).unwrap();
    let refused = |settings: &str, parts: &[&str]| {
        run(
            dir.path(),
            &format!("simulate {settings} --s2 1 --frames 16"),
        )
        .refused(parts);
    };
    refused("own.toml", &["order.txt", "cannot read"]);
    for (text, parts) in [
        (
            "0\n2\n2\n",
            ["order.txt:3", "not a permutation: it names 2 twice"],
        ),
        ("0 1\n5\n", ["order.txt:2", "3 entries, and one is 5"]),
        ("0\n1.5\n", ["order.txt:2", "`1.5`"]),
        ("", ["order.txt", "empty"]),
    ] {
        fs::write(dir.path().join("order.txt"), text).unwrap();
        refused("own.toml", &parts);
    }
    for (setting, part) in [
        ("code.turbo.feedback=19", "not an octal polynomial"),
        ("code.turbo.feedback=10", "not recursive"),
        ("code.turbo.feedback=777", "past the limit"),
        ("code.turbo.forward=15", "longer than the feedback"),
        ("code.turbo.interleaver=[0,0]", "not a permutation"),
        ("code.source=lte-40", "keep one"),
    ] {
        refused(&format!("own.toml --set {setting}"), &[part]);
    }
    for (setting, part) in [
        ("code.source=lte-41", "did you mean lte-40"),
        ("code.source=tanner", "is for turbo codes"),
        ("code.shortened=[1]", "no meaning for a turbo code"),
        ("code.counted=all", "information"),
        ("code.punctured=[132]", "from 0 to 131"),
        ("code.puncture_pattern=['1','2','1']", "three rows"),
        ("code.puncture_pattern=['0','0','0']", "puncture fewer"),
        ("decoder.rule=min-sum", "max-log-map"),
        ("decoder.clip=4", "no meaning for a turbo code"),
    ] {
        refused(&format!("SAMPLE --set {setting}"), &[part]);
    }
}
