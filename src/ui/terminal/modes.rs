//! Taking the terminal and giving it back. Errors are ignored here: they mean that it has gone.

use std::io;
use std::sync::{Mutex, Once, PoisonError};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{getpgrp, getsid};
use rustix::stdio::{stdin, stdout};
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetpgrp, tcsetattr};

/// The alternate screen, no cursor, and no wrapping at the last column.
const ENTER: &[u8] = b"\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE: &[u8] = b"\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l";

/// The modes to go back to, while the terminal is taken.
static ORIGINAL: Mutex<Option<Termios>> = Mutex::new(None);

fn original() -> std::sync::MutexGuard<'static, Option<Termios>> {
    ORIGINAL.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn take() -> io::Result<()> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            give_back_now();
            report(panic);
        }));
    });
    let mut modes = tcgetattr(stdin())?;
    original().get_or_insert_with(|| modes.clone());
    modes.make_raw();
    tcsetattr(stdin(), OptionalActions::Now, &modes)?;
    send(ENTER)
}

pub(super) fn is_taken() -> bool {
    original().is_some()
}

pub(super) fn give_back() {
    if restore_modes() {
        let _ = send(LEAVE);
    }
}

/// Restores the terminal from any thread, without waiting for a stalled link.
pub(super) fn give_back_now() {
    let second = Timespec {
        tv_sec: 1,
        tv_nsec: 0,
    };
    let writable = || {
        poll(
            &mut [PollFd::from_borrowed_fd(stdout(), PollFlags::OUT)],
            Some(&second),
        ) == Ok(1)
    };
    if restore_modes() && writable() {
        let _ = send(LEAVE);
    }
}

fn restore_modes() -> bool {
    let modes = original().take();
    modes.is_some_and(|modes| tcsetattr(stdin(), OptionalActions::Now, &modes).is_ok())
}

/// Writes past the standard library's buffer and lock, which a stalled link would leave held.
pub(super) fn send(mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match rustix::io::write(stdout(), bytes) {
            Ok(written) => bytes = &bytes[written..],
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => drop(poll(
                &mut [PollFd::from_borrowed_fd(stdout(), PollFlags::OUT)],
                None,
            )),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// Whether a shell has put this job in the background, where touching the terminal would stop it.
pub(super) fn in_background() -> bool {
    tcgetpgrp(stdin()).is_ok_and(|foreground| foreground != getpgrp())
}

/// Whether there is a shell to continue this job once it has stopped. Under `ssh -t HOST COMMAND` there is not.
pub(super) fn has_job_control() -> bool {
    getsid(None).is_ok_and(|session| session != getpgrp())
}
