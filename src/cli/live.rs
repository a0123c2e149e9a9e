//! Showing the progress of work that runs on other threads, and never waits for the terminal.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crossterm::event::KeyCode;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::output::pass_on_notes;
use crate::base::control::Control;
use crate::cli::output::{Failure, note};
use crate::ui::signals;
use crate::ui::{Input, LiveView, Screen};

const FRAME: Duration = Duration::from_millis(300);
/// Lines of progress come ever more seldom, from the first gap to the last.
const GAPS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(60));

/// Runs `work`, which must end soon after [`signals::stop_requested`] turns true. `outlasts` says whether
/// its results go to a file, so that it is worth going on when the terminal hangs up.
pub(super) fn supervise<T: Send, V: LiveView>(
    plain: bool,
    outlasts: bool,
    work: impl FnOnce() -> T + Send,
    view: impl Fn(&Control) -> Option<V>,
) -> Result<T, Failure> {
    signals::install().map_err(Failure::failed)?;
    std::thread::scope(|scope| {
        let (ending, ended) = mpsc::channel::<()>();
        let work = move || {
            let _ending = ending;
            work()
        };
        let worker = std::thread::Builder::new()
            .spawn_scoped(scope, work)
            .map_err(Failure::failed)?;
        let goes_on = |after: Duration| ended.recv_timeout(after) == Err(RecvTimeoutError::Timeout);
        // Work that ends at once gets no flash of a screen.
        let is_long = goes_on(FRAME);
        pass_on_notes();
        let mut screen = (is_long && !plain).then(Screen::open).flatten();
        while let Some(shown) = screen.as_mut().filter(|_| goes_on(Duration::ZERO)) {
            match view(signals::control()) {
                Some(view) => shown.draw(|area, buffer| view.draw(area, buffer)),
                None => shown
                    .draw(|area, buffer| Line::raw(" Reading the problem…").render(area, buffer)),
            };
            match shown.input(FRAME) {
                Input::Key(KeyCode::Char('q') | KeyCode::Esc) => signals::request_stop(),
                Input::Gone if outlasts => break,
                Input::Gone => {
                    signals::request_stop();
                    break;
                }
                _ => {}
            }
        }
        drop(screen);
        let mut gap = GAPS.0;
        while goes_on(gap) {
            pass_on_notes();
            if let Some(view) = view(signals::control()) {
                note(view.status());
            }
            gap = gap.mul_f64(1.4).min(GAPS.1);
        }
        pass_on_notes();
        Ok(worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
