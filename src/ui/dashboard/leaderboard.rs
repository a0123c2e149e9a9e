//! The panel of rows.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::panel::{frame, placeholder, scrolled};
use crate::store::Snapshot;
use crate::ui::{table, theme};

pub(super) fn draw(
    snapshot: &Snapshot,
    selected: usize,
    scroll: &mut usize,
    area: Rect,
    buffer: &mut Buffer,
) {
    let rows = &snapshot.rows;
    let framed = area.height >= 4;
    let room = usize::from(area.height.saturating_sub(if framed { 3 } else { 1 }));
    *scroll = scrolled(*scroll, selected, room, rows.len());
    let remark = match rows
        .iter()
        .skip(*scroll)
        .take(room)
        .any(|row| !row.instanton.converged)
    {
        true => Span::styled("? not converged", theme::WARM),
        false if rows.is_empty() => Span::default(),
        false => Span::raw(format!("{} of {}", selected + 1, rows.len())),
    };
    let inside = if framed {
        frame("Leaderboard", remark.into(), area, buffer)
    } else {
        area
    };
    if rows.is_empty() {
        return placeholder("no instanton yet", inside, buffer);
    }
    let columns = table::leaderboard(snapshot, *scroll, room, snapshot.system.weight_name());
    let lines = table::lines(columns, usize::from(inside.width.saturating_sub(3)));
    draw_list(lines, selected - *scroll, inside, buffer);
}

/// A table with a marker beside one of its rows. The marker needs no colour.
pub(super) fn draw_list(lines: Vec<Line>, marked: usize, area: Rect, buffer: &mut Buffer) {
    for (index, (mut line, row)) in lines.into_iter().zip(area.rows()).enumerate() {
        let is_marked = index == marked + 1;
        line.spans
            .insert(0, if is_marked { "▶ " } else { "  " }.into());
        if is_marked {
            for span in line.iter_mut() {
                span.style = theme::ACCENT.bold();
            }
        }
        line.render(row, buffer);
    }
}
