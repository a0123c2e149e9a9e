//! The explanation screen: its pages, its keys, and the thread that works it out.

use std::sync::mpsc::{self, Receiver, TryRecvError};

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use super::{steps, tree};
use crate::surface::Instanton;
use crate::system::ldpc::theory::Explanation;
use crate::system::{Account, AnySystem};
use crate::ui::theme;
use std::any::Any;

const PAGES: [(Page, &str); 3] = [
    (Page::Summary, "Summary"),
    (Page::Tree, "Tree"),
    (Page::Steps, "Iterations"),
];

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Summary,
    Tree,
    Steps,
}

enum Content {
    /// `None` comes if the decoder corrects the witness.
    Pending(Receiver<Option<Box<dyn Account>>>),
    Ready(Box<dyn Account>),
    Missing(&'static str),
}

pub(crate) struct Inspector {
    rank: usize,
    content: Content,
    page: Page,
    /// The first line and column in view.
    scroll: (usize, u16),
    height: usize,
    structure: usize,
    step: usize,
}

impl Inspector {
    /// Returns at once. The work is bounded, so a thread whose screen has closed soon ends by itself.
    pub(crate) fn open(system: AnySystem, rank: usize, row: Instanton) -> Self {
        let (sender, receiver) = mpsc::channel();
        let explain = move || system.explain(&row, &|| false);
        // If the thread cannot start, the sender is dropped, and the screen says so.
        let _ = std::thread::Builder::new()
            .name("explain".into())
            .spawn(move || drop(sender.send(explain())));
        Self::with(rank, Content::Pending(receiver))
    }

    #[cfg(test)]
    pub(super) fn showing(explanation: Explanation) -> Self {
        Self::with(1, Content::Ready(Box::new(explanation)))
    }

    fn with(rank: usize, content: Content) -> Self {
        Self {
            rank,
            content,
            page: Page::Summary,
            scroll: (0, 0),
            height: 1,
            structure: 0,
            step: 0,
        }
    }

    /// False when the key closes the screen.
    pub(crate) fn key(&mut self, key: KeyCode) -> bool {
        let (line, page) = (&mut self.scroll.0, self.page as usize);
        match key {
            KeyCode::Esc | KeyCode::Enter | KeyCode::Backspace | KeyCode::Char('q') => {
                return false;
            }
            KeyCode::Tab => self.turn_to(page + 1),
            KeyCode::BackTab => self.turn_to(page + PAGES.len() - 1),
            KeyCode::Char(digit @ '1'..='3') => self.turn_to(digit as usize - '1' as usize),
            KeyCode::Up | KeyCode::Char('k') => *line = line.saturating_sub(1),
            KeyCode::Down | KeyCode::Char('j') => *line = line.saturating_add(1),
            KeyCode::PageUp => *line = line.saturating_sub(self.height),
            KeyCode::PageDown | KeyCode::Char(' ') => *line = line.saturating_add(self.height),
            KeyCode::Left | KeyCode::Char('h') => self.move_by(-1),
            KeyCode::Right | KeyCode::Char('l') => self.move_by(1),
            KeyCode::Home if self.page == Page::Steps => self.move_by(isize::MIN),
            KeyCode::End if self.page == Page::Steps => self.move_by(isize::MAX),
            KeyCode::Home => *line = 0,
            KeyCode::End => *line = usize::MAX,
            _ => {}
        }
        true
    }

    /// The trees and the iterations, which only an LDPC code has.
    fn details(&self) -> Option<&Explanation> {
        let Content::Ready(account) = &self.content else {
            return None;
        };
        (&**account as &dyn Any).downcast_ref()
    }

