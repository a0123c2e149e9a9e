//! `merge`.

use serde_json::Value;

use super::{Desk, best, rows};

fn tally(board: &Value) -> (u64, u64) {
    (
        board["progress"]["restarts"].as_u64().unwrap(),
        board["instantons"][0]["hits"].as_u64().unwrap(),
    )
}

#[test]
fn hits_add_up_across_seeds_and_count_once_within_one() {
    let desk = Desk::new();
    let one = desk.search("one", 600, "");
    let two = desk.search("two", 500, "--set search.seed=2");
    desk.search("start-of-one", 300, "");
    assert!((best(&one) - best(&two)).abs() < 1e-9);
    let sum = (1100, tally(&one).1 + tally(&two).1);
    let merged = |line: &str, out: &str| {
        desk.run(&format!("merge {line} --out {out}")).ok();
        desk.run(&format!("verify {out}")).ok();
        tally(&desk.board(out))
    };
    assert_eq!(
        merged("one one/leaderboard.json start-of-one", "same"),
        tally(&one)
    );
    assert_eq!(merged("one two", "both"), sum);
    assert_eq!(merged("both two same", "again"), sum);
    assert_eq!(
        merged("two", "same"),
        sum,
        "a run that is in --out already is kept"
    );
    assert_eq!(desk.board("both")["instantons"][0]["exact"], "1058/105");

    desk.run("search both/settings.toml --out both --set search.restarts=1400")
        .ok();
    let resumed = tally(&desk.board("both"));
    assert!(resumed.0 == 1400 && resumed.1 >= sum.1);
    assert_eq!(merged("both one two", "last"), resumed);
}

#[test]
fn a_leaderboard_alone_merges_and_is_known_for_a_copy() {
    let desk = Desk::new();
    let board = desk.search("run", 100, "");
    desk.write("copy.json", desk.text("run/leaderboard.json"));
    desk.run("merge copy.json run copy.json --out merged --keep 4")
        .ok();
    assert_eq!(
        (
            tally(&desk.board("merged")),
            rows(&desk.board("merged")).len()
        ),
        (tally(&board), 4)
    );
}

#[test]
fn different_problems_do_not_merge() {
    let desk = Desk::new();
    desk.search("four", 5, "");
    desk.search("three", 5, "--set decoder.iterations=3");
    desk.run("merge four three --out merged")
        .refused(&["three", "decoder.iterations"]);
    desk.run("merge four --out three")
        .refused(&["decoder.iterations"]);
    assert!(!desk.path("merged").exists());
}
