//! Signals, as flags that a loop can look at.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGUSR1, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

use crate::base::control::Control;

/// Two interrupts closer than this are one: `timeout`, for instance, signals its child and then its group.
const ECHO: Duration = Duration::from_millis(100);
/// The exit status by which shells tell that INT has ended a process.
const INTERRUPTED: i32 = 128 + SIGINT;

#[derive(Default)]
struct Flags {
    control: Control,
    suspend: Arc<AtomicBool>,
    /// While this is set, TSTP stops the process at once, as it does by default.
    suspend_at_once: Arc<AtomicBool>,
    first_interrupt: OnceLock<Instant>,
    restore_terminal: OnceLock<fn()>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(Flags::default);

/// From now on INT and TERM ask for a stop, USR1 asks for a save, and a hang-up ends nothing.
/// A second INT ends the process at once.
pub(crate) fn install() -> io::Result<()> {
    static DONE: OnceLock<()> = OnceLock::new();
    if DONE.set(()).is_err() {
        return Ok(());
    }
    flag::register(SIGINT, FLAGS.control.stop.clone())?;
    flag::register(SIGTERM, FLAGS.control.stop.clone())?;
    flag::register(SIGUSR1, FLAGS.control.save.clone())?;
    flag::register(SIGHUP, Arc::default())?;
    // A write past `ulimit -f` then fails as on a full disk, instead of killing the process.
    flag::register(SIGXFSZ, Arc::default())?;
    // On a thread of its own, this works whatever the others are stuck in.
    let mut interrupts = Signals::new([SIGINT])?;
    thread::Builder::new()
        .name("interrupts".into())
        .spawn(move || {
            for _ in interrupts.forever() {
                interrupt();
            }
        })?;
    Ok(())
}

/// Does what INT does. A screen calls it for Ctrl-C, which raises no signal there.
pub(crate) fn interrupt() {
    request_stop();
    if FLAGS.first_interrupt.get_or_init(Instant::now).elapsed() < ECHO {
        return;
    }
    if let Some(restore) = FLAGS.restore_terminal.get() {
        restore();
    }
    // Files are replaced in one step, so each is whole. Dying of the signal also ends a script's loop.
    let _ = low_level::emulate_default_handler(SIGINT);
    low_level::exit(INTERRUPTED);
}

/// Names the function that gives the terminal back before a second INT ends the process.
pub(crate) fn restore_terminal_with(restore: fn()) {
    FLAGS.restore_terminal.get_or_init(|| restore);
}

/// Whether INT or TERM has come, or [`request_stop`] was called. It stays true.
pub(crate) fn stop_requested() -> bool {
    FLAGS.control.is_stopped()
}

/// Makes the call save, and end.
pub(crate) fn request_stop() {
    FLAGS.control.stop();
}

/// The control of this process's one call, which the signals act on.
pub(crate) fn control() -> &'static Control {
    &FLAGS.control
}

/// While `defer` holds, TSTP only raises a flag, so that a screen can hand the terminal back first.
pub(crate) fn defer_suspension(defer: bool) -> io::Result<()> {
    static DONE: OnceLock<()> = OnceLock::new();
    FLAGS.suspend_at_once.store(!defer, Ordering::Relaxed);
    if DONE.set(()).is_ok() {
        flag::register(SIGTSTP, FLAGS.suspend.clone())?;
        flag::register_conditional_default(SIGTSTP, FLAGS.suspend_at_once.clone())?;
    }
    Ok(())
}

/// Whether TSTP has come since the last call.
pub(crate) fn take_suspend_request() -> bool {
    FLAGS.suspend.swap(false, Ordering::Relaxed)
}
