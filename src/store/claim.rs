//! The right to be the one writer of a file in a directory, also across the hosts of a cluster.
//!
//! A lock keeps out the writers that can see it. Some shared file systems keep each host's locks apart, or
//! have none, so a writer also rewrites a small file every few seconds: its heartbeat.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::status::{SILENCE_LIMIT, now};
use crate::base::control::Control;
use crate::base::files::{Durability, WriteError, replace};
use crate::base::input::{InputError, printable};

const BEAT: Duration = Duration::from_secs(2);
const GLANCE: Duration = Duration::from_millis(100);

/// Who writes.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Writer {
    host: String,
    pid: u32,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Heartbeat {
    #[serde(flatten)]
    writer: Writer,
    /// In seconds since 1970.
    updated: f64,
}

/// The heartbeat's file, as this process sees it.
#[derive(Clone)]
struct Pulse {
    path: PathBuf,
    own: Writer,
    /// The writer that has taken over. It is remembered, since its heartbeat goes when it ends.
    successor: Arc<OnceLock<Writer>>,
}

impl Pulse {
    fn read(&self) -> Option<Heartbeat> {
        serde_json::from_slice(&fs::read(&self.path).ok()?).ok()
    }

    /// The heartbeat of another writer.
    fn rival(&self) -> Option<Heartbeat> {
        self.read().filter(|beat| beat.writer != self.own)
    }

    fn successor(&self) -> Option<&Writer> {
        if let Some(beat) = self.rival() {
            let _ = self.successor.set(beat.writer);
        }
        self.successor.get()
    }

    fn beat(&self) -> Result<(), WriteError> {
        let beat = Heartbeat {
            writer: self.own.clone(),
            updated: now(),
        };
        // Synced, since another host must never find the file empty.
        replace(&self.path, Durability::Synced, |file| {
            Ok(serde_json::to_writer(file, &beat)?)
        })
    }

    /// Waits until the last writer has ended or fallen silent, and returns it if it is alive.
    fn outwait(&self, has_locks: bool, control: &Control) -> Option<Writer> {
        // The lock has shown that a writer on this host is gone.
        let unseen = |beat: &Heartbeat| !(has_locks && beat.writer.host == self.own.host);
        let first = self.rival().filter(unseen)?;
        let wait = SILENCE_LIMIT - (now() - first.updated).max(0.0);
        if wait > 0.0 {
            let writer = first.writer.name();
            control.note(format!(
                "waiting up to half a minute for a sign of life from {writer}"
            ));
        }
        let started = Instant::now();
        while started.elapsed().as_secs_f64() < wait {
            thread::sleep(GLANCE);
            let latest = self.rival()?;
            if latest != first || control.is_stopped() {
                return Some(latest.writer);
            }
        }
        None
    }
}

impl Writer {
    fn name(&self) -> String {
        format!("process {} on {}", self.pid, printable(&self.host))
    }
}

/// It ends when this is dropped, or the process dies.
pub(crate) struct Claim {
    pulse: Pulse,
    beating: Option<(Sender<()>, JoinHandle<()>)>,
    _lock: File,
}

impl Claim {
    /// Makes the directory if need be, and becomes the one writer of its `job`, such as "simulation".
    pub fn take(dir: &Path, job: &str, control: &Control) -> Result<Self, InputError> {
        let refuse = |error: io::Error| unwritable(dir, &error);
        fs::create_dir_all(dir).map_err(refuse)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(dir.join(format!(".{job}.lock")))
            .map_err(refuse)?;
        let host = rustix::system::uname();
        let pulse = Pulse {
            path: dir.join(format!(".{job}.heartbeat")),
            own: Writer {
                host: host.nodename().to_string_lossy().into_owned(),
                pid: std::process::id(),
            },
            successor: Arc::default(),
        };
        let busy = |writer: Option<Writer>| {
            let who = writer.map_or(String::new(), |writer| format!(" ({})", writer.name()));
            let cure = "wait for it to end, or choose another --out";
            InputError::new(format!("another {job} is running here{who}"), cure).in_file(dir)
        };
        let has_locks = match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return Err(busy(pulse.read().map(|beat| beat.writer)));
            }
            locked => locked.is_ok(),
        };
        if let Some(writer) = pulse.outwait(has_locks, control) {
            return Err(busy(Some(writer)));
        }
        pulse.beat().map_err(|error| refuse(error.source))?;
        Ok(Self {
            beating: Some(keep_beating(pulse.clone()).map_err(refuse)?),
            pulse,
            _lock: lock,
        })
    }

    /// Fails if another writer has taken over, as it may while this one is suspended. Ask before each save.
    pub fn check(&self) -> io::Result<()> {
        match self.pulse.successor() {
            None => Ok(()),
            Some(writer) => Err(io::Error::other(format!(
                "{} has taken over the directory",
                writer.name()
            ))),
        }
    }
}

/// The thread ends when the sender is dropped.
fn keep_beating(pulse: Pulse) -> io::Result<(Sender<()>, JoinHandle<()>)> {
    let (alive, ended) = mpsc::channel();
    let thread = thread::Builder::new().spawn(move || {
        while ended.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout)
            && pulse.successor().is_none()
        {
            // A disk that is full shows at the next save.
            let _ = pulse.beat();
        }
    })?;
    Ok((alive, thread))
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.beating.take() {
            drop(alive);
            let _ = thread.join();
        }
        if self.pulse.successor().is_none() {
            let _ = fs::remove_file(&self.pulse.path);
        }
    }
}

pub(super) fn unwritable(dir: &Path, error: &io::Error) -> InputError {
    let cure = "name a directory that you can write to, and that has room, with --out";
    InputError::new(format!("cannot keep counts here: {error}"), cure).in_file(dir)
}
