//! Where a curve's instantons come from: a saved leaderboard, or a short search on a config.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::base::control::{Control, Halt};
use crate::base::input::{InputError, SettingError};
use crate::base::threads::granted_threads;
use crate::rate::{
    self, Budget, Curve, Estimate, Family, Floor, FloorSettings, Listeners, Progress, Request,
};
use crate::search::{self, Search, SearchSettings, State};
use crate::store::{Config, Estimates, EstimatesFile, RunDir, Saved};
use crate::study::error::Error;
use crate::study::levels::{Levels, Points};
use crate::study::simulate;
use crate::surface::{Instanton, Pattern, Sparse, Surface, Unit};
use crate::system::Subject;

/// The share of a curve's time that goes to the search on a config, by the most coordinates that get it.
/// On a long code the floor is a sum over more classes than a search can meet.
const SEARCH_SHARES: [(usize, f64); 3] = [(400, 0.15), (4000, 0.05), (usize::MAX, 0.02)];
/// Up to this many coordinates, a budget of work that affords no restart still gets one.
const ALWAYS_SEARCHED: usize = 4000;
/// The longest that search takes, so that the first estimate comes early.
const LONGEST_SEARCH: f64 = 6.0;
/// Its most restarts under a budget of work, unless the config sets them, and about the work of one for each
/// iteration of the decoder.
const RESTARTS: f64 = 2000.0;
const RESTART_WORK: f64 = 18.0;
const GLANCE: Duration = Duration::from_millis(50);

/// What a curve is estimated for.
#[derive(Clone)]
#[non_exhaustive]
pub enum Source {
    /// A problem that has not been searched.
    Config(Box<Config>),
    /// A search's directory or its leaderboard, or the directory of an earlier estimate.
    Run(PathBuf),
}

impl From<Config> for Source {
    fn from(config: Config) -> Self {
        Self::Config(Box::new(config))
    }
}

/// A source that has been read.
pub(crate) struct Opened {
    pub subject: Subject,
    pub points: Points,
    pub seed: u64,
    threads: usize,
    rows: Vec<Instanton>,
    members: Vec<Sparse>,
    /// Sets that join those that the estimate lists for itself.
    pub suspects: Vec<Pattern>,
    /// The settings of a problem that has yet to be searched.
    pub unsearched: Option<Config>,
    /// What earlier calls have done.
    pub progress: Progress,
}

impl Opened {
    pub fn new(
        source: &Source,
        levels: Option<&Levels>,
        control: &Control,
    ) -> Result<Self, InputError> {
        match source {
            Source::Config(config) => Self::of_config(config, levels, control),
            Source::Run(path) if Estimates::are_at(path) && !RunDir::at(path).holds_a_run() => {
                Self::of_estimates(Estimates::open(path)?, levels)
            }
            Source::Run(path) => Self::of_run(Saved::open(path)?, levels),
        }
    }

    pub fn of_run(saved: Saved, levels: Option<&Levels>) -> Result<Self, InputError> {
        let defaults = SearchSettings::default();
        Ok(Self {
            points: Points::of(
                &saved.system,
                levels,
                saved.system.s2().map(|s2| (Unit::S2, s2)),
            )?,
            members: saved
                .state()
                .map_or(Vec::new(), |state| state.members().concat()),
            rows: saved.rows.into_iter().map(|row| row.instanton).collect(),
            subject: Subject {
                system: saved.system,
                name: saved.name,
                notes: Vec::new(),
            },
            seed: defaults.seed,
            threads: defaults.threads,
            suspects: Vec::new(),
            unsearched: None,
            progress: Progress::default(),
        })
    }

    /// Without levels, those that it has worked at.
    pub fn of_estimates(estimates: Estimates, levels: Option<&Levels>) -> Result<Self, InputError> {
        let (subject, own) = (
            estimates.subject(),
            Levels::new(Unit::S2, estimates.progress.levels()),
        );
        Ok(Self {
            points: Points::of(&subject.system, levels.or(Some(&own)), None)?,
            subject,
            seed: estimates.seed,
            threads: SearchSettings::default().threads,
            rows: Vec::new(),
            members: Vec::new(),
            suspects: Vec::new(),
            unsearched: None,
            progress: estimates.progress,
        })
    }

    /// Its curve, with nothing on it yet.
    pub fn blank_curve(&self) -> Curve {
        let blanks = self.points.snrs.iter().map(|&snr| Estimate::blank(snr));
        Curve {
            name: self.subject.name.clone(),
            scale: self.points.scale,
            simulated: Vec::new(),
            floor: Floor {
                points: blanks.collect(),
                doing: "searching for instantons",
                ..Floor::default()
            },
        }
    }

    /// A decoder that depends on s², and has none in the config, is searched at the deepest point.
    fn of_config(
        config: &Config,
        levels: Option<&Levels>,
        control: &Control,
    ) -> Result<Self, InputError> {
        let (mut subject, points) = simulate::load(config, levels, control)?;
        if subject.system.needs_s2() {
            let own = config
                .level()
                .map(|(unit, value)| points.scale.given(unit, value).s2);
            let deepest = points.snrs.iter().map(|snr| snr.s2).reduce(f64::max);
            subject.system = subject.system.with_s2(own.or(deepest))?;
        }
        config.check_search(&subject.system)?;
        Ok(Self {
            subject,
            points,
            seed: config.search.seed,
            threads: config.search.threads,
            rows: Vec::new(),
            members: Vec::new(),
            suspects: Vec::new(),
            unsearched: Some(config.clone()),
            progress: Progress::default(),
        })
    }

