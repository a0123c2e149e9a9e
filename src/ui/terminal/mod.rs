//! A full-screen session that survives a hang-up, job control and a slow link.

mod keys;
mod modes;

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::KeyCode;
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Signal, getpid, kill_current_process_group, kill_process};
use rustix::stdio::{stdin, stdout};
use rustix::termios::tcgetwinsize;

use super::theme::Abilities;
use crate::ui::signals;

/// How soon a signal or a new window size is noticed.
const GLANCE: Duration = Duration::from_millis(100);
/// Far above any real window, so that a terminal that reports nonsense cannot exhaust memory.
const MAX_SIDE: u16 = 1000;
/// How long a command that is told to stop, and is done, waits for the terminal to take its result.
const LAST_WORDS: Duration = Duration::from_secs(3);
const CLEAR: &[u8] = b"\x1b[2J";

/// What a screen's loop has to react to. After any of them but `Gone`, draw again.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Input {
    Key(KeyCode),
    /// Ctrl-C, INT or TERM. [`signals::stop_requested`] is true from now on.
    Interrupt,
    /// The process will stop inside the next call of [`Screen::input`], until its shell continues it.
    Suspending,
    /// The window has changed its size, or has to be painted afresh.
    Repaint,
    /// The time ran out.
    Idle,
    /// The terminal has hung up. Drop the screen and carry on without it.
    Gone,
}

/// The terminal, from `open` until it is dropped.
///
/// [`Self::draw`] blocks while the link is stalled, so work and saving belong on other threads.
pub(crate) struct Screen {
    abilities: Abilities,
    /// What the terminal shows, if that is known.
    shown: Option<Buffer>,
    typed: VecDeque<u8>,
    /// Whether the terminal is left to the shell, after Ctrl-Z or in a background job.
    lent: bool,
    suspending: bool,
    interrupted: bool,
    gone: bool,
}

impl Screen {
    /// `None` unless both stdin and stdout are a terminal that can show a screen. Installs the signal flags.
    pub(crate) fn open() -> Option<Self> {
        let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        if dumb
            || !io::stdin().is_terminal()
            || !io::stdout().is_terminal()
            || modes::in_background()
        {
            return None;
        }
        signals::install().ok()?;
        signals::restore_terminal_with(modes::give_back_now);
        let screen = Self {
            abilities: Abilities::detect(),
            shown: None,
            typed: VecDeque::new(),
            lent: false,
            suspending: false,
            interrupted: false,
            gone: false,
        };
        signals::defer_suspension(true)
            .and_then(|()| modes::take())
            .ok()
            .map(|()| screen)
    }

    /// Paints a frame and sends the cells that changed. Returns the number of bytes sent.
    pub(crate) fn draw(&mut self, paint: impl FnOnce(Rect, &mut Buffer)) -> usize {
        if self.gone || self.lent || !modes::is_taken() {
            return 0;
        }
        let area = window();
        let mut picture = Buffer::empty(area);
        paint(area, &mut picture);
        self.abilities.adapt(&mut picture);

        let shown = self.shown.take().filter(|shown| shown.area == area);
        let mut bytes = if shown.is_some() {
            Vec::new()
        } else {
            CLEAR.to_vec()
        };
        let changes = shown.unwrap_or_else(|| Buffer::empty(area)).diff(&picture);
        let encoded = changes.is_empty()
            || CrosstermBackend::new(&mut bytes)
                .draw(changes.into_iter())
                .is_ok();
        self.gone = !encoded || modes::send(&bytes).is_err();
        self.shown = Some(picture);
        bytes.len()
    }

    /// Waits for something to react to.
    pub(crate) fn input(&mut self, timeout: Duration) -> Input {
        let deadline = Instant::now() + timeout;
        if std::mem::take(&mut self.suspending) {
            self.suspend();
            return Input::Repaint;
        }
        loop {
            if let Some(input) = self.news() {
                return input;
            }
            let left = deadline.saturating_duration_since(Instant::now());
            self.listen(left.min(GLANCE));
            if keys::is_cut_short(&self.typed) {
                self.listen(GLANCE);
            }
            if left.is_zero() {
                return self.news().unwrap_or(Input::Idle);
            }
        }
    }

