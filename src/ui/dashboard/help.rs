//! The line of keys, the help, and the question before a stop.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Padding, Paragraph, Widget};

use super::action::Role;
use super::header::fitted;
use crate::store::{RunState, Snapshot};
use crate::ui::theme;
use crate::ui::theme::{ACCENT, DIM};

pub(super) fn hints(role: Role, snapshot: &Snapshot, runs: usize, area: Rect, buffer: &mut Buffer) {
    let running = snapshot.status.state == RunState::Running;
    let searching = running && role == Role::Searcher;
    let has_noise = snapshot.system.surface().finder().is_none();
    let keys = [
        (3, "↑↓", "row", true),
        (4, "Enter", "explain", true),
        (5, "w", "worker", running && has_noise),
        (9, "a", "all bits", has_noise),
        (2, "Tab", "next run", runs > 1),
        (
            6,
            "p",
            if snapshot.status.view.paused {
                "resume"
            } else {
                "pause"
            },
            searching,
        ),
        (8, "s", "save", searching),
        (7, "d", "detach", searching),
        (6, "x", "stop run", running && !searching),
        (1, "?", "help", true),
        (0, "q", "quit", true),
    ];
    let offered = keys.into_iter().filter(|&(.., offered)| offered);
    let parts =
        offered.map(|(spare, key, what, _)| (spare, theme::key_hints(&[(key, what)]).spans));
    fitted(parts.collect(), area.width.into()).render(area, buffer);
}

pub(super) fn draw(role: Role, area: Rect, buffer: &mut Buffer) {
    let common = [
        ("↑ ↓ j k", "choose a row (PgUp, PgDn, Home and End too)"),
        ("Enter", "explain why that row fails"),
        ("w ← →", "follow a worker's noise; Esc returns to the row"),
        ("a", "bars for all bits, or for the heaviest"),
        ("t", "linear or logarithmic time"),
        ("l", "slow-link mode, under 2 kB a second"),
    ];
    let own: &[_] = match role {
        Role::Searcher => &[
            ("p", "pause or resume"),
            ("s", "save now (it saves itself every few seconds)"),
            ("d", "detach: search on, and give the shell back"),
            ("q Ctrl-C", "stop, save and quit"),
        ],
        Role::Watcher => &[
            ("Tab", "the next run"),
            ("x", "stop this run, after asking"),
            ("q Ctrl-C", "quit, and leave the runs going"),
        ],
    };
    let line = |&(key, what): &(&str, &'static str)| {
        Span::styled(format!("{key:<10}"), ACCENT.bold()) + what.into()
    };
    let legend = [
        "",
        "A row is a family of instantons: lightest noises that the",
        "decoder fails on. Hits are the restarts that ended in it.",
        "A bit with noise φ above 1 arrives with the wrong sign.",
    ];
    let lines = common
        .iter()
        .chain(own)
        .map(line)
        .chain(legend.map(|text| Line::styled(text, DIM)));
    popup("Keys", lines.collect(), area, buffer);
}

pub(super) fn confirm_stop(snapshot: &Snapshot, area: Rect, buffer: &mut Buffer) {
    let lines = vec![
        Line::raw(format!("Stop the search in {}?", snapshot.dir)),
        Line::styled("It saves first, and the same --out resumes it.", DIM),
        Line::default(),
        theme::key_hints(&[("y", "stop it"), ("n", "leave it going")]),
    ];
    popup("Stop", lines, area, buffer);
}

fn popup(title: &str, lines: Vec<Line>, area: Rect, buffer: &mut Buffer) {
    let width = lines
        .iter()
        .map(Line::width)
        .max()
        .unwrap_or(0)
        .min(area.width.into()) as u16
        + 4;
    let place = area.centered(
        Constraint::Length(width),
        Constraint::Length(lines.len() as u16 + 2),
    );
    Clear.render(place, buffer);
    let block = theme::panel(title)
        .border_style(ACCENT)
        .padding(Padding::horizontal(1));
    Paragraph::new(lines).block(block).render(place, buffer);
}
