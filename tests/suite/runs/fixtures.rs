//! Files of each format, as `scripts/make-fixtures.sh` made them. Every later release must open them.

use std::path::Path;

use super::{Desk, best};
use crate::support::project;

#[test]
fn a_run_of_format_1_opens_merges_and_resumes() {
    let desk = Desk::new();
    desk.copy_run(Path::new(&project("tests/fixtures/format-1/run")), "run");
    let status = desk.status("run");
    assert!(
        status["state"] == "finished" && status["restarts"] == 1000,
        "{status}"
    );
    assert!(desk.run("verify run").ok().contains("3 of 3"));
    assert!(desk.run("watch run").ok().contains("806/79"));
    for line in [
        "merge run --out merged",
        "search run/settings.toml --out run --set search.restarts=1050",
    ] {
        let outcome = desk.run(line);
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        assert!(outcome.ok().contains("484/47"));
    }
    assert_eq!(
        (desk.saved_restarts("merged"), desk.saved_restarts("run")),
        (1000, 1050)
    );
}

#[test]
fn a_least_leaderboard_of_format_1_opens_and_resumes() {
    let desk = Desk::new();
    desk.copy_run(Path::new(&project("tests/fixtures/format-1/least")), "run");
    assert!(desk.run("verify run").ok().contains("3 of 3"));
    assert_eq!(desk.status("run")["state"], "finished");
    let resumed = desk.search("run", 1, "--set decoder.early_stop=false");
    assert!((best(&resumed) - 1058.0 / 105.0).abs() < 1e-9);
}

#[test]
fn a_simulation_of_format_1_carries_on() {
    let desk = Desk::new();
    desk.copy_run(
        Path::new(&project("tests/fixtures/format-1/simulation")),
        "counts",
    );
    let kept = desk
        .run("simulate --s2 2 --frames 16 --out counts --json")
        .json();
    assert_eq!(kept["points"][0]["frames"], 10_000);
    let resumed = desk
        .run("simulate --s2 2,2.5 --frames 20000 --out counts --json")
        .json();
    let fresh = desk.run("simulate --s2 2,2.5 --frames 20000 --json").json();
    for point in 0..2 {
        assert_eq!(
            resumed["points"][point]["bit_errors"],
            fresh["points"][point]["bit_errors"]
        );
    }
}

#[test]
fn a_sweep_of_format_1_opens_with_its_floors() {
    let desk = Desk::new();
    let fixture = Path::new(&project("tests/fixtures/format-1/sweep")).to_owned();
    let points = ["decoder.iterations=1", "decoder.iterations=2"];
    for point in points {
        desk.copy_run(&fixture.join(point), &format!("sweep/{point}"));
    }
    let line = "sweep --over decoder.iterations=1,2 --set search.restarts=100 --set search.keep=2 \
                --s2 4 --floor-seconds 1 --out sweep --json";
    let sweep = desk.run(line).json();
    for (index, point) in points.into_iter().enumerate() {
        let saved = crate::support::read_json(fixture.join(point).join("floor.json"));
        assert_eq!(sweep["rows"][index]["restarts"], 100);
        assert_eq!(
            sweep["rows"][index]["floor"][0]["fer"],
            saved["points"][0]["fer"]
        );
    }
}

#[test]
fn a_run_of_format_2_opens_and_resumes() {
    let desk = Desk::new();
    desk.copy_run(Path::new(&project("tests/fixtures/format-2/run")), "run");
    let before = desk.board("run");
    assert_eq!(before["format"], 2);
    assert_eq!(
        before["problem"]["decoder"]["quantize"]["posterior_bits"],
        7
    );
    assert!(desk.run("verify run").ok().contains("2 of 2"));
    let outcome = desk.run("search run/settings.toml --out run --set search.restarts=80");
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    outcome.ok();
    assert_eq!(desk.saved_restarts("run"), 80);
    assert_eq!(desk.board("run")["problem"], before["problem"]);
    assert!(best(&desk.board("run")) <= best(&before));
    desk.run("search run/settings.toml --out run --set code.counted=all")
        .refused(&["code.counted"]);
}
