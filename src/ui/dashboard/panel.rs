//! Drawing that the panels share.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use crate::ui::theme;

/// Draws a panel's frame, with a remark at its top right if that fits, and returns the room inside.
pub(super) fn frame(title: &str, remark: Line, area: Rect, buffer: &mut Buffer) -> Rect {
    let mut block = theme::panel(title);
    if remark.width() > 0 && title.chars().count() + remark.width() + 7 <= usize::from(area.width) {
        let padded: Line = [" ".into()]
            .into_iter()
            .chain(remark.spans)
            .chain([" ".into()])
            .collect();
        block = block.title_top(padded.right_aligned());
    }
    let inside = block.inner(area);
    block.render(area, buffer);
    inside
}

/// Writes text at a place counted from the corner of `area`, and none of it outside.
pub(super) fn put(
    buffer: &mut Buffer,
    area: Rect,
    (x, y): (usize, usize),
    text: &str,
    style: Style,
) {
    if x < area.width.into() && y < area.height.into() {
        buffer.set_stringn(
            area.x + x as u16,
            area.y + y as u16,
            text,
            usize::from(area.width) - x,
            style,
        );
    }
}

/// Says in the middle of an empty panel why it is empty.
pub(super) fn placeholder(text: &str, area: Rect, buffer: &mut Buffer) {
    let middle = area
        .rows()
        .nth(usize::from(area.height.saturating_sub(1) / 2))
        .unwrap_or_default();
    Line::styled(text, theme::DIM)
        .centered()
        .render(middle, buffer);
}

/// The block that fills this share of a cell from the bottom.
pub(super) fn rising_block(share: f64) -> &'static str {
    [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"][((share * 8.0).round() as usize).min(8)]
}

/// The first line to show of a list, so that `selected` is among `room` lines and the list moves least.
pub(super) fn scrolled(first: usize, selected: usize, room: usize, length: usize) -> usize {
    first
        .min(length.saturating_sub(room))
        .max((selected + 1).saturating_sub(room))
        .min(selected)
}
