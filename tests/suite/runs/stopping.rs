//! A second Ctrl-C ends a command that is stuck, and one that is only echoed does not.

use std::os::unix::process::ExitStatusExt;

use instanton::study::{self, Config, Control};
use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::Signal;

use super::pty::Terminal;
use super::{Desk, ENDLESS, wait_until};

/// Its matrix is a pipe that nobody writes to, so no stop can reach it.
const STUCK: &str = "simulate --set code.source=./pipe --s2 2";

fn desk_with_a_pipe() -> Desk {
    let desk = Desk::new();
    mkfifoat(CWD, desk.path("pipe"), Mode::RWXU).unwrap();
    desk
}

#[test]
fn a_second_interrupt_ends_a_command_that_is_stuck() {
    let desk = desk_with_a_pipe();
    let mut process = desk.spawn(STUCK);
    // This returns once the command has opened the pipe, and so has its handlers.
    let _silent = std::fs::File::create(desk.path("pipe")).unwrap();
    wait_until("it ends", || {
        process.signal(Signal::INT);
        std::thread::sleep(std::time::Duration::from_millis(50));
        process.0.try_wait().unwrap().is_some()
    });
    let status = process.0.wait().unwrap();
    assert_eq!(status.signal(), Some(Signal::INT.as_raw()));
}

#[test]
fn a_second_control_c_restores_the_terminal() {
    let desk = desk_with_a_pipe();
    let mut terminal = Terminal::open(&desk, &format!("$I {STUCK}; echo ended with $?"));
    terminal.expect("Reading the problem");
    terminal.press("\x03");
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(!terminal.is_restored());
    terminal.press("\x03");
    terminal.expect("ended with 130");
    assert!(terminal.is_restored());
}

#[test]
fn a_stop_ends_the_check_of_saved_rows_and_changes_nothing() {
    let desk = Desk::new();
    desk.search("run", 5, "");
    std::fs::remove_file(desk.path("run/checkpoint.json")).unwrap();
    let before = desk.text("run/leaderboard.json");
    let control = Control::new();
    control.stop();
    let config = Config::load(None, &[]).unwrap();
    let error = study::search(&config, Some(&desk.path("run")), &control).unwrap_err();
    assert!(error.to_string().contains("stopped"), "{error}");
    assert_eq!(desk.text("run/leaderboard.json"), before);
}

#[test]
fn an_interrupt_that_comes_twice_at_once_still_saves() {
    let desk = Desk::new();
    let mut process = desk.spawn(&format!("search --out run {ENDLESS}"));
    wait_until("it searches", || desk.text("stderr").contains("saving to"));
    for signal in [Signal::INT, Signal::INT, Signal::TERM, Signal::TERM] {
        process.signal(signal);
    }
    assert_eq!(process.exit_code(), Some(0));
    assert_eq!(desk.status("run")["state"], "stopped");
}
