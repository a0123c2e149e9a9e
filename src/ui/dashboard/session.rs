//! The dashboard's loop: keys at once, and new frames as often as the link can carry them.

use std::time::{Duration, Instant};

use super::action::{Action, Parting};
use super::{Dashboard, Overlay, Response, RunList};
use crate::base::threads::thread_time;
use crate::store::Snapshot;
use crate::ui::{Input, Screen};

/// The least time between frames and the most bytes a second, on an ordinary link and on a slow one.
const PACES: [(Duration, f64); 2] = [
    (Duration::from_millis(250), 15_000.0),
    (Duration::from_secs(2), 1_000.0),
];
/// A frame is followed by this many times its cost in rest, which caps the screen at 2% of a core.
const REST: u32 = 50;
const LONGEST_REST: Duration = Duration::from_secs(1);
const NOTICE: Duration = Duration::from_secs(4);
const GLANCE: Duration = Duration::from_millis(100);

/// Where the dashboard gets its runs.
pub(crate) trait Source {
    fn snapshot(&mut self) -> Snapshot;

    /// The runs to choose from, where there are several.
    fn runs(&mut self) -> RunList {
        RunList::default()
    }

    /// Whether the search of this process is over. It must be cheap.
    fn has_ended(&self) -> bool {
        false
    }

    /// Returns a line for the user, if there is something to say.
    fn act(&mut self, action: Action) -> Option<String>;
}

/// Shows the dashboard until it closes, and gives the terminal back.
pub(crate) fn show(
    mut screen: Screen,
    mut dashboard: Dashboard,
    source: &mut impl Source,
) -> Parting {
    let mut notice_ends = Instant::now() + NOTICE;
    let mut paused_for_suspension = false;
    loop {
        let started = Instant::now();
        let time_before = thread_time();
        let over = source.has_ended();
        let snapshot = source.snapshot();
        let runs = source.runs();
        if over && !dashboard.browsing {
            return Parting::Ended;
        }
        if started >= notice_ends {
            dashboard.notice = None;
        }
        let bytes = screen.draw(|area, buffer| dashboard.draw(&snapshot, &runs, area, buffer));
        let cost = thread_time() - time_before;
        let (period, bytes_per_second) = PACES[usize::from(dashboard.slow_link)];
        let sending = Duration::from_secs_f64(bytes as f64 / bytes_per_second);
        let mut next_frame = started + period.max(sending).max((cost * REST).min(LONGEST_REST));

        while Instant::now() < next_frame && (over || !source.has_ended()) {
            let input = screen.input(
                next_frame
                    .saturating_duration_since(Instant::now())
                    .min(GLANCE),
            );
            if std::mem::take(&mut paused_for_suspension) {
                source.act(Action::SetPaused(false));
            }
            match input {
                Input::Gone => return Parting::Gone,
                Input::Interrupt => return Parting::Quit,
                // An explanation is worked out on another thread, and should show as soon as it is there.
                Input::Idle if !matches!(dashboard.overlay, Some(Overlay::Explanation(_))) => {
                    continue;
                }
                Input::Idle | Input::Repaint => {}
                Input::Suspending => {
                    // The budget must not run while the process sleeps.
                    paused_for_suspension = !snapshot.status.view.paused;
                    source.act(Action::SetPaused(true));
                }
                Input::Key(key) => {
                    let was_slow = dashboard.slow_link;
                    match dashboard.key(key, &snapshot) {
                        Some(Response::Part(parting)) => return parting,
                        Some(Response::Act(action)) => {
                            dashboard.notice = source.act(action);
                            notice_ends = Instant::now() + NOTICE;
                            break;
                        }
                        None if was_slow != dashboard.slow_link => {
                            notice_ends = Instant::now() + NOTICE;
                            next_frame = next_frame.min(Instant::now() + PACES[0].0);
                        }
                        None => {}
                    }
                }
            }
            // The same snapshot again, so that a key sends only what it has changed.
            screen.draw(|area, buffer| dashboard.draw(&snapshot, &runs, area, buffer));
        }
    }
}
