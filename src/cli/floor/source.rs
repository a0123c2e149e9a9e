//! Where a curve's instantons come from: a saved leaderboard, or a short search on a config.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::channel::ChannelSettings;
use crate::cli::simulate::{self, LevelArgs, Levels};
use crate::input::{InputError, SettingError};
use crate::problem::{Problem, Sparse};
use crate::rate::{Budget, FloorSettings, Unit};
use crate::run::{Config, Saved, signals};
use crate::search::{Instanton, Search, SearchSettings, State};

/// The share of a curve's time that goes to the search on a config.
const SEARCH_SHARE: f64 = 0.2;
/// The restarts of that search under a budget of work, unless the config sets them.
const RESTARTS: u64 = 2000;

pub(super) struct Source {
    pub name: String,
    pub problem: Problem,
    pub levels: Levels,
    pub rows: Vec<Instanton>,
    pub members: Vec<Sparse>,
    /// For a saved leaderboard it only holds the seed and the threads.
    pub config: Config,
    pub unsearched: bool,
}

impl Source {
    pub fn open(path: &Path, set: &[String], levels: &LevelArgs) -> Result<Self, InputError> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            return Self::of_config(Config::load(Some(path), set)?, levels);
        }
        let saved = Saved::open(path)?;
        let config = Config::load(None, set)?;
        let harmless = |assignment: &&String| {
            assignment
                .split_once('=')
                .is_some_and(|(key, _)| ["search.seed", "search.threads"].contains(&key.trim()))
        };
        if let Some(assignment) = set.iter().find(|assignment| !harmless(assignment)) {
            let cause = format!("--set {assignment} cannot change a leaderboard's problem");
            return Err(InputError::new(cause, "name a .toml config instead, or search with that setting")
                .in_file(path));
        }
        let channel = saved.problem.channel();
        let levels =
            levels.resolve(channel.kind, saved.problem.code(), channel.s2.map(|s2| (Unit::S2, s2)))?;
        let members = saved.state().map_or(Vec::new(), |state| state.members().concat());
        let rows = saved.rows.into_iter().map(|row| row.instanton).collect();
        Ok(Self {
            name: saved.name,
            problem: saved.problem,
            levels,
            rows,
            members,
            config,
            unsearched: false,
        })
    }

    /// A decoder that depends on s², and has none in the config, is searched at the deepest point.
    fn of_config(config: Config, levels: &LevelArgs) -> Result<Self, InputError> {
        let (mut problem, name, levels) = simulate::load(&config, levels)?;
        if config.decoder.scale_dependence().is_some() {
            let own = config.ebn0_db.map(|db| config.channel.kind.s2_at_ebn0(db, levels.code_rate));
            let s2 = own.or(config.channel.s2).or(levels.points.iter().map(|snr| snr.s2).reduce(f64::max));
            let channel = ChannelSettings { s2, ..config.channel.clone() };
            problem = Problem::new(problem.code().clone(), config.decoder.clone(), channel)?;
        }
        Search::check(&problem, &config.search, &config.anneal).map_err(|error| config.locate(error))?;
        Ok(Self { name, problem, levels, rows: Vec::new(), members: Vec::new(), config, unsearched: true })
    }

    /// Fills in the rows and the members of a config, within a share of the budget.
    pub fn search(&self, settings: FloorSettings) -> Result<(Vec<Instanton>, Vec<Sparse>), SettingError> {
        let own = &self.config.search;
        let (seconds, restarts) = match settings.budget {
            Budget::Seconds(seconds) => ((SEARCH_SHARE * seconds).clamp(0.001, 3600.0), own.restarts),
            Budget::Work(_) => (f64::INFINITY, own.restarts.or(Some(RESTARTS))),
        };
        let (seed, threads) = (settings.seed, settings.threads);
        let settings =
            SearchSettings { seconds: Some(seconds), restarts, target: None, seed, threads, ..own.clone() };
        let search =
            Search::start(Arc::new(self.problem.clone()), &settings, &self.config.anneal, State::default())?;
        while search.wait(Duration::from_millis(50)).is_none() {
            if signals::stop_requested() {
                search.stop();
            }
        }
        let state = search.checkpoint();
        Ok((state.rows(), state.members().concat()))
    }
}
