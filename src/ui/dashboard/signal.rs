//! What the panel of noise adds where the sent word matters: the signs under the bars, or a page's maps.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::panel::put;
use crate::system::link::Portrait;
use crate::ui::theme::{ACCENT, BAD, DIM, SPECIAL};

/// Columns for the numbers of a map's rows, and for each of its cells.
const MARGIN: usize = 4;
const CELL: usize = 2;
/// The most error events that a remark names.
const NAMED_EVENTS: usize = 3;
/// From faint noise to the largest.
const SHADES: [&str; 4] = ["░░", "▒▒", "▓▓", "██"];
/// Noise below this share of the largest is a dot.
const FAINT_SHARE: f64 = 0.05;

/// The error events in a few words, if there are any.
pub(super) fn events(portrait: &Portrait) -> Option<String> {
    let events = portrait.events();
    let named: Vec<String> = events.iter().map(|event| event.abridged()).collect();
    match named.len() {
        0 => None,
        1 => Some(format!("event {}", named[0])),
        2..=NAMED_EVENTS => Some(format!("events {}", named.join(" "))),
        count => Some(format!("{count} events")),
    }
}

/// Writes the signs of the bits that begin at a sample, centred on column `x`. Misread ones stand out.
pub(super) fn draw_signs(
    portrait: &Portrait,
    sample: usize,
    (x, y): (usize, usize),
    area: Rect,
    buffer: &mut Buffer,
) {
    let bits = portrait.new_bits(sample);
    for (x, &bit) in (x.saturating_sub(bits.len() / 2)..).zip(bits) {
        let misread = portrait.misread[bit as usize];
        let style = if misread {
            BAD.bold().reversed()
        } else {
            Style::new()
        };
        put(buffer, area, (x, y), &portrait.sign(bit).to_string(), style);
    }
}

/// Draws the sent page beside its noise. False if the signal is no page.
pub(super) fn draw_maps(portrait: &Portrait, area: Rect, buffer: &mut Buffer) -> bool {
    let half = usize::from(area.width) / 2;
    let rows = usize::from(area.height).saturating_sub(1);
    let Some(window) = portrait.window(rows, half.saturating_sub(MARGIN) / CELL) else {
        return false;
    };
    let first = window.columns.start;
    put(
        buffer,
        area,
        (0, 0),
        &format!("row sent, from column {first}"),
        DIM,
    );
    put(buffer, area, (half + MARGIN, 0), "noise", DIM);
    put(buffer, area, (half + MARGIN + 6, 0), "positive", ACCENT);
    put(buffer, area, (half + MARGIN + 15, 0), "negative", SPECIAL);
    let peak = portrait.peak();
    for (y, row) in (1..).zip(window.rows) {
        put(buffer, area, (0, y), &format!("{row:>3}"), DIM);
        for (x, column) in (MARGIN..).step_by(CELL).zip(window.columns.clone()) {
            let sample = portrait.sample_at(row, column);
            draw_signs(portrait, sample, (x, y), area, buffer);
            let share = portrait.noise[sample] / peak;
            let shade =
                SHADES[((share.abs() * SHADES.len() as f64) as usize).min(SHADES.len() - 1)];
            let (glyph, style) = match share {
                FAINT_SHARE.. => (shade, ACCENT),
                _ if share <= -FAINT_SHARE => (shade, SPECIAL),
                _ => ("·", DIM),
            };
            put(buffer, area, (half + x, y), glyph, style);
        }
    }
    true
}
