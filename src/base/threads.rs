//! How many threads a setting stands for.

use std::num::NonZero;

/// `threads`, or for 0 every core that this process may use.
pub(crate) fn thread_count(threads: usize) -> usize {
    NonZero::new(threads)
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, NonZero::get)
}

/// The threads that `search.threads` stands for. 0 is every core that this process may use, and no more than
/// Slurm has granted: a cluster need not confine its jobs to their cores.
pub(crate) fn granted_threads(requested: usize) -> usize {
    let cores = thread_count(0);
    let count = |name| {
        std::env::var(name)
            .ok()?
            .parse()
            .ok()
            .filter(|&count: &usize| count > 0)
    };
    let granted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .into_iter()
        .find_map(count);
    if requested > 0 {
        requested
    } else {
        cores.min(granted.unwrap_or(cores))
    }
}

/// The processor time that this thread has used. Unlike the clock, it does not run while the search has the cores.
pub(crate) fn thread_time() -> std::time::Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime)
        .try_into()
        .unwrap_or_default()
}
