//! Keeping a search company: with the dashboard, or with a line now and then.

use std::time::{Duration, Instant};

use rustix::process::{Signal, getpid, kill_process};

use crate::cli::output::note;
use crate::store::{Run, Snapshot};
use crate::ui::dashboard;
use crate::ui::dashboard::{Action, Dashboard, Parting, Source};
use crate::ui::signals;
use crate::ui::{Screen, report};

const GLANCE: Duration = Duration::from_millis(100);
/// The gap between progress lines is a quarter of the time so far, within these bounds.
const LINE_GAPS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(3600));

struct Own<'a>(&'a Run);

impl Source for Own<'_> {
    fn snapshot(&mut self) -> Snapshot {
        self.0.snapshot()
    }

    fn has_ended(&self) -> bool {
        self.0.wait(Duration::ZERO)
    }

    fn act(&mut self, action: Action) -> Option<String> {
        match action {
            Action::SetPaused(paused) => self.0.set_paused(paused),
            Action::Save => self.0.save(),
            Action::Stop | Action::Switch(_) => {}
        }
        (action == Action::Save).then(|| format!("saving to {}", self.0.snapshot().dir))
    }
}

pub(super) fn with_dashboard(run: &Run, screen: Screen, dashboard: Dashboard) -> Parting {
    let parting = dashboard::show(screen, dashboard, &mut Own(run));
    if parting == Parting::Gone {
        // Nobody is left to press the key.
        run.set_paused(false);
    }
    parting
}

/// Waits for the end. Says when saving starts to fail or works again, and with `progress`, how it goes.
pub(super) fn with_lines(run: &Run, progress: bool) {
    let _ = signals::defer_suspension(true);
    let started = Instant::now();
    let (mut next_line, mut warning) = (LINE_GAPS.0, None);
    while !run.wait(GLANCE) {
        if signals::take_suspend_request() {
            // The budget must not run while the process sleeps.
            run.set_paused(true);
            let _ = kill_process(getpid(), Signal::STOP);
            run.set_paused(false);
        }
        match (std::mem::replace(&mut warning, run.warning()), &warning) {
            (None, Some(cause)) => note(format_args!(
                "warning: {cause}; the last good files stay, trying again"
            )),
            (Some(_), None) => note("saving works again"),
            _ => {}
        }
        let elapsed = started.elapsed();
        if progress && elapsed >= next_line {
            note(report::progress(&run.snapshot()));
            next_line = elapsed + (elapsed / 4).clamp(LINE_GAPS.0, LINE_GAPS.1);
        }
    }
    let _ = signals::defer_suspension(false);
}