    pub fn with_machine(self, seed: Option<u64>, threads: Option<usize>) -> Self {
        Self {
            seed: seed.unwrap_or(self.seed),
            threads: threads.unwrap_or(self.threads),
            ..self
        }
    }

    /// Estimates the curve. It ends early, with what it has, once it is stopped.
    pub fn estimate(
        &self,
        budget: Budget,
        control: &Control,
        publish: &(dyn Fn(Floor) + Sync),
    ) -> Result<Floor, Error> {
        self.estimate_into(None, budget, control, publish)
    }

    /// The same, saved to a file as it goes.
    pub fn estimate_into(
        &self,
        file: Option<&EstimatesFile>,
        budget: Budget,
        control: &Control,
        publish: &(dyn Fn(Floor) + Sync),
    ) -> Result<Floor, Error> {
        let start = Instant::now();
        let found = self
            .unsearched
            .as_ref()
            .filter(|_| !self.progress.has_begun())
            .map(|config| self.search(config, budget, control))
            .transpose()?;
        let (rows, members) = found
            .as_ref()
            .map_or((&self.rows, &self.members), |(rows, members)| {
                (rows, members)
            });
        let budget = match budget {
            Budget::Seconds(seconds) => Budget::Seconds(seconds - start.elapsed().as_secs_f64()),
            work => work,
        };
        let descend = |surface: &dyn Surface, noise: &[(u32, f64)], halt: Halt| {
            search::descend_until(surface, noise, halt).map(|found| family(&found, &found.witness))
        };
        let surface = self.subject.system.surface();
        let request = Request {
            surface: &surface,
            survey: &|| surface.survey(),
            points: &self.points.snrs,
            families: &rows
                .iter()
                .map(|row| family(row, &row.noise))
                .collect::<Vec<_>>(),
            members,
            suspects: &self.suspects,
            descend: &descend,
            settings: FloorSettings {
                budget,
                seed: self.seed,
                threads: granted_threads(self.threads),
            },
        };
        let unsaved = Mutex::new(Ok(()));
        let save = |progress: &Progress| {
            if let Some(file) = file {
                let saved = file.save(&Estimates::new(&self.subject, self.seed, progress.clone()));
                *unsaved.lock().unwrap_or_else(PoisonError::into_inner) = saved;
            }
        };
        let halt = || control.is_stopped() || surface.fault().is_some();
        let listeners = Listeners {
            publish,
            save: &save,
        };
        let floor = rate::floor(&request, self.progress.clone(), &halt, listeners)?;
        if let Err(error) = unsaved.into_inner().unwrap_or_else(PoisonError::into_inner) {
            control.note(format!("warning: the estimate could not be saved: {error}"));
        }
        Error::check_decoder(&self.subject.system)?;
        Ok(floor)
    }

    /// The rows and the members of a config, within a share of the budget.
    fn search(
        &self,
        config: &Config,
        budget: Budget,
        control: &Control,
    ) -> Result<(Vec<Instanton>, Vec<Sparse>), SettingError> {
        let own = &config.search;
        let surface = self.subject.system.surface();
        let mut shares = SEARCH_SHARES.into_iter();
        let share = shares
            .find(|&(most, _)| surface.dimension() <= most)
            .map_or(0.0, |(_, share)| share);
        let (seconds, restarts) = match budget {
            Budget::Seconds(seconds) => {
                ((share * seconds).clamp(0.001, LONGEST_SEARCH), own.restarts)
            }
            Budget::Work(work) => {
                let depth = f64::from(surface.depth());
                let each = RESTART_WORK * depth * depth.max(surface.dimension() as f64 / 100.0);
                let affordable = share * work / each;
                let is_long = surface.dimension() > ALWAYS_SEARCHED;
                if is_long && affordable < 1.0 && own.restarts.is_none() {
                    return Ok(Default::default());
                }
                let restarts = affordable.clamp(1.0, RESTARTS) as u64;
                (f64::INFINITY, own.restarts.or(Some(restarts)))
            }
        };
        let settings = SearchSettings {
            seconds: Some(seconds),
            restarts,
            target: None,
            seed: self.seed,
            threads: granted_threads(self.threads),
            ..own.clone()
        };
        let search = Search::start(surface, &settings, &config.anneal, State::default())?;
        while search.wait(GLANCE).is_none() {
            if control.is_stopped() {
                search.stop();
            }
        }
        let state = search.checkpoint();
        Ok((state.rows(), state.members().concat()))
    }
}

fn family(row: &Instanton, noise: &Sparse) -> Family {
    Family {
        weight: row.weight,
        noise: noise.clone(),
        copies: row.copies,
        converged: row.converged,
        sent: row.sent.clone(),
        ..Family::default()
    }
}