    fn pages(&self) -> &'static [(Page, &'static str)] {
        let has_only_words = matches!(self.content, Content::Ready(_)) && self.details().is_none();
        if has_only_words { &PAGES[..1] } else { &PAGES }
    }

    fn turn_to(&mut self, page: usize) {
        self.page = self.pages()[page % self.pages().len()].0;
        self.scroll = (0, 0);
    }

    fn move_by(&mut self, change: isize) {
        let structures = self
            .details()
            .into_iter()
            .flat_map(|details| &details.structures);
        let trees = structures
            .filter(|structure| structure.tree.is_some())
            .count();
        let steps = self
            .details()
            .map_or(0, |details| details.course.moments.len());
        let moved = |index: usize, count: usize| {
            index
                .saturating_add_signed(change)
                .min(count.saturating_sub(1))
        };
        match self.page {
            Page::Summary => self.scroll.1 = 8 * moved((self.scroll.1 / 8).into(), 12) as u16,
            Page::Tree => self.structure = moved(self.structure, trees),
            Page::Steps => self.step = moved(self.step, steps),
        }
    }

    pub(crate) fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        self.receive();
        let body = Rect {
            height: area.height.saturating_sub(1),
            ..area
        };
        let frame = theme::panel(format!("Row {}", self.rank)).title(self.tabs());
        let inner = frame.inner(body);
        let mut lines = self.lines(inner.width.into());
        self.height = inner.height.into();
        self.scroll.0 = self.scroll.0.min(lines.len().saturating_sub(self.height));
        let below = lines.len().saturating_sub(self.scroll.0 + self.height);
        let more = if below > 0 {
            format!(" ↓ {below} more ")
        } else {
            String::new()
        };
        let frame = frame.title_bottom(Line::from(more).right_aligned());
        Paragraph::new(lines.split_off(self.scroll.0))
            .scroll((0, self.scroll.1))
            .block(frame)
            .render(body, buffer);
        let sideways = match self.page {
            Page::Summary => "pan",
            Page::Tree => "structure",
            Page::Steps => "iteration",
        };
        let hints = theme::key_hints(&[
            ("Esc", "back"),
            ("Tab", "page"),
            ("↑↓", "scroll"),
            ("←→", sideways),
        ]);
        hints.render(
            Rect {
                y: body.bottom(),
                height: area.height.min(1),
                ..area
            },
            buffer,
        );
    }

    fn receive(&mut self) {
        let Content::Pending(receiver) = &self.content else {
            return;
        };
        self.content = match receiver.try_recv() {
            Ok(Some(account)) => Content::Ready(account),
            Ok(None) => {
                Content::Missing(" The decoder corrects this row's witness: run instanton verify.")
            }
            Err(TryRecvError::Disconnected) => {
                Content::Missing(" The explanation broke down: try instanton explain.")
            }
            Err(TryRecvError::Empty) => return,
        };
    }

    fn tabs(&self) -> Line<'static> {
        let tab = |&(page, name): &(Page, &str)| match page == self.page {
            true => Span::styled(
                format!("[{} {name}]", page as usize + 1),
                theme::ACCENT.bold(),
            ),
            false => Span::styled(format!(" {} {name} ", page as usize + 1), theme::DIM),
        };
        self.pages().iter().map(tab).collect()
    }

    fn lines(&self, width: usize) -> Vec<Line<'static>> {
        let account = match &self.content {
            Content::Ready(account) => account,
            Content::Pending(_) => return vec![Line::styled(" Working it out…", theme::DIM)],
            Content::Missing(reason) => return vec![Line::styled(*reason, theme::WARM)],
        };
        match (self.page, self.details()) {
            (Page::Tree, Some(details)) => tree::lines(details, self.structure),
            (Page::Steps, Some(details)) => steps::lines(details, self.step, width),
            _ => {
                let mut lines = Vec::new();
                for section in account.sections() {
                    lines.push(Line::styled(
                        format!(" {}", section.title),
                        theme::ACCENT.bold(),
                    ));
                    lines.extend(
                        section
                            .lines(width.min(110))
                            .into_iter()
                            .map(Line::from)
                            .chain([Line::default()]),
                    );
                }
                lines.pop();
                lines
            }
        }
    }
}
