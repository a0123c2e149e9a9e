//! Monte Carlo for programs that use the library.

use std::sync::Arc;

use super::{Limits, MAX_FRAMES, Simulation, Tally};
use crate::input::SettingError;
use crate::problem::{Problem, Surface};

/// What a simulation counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ErrorCounts {
    /// Frames decoded.
    pub frames: u64,
    /// Frames with any wrong bit.
    pub frame_errors: u64,
    /// Wrong bits, over all the bits of those frames.
    pub bit_errors: u64,
    /// Iterations, over all frames.
    pub iterations: u64,
}

/// Decodes `frames` frames of noise at `s2`, which replaces the problem's own.
///
/// The counts are those of `instanton simulate` with the same seed, on any number of `threads`; 0 is every core.
pub fn simulate(
    problem: &Problem,
    s2: f64,
    frames: u64,
    seed: u64,
    threads: usize,
) -> Result<ErrorCounts, SettingError> {
    SettingError::within("channel.s2", s2, super::s2_range(problem.channel().kind))?;
    SettingError::within("search.threads", threads, 0..=4096)?;
    let limits = Limits { errors: MAX_FRAMES, frames: frames.min(MAX_FRAMES), seconds: f64::INFINITY };
    let surface: Arc<dyn Surface> = Arc::new(problem.clone());
    let simulation = Simulation::new(&surface, vec![Tally::new(s2)], seed, limits)?;
    simulation.run(threads, &|| false);
    let Tally { frames, frame_errors, bit_errors, iterations, .. } = simulation.tallies()[0];
    Ok(ErrorCounts { frames, frame_errors, bit_errors, iterations })
}
