//! Looking at work while it runs.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const GLANCE: Duration = Duration::from_millis(100);

/// Does `work` on another thread, and calls `glance` now and then until it ends.
pub(super) fn meanwhile<T: Send>(work: impl FnOnce() -> T + Send, mut glance: impl FnMut()) -> T {
    std::thread::scope(|scope| {
        let (alive, ended) = mpsc::channel::<()>();
        let worker = scope.spawn(move || {
            let _alive = alive;
            work()
        });
        while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
            glance();
        }
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
