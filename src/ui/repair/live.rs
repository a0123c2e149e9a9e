//! The live screen of a repair: the floor as it falls, and the kinds of set that remain.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Axis, Chart, Dataset, GraphType, Padding, Paragraph, Widget};

use crate::base::control::{Activity, Control};
use crate::base::words::{count, duration};
use crate::rate::ClassShare;
use crate::study::repair::Standing;
use crate::ui::LiveView;
use crate::ui::table::{self, Column};
use crate::ui::theme::{self, ACCENT, DIM, STRONG, WARM};

const LISTED_CLASSES: usize = 6;
/// The plot gives way in a window that leaves it fewer rows.
const LEAST_PLOT: u16 = 7;
/// The most gaps between the labels of the decades.
const MOST_GAPS: f64 = 4.0;

/// A repair at one moment.
pub(crate) struct Live {
    activity: Activity,
    standing: Arc<Standing>,
}

impl Live {
    /// What a call has last published.
    pub fn of(control: &Control) -> Option<Self> {
        let (activity, standing) = control.published()?;
        Some(Self { activity, standing })
    }

    fn floors(&self) -> Option<String> {
        let before = self.standing.before?;
        Some(match self.standing.taken.last() {
            Some((_, best)) => format!("FER {before:.1e} to {best:.1e}"),
            None => format!("FER {before:.1e}"),
        })
    }

    fn draw_plot(&self, area: Rect, buffer: &mut Buffer) {
        let key = Line::styled(" line: the best  dots: turned down ", DIM).right_aligned();
        let mut block = theme::panel(self.floors().unwrap_or("FER".into()));
        let Some(before) = self.standing.before else {
            let waiting = Line::styled(" waiting for the first measurement", DIM);
            return Paragraph::new(waiting).block(block).render(area, buffer);
        };
        if usize::from(area.width) > 2 * key.width() {
            block = block.title(key);
        }
        let now = self.standing.earlier + self.activity.seconds;
        let end = now + self.activity.seconds_left;
        let mut level = before.log10();
        let mut stairs = vec![(0.0, level)];
        for &(seconds, fer) in &self.standing.taken {
            stairs.extend([(seconds, level), (seconds, fer.log10())]);
            level = fer.log10();
        }
        stairs.push((now, level));
        let dot = |&(seconds, fer): &(f64, f64)| (seconds, fer.log10());
        let dots: Vec<(f64, f64)> = self.standing.refused.iter().map(dot).collect();

        let levels = || stairs.iter().chain(&dots).map(|point| point.1);
        let top = levels().fold(f64::MIN, f64::max).ceil();
        let span = (top - levels().fold(f64::MAX, f64::min)).ceil().max(1.0);
        let step = (span / MOST_GAPS).ceil();
        let gaps = (span / step).ceil();
        let bottom = top - gaps * step;
        let decades = (0..=gaps as u32).map(|at| format!("1e{}", bottom + f64::from(at) * step));
        let line = Dataset::default()
            .graph_type(GraphType::Line)
            .marker(Marker::Braille);
        let datasets = vec![
            line.style(ACCENT).data(&stairs),
            Dataset::default()
                .marker(Marker::Dot)
                .style(WARM)
                .data(&dots),
        ];
        let times = ["0s".to_owned(), duration(end / 2.0), duration(end)];
        Chart::new(datasets)
            .x_axis(Axis::default().style(DIM).bounds([0.0, end]).labels(times))
            .y_axis(
                Axis::default()
                    .style(DIM)
                    .bounds([bottom, top])
                    .labels(decades),
            )
            .block(block)
            .render(area, buffer);
    }

    fn classes(&self, room: usize) -> Vec<Line<'static>> {
        let classes = self.standing.classes.iter().take(LISTED_CLASSES);
        let cells = |text: fn(&ClassShare) -> String| classes.clone().map(text).map(Span::raw);
        let columns = vec![
            Column::right("size", 0, cells(|class| class.size.to_string())),
            Column::right("odd", 0, cells(|class| class.odd.to_string())),
            Column::right("sets", 1, cells(|class| count(class.sets as f64))),
            Column::right(
                "share",
                0,
                cells(|class| format!("{:.1}%", 100.0 * class.share)),
            ),
            Column::left(
                "circulants",
                2,
                cells(|class| class.circulants.clone().unwrap_or_default()),
            ),
        ];
        table::lines(columns, room)
    }
}

impl LiveView for Live {
    fn status(&self) -> String {
        let floors = self
            .floors()
            .map_or(String::new(), |floors| format!("{floors}; "));
        format!(
            "{:>6}  {floors}{}, {} left",
            duration(self.activity.seconds),
            self.activity.doing,
            duration(self.activity.seconds_left)
        )
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let rows = self.classes(area.width.saturating_sub(4).into());
        let room = area.height.saturating_sub(2);
        let wanted = rows.len() as u16 + 2;
        let heights = [
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(if room < wanted + LEAST_PLOT {
                room
            } else {
                wanted
            }),
            Constraint::Length(1),
        ];
        let [title, plot, table, footer] = Layout::vertical(heights).areas(area);
        Line::styled(format!(" {}", self.standing.title), STRONG).render(title, buffer);
        if plot.height > 0 {
            self.draw_plot(plot, buffer);
        }
        let scored = count(self.standing.scored as f64);
        let block = theme::panel(format!("Sets that remain, after {scored} designs"));
        let block = block.padding(Padding::horizontal(1));
        Paragraph::new(rows).block(block).render(table, buffer);
        let mut line = theme::key_hints(&[("q", "stop")]);
        line.extend([Span::styled("│", DIM), Span::raw(self.status())]);
        line.render(footer, buffer);
    }
}
