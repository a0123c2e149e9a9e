//! Starting the command again, in a new process.

use std::ffi::OsString;
use std::io;
use std::process::Command;
use std::sync::OnceLock;

static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// Names the program and its first arguments, where this process's own program is not `instanton`.
pub(super) fn set(launcher: Vec<OsString>) {
    LAUNCHER.get_or_init(|| launcher);
}

/// The command, ready for its own arguments.
pub(super) fn command() -> io::Result<Command> {
    let Some((program, arguments)) = LAUNCHER.get().and_then(|words| words.split_first()) else {
        return Ok(Command::new(std::env::current_exe()?));
    };
    let mut command = Command::new(program);
    command.args(arguments);
    Ok(command)
}
