use std::io::Read;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use super::*;

const IN_A_TERMINAL: &str = "INSTANTON_TEST_IN_A_TERMINAL";

/// Runs itself again in a pseudo-terminal, where a second thread panics under an open screen.
#[test]
fn a_panic_gives_the_terminal_back() {
    if std::env::var_os(IN_A_TERMINAL).is_some() {
        let mut screen = Screen::open().unwrap();
        screen.draw(|_, buffer| buffer.set_string(0, 0, "drawn", crate::ui::theme::ACCENT));
        assert!(std::thread::spawn(|| panic!("on purpose")).join().is_err());
        assert_eq!(screen.input(Duration::ZERO), Input::Gone);
        // Without running the screen's destructor, which would hide a hook that did nothing.
        std::process::exit(0);
    }
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let modes = pty.master.get_termios().unwrap();
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["a_panic_gives_the_terminal_back", "--nocapture"]);
    command.env(IN_A_TERMINAL, "1");
    command.env("TERM", "xterm");
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut output = String::new();
    pty.master
        .try_clone_reader()
        .unwrap()
        .read_to_string(&mut output)
        .unwrap();
    assert!(child.wait().unwrap().success(), "{output}");
    let places = ["drawn", "\x1b[?1049l", "on purpose"].map(|text| output.find(text).unwrap());
    assert!(places.is_sorted(), "{output:?}");
    assert_eq!(
        pty.master.get_termios().unwrap().local_flags,
        modes.local_flags
    );
}
