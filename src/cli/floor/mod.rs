//! `instanton floor`.

mod results;
mod source;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::output::Failure;
use super::simulate::files::ResultArgs;
use super::simulate::{Counts, LevelArgs, MachineArgs, count, seconds, supervise};
use crate::input::{InputError, SettingError};
use crate::problem::{Problem, Sparse, Surface};
use crate::rate::{self, Budget, Curve, Family, Floor, FloorSettings, Halt, Request, Snr};
use crate::run::signals;
use crate::search::{self, Instanton};
use crate::ui::rates::{Live, title};
use source::Source;

/// Estimate error rates beyond Monte Carlo's reach
///
/// Three methods run side by side: the instanton sum, importance sampling around the leaderboard, and
/// population annealing. The result is one FER and BER for each point, with an interval from independent
/// replicas, and a warning wherever the methods disagree or the budget was too small.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton search --out tanner && instanton floor tanner --s2 4:10:2
  instanton floor my.toml --ebn0 3:6:0.5 --seconds 300 --svg floor.svg --csv floor.csv")]
pub(super) struct Args {
    /// A run's directory or leaderboard.json, or a .toml config to search briefly first. Each gives a curve
    #[arg(value_name = "DIR", required = true)]
    sources: Vec<PathBuf>,
    #[command(flatten)]
    levels: LevelArgs,
    /// The budget for the whole call; inf runs until stopped
    #[arg(long, value_name = "S", value_parser = seconds, default_value = "10")]
    seconds: f64,
    /// A budget of about N iterations of the decoder for each curve instead, so that the seed alone decides
    /// the result; 1e8 will do
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "seconds")]
    work: Option<u64>,
    #[command(flatten)]
    machine: MachineArgs,
    /// Override one setting of a config; may repeat
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    /// Also plot the Monte Carlo points in this --out directory of `simulate`; may repeat
    #[arg(long, value_name = "DIR")]
    simulated: Vec<PathBuf>,
    /// Write the instantons that sampling found and the leaderboard lacks, for `search --start-from`
    #[arg(long, value_name = "FILE")]
    found: Option<PathBuf>,
    #[command(flatten)]
    results: ResultArgs,
}

/// Estimates one curve without a screen. It ends early, with what it has, once a stop is requested.
pub(super) fn estimate(
    problem: &Problem,
    rows: &[Instanton],
    members: &[Sparse],
    points: &[Snr],
    settings: FloorSettings,
    publish: &(dyn Fn(Floor) + Sync),
) -> Result<Floor, SettingError> {
    let family = |row: &Instanton, noise: &Sparse| Family {
        weight: row.weight,
        noise: noise.clone(),
        copies: row.copies,
        converged: row.converged,
        s2: None,
    };
    let descend = |surface: &dyn Surface, noise: &[(u32, f64)], halt: Halt| {
        search::descend_until(surface, noise, halt).map(|found| family(&found, &found.witness))
    };
    let families: Vec<Family> = rows.iter().map(|row| family(row, &row.noise)).collect();
    let surface: Arc<dyn Surface> = Arc::new(problem.clone());
    let request =
        Request { surface: &surface, points, families: &families, members, descend: &descend, settings };
    rate::floor(&request, &signals::stop_requested, publish)
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let start = Instant::now();
    let open = |path: &PathBuf| Source::open(path, &args.set, &args.levels);
    let sources: Vec<Source> = args.sources.iter().map(open).collect::<Result<_, _>>()?;
    args.results.check(&args.found)?;
    if args.found.is_some() && sources.len() > 1 {
        return Err(InputError::new("--found takes the instantons of one curve", "name one DIR").into());
    }
    let blanks = blank_curves(&sources, &args.simulated)?;

    // The curves that have begun, and what the last of them is doing.
    let shown = Mutex::new((blanks[..1].to_vec(), "starting"));
    let show = || shown.lock().unwrap_or_else(PoisonError::into_inner);
    let work = || -> Result<(), SettingError> {
        for (index, source) in sources.iter().enumerate() {
            let (seed, threads) = args.machine.or(&source.config);
            let end = args.seconds * (index + 1) as f64 / sources.len() as f64;
            let left = || Budget::Seconds(end - start.elapsed().as_secs_f64());
            let settings = || FloorSettings {
                budget: args.work.map_or_else(left, |work| Budget::Work(work as f64)),
                seed,
                threads,
            };
            show().0.resize(index + 1, blanks[index].clone());
            show().1 = "searching";
            let found = source.unsearched.then(|| source.search(settings())).transpose()?;
            let (rows, members) =
                found.as_ref().map_or((&source.rows, &source.members), |(rows, members)| (rows, members));
            let publish = |floor: Floor| {
                let (curves, activity) = &mut *show();
                (*activity, curves[index].floor) = (floor.stage.name(), floor);
            };
            publish(estimate(&source.problem, rows, members, &source.levels.points, settings(), &publish)?);
        }
        Ok(())
    };
    let view = || {
        let ((curves, activity), seconds) = (show().clone(), start.elapsed().as_secs_f64());
        let source = &sources[curves.len() - 1];
        let done = curves[curves.len() - 1].floor.spent;
        let seconds_left = match args.work {
            Some(_) => seconds * (sources.len() as f64 / (curves.len() as f64 - 1.0 + done) - 1.0),
            None => args.seconds - seconds,
        };
        let title = title(&source.name, &source.problem);
        Live { title, unit: source.levels.unit, curves, activity: activity.into(), seconds, seconds_left }
    };
    let outlasts = [&args.found, &args.results.csv, &args.results.svg].iter().any(|path| path.is_some());
    supervise(args.results.plain, outlasts, work, view)??;
    let curves = show().0.clone();
    results::report(&args, &sources, curves)
}

/// A curve for each source, with the Monte Carlo points that belong to its problem.
fn blank_curves(sources: &[Source], simulated: &[PathBuf]) -> Result<Vec<Curve>, InputError> {
    let blank = |source: &Source| Curve {
        name: source.name.clone(),
        kind: source.problem.channel().kind,
        code_rate: source.levels.code_rate,
        simulated: Vec::new(),
        floor: Floor::default(),
    };
    let mut curves: Vec<Curve> = sources.iter().map(blank).collect();
    for path in simulated {
        let mut readings: Vec<_> = sources.iter().map(|source| Counts::read(path, &source.problem)).collect();
        let index = readings.iter().position(Result::is_ok).unwrap_or(0);
        let (curve, bits) = (&mut curves[index], sources[index].problem.bits());
        for tally in readings.swap_remove(index)?.points {
            curve.simulated.push(tally.measured(Snr::new(curve.kind, tally.s2, curve.code_rate), bits));
        }
    }
    Ok(curves)
}
