//! `sweep`: a search for each combination of some settings.

mod floors;
mod grid;
mod options;
mod report;
mod table;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::error::Error;
use super::runs::{Workplace, warn};
use crate::base::control::{Activity, Control};
use crate::base::input::{InputError, printable};
use crate::store::{Config, Run, RunDir, Saved};
use crate::surface::{Sparse, with_signs};
use crate::system::AnySystem;
use grid::Grid;
pub use grid::Over;
pub use options::SweepOptions;
pub use report::{SweepReport, SweepRow};
pub use table::FloorPoint;
pub(crate) use table::{Series, Table, TableRow};

/// With no budget set, the points share this much time, and each gets at least that much.
const DEFAULT_SECONDS: f64 = 10.0;
const LEAST_SECONDS: f64 = 0.5;
/// The rows of each neighbour that a point starts from.
const SEEDS: usize = 32;
const GLANCE: Duration = Duration::from_millis(250);

/// Searches at every combination. The budgets of the config apply to each; with none, they share about 10
/// seconds.
pub fn sweep(
    config: &Config,
    options: &SweepOptions,
    control: &Control,
) -> Result<SweepReport, Error> {
    let mut sweep = Sweep::plan(config, options)?;
    let place = Workplace::new(options.out.as_deref())?;
    sweep.run(&place.path, control)?;
    Ok(sweep.report(options.out.as_deref(), control))
}

/// A sweep whose every point has been checked.
pub(crate) struct Sweep<'a> {
    options: &'a SweepOptions,
    pub configs: Vec<Config>,
    pub table: Table,
    /// The settings that every point has, a line for each section.
    pub caption: Vec<String>,
    root: PathBuf,
    start: Instant,
    warned: Vec<String>,
}

impl<'a> Sweep<'a> {
    pub fn plan(base: &Config, options: &'a SweepOptions) -> Result<Self, InputError> {
        let grid = Grid::new(options.over.clone())?;
        let configs = checked_configs(options, base, &grid)?;
        Ok(Self {
            options,
            caption: report::fixed_settings(&configs, &grid),
            configs,
            table: Table {
                grid,
                rows: Vec::new(),
                levels: floors::names(options.levels.as_ref()),
            },
            root: PathBuf::new(),
            start: Instant::now(),
            warned: Vec::new(),
        })
    }

    pub fn run(&mut self, root: &Path, control: &Control) -> Result<(), Error> {
        if RunDir::at(root).holds_a_run() {
            let cure = "give the sweep a directory of its own";
            return Err(
                InputError::new("this directory holds a single search", cure)
                    .in_file(root)
                    .into(),
            );
        }
        self.root = root.to_owned();
        control.note(format!(
            "saving {} points to {}",
            self.configs.len(),
            printable(&root.to_string_lossy())
        ));
        for point in (0..self.configs.len()).take_while(|_| !control.is_stopped()) {
            self.run_point(point, control)?;
        }
        Ok(())
    }

    pub fn report(&self, root: Option<&Path>, control: &Control) -> SweepReport {
        SweepReport::new(
            self.table.clone(),
            self.caption.clone(),
            root,
            control.is_stopped(),
        )
    }

    fn show(&mut self, point: usize, row: TableRow, doing: &str, control: &Control) {
        self.table.rows.truncate(point);
        self.table.rows.push(row);
        let seconds = self.start.elapsed().as_secs_f64();
        control.publish(
            Activity {
                doing: doing.into(),
                seconds,
                seconds_left: f64::INFINITY,
            },
            self.table.clone(),
        );
    }

    fn run_point(&mut self, point: usize, control: &Control) -> Result<(), Error> {
        let grid = &self.table.grid;
        let config = self.configs[point].clone();
        let dir = grid.dir(&self.root, point);
        let subject = config.subject()?;
        let neighbours = grid
            .neighbours(point)
            .into_iter()
            .filter(|_| !dir.holds_a_run());
        let seeds: Vec<Sparse> = neighbours
            .flat_map(|other| seeds(grid.dir(&self.root, other).path(), &subject.system))
            .collect();
        let run = Run::start(&dir, &config, &subject, &seeds, control)?;
        for text in subject.notes.iter().chain(&run.notes) {
            if !self.warned.contains(text) {
                warn(control, [text]);
                self.warned.push(text.clone());
            }
        }
        while !run.wait(GLANCE) {
            self.show(point, TableRow::of(&run.snapshot()), "searching", control);
        }
        let last = run.finish()?;
        self.show(point, TableRow::of(&last), "estimating its floor", control);
        Error::check_decoder(&subject.system)?;
        if !control.is_stopped() {
            let floor = floors::estimate(self.options, &config, &last, control)?;
            self.show(
                point,
                TableRow {
                    floor,
                    ..TableRow::of(&last)
                },
                "done",
                control,
            );
        }
        Ok(())
    }
}

/// Every point's config. A fault at any point is found before the first search.
fn checked_configs(
    options: &SweepOptions,
    base: &Config,
    grid: &Grid,
) -> Result<Vec<Config>, InputError> {
    // A config lends its code to those that are made from it, so each code is built once.
    let mut lenders: HashMap<Vec<&str>, Config> = HashMap::new();
    let mut checked = |point: usize| {
        let lender = lenders
            .entry(grid.code_values(point))
            .or_insert_with(|| base.clone());
        let config = lender.with(&grid.overrides(point))?;
        *lender = config.clone();
        let problem = config.subject()?.system;
        config.check_search(&problem)?;
        if let Some(levels) = &options.levels {
            levels.check(&problem)?;
        }
        let difficulty = problem.difficulty();
        Ok((config, difficulty))
    };
    let at_point = |point: usize| {
        checked(point).map_err(|mut error: InputError| {
            error.cause += &format!(" (at the point {})", grid.overrides(point).join(", "));
            error
        })
    };
    let points: Vec<(Config, f64)> = (0..grid.points()).map(at_point).collect::<Result<_, _>>()?;
    let total: f64 = points.iter().map(|(_, difficulty)| difficulty).sum();
    let budgeted = |(mut config, difficulty): (Config, f64)| {
        let search = &mut config.search;
        if search.restarts.is_none() && search.seconds.is_none() && search.target.is_none() {
            search.seconds = Some(
                ((10.0 * DEFAULT_SECONDS * difficulty / total).round() / 10.0).max(LEAST_SECONDS),
            );
        }
        config
    };
    Ok(points.into_iter().map(budgeted).collect())
}

/// The best witnesses of a neighbour that has been searched, if it has the same matrix.
fn seeds(dir: &Path, system: &AnySystem) -> Vec<Sparse> {
    let akin = Saved::open(dir)
        .ok()
        .filter(|saved| saved.system.is_akin_to(&**system));
    let rows = akin.into_iter().flat_map(|saved| saved.rows);
    let surface = system.surface();
    rows.take(SEEDS)
        .map(|row| with_signs(&*surface, &row.instanton.witness, &row.instanton.sent))
        .collect()
}
