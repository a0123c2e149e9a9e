//! `instanton search`.

mod background;
mod foreground;

use std::path::PathBuf;

use super::options::{ConfigArgs, ScreenArgs};
use super::output::{Failure, note};
use super::results;
use crate::base::input::printable;
use crate::base::words;
use crate::store::distant_writer;
use crate::store::vectors::{self, Values};
use crate::store::{Run, RunDir, RunState};
use crate::ui::dashboard::{Dashboard, Parting, Role};
use crate::ui::signals;
use crate::ui::{Screen, exit_even_if_stalled};

/// Find instantons: the lightest noises on which the decoder fails
///
/// The search shows a dashboard, saves itself every few seconds, and ends at the first of its budgets:
/// search.restarts, search.seconds or search.target. With none of them it lasts 10 seconds.
#[derive(clap::Args)]
#[command(after_long_help = "Examples:
  instanton search
  instanton search --set code.source=my.alist --set decoder.iterations=10 --out runs/mine
  instanton search configs/long.toml --out runs/night --detach")]
pub(super) struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The run's directory; the same one resumes. Without it: a new one under runs/
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Start from these noises too (the first 1,024): vectors of φ, as `simulate --failures` writes them
    #[arg(long, value_name = "FILE")]
    start_from: Option<PathBuf>,
    /// Print progress lines on stderr instead of the dashboard
    #[arg(long)]
    plain: bool,
    /// Search in the background, and return at once
    #[arg(long)]
    detach: bool,
    /// Print the result as one JSON document; implies --plain
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    screen: ScreenArgs,
    /// Be the process that --detach leaves behind
    #[arg(long, hide = true, requires = "out", conflicts_with_all = ["config", "set", "detach"])]
    carry_on: bool,
    /// The library that the process which detached had loaded
    #[arg(long, hide = true, requires = "carry_on")]
    library: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let out = args.out.as_deref().map(RunDir::at);
    if let Some(dir) = out.as_ref().filter(|_| args.carry_on) {
        return background::carry_on(dir, args.library.as_deref());
    }
    let config = args.config.load()?;
    let subject = match &out {
        Some(dir) => config.subject_in(dir)?,
        None => config.subject()?,
    };
    config.check_search(&subject.system)?;
    let read_seeds = |file: &PathBuf| vectors::read(file, &subject.system, Values::Noise);
    let seeds = args
        .start_from
        .as_ref()
        .map(read_seeds)
        .transpose()?
        .unwrap_or_default();
    let dir = out.map_or_else(|| RunDir::fresh(&subject.name), Ok)?;
    warn(&subject.notes);
    if let Some(writer) = distant_writer(&dir) {
        note(format_args!(
            "waiting up to half a minute for a sign of life from {writer}"
        ));
    }
    if args.detach {
        warn(&Run::prepare(
            &dir,
            &config,
            &subject,
            &seeds,
            signals::control(),
        )?);
        return background::detach(&dir, args.json);
    }

    signals::install().map_err(Failure::failed)?;
    let run = Run::start(&dir, &config, &subject, &seeds, signals::control())?;
    exit_even_if_stalled(run.end_probe());
    warn(&run.notes);
    config.lines().iter().for_each(note);
    note(match run.resumed.restarts {
        0 => format!("saving to {dir}"),
        made => format!(
            "resuming {dir} after {}",
            words::plural(made as usize, "restart")
        ),
    });
    let parting = (!args.plain && !args.json)
        .then(Screen::open)
        .flatten()
        .map(|screen| {
            let notice = run
                .notes
                .iter()
                .chain(&subject.notes)
                .next()
                .map(|text| printable(text));
            let dashboard = Dashboard::new(Role::Searcher, args.screen.slow_link)
                .following(config.search.method == crate::search::Method::Amoeba)
                .with_notice(notice);
            foreground::with_dashboard(&run, screen, dashboard)
        });
    match parting {
        Some(Parting::Quit | Parting::Detach) => run.stop(),
        Some(Parting::Ended) => {}
        Some(Parting::Gone) | None => foreground::with_lines(&run, true),
    }
    let resumed = run.resumed;
    let last = results::at_the_end(run)?;
    if parting == Some(Parting::Detach)
        && last.status.view.ending == Some(crate::search::Ending::Stopped)
    {
        results::print(&last, false)?;
        return background::detach(&dir, false);
    }
    results::print(&last, args.json)?;
    Failure::check_decoder(&last.system)?;
    let idle = resumed.restarts > 0 && last.status.view.progress.seconds < resumed.seconds + 0.1;
    if idle
        && last.status.view.progress.restarts == resumed.restarts
        && last.status.state == RunState::Finished
    {
        note(
            "This run had met its budget already. To go on, raise it, as in --set search.seconds=inf",
        );
    } else if parting.is_some() && !last.rows.is_empty() {
        note(format_args!(
            "Browse them with `instanton watch {dir}`, or see why with `instanton explain {dir}`."
        ));
    }
    Ok(())
}

fn warn(notes: &[String]) {
    notes
        .iter()
        .for_each(|text| note(format_args!("warning: {text}")));
}
