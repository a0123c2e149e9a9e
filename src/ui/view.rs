//! What every live screen but the dashboard has.

/// Work in progress, as a screen or as a line.
pub(crate) trait LiveView {
    fn draw(&self, area: ratatui::layout::Rect, buffer: &mut ratatui::buffer::Buffer);
    fn status(&self) -> String;
}
