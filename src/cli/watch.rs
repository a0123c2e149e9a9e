//! `instanton watch`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::options::ScreenArgs;
use super::output::Failure;
use super::results;
use crate::base::input::InputError;
use crate::store::{Observer, RunDir, Snapshot, Status};
use crate::ui::dashboard;
use crate::ui::dashboard::{Action, Dashboard, Parting, Role, RunList, Source};
use crate::ui::{Screen, exit_even_if_stalled, report};

/// The time in each frame for reading about the runs that are not shown.
const ROUND: Duration = Duration::from_millis(2);

/// Show the dashboard of runs that are going on elsewhere, or have ended
///
/// It reads only their directories, so it works from any host that shares them. Quitting leaves the runs
/// going; the key x stops one. Without a terminal it prints how the runs stand, and returns.
#[derive(clap::Args)]
#[command(
    after_long_help = "Examples:\n  instanton watch runs/night\n  instanton watch runs/array/task-* --slow-link"
)]
pub(super) struct Args {
    /// The runs' directories, or their leaderboard.json files
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
    /// Print how the runs stand instead of showing the dashboard
    #[arg(long)]
    plain: bool,
    #[command(flatten)]
    screen: ScreenArgs,
}

struct Watched {
    observers: Vec<Observer>,
    lines: Vec<(RunDir, Status)>,
    current: usize,
    /// The next line to read afresh.
    turn: usize,
    /// Stands in while the files cannot be read.
    last: Snapshot,
}

impl Watched {
    fn open(paths: &[PathBuf]) -> Result<Self, InputError> {
        let mut observers: Vec<Observer> = paths
            .iter()
            .map(|path| Observer::new(path))
            .collect::<Result<_, _>>()?;
        let line = |observer: &mut Observer| Ok((observer.dir.clone(), brief(observer.status()?)));
        let lines = observers
            .iter_mut()
            .map(line)
            .collect::<Result<_, InputError>>()?;
        Ok(Self {
            last: observers[0].snapshot()?,
            observers,
            lines,
            current: 0,
            turn: 0,
        })
    }

    fn refresh_line(&mut self, index: usize) {
        if let Ok(status) = self.observers[index].status() {
            self.lines[index].1 = brief(status);
        }
    }

    fn switch(&mut self, step: isize) -> Option<String> {
        self.observers[self.current].forget();
        self.current =
            (self.current as isize + step).rem_euclid(self.lines.len() as isize) as usize;
        self.observers[self.current]
            .snapshot()
            .err()
            .map(|error| self.unreadable(&error))
    }

    fn unreadable(&self, error: &InputError) -> String {
        crate::base::input::printable(&format!(
            "cannot read {}: {}",
            self.lines[self.current].0, error.cause
        ))
    }
}

/// Without what only the run on show needs.
fn brief(mut status: Status) -> Status {
    (
        status.view.records,
        status.view.restarts,
        status.view.workers,
    ) = Default::default();
    status
}

impl Source for Watched {
    fn snapshot(&mut self) -> Snapshot {
        match self.observers[self.current].snapshot() {
            Ok(snapshot) => self.last = snapshot,
            Err(error) => self.last.status.warning = Some(self.unreadable(&error)),
        }
        self.last.clone()
    }

    fn runs(&mut self) -> RunList {
        let started = Instant::now();
        for _ in (0..self.lines.len()).take_while(|_| started.elapsed() < ROUND) {
            self.turn = (self.turn + 1) % self.lines.len();
            self.refresh_line(self.turn);
        }
        RunList {
            lines: self.lines.clone(),
            current: self.current,
        }
    }

    fn act(&mut self, action: Action) -> Option<String> {
        match action {
            Action::Switch(step) => self.switch(step),
            // The run that the question named, which is not the current one if that cannot be read.
            Action::Stop => Some(match self.last.dir.request_stop() {
                Ok(()) => format!("asked {} to save and stop", self.last.dir),
                Err(error) => error.to_string(),
            }),
            Action::SetPaused(_) | Action::Save => None,
        }
    }
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let mut watched = Watched::open(&args.dirs)?;
    if let Some(screen) = (!args.plain).then(Screen::open).flatten() {
        exit_even_if_stalled(|| Some(true));
        let dashboard = Dashboard::new(Role::Watcher, args.screen.slow_link);
        if dashboard::show(screen, dashboard, &mut watched) == Parting::Gone {
            return Ok(());
        }
        (0..watched.lines.len()).for_each(|index| watched.refresh_line(index));
    }
    if watched.lines.len() == 1 {
        return results::print(&watched.snapshot(), false);
    }
    let line = |(dir, status): &(RunDir, Status)| {
        let best = status
            .best
            .map_or("none yet".into(), |best| format!("{best:.6}"));
        format!("{dir}: {}; best {best}", report::state(status))
    };
    results::print_text(
        watched
            .lines
            .iter()
            .map(line)
            .collect::<Vec<_>>()
            .join("\n"),
    )
}
