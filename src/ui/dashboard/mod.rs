//! The dashboard of a search: what is selected, what the keys do, and a file for each panel.

mod action;
mod annealing;
mod formula;
mod header;
mod help;
mod history;
mod layout;
mod leaderboard;
mod noise;
mod panel;
mod runs;
mod session;
mod signal;

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::explanation::{Inspector, density};
use super::theme;
use crate::store::{RunState, Snapshot};
pub(crate) use action::{Action, Parting, Role};
pub(crate) use runs::RunList;
pub(crate) use session::{Source, show};

enum Response {
    Act(Action),
    Part(Parting),
}

enum Overlay {
    Help,
    ConfirmStop,
    Explanation(Box<Inspector>),
}

pub(crate) struct Dashboard {
    role: Role,
    slow_link: bool,
    row: usize,
    /// The first row on the screen.
    scroll: usize,
    /// The worker whose noise is shown instead of the row's.
    worker: Option<usize>,
    /// Whether the noise panel shows the whole code, where the user has chosen.
    all_bits: Option<bool>,
    linear_time: bool,
    overlay: Option<Overlay>,
    /// Shown in place of the keys.
    notice: Option<String>,
    /// Whether the user has turned to the rows, and would mind the screen closing.
    browsing: bool,
}

impl Dashboard {
    pub(crate) fn new(role: Role, slow_link: bool) -> Self {
        Self {
            role,
            slow_link,
            row: 0,
            scroll: 0,
            worker: None,
            all_bits: None,
            linear_time: false,
            overlay: None,
            notice: None,
            browsing: false,
        }
    }

    /// Shows a line for the first few seconds.
    pub(crate) fn with_notice(self, notice: Option<String>) -> Self {
        Self { notice, ..self }
    }

    /// Starts out showing the noise of the first worker.
    pub(crate) fn following(self, follow: bool) -> Self {
        Self {
            worker: follow.then_some(0),
            ..self
        }
    }

    fn key(&mut self, key: KeyCode, snapshot: &Snapshot) -> Option<Response> {
        self.notice = None;
        match self.overlay.take() {
            Some(Overlay::Explanation(mut inspector)) => {
                self.overlay = inspector
                    .key(key)
                    .then_some(Overlay::Explanation(inspector));
                None
            }
            Some(Overlay::ConfirmStop) if matches!(key, KeyCode::Char('y' | 'Y')) => {
                Some(Response::Act(Action::Stop))
            }
            Some(Overlay::Help) if key == KeyCode::Char('q') => Some(Response::Part(Parting::Quit)),
            Some(_) => None,
            None => {
                let response = self.command(key, snapshot);
                if response.is_none() {
                    self.navigate(key, snapshot);
                }
                response
            }
        }
    }

    fn command(&self, key: KeyCode, snapshot: &Snapshot) -> Option<Response> {
        let searching = self.role == Role::Searcher && snapshot.status.state == RunState::Running;
        Some(match key {
            KeyCode::Char('q' | 'Q') => Response::Part(Parting::Quit),
            KeyCode::Char('d') if searching => Response::Part(Parting::Detach),
            KeyCode::Char('p' | ' ') if searching => {
                Response::Act(Action::SetPaused(!snapshot.status.view.paused))
            }
            KeyCode::Char('s') if searching => Response::Act(Action::Save),
            KeyCode::Tab => Response::Act(Action::Switch(1)),
            KeyCode::BackTab => Response::Act(Action::Switch(-1)),
            _ => return None,
        })
    }

