//! The live screen of rates against the density.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Padding, Paragraph, Widget};

use super::{LiveView, theme};
use crate::base::control::{Activity, Control};
use crate::base::words::duration;
use crate::study::sat::Shown;

pub(crate) struct Live {
    activity: Activity,
    shown: Arc<Shown>,
}

impl Live {
    /// What a call has last published.
    pub fn of(control: &Control) -> Option<Self> {
        let (activity, shown) = control.published()?;
        Some(Self { activity, shown })
    }
}

impl LiveView for Live {
    fn status(&self) -> String {
        let left = match self.activity.seconds_left {
            f64::INFINITY => String::new(),
            left => format!(", at most {} left", duration(left)),
        };
        format!(
            "{:>6}  {}{left}",
            duration(self.activity.seconds),
            self.activity.doing
        )
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let heights = [
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(1),
        ];
        let [top, middle, footer] = Layout::vertical(heights).areas(area);
        Line::styled(format!(" {}", self.shown.title), theme::STRONG).render(top, buffer);
        let mut lines: Vec<Line> = self.shown.table.iter().map(Line::raw).collect();
        if let Some(headings) = lines.first_mut() {
            headings.style = theme::DIM;
        }
        let block = theme::panel("Chance of failure").padding(Padding::horizontal(1));
        Paragraph::new(lines).block(block).render(middle, buffer);
        let mut line = theme::key_hints(&[("q", "stop and report")]);
        line.extend([Span::styled("│", theme::DIM), Span::raw(self.status())]);
        line.render(footer, buffer);
    }
}
