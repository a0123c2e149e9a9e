//! The title and the legend that the figures of an explanation share.

use super::plot::Mark;
use super::svg::{Font, GREY, Point, Svg};

/// The height of a figure's title and subtitle.
pub(crate) const HEAD: f64 = 58.0;
pub(crate) const MARGIN: f64 = 16.0;

/// A page with a title, and `height` below it for the picture.
pub(crate) fn page(width: f64, height: f64, title: &str, subtitle: &str) -> Svg {
    let (large, small) = (Font::new(15.0).bold(), Font::new(12.0).color(GREY));
    let width = width.max(large.width(title).max(0.92 * small.width(subtitle)) + 2.0 * MARGIN);
    let mut svg = Svg::new(width, HEAD + height, title);
    svg.text((MARGIN, 20.0), title, large);
    svg.text((MARGIN, 40.0), subtitle, small);
    svg
}

/// A legend in one line.
pub(crate) fn key(svg: &mut Svg, (mut x, y): Point, entries: &[(Mark, &str)]) {
    let font = Font::new(12.0);
    for (mark, name) in entries {
        mark.draw(svg, (x + 8.0, y));
        svg.text((x + 21.0, y), name, font);
        x += 34.0 + 0.88 * font.width(name);
    }
}
