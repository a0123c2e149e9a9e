//! The `[search]` and `[anneal]` sections of a config.

use serde::{Deserialize, Serialize};

use crate::base::input::SettingError;

/// How long a search with no budget lasts.
const DEFAULT_SECONDS: f64 = 10.0;

/// How to look for instantons.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The best mix for the decoder: the ladder of iteration counts, with annealed kicks.
    #[default]
    Auto,
    /// The paper's annealed downhill simplex, with bisection along each ray.
    Amoeba,
    /// Descent along colored structures, from independent random starts.
    Descent,
}

/// The method and its budgets. Budgets count from the start of the run, across resumes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SearchSettings {
    /// How to search.
    pub method: Method,
    /// The same seed and `restarts` give the same rows on any number of threads.
    pub seed: u64,
    /// 0 means every core that this process may use.
    pub threads: usize,
    /// Rows on the leaderboard.
    pub keep: usize,
    /// End after this many restarts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub restarts: Option<u64>,
    /// End after this long. Infinity runs until stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    /// End when a row weighs at most this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<f64>,
}

impl Default for SearchSettings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            seed: 1,
            threads: 0,
            keep: 100,
            restarts: None,
            seconds: None,
            target: None,
        }
    }
}

impl SearchSettings {
    /// The seconds after which the search ends, the default included; infinite if time does not end
    /// it.
    pub(crate) fn time_limit(&self) -> f64 {
        let other_budget = self.restarts.is_some() || self.target.is_some();
        self.seconds.unwrap_or(if other_budget {
            f64::INFINITY
        } else {
            DEFAULT_SECONDS
        })
    }

    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        SettingError::within("search.threads", self.threads, 0..=4096)?;
        SettingError::within("search.keep", self.keep, 1..=10_000)?;
        SettingError::within("search.restarts", self.restarts.unwrap_or(1), 1..=1 << 56)?;
        SettingError::within(
            "search.seconds",
            self.seconds.unwrap_or(1.0),
            0.001..=f64::INFINITY,
        )?;
        SettingError::within("search.target", self.target.unwrap_or(1.0), 0.0..=1e9)
    }
}

/// The annealing schedules. Each pair of ends is joined geometrically over the stages.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AnnealSettings {
    /// Stages from hot to cold.
    pub stages: u32,
    /// The amoeba's evaluations of l(u) in each stage.
    pub evaluations: u32,
    /// The temperature of the first stage, in units of weight.
    pub temperature_start: f64,
    /// The temperature of the last stage.
    pub temperature_end: f64,
    /// The size of the amoeba's simplex in the first stage, on the unit sphere.
    pub simplex_start: f64,
    /// The size of the simplex in the last stage.
    pub simplex_end: f64,
    /// The size of `auto`'s kicks in the first stage, in units of noise.
    pub kick_start: f64,
    /// The size of the kicks in the last stage.
    pub kick_end: f64,
}

impl Default for AnnealSettings {
    fn default() -> Self {
        Self {
            stages: 12,
            evaluations: 2000,
            temperature_start: 0.1,
            temperature_end: 1e-4,
            simplex_start: 0.3,
            simplex_end: 0.01,
            kick_start: 0.5,
            kick_end: 0.01,
        }
    }
}

/// Where a schedule stands at one stage.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stage {
    pub index: u32,
    pub temperature: f64,
    pub simplex: f64,
    pub kick: f64,
}

impl AnnealSettings {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        SettingError::within("anneal.stages", self.stages, 1..=10_000)?;
        SettingError::within("anneal.evaluations", self.evaluations, 1..=100_000_000)?;
        SettingError::within(
            "anneal.temperature_start",
            self.temperature_start,
            0.0..=100.0,
        )?;
        SettingError::within(
            "anneal.temperature_end",
            self.temperature_end,
            0.0..=self.temperature_start,
        )?;
        SettingError::within("anneal.simplex_start", self.simplex_start, 1e-9..=10.0)?;
        SettingError::within(
            "anneal.simplex_end",
            self.simplex_end,
            1e-9..=self.simplex_start,
        )?;
        SettingError::within("anneal.kick_start", self.kick_start, 1e-9..=10.0)?;
        SettingError::within("anneal.kick_end", self.kick_end, 1e-9..=self.kick_start)
    }

    /// Stage `index`, from 0.
    pub(super) fn stage(&self, index: u32) -> Stage {
        let along = f64::from(index) / f64::from(self.stages.max(2) - 1);
        let between = |start: f64, end: f64| start.powf(1.0 - along) * end.powf(along);
        Stage {
            index,
            temperature: between(self.temperature_start, self.temperature_end),
            simplex: between(self.simplex_start, self.simplex_end),
            kick: between(self.kick_start, self.kick_end),
        }
    }
}
