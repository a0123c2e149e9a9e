//! Stopping, killing and carrying on.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rustix::process::Signal;

use super::{Desk, ENDLESS, best, rows, wait_until};

/// `INSTANTON_KILLS=100` makes it the thorough version.
#[test]
fn no_kill_loses_anything() {
    let kills: Option<u64> = std::env::var("INSTANTON_KILLS")
        .ok()
        .map(|count| count.parse().unwrap());
    let (desk, mut rng) = (Desk::new(), rand_chacha::ChaCha8Rng::seed_from_u64(4));
    let mut last = desk.search("run", 1, "");
    for _ in 0..kills.unwrap_or(8) {
        let mut search = desk.spawn(&format!("search --out run {ENDLESS}"));
        // Spread evenly over scales, so that kills fall in the first save as well as in later ones.
        let longest: f64 = if kills.is_some() { 1500.0 } else { 500.0 };
        let life = Duration::from_secs_f64(rng.random_range(1.0..longest.ln()).exp() / 1e3);
        let born = std::time::Instant::now();
        while born.elapsed() < life {
            if desk.text("stderr").contains("resuming") {
                search.signal(Signal::USR1);
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        search.signal(Signal::KILL);
        assert_eq!(search.exit_code(), None, "{}", desk.text("stderr"));
        assert!(
            !desk.text("stderr").contains("warning"),
            "{}",
            desk.text("stderr")
        );
        desk.run("verify run").ok();
        let board = desk.board("run");
        assert!(best(&board) <= best(&last) * (1.0 + 1e-12));
        assert!(board["progress"]["restarts"].as_u64() >= last["progress"]["restarts"].as_u64());
        last = board;
    }
    // The checkpoint may be a save ahead of the leaderboard.
    desk.search("run", 1, "");
    let goal = desk.saved_restarts("run") + 50;
    assert_eq!(desk.search("run", goal, "")["progress"]["restarts"], goal);
}

#[test]
fn an_interrupted_run_ends_with_the_rows_of_an_unbroken_one() {
    let desk = Desk::new();
    desk.search("broken", 37, "");
    for signal in [Signal::INT, Signal::KILL] {
        let before = desk.saved_restarts("broken");
        let mut search = desk.spawn(&format!("search --out broken {ENDLESS}"));
        wait_until("it has started", || {
            desk.text("stderr").contains("resuming")
        });
        wait_until("it has saved more", || {
            search.signal(Signal::USR1);
            desk.saved_restarts("broken") > before
        });
        search.signal(signal);
        search.exit_code();
    }
    desk.search("broken", 1, "");
    let goal = desk.saved_restarts("broken") + 300;
    let resumed = desk.search("broken", goal, "--set search.threads=3");
    let unbroken = desk.search("unbroken", goal, "");
    assert_eq!(rows(&resumed), rows(&unbroken));
}

#[test]
fn budgets_count_from_the_start_of_the_run() {
    let desk = Desk::new();
    let first = desk.search("run", 60, "");
    assert_eq!(rows(&desk.search("run", 60, "")), rows(&first));
    desk.run("search run/settings.toml --out run/leaderboard.json --set search.restarts=70")
        .ok();
    assert_eq!(desk.saved_restarts("run"), 70);
}

#[test]
fn only_a_keep_that_is_asked_for_shortens_the_leaderboard() {
    let desk = Desk::new();
    let length = |options: &str| {
        desk.run(&format!(
            "search --out run --set search.restarts=6000 {options}"
        ))
        .ok();
        rows(&desk.board("run")).len()
    };
    assert_eq!(
        ["--set search.keep=103", "", "--set search.keep=7"].map(length),
        [103, 103, 7]
    );
}

#[test]
fn another_problem_is_refused_with_the_setting_that_differs() {
    let desk = Desk::new();
    desk.search("run", 5, "");
    let files = || {
        ["leaderboard.json", "checkpoint.json", "settings.toml"]
            .map(|f| desk.text(&format!("run/{f}")))
    };
    let before = files();
    for setting in [
        "decoder.iterations=5",
        "code.source=margulis-7",
        "code.punctured=[3]",
        "channel.kind=laplace",
    ] {
        let key = setting.split_once('=').unwrap().0;
        desk.run(&format!("search --out run --set {setting}"))
            .refused(&[key, "run/settings.toml"]);
    }
    assert_eq!(files(), before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_keeps_the_last_good_files_and_is_tried_again() {
    use rustix::process::{Resource, Rlimit, prlimit};

    let desk = Desk::new();
    let mut search = desk.spawn(&format!("search --out run {ENDLESS}"));
    let id = super::pid(search.0.id());
    let room = |bytes| {
        prlimit(
            Some(id),
            Resource::Fsize,
            Rlimit {
                current: bytes,
                maximum: None,
            },
        )
        .unwrap()
    };
    wait_until("the first rows are saved", || {
        desk.saved_restarts("run") > 0
    });
    room(Some(2500));
    search.signal(Signal::USR1);
    wait_until("a warning", || desk.text("stderr").contains("trying again"));
    desk.run("verify run").ok();
    let kept = desk.saved_restarts("run");
    room(None);
    wait_until("saving recovers", || {
        desk.text("stderr").contains("works again")
    });
    assert!(desk.saved_restarts("run") > kept);

    room(Some(2500));
    search.signal(Signal::TERM);
    assert_eq!(search.exit_code(), Some(1));
    assert!(
        desk.text("stderr").contains("last good save"),
        "{}",
        desk.text("stderr")
    );
    desk.run("verify run").ok();
}
