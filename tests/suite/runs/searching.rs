//! `search` without a terminal, `status` and `verify`.

use rustix::process::Signal;
use serde_json::{Value, json};

use super::{Desk, ENDLESS, best, send, wait_until};
use crate::support::shared;

#[test]
fn a_search_prints_its_settings_its_rows_and_where_they_are() {
    let desk = Desk::new();
    let outcome = desk.run("search --set search.target=10.08");
    assert!(outcome.stderr.contains("iterations=4") && outcome.stderr.contains("early_stop=true"));
    let table = outcome.ok();
    assert!(
        table.contains("1  10.076190") && table.contains("runs/tanner-1/leaderboard.json"),
        "{table}"
    );
    let top = &desk.board("runs/tanner-1")["instantons"][0];
    assert_eq!(
        (&top["exact"], &top["kind"]),
        (&json!("1058/105"), &json!("simple"))
    );
    let status = desk.status("runs/tanner-1/leaderboard.json");
    assert_eq!(
        (&status["state"], &status["best"]),
        (&json!("finished"), &top["weight"])
    );

    let second = desk.run("search --set search.restarts=5 --json").json();
    assert_eq!(
        (&second["leaderboard"], &second["restarts"]),
        (&json!("runs/tanner-2/leaderboard.json"), &json!(5))
    );
    assert_eq!(
        second["instantons"],
        desk.board("runs/tanner-2")["instantons"]
    );
}

#[test]
fn a_search_starts_from_the_noises_that_it_is_given() {
    let desk = Desk::new();
    let given = desk.search("first", 100, "--set search.seed=2")["instantons"][0].clone();
    let mut noise = vec![String::from("0"); 155];
    for pair in given["witness"].as_array().unwrap() {
        noise[pair[0].as_u64().unwrap() as usize] = pair[1].to_string();
    }
    desk.write("noise.txt", noise.join(" "));
    // It has thousands of copies, so only a search that was given it ends on the same bits.
    let bits = |row: &Value| {
        row["noise"]
            .as_array()
            .unwrap()
            .iter()
            .map(|pair| pair[0].clone())
            .collect::<Vec<_>>()
    };
    let finds_it = |out: &str, options: &str| {
        bits(&desk.search(out, 1, options)["instantons"][0]) == bits(&given)
    };
    assert!(finds_it("seeded", "--start-from noise.txt") && !finds_it("unseeded", ""));
}

#[test]
fn usr1_saves_and_term_saves_and_stops() {
    let desk = Desk::new();
    let mut search = desk.spawn(&format!("search --out run {ENDLESS}"));
    wait_until("the first rows are saved", || {
        desk.saved_restarts("run") > 0
    });
    desk.run("search --out run")
        .refused(&["already running", &format!("process {}", search.0.id())]);
    let seen = desk.status("run")["restarts"].as_u64().unwrap();
    search.signal(Signal::USR1);
    wait_until("a save", || desk.saved_restarts("run") > seen);
    assert_eq!(desk.status("run")["state"], "running");
    search.signal(Signal::TERM);
    assert_eq!(search.exit_code(), Some(0));
    assert!(
        desk.text("stdout")
            .contains(&format!("{:.6}", best(&desk.board("run"))))
    );
    let status = desk.status("run");
    assert_eq!(
        (&status["state"], &status["restarts"]),
        (&json!("stopped"), &json!(desk.saved_restarts("run")))
    );
}

#[test]
fn a_detached_search_runs_until_it_dies() {
    let desk = Desk::new();
    let pid = desk
        .run(&format!("search --out run --detach --json {ENDLESS}"))
        .json()["pid"]
        .clone();
    let status = desk.status("run");
    send(pid.as_u64().unwrap() as u32, Signal::KILL);
    assert_eq!(
        (&status["state"], &status["pid"]),
        (&json!("running"), &pid)
    );
    wait_until("it is seen to be dead", || {
        desk.status("run")["state"] == "dead"
    });
    assert!(desk.run("watch run").ok().contains("dead"));
}

#[test]
fn a_writer_on_another_host_is_judged_by_its_heartbeat() {
    let desk = Desk::new();
    desk.search("run", 5, "");
    let beat = |age: f64| {
        let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
        let status = json!({"format": 1, "state": "running", "host": "far away", "pid": 7, "updated": now - age});
        desk.write("next", status.to_string());
        std::fs::rename(desk.path("next"), desk.path("run/status.json")).unwrap();
    };
    beat(0.0);
    assert_eq!(desk.status("run")["state"], "running");
    let mut second = desk.spawn("search --out run");
    wait_until("the second writer gives up", || {
        beat(0.0);
        second.0.try_wait().unwrap().is_some()
    });
    assert!(second.exit_code() == Some(2) && desk.text("stderr").contains("on far away"));
    beat(600.0);
    assert_eq!(desk.status("run")["state"], "dead");
    assert_eq!(desk.search("run", 9, "")["progress"]["restarts"], 9);
}

#[test]
fn directories_that_cannot_take_a_run_are_refused_and_left_alone() {
    let desk = Desk::new();
    desk.write("file", "mine");
    desk.run("search --out file/run")
        .refused(&["file/run", "cannot write"]);
    desk.run("search --out file").refused(&["cannot write"]);
    desk.write("a/settings.toml", "mine");
    desk.run("search --out a")
        .refused(&["a/settings.toml", "overwrite"]);
    desk.write("b/leaderboard.json", "mine");
    desk.run("search --out b")
        .refused(&["b/leaderboard.json", "left as it is"]);
    assert_eq!(
        ["file", "a/settings.toml", "b/leaderboard.json"].map(|name| desk.text(name)),
        ["mine"; 3]
    );
    for command in ["status", "verify", "watch", "merge --out c"] {
        desk.run(&format!("{command} a")).refused(&["no run here"]);
        desk.run(&format!("{command} nowhere"))
            .refused(&["nowhere", "no such"]);
    }
}

#[test]
fn verify_finds_each_kind_of_false_claim() {
    let desk = Desk::new();
    let board = desk.search("run", 100, "");
    assert!(desk.run("verify run").ok().contains("10 of 10 rows hold"));
    let scaled = |field: &str, factor: f64| {
        let pairs = board["instantons"][1][field].as_array().unwrap().iter();
        pairs
            .map(|pair| json!([pair[0], pair[1].as_f64().unwrap() * factor]))
            .collect()
    };
    let lies = [
        ("witness", scaled("witness", 0.999), "corrects"),
        ("witness", scaled("witness", 1.001), "witness weighs"),
        ("noise", scaled("noise", 0.999), "noise weighs"),
        ("exact", json!("1/0"), "another number"),
    ];
    for (field, value, fault) in lies {
        let mut false_board = board.clone();
        false_board["instantons"][1][field] = value;
        desk.write("copy.json", false_board.to_string());
        let outcome = desk.run("verify copy.json");
        assert!(
            outcome.status == Some(1) && outcome.stdout.contains(fault),
            "{}",
            outcome.stdout
        );
        assert!(outcome.stdout.contains("9 of 10") && outcome.stderr.contains("rank 2"));
    }
}

#[test]
fn the_reference_leaderboard_verifies() {
    let Some(file) = shared("examples/leaderboard.json") else {
        return;
    };
    let desk = Desk::new();
    desk.write("run/leaderboard.json", std::fs::read(file).unwrap());
    assert!(desk.run("verify run").ok().contains("3 of 3 rows hold"));
}
