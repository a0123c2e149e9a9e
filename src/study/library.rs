//! The search and Monte Carlo as one short call each, on a [`Problem`].

use std::sync::Arc;

use crate::base::input::SettingError;
use crate::rate::{Limits, MAX_FRAMES, Simulation, Tally};
use crate::search::{AnnealSettings, Ending, Progress, Search, SearchSettings, State, View};
use crate::surface::Instanton;
use crate::surface::Surface;
use crate::system::ldpc::Problem;
use std::time::Duration;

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
    SettingError::within(
        "channel.s2",
        s2,
        crate::surface::s2_range(problem.channel().kind),
    )?;
    SettingError::within("search.threads", threads, 0..=4096)?;
    let limits = Limits {
        errors: MAX_FRAMES,
        frames: frames.min(MAX_FRAMES),
        seconds: f64::INFINITY,
    };
    let surface: Arc<dyn Surface> = Arc::new(problem.clone());
    let simulation = Simulation::new(&surface, vec![Tally::new(s2)], seed, limits)?;
    simulation.run(threads, &|| false);
    let Tally {
        frames,
        frame_errors,
        bit_errors,
        iterations,
        ..
    } = simulation.tallies()[0];
    Ok(ErrorCounts {
        frames,
        frame_errors,
        bit_errors,
        iterations,
    })
}

/// What a search found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Found {
    /// One for each family, lightest first.
    pub instantons: Vec<Instanton>,
    /// The work that it took.
    pub progress: Progress,
    /// The budget that ended it.
    pub ending: Ending,
}

/// Searches on a pool of threads until one of the budgets in `settings` is met. It writes no file.
///
/// ```
/// use instanton::{AnnealSettings, ChannelSettings, Code, DecoderSettings, Problem, SearchSettings};
///
/// let problem = Problem::new(Code::load("tanner")?, DecoderSettings::default(), ChannelSettings::default())?;
/// let mut settings = SearchSettings::default();
/// settings.restarts = Some(1000);
/// let found = instanton::search(&problem, &settings, &AnnealSettings::default())?;
/// assert!((found.instantons[0].weight - 1058.0 / 105.0).abs() < 1e-9);
/// assert!(problem.fails(&found.instantons[0].witness));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn search(
    problem: &Problem,
    settings: &SearchSettings,
    schedule: &AnnealSettings,
) -> Result<Found, SettingError> {
    let search = Search::start(
        Arc::new(problem.clone()),
        settings,
        schedule,
        State::default(),
    )?;
    loop {
        if let Some(ending) = search.wait(Duration::from_secs(1)) {
            let View { rows, progress, .. } = search.view();
            return Ok(Found {
                instantons: rows,
                progress,
                ending,
            });
        }
    }
}
