//! What the benchmarks share.

use rustix::time::{ClockId, clock_gettime};

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The processor time of this process so far, in seconds.
pub fn cpu_seconds() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}