    fn news(&mut self) -> Option<Input> {
        // A panic on another thread has given the terminal back.
        if self.gone || !(self.lent || modes::is_taken()) {
            return Some(Input::Gone);
        }
        if signals::stop_requested() && !std::mem::replace(&mut self.interrupted, true) {
            return Some(Input::Interrupt);
        }
        if signals::take_suspend_request() {
            self.suspending = true;
            return Some(Input::Suspending);
        }
        if self.lent && !modes::in_background() {
            self.lent = false;
            self.shown = None;
            self.gone = modes::take().is_err();
            return Some(Input::Repaint);
        }
        if self.shown.take_if(|shown| shown.area != window()).is_some() {
            return Some(Input::Repaint);
        }
        keys::next_key(&mut self.typed).map(|key| self.interpret(key))
    }

    /// Does what the terminal driver would do for a control key outside raw mode.
    fn interpret(&mut self, key: KeyCode) -> Input {
        match key {
            KeyCode::Char('\x03') => {
                signals::interrupt();
                self.interrupted = true;
                Input::Interrupt
            }
            KeyCode::Char('\x1a') if modes::has_job_control() => {
                // The whole job, so that a script around this command stops too.
                let _ = kill_current_process_group(Signal::TSTP);
                Input::Repaint
            }
            KeyCode::Char('\x0c') => {
                self.shown = None;
                Input::Repaint
            }
            key => Input::Key(key),
        }
    }

    fn suspend(&mut self) {
        modes::give_back();
        self.lent = true;
        self.shown = None;
        let _ = kill_process(getpid(), Signal::STOP);
    }

    /// Reads what is typed within `timeout`, and notices a hang-up.
    fn listen(&mut self, timeout: Duration) {
        if self.lent {
            return thread::sleep(timeout);
        }
        let mut terminal = [PollFd::from_borrowed_fd(stdin(), PollFlags::IN)];
        if poll(&mut terminal, Timespec::try_from(timeout).ok().as_ref()) != Ok(1) {
            return;
        }
        let mut bytes = [0; 256];
        match rustix::io::read(stdin(), &mut bytes) {
            Err(Errno::INTR | Errno::AGAIN) => {}
            Ok(0) | Err(_) => self.gone = true,
            Ok(count) => self.typed.extend(&bytes[..count]),
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        modes::give_back();
        let _ = signals::defer_suspension(false);
    }
}

/// Makes INT and TERM end the process even while its main thread is stuck writing to a stalled terminal.
///
/// `outcome` is `None` while there is work to save, and then tells whether the command has succeeded.
pub(crate) fn exit_even_if_stalled(outcome: impl Fn() -> Option<bool> + Send + 'static) {
    let _ = thread::Builder::new()
        .name("last-words".into())
        .spawn(move || {
            loop {
                thread::sleep(GLANCE * 5);
                if let Some(succeeded) = signals::stop_requested().then(&outcome).flatten() {
                    thread::sleep(LAST_WORDS);
                    modes::give_back_now();
                    signal_hook::low_level::exit(if succeeded { 0 } else { 1 });
                }
            }
        });
}

fn window() -> Rect {
    // A serial line or a bare pseudo-terminal reports no size.
    let size = tcgetwinsize(stdout())
        .ok()
        .filter(|size| size.ws_col > 0 && size.ws_row > 0);
    let (width, height) = size.map_or((80, 24), |size| (size.ws_col, size.ws_row));
    Rect::new(0, 0, width.min(MAX_SIDE), height.min(MAX_SIDE))
}

#[cfg(test)]
mod tests;

/// The text of what `paint` draws in a window of this size.
#[cfg(test)]
pub(crate) fn picture(width: u16, height: u16, paint: impl FnOnce(Rect, &mut Buffer)) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    paint(buffer.area, &mut buffer);
    let line = |y| {
        (0..width)
            .map(|x| buffer[(x, y)].symbol())
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    (0..height).map(line).collect::<Vec<_>>().join("\n")
}
