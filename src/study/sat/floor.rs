//! `floor` on random formulas: chances of failure beyond the reach of counting.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::measuring::{Measuring, Plan};
use super::report::{DensityCurve, DensityFloor};
use super::source;
use crate::base::control::Control;
use crate::base::input::InputError;
use crate::base::threads::granted_threads;
use crate::rate::Budget;
use crate::search::{AnnealSettings, Search, SearchSettings, State};
use crate::store::Densities;
use crate::study::error::Error;
use crate::study::floor::{FloorOptions, Source};
use crate::surface::Instanton;
use crate::system::System;
use crate::system::sat::Sat;
use crate::system::sat::rates::{Counted, Goal, Listed};

/// The share of a curve's time that goes to the search on a config, and the most seconds.
const SEARCH_SHARE: f64 = 0.15;
const LONGEST_SEARCH: f64 = 600.0;
/// The restarts of that search under a budget of work, unless the config sets them.
const RESTARTS: u64 = 12;
/// Many formulas share the least excess, and the sum needs them all.
const LEAST_KEPT: usize = 1000;
const GLANCE: Duration = Duration::from_millis(50);

/// A source that has been read.
struct Opened {
    sat: Sat,
    densities: Vec<f64>,
    /// `None` if it has yet to be searched.
    rows: Option<Vec<Instanton>>,
    search: SearchSettings,
    anneal: AnnealSettings,
}

/// Estimates a curve for each source.
pub fn floor(
    sources: &[Source],
    options: &FloorOptions,
    control: &Control,
) -> Result<DensityFloor, Error> {
    let start = Instant::now();
    let sources: Vec<Opened> = sources
        .iter()
        .map(|source| Opened::new(source, options))
        .collect::<Result<_, _>>()?;
    let simulated = simulated(&sources, &options.simulated)?;
    let mut curves = Vec::new();
    let mut unsaved = None;
    for (index, (source, simulated)) in sources.iter().zip(simulated).enumerate() {
        let (seconds, work) = match options.budget {
            Budget::Seconds(all) => (
                all * (index + 1) as f64 / sources.len() as f64 - start.elapsed().as_secs_f64(),
                None,
            ),
            Budget::Work(work) => (f64::INFINITY, Some(work)),
        };
        let out = options.out.as_ref().map(|dir| match index {
            0 => dir.clone(),
            _ => dir.join(format!("curve-{}", index + 1)),
        });
        let mut measuring = Measuring::open(source.sat, out.as_deref(), seconds, control)?;
        let curve = source.estimate(&mut measuring, work, control)?;
        curves.push(DensityCurve { simulated, ..curve });
        unsaved = unsaved.or(measuring.unsaved);
    }
    let mut curves = curves.into_iter();
    Ok(DensityFloor {
        first: curves.next().ok_or_else(|| {
            InputError::new("there is nothing to estimate", "name a config or a run")
        })?,
        interrupted: control.is_stopped(),
        other_curves: curves.collect(),
        unsaved,
    })
}

/// For each source, the counts that belong to its problem.
fn simulated(sources: &[Opened], paths: &[PathBuf]) -> Result<Vec<Vec<Counted>>, InputError> {
    let mut counts = vec![Vec::new(); sources.len()];
    for path in paths.iter().filter(|_| !sources.is_empty()) {
        let is_of = |source: &Opened| Densities::read(path, source.sat).is_ok();
        let index = sources.iter().position(is_of).unwrap_or(0);
        let held = Densities::read(path, sources[index].sat)?;
        for density in held.densities() {
            counts[index].push(Counted::of(held.problem.settings, &held.pooled(density)));
        }
    }
    Ok(counts)
}

impl Opened {
    fn new(source: &Source, options: &FloorOptions) -> Result<Self, InputError> {
        let (sat, rows) = source::open(source)?;
        let (mut search, anneal) = match source {
            Source::Config(config) => (config.search.clone(), config.anneal.clone()),
            Source::Run(_) => Default::default(),
        };
        search.seed = options.seed.unwrap_or(search.seed);
        search.threads = granted_threads(options.threads.unwrap_or(search.threads));
        Ok(Self {
            sat,
            densities: source::densities(sat, options.levels.as_ref())?,
            rows,
            search,
            anneal,
        })
    }

    fn estimate(
        &self,
        measuring: &mut Measuring,
        work: Option<f64>,
        control: &Control,
    ) -> Result<DensityCurve, Error> {
        let rows = match &self.rows {
            Some(rows) => rows.clone(),
            None if measuring.held.instantons.is_empty() => {
                self.search(measuring, work, control)?
            }
            None => measuring.held.instantons.clone(),
        };
        let listed = Listed::of(self.sat.settings, &rows, &|| control.is_stopped());
        if control.is_stopped() {
            // The list may be cut short, so it must neither be saved nor meet the sums that are.
            measuring.held.list(&[]);
            return Ok(DensityCurve::new(
                &measuring.held,
                &self.densities,
                &Listed::default(),
                self.search.seed,
            ));
        } else if listed.rows.is_empty() {
            control.note("warning: there is no instanton to sum over. Run `search` for longer, and name its directory.");
        }
        if measuring.held.list(&listed.rows) {
            control.note("note: the leaderboard has changed, so its sums start afresh");
        }
        let plan = Plan {
            densities: &self.densities,
            listed: &listed,
            goal: Goal::Floor { work },
            seed: self.search.seed,
            threads: self.search.threads,
        };
        let curve = |held: &Densities| DensityCurve::new(held, &self.densities, &listed, plan.seed);
        measuring.run(&plan, |held| curve(held).table());
        Ok(curve(&measuring.held))
    }

    /// The rows of a config, within a share of the budget.
    fn search(
        &self,
        measuring: &Measuring,
        work: Option<f64>,
        control: &Control,
    ) -> Result<Vec<Instanton>, Error> {
        let (seconds, restarts) = match work {
            None => (
                (SEARCH_SHARE * measuring.seconds_left()).clamp(0.001, LONGEST_SEARCH),
                None,
            ),
            Some(_) => (f64::INFINITY, Some(RESTARTS)),
        };
        let settings = SearchSettings {
            seconds: Some(seconds),
            restarts: self.search.restarts.or(restarts),
            target: None,
            keep: self.search.keep.max(LEAST_KEPT),
            ..self.search.clone()
        };
        let search = Search::start(
            self.sat.surface(),
            &settings,
            &self.anneal,
            State::default(),
        )?;
        while search.wait(GLANCE).is_none() {
            measuring.show("searching for instantons", Vec::new());
            if control.is_stopped() {
                search.stop();
            }
        }
        Ok(search.view().rows)
    }
}
