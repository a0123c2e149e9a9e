//! `instanton sweep`.

mod floors;
mod results;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::options::{ConfigArgs, list_values};
use super::output::{Failure, note};
use super::simulate::{LevelArgs, files, seconds, supervise};
use crate::input::{InputError, printable};
use crate::problem::{Problem, Sparse};
use crate::run::sweep::{Grid, Over, Table, TableRow};
use crate::run::{Config, Run, RunDir, Saved, signals};
use crate::ui::sweep::Live;

/// With no budget set, the points share this much time, and each gets at least that much.
const DEFAULT_SECONDS: f64 = 10.0;
const LEAST_SECONDS: f64 = 0.5;
/// The rows of each neighbour that a point starts from.
const SEEDS: usize = 32;

/// Search for each value of some settings, and compare the results
///
/// Each point is a run of its own in a directory under --out, and starts from the instantons of its
/// neighbours. The budgets in [search] apply to each point. With none set, the points share about 10
/// seconds, most of which go to those with many edges and iterations.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton sweep --over decoder.iterations=1:8:1 --svg weights.svg
  instanton sweep my.toml --over decoder.scale=0.6:1:0.1 --over decoder.schedule=flooding,layered
  instanton sweep my.toml --over decoder.iterations=5,10,20 --ebn0 5,6 --out runs/depth")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// A setting and its values; may repeat, for every combination. A LIST is 2,3,4 or start:stop:step
    #[arg(long, value_name = "KEY=LIST", required = true, value_parser = over)]
    over: Vec<Over>,
    /// The sweep's directory; the same one resumes. Without it: a new one under runs/
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON document instead of the table
    #[arg(long)]
    json: bool,
    /// Write the table as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the results against the first --over as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print lines of progress instead of the live view
    #[arg(long)]
    plain: bool,
    #[command(flatten, next_help_heading = "Adding each point's error floor")]
    levels: LevelArgs,
    /// The budget for each point's floor
    #[arg(long, value_name = "S", value_parser = seconds, default_value = "5")]
    floor_seconds: f64,
}

fn over(text: &str) -> Result<Over, Box<dyn std::error::Error + Send + Sync>> {
    let (key, list) = text.split_once('=').ok_or("write it as KEY=LIST, such as decoder.iterations=2,4,8")?;
    Ok(Over { key: key.trim().into(), values: list_values(list)? })
}

struct Sweep<'a> {
    args: &'a Args,
    grid: Grid,
    configs: Vec<Config>,
    root: PathBuf,
    /// The table so far, and what is going on at its last row.
    shown: Mutex<(Table, &'static str)>,
    warnings: Mutex<Vec<String>>,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let (start, base, grid) = (Instant::now(), args.config.load()?, Grid::new(args.over.clone())?);
    let configs = checked_configs(&args, &base, &grid)?;
    files::check(&[&args.csv, &args.svg])?;
    let root = args.out.clone().map_or_else(|| RunDir::fresh("sweep").map(|dir| dir.path().into()), Ok)?;
    if RunDir::at(&root).holds_a_run() {
        let cure = "give the sweep a directory of its own";
        return Err(InputError::new("this directory holds a single search", cure).in_file(&root).into());
    }
    let caption = results::fixed_settings(&configs, &grid);
    caption.iter().for_each(note);
    note(format_args!("saving {} points to {}", grid.points(), printable(&root.to_string_lossy())));

    let table = Table { grid: grid.clone(), rows: Vec::new(), levels: floors::names(&args.levels) };
    let sweep = Sweep {
        args: &args,
        grid,
        configs,
        root,
        shown: Mutex::new((table, "starting")),
        warnings: Mutex::default(),
    };
    let view = || {
        let (table, activity) = sweep.shown().clone();
        Live { table, activity, seconds: start.elapsed().as_secs_f64() }
    };
    let work = || {
        (0..sweep.grid.points())
            .take_while(|_| !signals::stop_requested())
            .try_for_each(|point| sweep.point(point))
    };
    let worked = supervise(args.plain || args.json, true, work, view)?;
    sweep
        .warnings
        .lock()
        .iter()
        .flat_map(|warnings| warnings.iter())
        .for_each(|text| note(format_args!("warning: {text}")));
    let table = sweep.shown().0.clone();
    if worked.is_ok() || !(args.json || table.rows.is_empty()) {
        results::report(&args, &table, &sweep.root, &caption)?;
    }
    worked
}

/// Every point's config. A fault at any point is found before the first search.
fn checked_configs(args: &Args, base: &Config, grid: &Grid) -> Result<Vec<Config>, InputError> {
    let checked = |point: usize| {
        let config = base.with(&grid.overrides(point))?;
        let problem = config.problem()?.problem;
        config.check_search(&problem)?;
        floors::levels(&args.levels, &problem)?;
        let difficulty = problem.code().edges().max(1) as f64 * f64::from(config.decoder.iterations).powi(2);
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
            search.seconds =
                Some(((10.0 * DEFAULT_SECONDS * difficulty / total).round() / 10.0).max(LEAST_SECONDS));
        }
        config
    };
    Ok(points.into_iter().map(budgeted).collect())
}

impl Sweep<'_> {
    fn shown(&self) -> MutexGuard<'_, (Table, &'static str)> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, point: usize, row: TableRow, activity: &'static str) {
        let mut shown = self.shown();
        shown.0.rows.truncate(point);
        shown.0.rows.push(row);
        shown.1 = activity;
    }

    fn point(&self, point: usize) -> Result<(), Failure> {
        let (config, dir) = (&self.configs[point], self.grid.dir(&self.root, point));
        let subject = config.problem()?;
        let neighbours = self.grid.neighbours(point).into_iter().filter(|_| !dir.holds_a_run());
        let seeds: Vec<Sparse> = neighbours
            .flat_map(|other| seeds(self.grid.dir(&self.root, other).path(), &subject.problem))
            .collect();
        let run = Run::start(&dir, config, &subject, &seeds)?;
        if let Ok(mut warnings) = self.warnings.lock() {
            let new: Vec<String> = subject
                .notes
                .iter()
                .chain(&run.notes)
                .filter(|text| !warnings.contains(text))
                .cloned()
                .collect();
            warnings.extend(new);
        }
        while !run.wait(Duration::from_millis(250)) {
            self.show(point, TableRow::of(&run.snapshot()), "searching");
        }
        let last = run.finish()?;
        self.show(point, TableRow::of(&last), "estimating its floor");
        if !signals::stop_requested() {
            let floor = floors::estimate(self.args, config, &last)?;
            self.show(point, TableRow { floor, ..TableRow::of(&last) }, "done");
        }
        Ok(())
    }
}

/// The best witnesses of a neighbour that has been searched, if it has the same matrix.
fn seeds(dir: &Path, problem: &Problem) -> Vec<Sparse> {
    let alike =
        Saved::open(dir).ok().filter(|saved| saved.problem.code().checks().eq(problem.code().checks()));
    alike.into_iter().flat_map(|saved| saved.rows).take(SEEDS).map(|row| row.instanton.witness).collect()
}
