//! The lock that admits one writer to a run's directory.

use std::fs::{self, File, TryLockError};
use std::io;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::directory::RunDir;
use super::status::{RunState, SILENCE_LIMIT, Status};
use crate::base::control::Control;
use crate::base::input::InputError;

/// Longer than a reader holds the lock to test it, and than a killed writer takes to let go.
const LOCK_WAIT: Duration = Duration::from_secs(1);
/// Longer than a live writer takes from one status to the next.
const STATUS_WAIT: Duration = Duration::from_millis(800);

/// The right to write in a run's directory. It ends when this is dropped, or the process dies.
pub(super) struct Lock(#[expect(dead_code, reason = "closing the file is what unlocks it")] File);

/// Makes the directory if need be, and becomes its one writer.
pub(super) fn acquire(dir: &RunDir, control: &Control) -> Result<Lock, InputError> {
    if dir.path().is_file() {
        return Err(dir.unwritable(&io::ErrorKind::NotADirectory.into()));
    }
    let open = || {
        File::options()
            .create(true)
            .append(true)
            .open(dir.lock_file())
    };
    let file = fs::create_dir_all(dir.path())
        .and_then(|()| open())
        .map_err(|e| dir.unwritable(&e))?;
    let started = Instant::now();
    let has_locks = loop {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) if started.elapsed() > LOCK_WAIT => {
                return Err(busy(dir));
            }
            Err(TryLockError::WouldBlock) => sleep(LOCK_WAIT / 50),
            locked => break locked.is_ok(),
        }
    };
    outwait_heartbeat(dir, has_locks, control)?;
    dir.take_stop_request();
    Ok(Lock(file))
}

/// The writer on another host whose heartbeat a new writer would have to wait for.
pub(crate) fn distant_writer(dir: &RunDir) -> Option<String> {
    let running = Status::observe(dir).filter(|status| status.state == RunState::Running);
    running
        .filter(|status| !status.is_local() && dir.is_locked() != Some(true))
        .map(|status| status.writer())
}

/// Some shared file systems keep each host's locks apart, or have none. A live writer shows there by
/// changing its status.
fn outwait_heartbeat(dir: &RunDir, has_locks: bool, control: &Control) -> Result<(), InputError> {
    let unsure =
        |status: &Status| status.state == RunState::Running && !(has_locks && status.is_local());
    let Some(first) = settled_status(dir).filter(unsure) else {
        return Ok(());
    };
    let (started, wait) = (Instant::now(), SILENCE_LIMIT - first.silence());
    while started.elapsed().as_secs_f64() < wait {
        sleep(LOCK_WAIT / 5);
        match Status::read(dir) {
            Some(status) if status.state != RunState::Running => break,
            Some(status) if status.updated != first.updated => return Err(busy(dir)),
            _ if control.is_stopped() => return Err(busy(dir)),
            _ => {}
        }
    }
    Ok(())
}

/// A status that was being replaced, or is on its way from another host, is empty or unreadable for a
/// moment. One that stays so is damaged.
fn settled_status(dir: &RunDir) -> Option<Status> {
    let started = Instant::now();
    loop {
        let status = Status::read(dir);
        let is_expected = dir.holds_a_run() && dir.status().exists();
        if status.is_some() || !is_expected || started.elapsed() > STATUS_WAIT {
            return status;
        }
        sleep(LOCK_WAIT / 50);
    }
}

fn busy(dir: &RunDir) -> InputError {
    let status = Status::read(dir).filter(|status| status.state == RunState::Running);
    let writer = status.map(|status| format!(" ({})", status.writer()));
    let cause = format!(
        "another search is already running here{}",
        writer.unwrap_or_default()
    );
    let cure = format!("follow or stop it with `instanton watch {dir}`, or choose another --out");
    InputError::new(cause, cure).in_file(dir.path())
}
