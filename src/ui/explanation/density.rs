//! The density of instantons, and whether a search has run long enough: as a panel and in words.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use crate::search::Density;
use crate::surface::Instanton;
use crate::ui::theme;

const GUTTER: u16 = 4;
const EIGHTHS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];

/// Copies against weight, on a logarithmic scale, with the estimate of those unseen shaded on top.
pub(crate) fn draw(rows: &[Instanton], area: Rect, buffer: &mut Buffer) {
    let (density, frame) = (
        Density::of_rows(rows),
        theme::panel("Density: copies by weight"),
    );
    let inner = frame.inner(area);
    frame.render(area, buffer);
    let (Some(first), Some(last)) = (density.families.first(), density.families.last()) else {
        return Line::styled(" no local minimum yet", theme::DIM).render(inner, buffer);
    };
    if inner.height < 3 || inner.width < GUTTER + 12 {
        return;
    }
    let plot = Rect::new(
        inner.x + GUTTER,
        inner.y,
        inner.width - GUTTER,
        inner.height - 2,
    );
    let mut bins = vec![[0.0; 2]; plot.width.into()];
    for bar in &density.families {
        let share = (bar.weight - first.weight) / (last.weight - first.weight).max(1e-9);
        let bin = &mut bins[(share * f64::from(plot.width - 1)).round() as usize];
        *bin = [bin[0] + bar.copies as f64, bin[1] + bar.estimated_copies];
    }
    let decades = |copies: f64| copies.log10();
    let top = bins
        .iter()
        .map(|bin| decades(bin[1]))
        .fold(1.0, f64::max)
        .ceil();
    let bottom = bins
        .iter()
        .filter(|bin| bin[0] > 0.0)
        .map(|bin| decades(bin[0]))
        .fold(top, f64::min)
        .ceil()
        - 1.0;
    let eighths = |copies| {
        ((decades(copies) - bottom) / (top - bottom) * f64::from(8 * plot.height)).ceil() as u16
    };
    for (x, bin) in (plot.x..).zip(bins).filter(|(_, bin)| bin[0] > 0.0) {
        let [seen, all] = bin.map(eighths);
        for level in 0..plot.height {
            let (symbol, style) = match seen.saturating_sub(8 * level).min(8) {
                0 if all >= 8 * level + 4 => ("░", theme::DIM),
                filled => (EIGHTHS[usize::from(filled)], theme::ACCENT),
            };
            buffer[(x, plot.bottom() - 1 - level)]
                .set_symbol(symbol)
                .set_style(style);
        }
    }
    for (y, exponent) in [(plot.bottom() - 1, bottom), (plot.y, top)] {
        let label = if exponent == -1.0 {
            "0.1".into()
        } else {
            format!("1e{exponent}")
        };
        buffer.set_stringn(inner.x, y, label, GUTTER.into(), theme::DIM);
    }
    let axis = Rect {
        y: plot.bottom(),
        height: 1,
        ..plot
    };
    Line::styled(format!("{:.2}", first.weight), theme::DIM).render(axis, buffer);
    Line::styled(format!("{:.2}", last.weight), theme::DIM)
        .right_aligned()
        .render(axis, buffer);
    status(&density, inner.width.into()).render(
        Rect {
            y: inner.bottom() - 1,
            height: 1,
            ..inner
        },
        buffer,
    );
}

fn status(density: &Density, width: usize) -> Line<'static> {
    let Some(unseen) = density.unseen_families else {
        return Line::default();
    };
    let (top, style) = (
        density.well_seen,
        if density.well_seen == 0 {
            theme::WARM
        } else {
            theme::GOOD
        },
    );
    let long = format!("top {top} well seen; {unseen:.0} or more families unseen");
    Line::styled(
        if long.len() <= width {
            long
        } else {
            format!("top {top} well seen, {unseen:.0}+ unseen")
        },
        style,
    )
}
