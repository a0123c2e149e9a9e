//! The real binary in a pseudo-terminal.

use rustix::process::Signal;

use super::pty::Terminal;
use super::{Desk, ENDLESS, send, wait_until};

fn dashboard(desk: &Desk, variables: &str) -> Terminal {
    let mut terminal = Terminal::open(
        desk,
        &format!("{variables} exec $I search --out run {ENDLESS}"),
    );
    terminal.expect("Noise of row 1");
    terminal
}

fn stop_from_a_watcher(desk: &Desk) {
    let mut watcher = Terminal::open(desk, "exec $I watch run");
    watcher.expect("● running");
    watcher.expect("Annealing");
    watcher.press("x");
    watcher.expect("Stop the search in run?");
    watcher.press("y");
    watcher.expect("■ stopped");
    watcher.press("q");
    watcher.expect("run/leaderboard.json");
    assert!(watcher.exit_code() == 0 && watcher.is_restored());
}

#[test]
fn the_keys_work_and_quitting_restores_the_terminal() {
    let desk = Desk::new();
    let mut terminal = dashboard(&desk, "");
    terminal.expect("= 1058/105");
    terminal.press("p");
    terminal.expect("paused");
    for (keys, shown) in [
        ("\x1b[B", "Noise of row 2"),
        ("w", "Noise of worker 1"),
        ("?", "slow-link mode"),
    ] {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press(" g\r");
    terminal.read_until(|screen| !screen.contains("Leaderboard") && screen.contains("1058/105"));
    terminal.press("\x1b");
    terminal.expect("Annealing");
    terminal.resize(60, 14);
    terminal.read_until(|screen| screen.contains("q quit") && !screen.contains("against time"));
    terminal.resize(120, 40);
    terminal.press("q");
    terminal.expect("rows in run/leaderboard.json");
    assert!(terminal.exit_code() == 0 && terminal.is_restored());
    assert!(terminal.text().contains("10.076190"));
    assert_eq!(desk.status("run")["state"], "stopped");
}

#[test]
fn ctrl_c_term_and_the_budget_all_save_and_restore() {
    for exit in ["ctrl-c", "term", "budget"] {
        let desk = Desk::new();
        let mut terminal = match exit {
            "budget" => Terminal::open(&desk, "exec $I search --out run --set search.restarts=50"),
            _ => dashboard(&desk, "NO_COLOR=1 LC_ALL=C"),
        };
        match exit {
            "ctrl-c" => terminal.press("\x03"),
            "term" => send(terminal.pid(), Signal::TERM),
            _ => {}
        }
        terminal.expect("in run/leaderboard.json");
        assert!(
            terminal.exit_code() == 0 && terminal.is_restored(),
            "{exit}"
        );
        assert!(desk.saved_restarts("run") > 0);
        let sent = String::from_utf8(terminal.received.clone()).unwrap();
        assert!(
            exit == "budget" || sent.is_ascii() && !sent.contains("38;5;"),
            "{sent:?}"
        );
    }
}

#[test]
fn the_search_outlives_its_terminal_even_if_it_was_paused() {
    let desk = Desk::new();
    let mut terminal = dashboard(&desk, "");
    terminal.press("p");
    terminal.expect("paused");
    terminal.hang_up();
    let restarts = || desk.status("run")["restarts"].as_u64();
    for _ in 0..3 {
        let before = restarts();
        wait_until("the search goes on", || restarts() > before);
    }
    if let Ok(threads) = std::fs::read_dir(format!("/proc/{}/task", terminal.pid())) {
        // One thread searches. Every other must be found asleep, which one that spins never is.
        let mut awake: Vec<_> = threads
            .map(|thread| thread.unwrap().path().join("stat"))
            .collect();
        wait_until("no thread spins", || {
            awake.retain(|stat| {
                std::fs::read_to_string(stat).is_ok_and(|stat| stat.contains(") R "))
            });
            awake.len() <= 1
        });
    }
    stop_from_a_watcher(&desk);
    assert_eq!(terminal.exit_code(), 0);
}

#[test]
fn a_terminal_that_is_never_read_holds_up_neither_saves_nor_term() {
    let desk = Desk::new();
    let mut terminal = dashboard(&desk, "");
    terminal.stall();
    let seconds = || desk.board("run")["progress"]["seconds"].as_f64().unwrap();
    let stalled_at = desk.status("run")["seconds"].as_f64().unwrap();
    wait_until("a save long after the stall", || {
        seconds() > stalled_at + 2.0
    });
    send(terminal.pid(), Signal::TERM);
    assert_eq!(terminal.exit_code(), 0);
    assert_eq!(desk.status("run")["state"], "stopped");
}

#[test]
fn the_detach_key_gives_the_shell_back() {
    let desk = Desk::new();
    let mut terminal = dashboard(&desk, "");
    terminal.press("d");
    terminal.expect("instanton watch run");
    assert!(terminal.exit_code() == 0 && terminal.is_restored());
    let (status, saved) = (desk.status("run"), desk.saved_restarts("run"));
    assert!(status["state"] == "running" && saved > 0, "{status}");
    drop(terminal);
    stop_from_a_watcher(&desk);
    assert!(desk.saved_restarts("run") > saved);
}

#[test]
fn ctrl_z_lends_the_terminal_to_the_shell() {
    let desk = Desk::new();
    let line = format!("set -m; $I search --out run {ENDLESS}; echo in the shell; read; fg");
    let mut terminal = Terminal::open(&desk, &line);
    terminal.expect("Leaderboard");
    terminal.press("\x1a");
    terminal.expect("in the shell");
    assert!(terminal.is_restored());
    terminal.press("\r");
    terminal.expect("● running");
    terminal.press("q");
    terminal.expect("run/leaderboard.json");
    assert!(terminal.exit_code() == 0 && terminal.is_restored());
}
