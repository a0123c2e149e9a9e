//! `instanton floor`.

use std::path::{Path, PathBuf};

use super::files::{self, ResultArgs};
use super::levels::LevelArgs;
use super::live::supervise;
use super::options::{MachineArgs, count, seconds};
use super::output::{Failure, note, print, print_json};
use crate::base::input::InputError;
use crate::study::{self, Budget, Config, FloorCurve, FloorOptions, FloorReport, Source};
use crate::ui::rates::{Live, report};
use crate::ui::signals;

/// Estimate error rates beyond Monte Carlo's reach
///
/// It lists the code's weak sets, screens them at the real noise, samples round them and grows the list, with
/// Monte Carlo and population annealing for the failures that lie on no set. Each point gets an FER and a BER,
/// the sets that cause them, and a verdict: confirmed, a lower bound, or unreliable.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton floor --set code.source=wifi-648-5-6 --set decoder.iterations=10 --ebn0 6,7
  instanton search --out tanner && instanton floor tanner --s2 4:10:2
  instanton floor my.toml --ebn0 3:6:0.5 --seconds 300 --out mine --svg floor.svg")]
pub(super) struct Args {
    /// A .toml config, a search's directory or leaderboard.json, or an earlier --out. Each gives a curve.
    /// With none, the problem is the defaults and --set
    #[arg(value_name = "DIR")]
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
    /// Save the work here as it goes. The same directory carries on, and `merge` joins several
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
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
    library: super::library::LibraryArgs,
    #[command(flatten)]
    results: ResultArgs,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    args.library.admit(&args.sources)?;
    let sources = sources(&args)?;
    for source in &sources {
        match source {
            Source::Config(config) => files::protect_config(config),
            Source::Run(path) => files::protect_run(path),
        }
    }
    for counts in &args.simulated {
        files::protect(counts);
    }
    files::make_room(args.out.as_deref());
    args.results.check(&args.found)?;
    if args.found.is_some() && sources.len() > 1 {
        return Err(
            InputError::new("--found takes the instantons of one curve", "name one DIR").into(),
        );
    }
    let options = options(&args)?;
    if sources.iter().any(study::sat::is_sat) {
        return super::sat::floor(&sources, &options, &args.found, &args.results);
    }
    let outlasts = [&args.out, &args.found, &args.results.csv, &args.results.svg]
        .iter()
        .any(|path| path.is_some());
    let work = || study::floor(&sources, &options, signals::control());
    let estimated = supervise(args.results.plain, outlasts, work, Live::of)??;
    print_report(&args, &estimated)
}

/// Whether an override is of a setting that a saved run does not fix.
fn is_of_the_machine(assignment: &str) -> bool {
    let key = assignment.split_once('=').map(|(key, _)| key.trim());
    matches!(key, Some("search.seed" | "search.threads"))
}

fn sources(args: &Args) -> Result<Vec<Source>, InputError> {
    if args.sources.is_empty() {
        return Ok(vec![Config::load(None, &args.set)?.into()]);
    }
    let paths = args.sources.iter();
    paths.map(|path| source(path, &args.set)).collect()
}

fn source(path: &Path, set: &[String]) -> Result<Source, InputError> {
    if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    {
        return Config::load(Some(path), set).map(Source::from);
    }
    if let Some(assignment) = set.iter().find(|assignment| !is_of_the_machine(assignment)) {
        let cause = format!("--set {assignment} cannot change a leaderboard's problem");
        return Err(InputError::new(
            cause,
            "name a .toml config instead, or search with that setting",
        )
        .in_file(path));
    }
    Ok(Source::Run(path.to_owned()))
}

fn options(args: &Args) -> Result<FloorOptions, InputError> {
    let of_the_machine: Vec<String> = args
        .set
        .iter()
        .filter(|text| is_of_the_machine(text))
        .cloned()
        .collect();
    let set = Config::load(None, &of_the_machine)?.search;
    let is_set = |key: &str| of_the_machine.iter().any(|text| text.contains(key));
    Ok(FloorOptions {
        levels: args.levels.given(),
        budget: args.work.map_or(Budget::Seconds(args.seconds), |work| {
            Budget::Work(work as f64)
        }),
        seed: args.machine.seed.or(is_set("seed").then_some(set.seed)),
        threads: args
            .machine
            .threads
            .map(usize::from)
            .or(is_set("threads").then_some(set.threads)),
        simulated: args.simulated.clone(),
        out: args.out.clone(),
    })
}

pub(super) fn print_estimates(estimated: &FloorReport, json: bool) -> Result<(), Failure> {
    if json {
        estimated.curves().flat_map(warnings).for_each(note);
        return print_json(estimated);
    }
    let curves: Vec<String> = estimated.curves().map(text).collect();
    print(curves.join("\n\n\n"))
}

fn print_report(args: &Args, estimated: &FloorReport) -> Result<(), Failure> {
    let printed = print_estimates(estimated, args.results.json);
    if estimated.interrupted {
        note("Stopped. The results are those of the replicas that had finished.");
    }
    let outcomes = [
        printed,
        files::write(&args.results.csv, || estimated.csv()),
        files::write(&args.results.svg, || estimated.svg(args.results.distance)),
        files::write(&args.found, || estimated.first.found()),
    ];
    outcomes.into_iter().collect()
}

fn text(own: &FloorCurve) -> String {
    let body = report::floor(&own.curve.floor, own.unit);
    [vec![own.setup.lines().join("\n"), body], warnings(own)]
        .concat()
        .join("\n\n")
}

fn warnings(own: &FloorCurve) -> Vec<String> {
    let incomplete = own
        .incomplete_leaderboard()
        .map(|text| report::wrapped(&text));
    incomplete
        .into_iter()
        .chain(report::warnings(&own.curve.floor, own.unit))
        .collect()
}
