//! How many threads a setting stands for.

use std::num::NonZero;

/// What Slurm has granted, the most exact first.
const GRANTS: [&str; 2] = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"];

/// The threads that `search.threads` stands for. 0 is every core that this process may use, and no more than
/// Slurm has granted: a cluster need not confine its jobs to their cores.
pub(crate) fn granted_threads(requested: usize) -> usize {
    if requested > 0 {
        return requested;
    }
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let granted = |name| std::env::var(name).ok()?.parse::<NonZero<usize>>().ok();
    let grant = GRANTS.into_iter().find_map(granted);
    grant.map_or(cores, |grant| grant.get().min(cores))
}

pub(crate) use granted_threads as thread_count;

/// The processor time that this thread has used. Unlike the clock, it does not run while the search has the cores.
pub(crate) fn thread_time() -> std::time::Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime)
        .try_into()
        .unwrap_or_default()
}
