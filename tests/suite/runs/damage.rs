//! Files that something else has harmed.

use super::{Desk, rows};

fn halve(desk: &Desk, file: &str) -> String {
    let text = desk.text(file);
    desk.write(file, &text[..text.len() / 2]);
    desk.text(file)
}

#[test]
fn a_damaged_checkpoint_is_named_kept_and_made_good_from_the_leaderboard() {
    let desk = Desk::new();
    let whole = desk.search("run", 200, "");
    for number in 1..=2 {
        match number {
            1 => desk.write(
                "run/checkpoint.json",
                desk.text("run/checkpoint.json")
                    .replacen("\"hits\":", "\"hits\":1", 1),
            ),
            _ => drop(halve(&desk, "run/checkpoint.json")),
        }
        let damaged = desk.text("run/checkpoint.json");
        let outcome = desk.run("search run/settings.toml --out run");
        let kept = format!("run/checkpoint.json.damaged-{number}");
        assert!(
            outcome.stderr.contains("checkpoint.json is damaged") && outcome.stderr.contains(&kept)
        );
        outcome.ok();
        assert_eq!(desk.text(&kept), damaged);
        let claims = |board| {
            rows(board)
                .iter()
                .map(|row| [row["weight"].clone(), row["hits"].clone()])
                .collect::<Vec<_>>()
        };
        assert_eq!(claims(&desk.board("run")), claims(&whole));
    }
    assert_eq!(desk.search("run", 250, "")["progress"]["restarts"], 250);
}

#[test]
fn a_damaged_leaderboard_is_rebuilt_from_the_checkpoint() {
    let desk = Desk::new();
    let whole = desk.search("run", 100, "");
    let damaged = halve(&desk, "run/leaderboard.json");
    desk.run("verify run")
        .refused(&["run/leaderboard.json:", "cut short"]);
    assert_eq!(rows(&desk.search("run", 100, "")), rows(&whole));
    assert_eq!(desk.text("run/leaderboard.json.damaged-1"), damaged);
}

#[test]
fn whole_rows_are_salvaged_when_both_are_damaged() {
    let desk = Desk::new();
    let whole = desk.search("run", 100, "");
    desk.write("run/checkpoint.json", [0; 4096]);
    halve(&desk, "run/leaderboard.json");
    let salvaged = rows(&desk.search("run", 100, ""));
    assert!((1..10).contains(&salvaged.len()));
    assert_eq!(salvaged[0]["witness"], whole["instantons"][0]["witness"]);
}

#[test]
fn a_newer_format_is_not_taken_for_damage() {
    let desk = Desk::new();
    desk.search("run", 5, "");
    let newer = desk
        .text("run/checkpoint.json")
        .replace("\"format\": 1", "\"format\": 3");
    desk.write("run/checkpoint.json", &newer);
    desk.run("search --out run")
        .refused(&["checkpoint.json", "format 3", "newer release"]);
    assert_eq!(desk.text("run/checkpoint.json"), newer);
}
