//! Error rates in the terminal: the live screen, and the same tables as plain text.

mod plot;
pub(crate) mod report;
mod tables;
#[cfg(test)]
mod tests;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use super::theme;
use super::theme::{DIM, STRONG};
use super::{LiveView, table};
use crate::base::control::Control;
use crate::base::words;
use crate::rate::Curve;
use crate::study::Rates;
use crate::surface::Unit;

/// The plot gives way in a window that leaves it fewer rows.
const LEAST_PLOT: u16 = 9;

/// A simulation or an estimate at one moment.
pub(crate) struct Live {
    /// The problem, in a line.
    pub title: String,
    pub unit: Unit,
    /// The last is the one in hand.
    pub curves: Vec<Curve>,
    /// What is going on, in a few words.
    pub activity: String,
    pub seconds: f64,
    /// Infinite if nothing tells when it will end.
    pub seconds_left: f64,
}

impl Live {
    /// What a call has last published.
    pub fn of(control: &Control) -> Option<Self> {
        let (activity, rates) = control.published::<Rates>()?;
        let Rates {
            title,
            unit,
            curves,
        } = Rates::clone(&rates);
        Some(Self {
            title,
            unit,
            curves,
            activity: activity.doing,
            seconds: activity.seconds,
            seconds_left: activity.seconds_left,
        })
    }
}

impl LiveView for Live {
    fn status(&self) -> String {
        let left = match self.seconds_left {
            f64::INFINITY => "no end in sight".into(),
            left => format!("about {} left", words::duration(left)),
        };
        format!(
            "{:>6}  {}, {left}",
            words::duration(self.seconds),
            self.activity
        )
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let Some(curve) = self.curves.last() else {
            return;
        };
        let columns = if curve.floor.points.is_empty() {
            tables::simulated(&curve.simulated, self.unit)
        } else {
            tables::estimated(&curve.floor.points, self.unit)
        };
        let mut rows = table::lines(columns, area.width.saturating_sub(4).into());
        let wanted = u16::try_from(rows.len() + 2).unwrap_or(u16::MAX);
        let room = area.height.saturating_sub(2);
        let table_height = if room < LEAST_PLOT + 4 {
            room
        } else {
            wanted.min((room * 2 / 5).max(4))
        };
        let heights = [
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(table_height),
            Constraint::Length(1),
        ];
        let [title, plot, table, footer] = Layout::vertical(heights).areas(area);

        Line::styled(format!(" {}", self.title), STRONG).render(title, buffer);
        if plot.height > 0 {
            plot::draw(&self.curves, self.unit, plot, buffer);
        }
        // The last points are the slow ones, so the first give way.
        let hidden = usize::from(wanted.saturating_sub(table_height)).min(rows.len() - 1);
        rows.drain(1..=hidden);
        let name = if hidden > 0 {
            format!("Points, after {hidden} more")
        } else {
            "Points".into()
        };
        let block = theme::panel(name).padding(ratatui::widgets::Padding::horizontal(1));
        Paragraph::new(rows).block(block).render(table, buffer);
        let mut line = theme::key_hints(&[("q", "stop and report")]);
        line.extend([Span::styled("│", DIM), Span::raw(self.status())]);
        line.render(footer, buffer);
    }
}
