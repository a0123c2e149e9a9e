//! How many threads a setting stands for.

use std::num::NonZero;

/// `threads`, or for 0 every core that this process may use.
pub(crate) fn thread_count(threads: usize) -> usize {
    NonZero::new(threads).or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
}
