//! The panel that lists several watched runs.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::header;
use super::leaderboard::draw_list;
use super::panel::{frame, scrolled};
use crate::base::input::printable;
use crate::base::words;
use crate::store::{RunDir, RunState, Status};
use crate::ui::table;
use crate::ui::table::Column;
use crate::ui::theme;

#[derive(Default)]
pub(crate) struct RunList {
    pub lines: Vec<(RunDir, Status)>,
    /// The run that the other panels show.
    pub current: usize,
}

pub(super) fn draw(list: &RunList, area: Rect, buffer: &mut Buffer) {
    let statuses = || list.lines.iter().map(|(_, status)| status);
    let running = statuses()
        .filter(|status| status.state == RunState::Running)
        .count();
    let restarts: f64 = statuses()
        .map(|status| status.view.progress.restarts as f64)
        .sum();
    let remark = format!(
        "{running} of {} running, {} restarts",
        list.lines.len(),
        words::count(restarts)
    );
    let inside = frame("Runs", remark.into(), area, buffer);

    let room = usize::from(inside.height.saturating_sub(1));
    let first = scrolled(0, list.current, room, list.lines.len());
    let shown = || list.lines.iter().skip(first).take(room);
    let cells =
        |text: fn(&Status) -> String| shown().map(move |(_, status)| Span::raw(text(status)));
    let lightest = statuses()
        .filter_map(|status| status.best)
        .fold(f64::INFINITY, f64::min);
    let best = |(_, status): &(RunDir, Status)| match status.best {
        Some(best) if best <= lightest * (1.0 + 1e-7) => {
            Span::styled(format!("{best:.6}"), theme::GOOD)
        }
        best => Span::raw(best.map_or(String::new(), |best| format!("{best:.6}"))),
    };
    let columns = vec![
        Column::left(
            "run",
            0,
            shown().map(|(dir, _)| Span::raw(ending_of(&dir.to_string(), inside.width / 3))),
        ),
        Column::left("state", 0, shown().map(|(_, status)| header::badge(status))),
        Column::right("best", 0, shown().map(best)),
        Column::right(
            "restarts",
            1,
            cells(|status| words::count(status.view.progress.restarts as f64)),
        ),
        Column::right(
            "decodes",
            5,
            cells(|status| words::rate(status.decodes_per_second)),
        ),
        Column::right(
            "time",
            2,
            cells(|status| words::duration(status.view.progress.seconds)),
        ),
        Column::right(
            "seed",
            3,
            cells(|status| status.seed.map_or(String::new(), |seed| seed.to_string())),
        ),
        Column::left("host", 4, cells(|status| printable(&status.host))),
    ];
    let lines = table::lines(columns, usize::from(inside.width.saturating_sub(3)));
    draw_list(lines, list.current - first, inside, buffer);
}

/// Paths of sibling runs differ at the end, so that is the part to keep.
fn ending_of(path: &str, width: u16) -> String {
    match path.chars().count().saturating_sub(width.into()) {
        0 => path.into(),
        excess => "…".chars().chain(path.chars().skip(excess + 1)).collect(),
    }
}
