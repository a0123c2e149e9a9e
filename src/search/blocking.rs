//! The search as one call, for programs that use the library.

use std::sync::Arc;
use std::time::Duration;

use super::{AnnealSettings, Ending, Instanton, Progress, Search, SearchSettings, State, View};
use crate::input::SettingError;
use crate::problem::Problem;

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
    let search = Search::start(Arc::new(problem.clone()), settings, schedule, State::default())?;
    loop {
        if let Some(ending) = search.wait(Duration::from_secs(1)) {
            let View { rows, progress, .. } = search.view();
            return Ok(Found { instantons: rows, progress, ending });
        }
    }
}
