//! `instanton simulate`, and the parts of it that `floor` shares.

pub(super) mod files;
mod ledger;
mod levels;
mod live;
mod setup;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde_json::json;

use super::options::ConfigArgs;
use super::output::{Failure, note, print, print_json};
use crate::input::{InputError, printable};
use crate::problem::{Problem, Surface};
use crate::rate::{self, Curve, Floor, Limits, MAX_FRAMES, Measured, Simulation, Tally, Unit};
use crate::run::{Config, WriteError, granted_threads, signals};
use crate::ui::rates::{Live, report, title};
use crate::ui::words;
use files::ResultArgs;
pub(super) use ledger::Counts;
use ledger::Ledger;
pub(super) use levels::{LevelArgs, Levels};
pub(super) use live::supervise;
pub(super) use setup::Setup;

/// The budget when none is given.
const DEFAULT: Limits = Limits { errors: 100, frames: MAX_FRAMES, seconds: 60.0 };
const SAVE_EVERY: Duration = Duration::from_secs(5);
const CSV_FIELDS: [&str; 12] = [
    "frames",
    "frame_errors",
    "fer",
    "fer_low",
    "fer_high",
    "bit_errors",
    "ber",
    "ber_low",
    "ber_high",
    "mean_iterations",
    "max_iterations",
    "seconds",
];

/// Measure frame and bit error rates by Monte Carlo
///
/// A point ends at the first of its budgets that is met. With no budget, each point gets 100 errors and the
/// whole call 60 seconds. The same seed gives the same counts on any number of threads.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton simulate --s2 1.5:3:0.5
  instanton simulate my.toml --ebn0 2:4:0.5 --errors 200 --out counts --svg curve.svg
  instanton simulate --s2 3 --failures failed.txt && instanton explain --noise failed.txt")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    levels: LevelArgs,
    /// End a point at this many frame errors
    #[arg(long, value_name = "N", value_parser = count)]
    errors: Option<u64>,
    /// End a point at this many frames; 1e9 will do
    #[arg(long, value_name = "N", value_parser = count)]
    frames: Option<u64>,
    /// The budget for the whole call, which unfinished points share evenly; inf for none
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,
    #[command(flatten)]
    machine: MachineArgs,
    /// Keep the counts in this directory, and carry on from those that it holds
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write the noise of the first 100 failed frames of each point, for `explain --noise` or `search --start-from`
    #[arg(long, value_name = "FILE")]
    failures: Option<PathBuf>,
    /// Only print the noise of this frame, counted from 0
    #[arg(long, value_name = "NUMBER", conflicts_with_all = ["errors", "frames", "seconds", "out", "failures", "csv", "svg"])]
    frame: Option<u64>,
    #[command(flatten)]
    results: ResultArgs,
}

#[derive(clap::Args)]
pub(super) struct MachineArgs {
    /// The seed of the noise [default: search.seed]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// 0 is every core [default: search.threads]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=4096))]
    threads: Option<u16>,
}

impl MachineArgs {
    /// The seed and the number of threads.
    pub(super) fn or(&self, config: &Config) -> (u64, usize) {
        let threads = self.threads.map_or(config.search.threads, usize::from);
        (self.seed.unwrap_or(config.search.seed), granted_threads(threads))
    }
}

pub(super) fn count(text: &str) -> Result<u64, String> {
    let whole = |value: &f64| value.fract() == 0.0 && (1.0..=1e15).contains(value);
    let value = text.replace('_', "").parse().ok().filter(whole);
    value.map(|value| value as u64).ok_or_else(|| "use a whole number from 1 to 1e15".into())
}

pub(super) fn seconds(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&seconds| seconds > 0.0).ok_or_else(|| "use a positive number, or inf".into())
}

