//! A count of trapping sets in the terminal: the live screen, and the same table as plain text.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Padding, Paragraph, Widget};

use super::table::{self, Column};
use super::{LiveView, theme};
use crate::base::control::{Activity, Control};
use crate::base::words::{duration, plural};
use crate::study::{SetClass, SetKind, SetsReport};

/// A count at one moment.
pub(crate) struct Live {
    activity: Activity,
    report: Arc<SetsReport>,
}

impl Live {
    /// What a call has last published.
    pub fn of(control: &Control) -> Option<Self> {
        let (activity, report) = control.published()?;
        Some(Self { activity, report })
    }
}

impl LiveView for Live {
    fn status(&self) -> String {
        let Activity { doing, seconds, .. } = &self.activity;
        format!("{:>6}  {doing}", duration(*seconds))
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let heights = [
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(1),
        ];
        let [top, middle, footer] = Layout::vertical(heights).areas(area);
        Line::styled(format!(" {}", title(&self.report)), theme::STRONG).render(top, buffer);

        let mut rows = rows(&self.report, area.width.saturating_sub(4).into());
        // The last classes are the ones that still grow, so the first give way.
        let room = usize::from(middle.height.saturating_sub(2)).max(1);
        rows.drain(1..=rows.len().saturating_sub(room));
        let name = format!("Complete up to {}", plural(self.report.complete_to, "bit"));
        let block = theme::panel(name).padding(Padding::horizontal(1));
        Paragraph::new(rows).block(block).render(middle, buffer);

        let mut line = theme::key_hints(&[("q", "stop and report")]);
        line.extend([Span::styled("│", theme::DIM), Span::raw(self.status())]);
        line.render(footer, buffer);
    }
}

/// The title, the table, and whether anything is missing.
pub(crate) fn text(report: &SetsReport) -> String {
    let mut lines = vec![title(report), String::new()];
    if report.classes.is_empty() {
        lines.push("No set was found.".into());
    } else {
        lines.extend(rows(report, usize::MAX).iter().map(Line::to_string));
    }
    lines.push(String::new());
    lines.push(match &report.reason {
        None => format!("Complete, in {}.", duration(report.seconds)),
        Some(reason) => format!(
            "Incomplete: {reason}. Sets of more than {} may be missing.",
            plural(report.complete_to, "bit")
        ),
    });
    lines.join("\n")
}

fn title(report: &SetsReport) -> String {
    if report.are_codewords {
        return format!(
            "{}: codewords of weight at most {}",
            report.name, report.size
        );
    }
    let kind = match report.kind {
        SetKind::Leafless => "leafless",
        SetKind::Absorbing => "absorbing",
    };
    format!(
        "{}: {kind} sets of at most {} and {}",
        report.name,
        plural(report.size, "bit"),
        plural(report.odd, "odd check")
    )
}

fn rows(report: &SetsReport, room: usize) -> Vec<Line<'static>> {
    let classes = || report.classes.iter();
    let plain = |value: usize| Span::raw(value.to_string());
    let counts = |count: fn(&SetClass) -> u64| {
        classes().map(move |class| match class.size <= report.complete_to {
            true => Span::raw(count(class).to_string()),
            false => Span::styled(format!("≥ {}", count(class)), theme::WARM),
        })
    };
    let columns = vec![
        Column::right("size", 0, classes().map(|class| plain(class.size))),
        Column::right("odd", 0, classes().map(|class| plain(class.odd))),
        Column::right("sets", 0, counts(|class| class.sets)),
        Column::right("orbits", 1, counts(|class| class.orbits)),
        Column::right("fully absorbing", 2, counts(|class| class.fully_absorbing)),
    ];
    table::lines(columns, room)
}
