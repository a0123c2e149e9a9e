//! No input, matrix or row is lost.

use super::{Desk, rows, wait_until};

const MATRIX: &str = "1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 0 0 1\n";
const OTHER_MATRIX: &str = "1 1 1 1 0 0\n0 1 1 0 1 0\n1 0 1 0 0 1\n";

fn desk_with_a_run() -> Desk {
    let desk = Desk::new();
    desk.write("H.txt", MATRIX);
    desk.write("my.toml", "[code]\nsource = 'H.txt'\npunctured = [0]\n");
    desk.search("run", 10, "my.toml");
    desk
}

#[test]
fn a_run_resumes_from_the_matrix_that_it_holds() {
    let desk = desk_with_a_run();
    let problem = desk.board("run")["problem"].clone();
    let resume = |config: &str, restarts: u64, warning: &str| {
        let outcome = desk.run(&format!(
            "search {config} --out run --set search.restarts={restarts}"
        ));
        assert!(outcome.stderr.contains(warning), "{}", outcome.stderr);
        outcome.ok();
        let board = desk.board("run");
        assert_eq!(board["progress"]["restarts"], restarts);
        assert!(board["problem"] == problem && board["name"] == "H.txt");
    };

    desk.write("H.txt", OTHER_MATRIX);
    desk.run("search my.toml --out run")
        .refused(&["different problem", "run/settings.toml"]);
    resume("run/settings.toml", 20, "H.txt has changed");

    std::fs::remove_file(desk.path("H.txt")).unwrap();
    resume("my.toml", 30, "H.txt is gone");
    desk.write("run/leaderboard.json", "{");
    resume("run/settings.toml", 40, "H.txt is gone");

    desk.run("search my.toml --out run --set code.punctured=[]")
        .refused(&["H.txt"]);
    desk.run("search my.toml --out run --set decoder.iterations=2")
        .refused(&["decoder.iterations"]);
}

#[test]
fn a_run_is_a_source_of_its_code() {
    let desk = desk_with_a_run();
    let code = desk.board("run")["problem"]["code"].clone();
    std::fs::remove_file(desk.path("H.txt")).unwrap();
    desk.write("copy.json", desk.text("run/leaderboard.json"));
    for (out, source) in [("a", "run"), ("b", "copy.json")] {
        let options = format!("--set code.source={source} --set decoder.iterations=2");
        assert_eq!(desk.search(out, 5, &options)["problem"]["code"], code);
    }
    assert!(
        desk.run("code info run")
            .ok()
            .contains("H.txt (from a run)")
    );
    desk.write("other/leaderboard.json", r#"{"problem": {"sat": {}}}"#);
    desk.run("code info other")
        .refused(&["other/leaderboard.json", "no sound parity-check matrix"]);
}

#[test]
fn no_command_overwrites_an_input() {
    let desk = desk_with_a_run();
    std::os::unix::fs::symlink("H.txt", desk.path("link.txt")).unwrap();
    let files = || ["H.txt", "my.toml", "run/leaderboard.json"].map(|name| desk.text(name));
    let before = files();
    for line in [
        "export run H.txt",
        "export run/leaderboard.json rows.csv link.txt",
        "simulate my.toml --s2 2 --failures H.txt",
        "simulate my.toml --s2 2 --csv ./my.toml",
        "simulate --set code.source=run --s2 2 --svg run/leaderboard.json",
        "floor run --s2 2 --csv link.txt",
        "floor run --s2 2 --found run/leaderboard.json",
        "floor my.toml --s2 2 --svg H.txt",
        "sweep --over code.source=tanner,H.txt --csv H.txt",
        "code convert H.txt link.txt --force",
    ] {
        desk.run(line).refused(&["is an input"]);
        assert_eq!(files(), before, "{line}");
    }
    // An earlier result is no input.
    desk.run("export run noise.txt").ok();
    desk.run("export run noise.txt").ok();
}

#[test]
fn a_floor_keeps_its_estimate_and_its_code() {
    let desk = desk_with_a_run();
    let floor = "floor run --s2 4 --work 2e4 --threads 1 --out new";
    desk.run(&format!("{floor} --csv new/../new/estimate.json"))
        .refused(&["work is kept"]);
    desk.run(&format!("{floor} --csv new/points.csv")).ok();
    desk.run("code convert new new/estimate.json --force")
        .refused(&["is an input"]);
    assert_eq!(desk.run("code info new --json").json()["edges"], 9);
}

#[test]
fn a_resume_keeps_every_row_of_a_merge() {
    let desk = Desk::new();
    for seed in 1..=3 {
        desk.search(
            &format!("task-{seed}"),
            30,
            &format!("--set search.seed={seed}"),
        );
    }
    desk.run("merge task-1 task-2 task-3 --out all --keep 1000")
        .ok();
    let merged = rows(&desk.board("all"));
    assert!(merged.len() > 10 && desk.text("all/settings.toml").contains("keep = 1000"));

    // Settings that have room for fewer rows than their run holds.
    desk.write("all/settings.toml", desk.text("task-1/settings.toml"));
    desk.run("search all/settings.toml --out all").ok();
    assert_eq!(rows(&desk.board("all")), merged);
    desk.run("search all/settings.toml --out all --set search.keep=4")
        .ok();
    assert_eq!(rows(&desk.board("all")).len(), 4);
}

#[test]
fn a_status_that_is_empty_for_a_moment_admits_no_second_writer() {
    let desk = desk_with_a_run();
    desk.write("run/status.json", "");
    std::fs::remove_file(desk.path("run/.lock")).unwrap();
    let mut second = desk.spawn("search my.toml --out run");
    wait_until("it has the lock", || desk.path("run/.lock").exists());
    wait_until("it gives up", || {
        let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
        let status =
            serde_json::json!({"format": 1, "state": "running", "host": "far", "updated": now});
        desk.write("run/status.json", status.to_string());
        second.0.try_wait().unwrap().is_some()
    });
    assert_eq!(second.exit_code(), Some(2), "{}", desk.text("stderr"));
}

#[test]
fn an_export_keeps_the_sent_signs() {
    let desk = Desk::new();
    let board = desk.search(
        "run",
        20,
        "--set code.source=uncoded-8 --set channel.taps=[1,2,1]",
    );
    let rows = rows(&board);
    let rank = rows.iter().position(|row| row["sent"].is_array()).unwrap();
    let sent = rows[rank]["sent"].as_array().unwrap();
    let listed = Vec::from_iter(sent.iter().map(ToString::to_string)).join(" ");
    desk.run("export run rows.csv rows.mat").ok();
    let table = desk.text("rows.csv");
    let last_cells = Vec::from_iter(table.lines().filter_map(|line| line.rsplit(',').next()));
    assert_eq!([last_cells[0], last_cells[1 + rank]], ["sent", &listed]);

    // The last matrix ends the file, and is stored by column.
    let (mat, count) = (std::fs::read(desk.path("rows.mat")).unwrap(), rows.len());
    let values = Vec::from_iter(mat[mat.len() - 8 * 8 * count..].chunks(8));
    for bit in 0..8 {
        let sign: f64 = if sent.contains(&bit.into()) {
            -1.0
        } else {
            1.0
        };
        assert_eq!(values[bit * count + rank], sign.to_le_bytes());
    }
}
