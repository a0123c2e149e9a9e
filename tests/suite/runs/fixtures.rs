//! Files of format 1, as `scripts/make-fixtures.sh` made them. Every later release must open them.

use std::path::Path;

use super::{Desk, best};
use crate::support::project;

#[test]
fn a_run_of_format_1_opens_merges_and_resumes() {
    let desk = Desk::new();
    desk.copy_run(Path::new(&project("tests/fixtures/format-1/run")), "run");
    let status = desk.status("run");
    assert!(status["state"] == "finished" && status["restarts"] == 1000, "{status}");
    assert!(desk.run("verify run").ok().contains("3 of 3"));
    assert!(desk.run("watch run").ok().contains("806/79"));
    for line in ["merge run --out merged", "search run/settings.toml --out run --set search.restarts=1050"] {
        let outcome = desk.run(line);
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        assert!(outcome.ok().contains("484/47"));
    }
    assert_eq!((desk.saved_restarts("merged"), desk.saved_restarts("run")), (1000, 1050));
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
