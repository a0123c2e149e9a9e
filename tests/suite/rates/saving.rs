//! The directory of `floor`: carrying on, stopping and merging.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::{number, points, q, run, toy};
use crate::support::{BINARY, project, read_json};

const SLOWEST_SAVE: Duration = Duration::from_secs(120);

fn exact(s2: f64) -> f64 {
    q((3.0 * s2).sqrt()) + q((4.0 * s2).sqrt())
}

#[track_caller]
fn assert_right(point: &Value) {
    let ratio = number(point, "fer") / exact(number(point, "s2"));
    assert!(
        point["trust"] == "confirmed" && (ratio - 1.0).abs() < 0.15,
        "{point}"
    );
}

fn passes(dir: &Path) -> usize {
    read_json(dir.join("estimate.json"))["progress"]["passes"]
        .as_array()
        .unwrap()
        .len()
}

#[test]
fn the_same_directory_carries_on_with_new_samples() {
    let dir = toy(&[3, 4]);
    let line = "floor toy.toml --s2 9 --work 4e5 --out kept";
    let first = points(dir.path(), line).remove(0);
    let later = (0..3)
        .map(|_| points(dir.path(), line).remove(0))
        .collect::<Vec<_>>();
    assert_eq!(passes(&dir.path().join("kept")), 4);
    assert_right(&later[2]);
    assert!(number(&later[2], "relative_error") < 0.8 * number(&first, "relative_error"));
    run(dir.path(), &format!("{line} --set decoder.iterations=1"))
        .refused(&["another problem", "decoder.iterations"]);
    assert_eq!(passes(&dir.path().join("kept")), 4);
}

#[test]
fn the_tasks_of_an_array_merge_and_none_counts_twice() {
    let dir = toy(&[3, 4]);
    let task = |seed: u32| {
        points(
            dir.path(),
            &format!("floor toy.toml --s2 9 --work 4e5 --seed {seed} --out task-{seed}"),
        )
        .remove(0)
    };
    let tasks = [1, 2, 3, 4].map(task);
    let merged = points(dir.path(), "merge task-1 task-2 task-3 task-4 --out all").remove(0);
    assert_right(&merged);
    let mean_error = tasks
        .iter()
        .map(|task| number(task, "relative_error"))
        .sum::<f64>()
        / 4.0;
    assert!(number(&merged, "relative_error") < 0.7 * mean_error);

    let again = run(dir.path(), "merge all task-2 --out twice --json");
    assert!(again.stderr.contains("counts once"), "{}", again.stderr);
    assert_eq!(again.json()["points"][0]["fer"], merged["fer"]);
}

#[test]
fn an_endless_estimate_that_is_killed_leaves_its_result() {
    let dir = toy(&[3, 4]);
    let mut child = Command::new(BINARY)
        .args("floor toy.toml --s2 9 --seconds inf --threads 1 --plain --out kept".split(' '))
        .current_dir(dir.path())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (start, file) = (Instant::now(), dir.path().join("kept/estimate.json"));
    let has_replicas = || {
        file.exists()
            && !read_json(&file)["progress"]["passes"][0]["sums"][0]["replicas"][0].is_null()
    };
    while !has_replicas() && start.elapsed() < SLOWEST_SAVE {
        std::thread::sleep(Duration::from_millis(100));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let left = points(dir.path(), "merge kept --out read").remove(0);
    assert!(
        (number(&left, "fer") / exact(9.0) - 1.0).abs() < 0.3,
        "{left}"
    );
    assert_right(&points(dir.path(), "floor toy.toml --s2 9 --work 2e6 --out kept")[0]);
}

#[test]
fn a_released_estimate_opens_whole_and_carries_on() {
    let dir = tempfile::tempdir().unwrap();
    let fixture = project("tests/fixtures/format-2/estimate");
    let read = run(dir.path(), &format!("merge {fixture} --out kept --json")).json();
    let point = &read["points"][0];
    assert_eq!(number(point, "s2"), 6.0);
    assert!((number(point, "fer") / 7.5e-11).ln().abs() < 0.7, "{point}");
    assert!(
        !point["classes"].as_array().unwrap().is_empty()
            && !read["families"].as_array().unwrap().is_empty()
    );
    let later = points(dir.path(), "floor kept --work 4e5 --out kept").remove(0);
    assert_eq!(passes(&dir.path().join("kept")), 2);
    assert!(
        (number(&later, "fer") / 7.5e-11).ln().abs() < 0.7,
        "{later}"
    );
}