    fn navigate(&mut self, key: KeyCode, snapshot: &Snapshot) {
        let workers = snapshot.status.view.workers.len();
        match key {
            KeyCode::Up | KeyCode::Char('k') => self.select(self.row.saturating_sub(1), snapshot),
            KeyCode::Down | KeyCode::Char('j') => self.select(self.row + 1, snapshot),
            KeyCode::PageUp => self.select(self.row.saturating_sub(10), snapshot),
            KeyCode::PageDown => self.select(self.row + 10, snapshot),
            KeyCode::Home | KeyCode::Char('g') => self.select(0, snapshot),
            KeyCode::End | KeyCode::Char('G') => self.select(usize::MAX, snapshot),
            KeyCode::Right | KeyCode::Char('w') => {
                self.worker =
                    Some(self.worker.map_or(0, |worker| worker + 1)).filter(|&next| next < workers);
            }
            KeyCode::Left => self.worker = self.worker.unwrap_or(workers).checked_sub(1),
            KeyCode::Esc => self.worker = None,
            KeyCode::Enter => self.explain(snapshot),
            KeyCode::Char('a') => self.all_bits = Some(!self.shows_all_bits(snapshot)),
            KeyCode::Char('t') => self.linear_time ^= true,
            KeyCode::Char('l') => {
                self.slow_link ^= true;
                self.notice = Some(format!(
                    "slow-link mode is {}",
                    if self.slow_link { "on" } else { "off" }
                ));
            }
            KeyCode::Char('x')
                if self.role == Role::Watcher && snapshot.status.state == RunState::Running =>
            {
                self.overlay = Some(Overlay::ConfirmStop);
            }
            KeyCode::Char('?' | 'h') => self.overlay = Some(Overlay::Help),
            _ => {}
        }
    }

    fn select(&mut self, row: usize, snapshot: &Snapshot) {
        self.row = row.min(snapshot.rows.len().saturating_sub(1));
        self.worker = None;
        self.browsing = true;
    }

    fn explain(&mut self, snapshot: &Snapshot) {
        if let Some(row) = snapshot.rows.get(self.row) {
            let inspector =
                Inspector::open(snapshot.system.clone(), self.row + 1, row.instanton.clone());
            self.overlay = Some(Overlay::Explanation(Box::new(inspector)));
            self.browsing = true;
        }
    }

    fn followed(&self, snapshot: &Snapshot) -> Option<usize> {
        self.worker
            .filter(|&worker| worker < snapshot.status.view.workers.len())
    }

    /// A worker's heaviest bits change from frame to frame, so its bars are easier to follow in fixed places.
    fn shows_all_bits(&self, snapshot: &Snapshot) -> bool {
        self.all_bits.unwrap_or(self.followed(snapshot).is_some())
    }

    fn draw(&mut self, snapshot: &Snapshot, runs: &RunList, area: Rect, buffer: &mut Buffer) {
        if let Some(Overlay::Explanation(inspector)) = &mut self.overlay {
            return inspector.draw(area, buffer);
        }
        self.row = self.row.min(snapshot.rows.len().saturating_sub(1));
        let worker = self.followed(snapshot);
        let warning = header::warning(snapshot);
        let places = layout::arrange(
            area,
            snapshot.status.view.workers.len(),
            runs.lines.len(),
            warning.is_some(),
        );
        header::draw(snapshot, warning, places.header, buffer);
        leaderboard::draw(
            snapshot,
            self.row,
            &mut self.scroll,
            places.leaderboard,
            buffer,
        );
        if let Some(area) = places.runs {
            runs::draw(runs, area, buffer);
        }
        if let Some(area) = places.history {
            history::draw(snapshot, self.linear_time, self.slow_link, area, buffer);
        }
        let has_formulas = snapshot.system.surface().finder().is_some();
        if let Some(area) = places.noise.filter(|_| has_formulas) {
            formula::draw(snapshot, self.row, area, buffer);
        } else if let Some(area) = places.noise {
            noise::draw(
                snapshot,
                self.row,
                worker,
                self.shows_all_bits(snapshot),
                area,
                buffer,
            );
        }
        if let Some(area) = places.density {
            let rows: Vec<_> = snapshot
                .rows
                .iter()
                .map(|row| row.instanton.clone())
                .collect();
            density::draw(&rows, area, buffer);
        }
        if let Some(area) = places.annealing {
            annealing::draw(snapshot, worker, area, buffer);
        }
        match &self.notice {
            Some(notice) => {
                Line::styled(format!(" {notice}"), theme::WARM).render(places.footer, buffer)
            }
            None => help::hints(self.role, snapshot, runs.lines.len(), places.footer, buffer),
        }
        match self.overlay {
            Some(Overlay::Help) => help::draw(self.role, area, buffer),
            Some(Overlay::ConfirmStop) => help::confirm_stop(snapshot, area, buffer),
            _ => {}
        }
        if self.slow_link {
            // Changes of colour take more bytes than all the text.
            buffer.set_style(area, Style::new().fg(Color::Reset));
        }
    }
}

#[cfg(test)]
mod tests;