/// A config's problem with no s² of its own, its code's name, and the points to estimate.
pub(super) fn load(config: &Config, levels: &LevelArgs) -> Result<(Problem, String, Levels), InputError> {
    let loaded = config.load_code()?;
    loaded.notes.iter().for_each(|remark| note(format_args!("note: {remark}")));
    let own = config.ebn0_db.map(|db| (Unit::Ebn0Db, db)).or(config.channel.s2.map(|s2| (Unit::S2, s2)));
    let levels = levels.resolve(config.channel.kind, &loaded.code, own)?;
    let problem = ledger::at_any_s2(loaded.code, &config.decoder, &config.channel);
    Ok((problem.map_err(|error| config.locate(error))?, loaded.name, levels))
}

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    setup: &'a Setup,
    unit: Unit,
    interrupted: bool,
    points: &'a [Measured],
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let config = args.config.load()?;
    let ((problem, name, levels), (seed, threads)) = (load(&config, &args.levels)?, args.machine.or(&config));
    if let Some(frame) = args.frame {
        return show_frame(&problem, &levels, (seed, frame), args.results.json);
    }
    let mut ledger = args.out.as_ref().map(|dir| Ledger::open(dir, &problem, seed)).transpose()?;
    args.results.check(&args.failures)?;
    let limits = match (args.errors, args.frames, args.seconds) {
        (None, None, None) => DEFAULT,
        (errors, frames, seconds) => Limits {
            errors: errors.unwrap_or(MAX_FRAMES),
            frames: frames.unwrap_or(MAX_FRAMES),
            seconds: seconds.unwrap_or(f64::INFINITY),
        },
    };
    let tally = |s2| ledger.as_ref().and_then(|ledger| ledger.tally(s2)).unwrap_or_else(|| Tally::new(s2));
    let surface: Arc<dyn Surface> = Arc::new(problem.clone());
    let simulation =
        Simulation::new(&surface, levels.points.iter().map(|snr| tally(snr.s2)).collect(), seed, limits)?;

    let curve = |tallies: &[Tally]| Curve {
        name: name.clone(),
        kind: problem.channel().kind,
        code_rate: levels.code_rate,
        simulated: tallies
            .iter()
            .zip(&levels.points)
            .map(|(tally, &snr)| tally.measured(snr, problem.bits()))
            .collect(),
        floor: Floor::default(),
    };
    let view = || {
        let tallies = simulation.tallies();
        let (seconds, seconds_left) = limits.outlook(&tallies);
        let (title, curves) = (title(&name, &problem), vec![curve(&tallies)]);
        Live {
            title,
            unit: levels.unit,
            curves,
            activity: activity(&tallies, &limits),
            seconds,
            seconds_left,
        }
    };
    let outlasts =
        [&args.out, &args.failures, &args.results.csv, &args.results.svg].iter().any(|path| path.is_some());
    let saved =
        supervise(args.results.plain, outlasts, || work(&simulation, threads, ledger.as_mut()), view)?;

    let (tallies, setup) = (simulation.tallies(), Setup::new(&name, &problem, &levels, seed));
    let (curve, unit, interrupted) = (curve(&tallies), levels.unit, signals::stop_requested());
    let printed = match args.results.json {
        true => print_json(&Document { setup: &setup, unit, interrupted, points: &curve.simulated }),
        false => print(format_args!(
            "{}\n\n{}",
            setup.lines().join("\n"),
            report::simulation(&curve.simulated, unit)
        )),
    };
    let short =
        tallies.iter().any(|tally| !tally.has_met(&limits)) && limits.errors.min(limits.frames) < MAX_FRAMES;
    match (&args.out, interrupted) {
        (Some(dir), true) if saved.is_ok() => {
            note(format_args!(
                "Stopped. The same command carries on from {}.",
                printable(&dir.to_string_lossy())
            ));
        }
        (_, true) => note("Stopped. With --out DIR a simulation can carry on later."),
        (_, false) if short => {
            note("note: the time ran out first. Raise --seconds, or use `floor` for the deep points.")
        }
        (_, false) => {}
    }
    let rows = || curve.simulated.iter().map(|point| (&setup, json!(point)));
    let figure = || {
        crate::figure::rates::error_rates(
            std::slice::from_ref(&curve),
            unit,
            args.results.distance,
            &setup.lines(),
        )
    };
    // Every file is tried, whatever becomes of the others.
    let outcomes = [
        saved.map_err(Failure::failed),
        printed,
        files::write(&args.results.csv, || files::csv(&CSV_FIELDS, rows())),
        files::write(&args.results.svg, figure),
        files::write(&args.failures, || failures(&problem, &tallies, seed)),
    ];
    outcomes.into_iter().collect()
}

/// Simulates, and saves now and then, on USR1, and at the end.
fn work(simulation: &Simulation, threads: usize, ledger: Option<&mut Ledger>) -> Result<(), WriteError> {
    let decode = || simulation.run(threads, &signals::stop_requested);
    let Some(ledger) = ledger else {
        decode();
        return Ok(());
    };
    std::thread::scope(|scope| {
        let (decoding, mut saved_at, mut warned) = (scope.spawn(decode), Instant::now(), false);
        while !decoding.is_finished() {
            std::thread::sleep(Duration::from_millis(20));
            if signals::take_save_request() || saved_at.elapsed() >= SAVE_EVERY {
                let outcome = ledger.save(simulation.tallies());
                if let (Err(error), false) = (&outcome, warned) {
                    note(format_args!(
                        "warning: {error}; the last counts that were saved stay, and saving is tried again"
                    ));
                }
                (saved_at, warned) = (Instant::now(), outcome.is_err());
            }
        }
    });
    ledger.save(simulation.tallies())
}

fn activity(tallies: &[Tally], limits: &Limits) -> String {
    let sum = |field: fn(&Tally) -> f64| tallies.iter().map(field).sum::<f64>();
    let (frames, done) =
        (sum(|tally| tally.frames as f64), tallies.iter().filter(|tally| tally.has_met(limits)).count());
    let pace = words::rate(frames / sum(|tally| tally.seconds).max(1e-3));
    format!("{done} of {} done, {} frames ({pace})", tallies.len(), words::count(frames))
}

fn failures(problem: &Problem, tallies: &[Tally], seed: u64) -> String {
    let frames = tallies.iter().flat_map(|tally| tally.failed_frames.iter().map(|&frame| (tally.s2, frame)));
    let lines = |(s2, frame)| {
        let noise = rate::frame_noise(problem, s2, seed, frame);
        files::noise_lines(&format!("s2={s2} seed={seed} frame={frame}"), &noise, problem.bits())
    };
    let header =
        "# The noise of failed frames, one a line, with a value for each bit. The receiver gets 1 - noise.\n";
    header.to_owned() + &frames.map(lines).collect::<String>()
}

fn show_frame(
    problem: &Problem,
    levels: &Levels,
    (seed, frame): (u64, u64),
    as_json: bool,
) -> Result<(), Failure> {
    let [rate::Snr { s2, .. }] = levels.points[..] else {
        return Err(
            InputError::new("--frame needs one point, and there are several", "give one value").into()
        );
    };
    let noise = rate::frame_noise(problem, s2, seed, frame);
    let failed = problem.at_s2(s2)?.as_deref().unwrap_or(problem).failure(&noise).is_some();
    if as_json {
        return print_json(
            &json!({ "s2": s2, "seed": seed, "frame": frame, "failed": failed, "noise": noise }),
        );
    }
    let comment =
        format!("s2={s2} seed={seed} frame={frame} {}", if failed { "fails" } else { "is corrected" });
    print(files::noise_lines(&comment, &noise, problem.bits()).trim_end())
}
