//! An SVG document, and the one palette of every figure.

use crate::base::input::printable;

/// A place on the page, in pixels from the top left.
pub(crate) type Point = (f64, f64);

pub(crate) const INK: &str = "#1a1a1a";
pub(crate) const GREY: &str = "#767676";
pub(crate) const FAINT: &str = "#e2e2e2";
pub(crate) const WHITE: &str = "#ffffff";
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const RED: &str = "#d55e00";
pub(crate) const GREEN: &str = "#009e73";
/// Okabe and Ito's colors, which stay apart for color-blind readers.
pub(crate) const SERIES: [&str; 7] = [BLUE, RED, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#f0e442"];

/// How a shape is filled and outlined.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Paint<'a> {
    fill: &'a str,
    opacity: f64,
    stroke: Option<(&'a str, f64)>,
    dashed: bool,
}

impl<'a> Paint<'a> {
    pub fn fill(color: &'a str) -> Self {
        Self {
            fill: color,
            opacity: 1.0,
            stroke: None,
            dashed: false,
        }
    }

    pub fn stroke(color: &'a str, width: f64) -> Self {
        Self::fill("none").outlined(color, width)
    }

    pub fn outlined(self, color: &'a str, width: f64) -> Self {
        Self {
            stroke: Some((color, width)),
            ..self
        }
    }

    pub fn dashed(self) -> Self {
        Self {
            dashed: true,
            ..self
        }
    }

    /// Lets what is under the fill show through.
    pub fn opacity(self, opacity: f64) -> Self {
        Self { opacity, ..self }
    }

    fn attributes(self) -> String {
        let mut text = format!(r#"fill="{}""#, self.fill);
        if self.opacity < 1.0 {
            text += &format!(r#" fill-opacity="{}""#, short(self.opacity));
        }
        if let Some((color, width)) = self.stroke {
            text += &format!(r#" stroke="{color}" stroke-width="{}""#, short(width));
        }
        if self.dashed {
            text += r#" stroke-dasharray="5 3""#;
        }
        text
    }
}

/// How text is set. Its point is at the middle of its height and, unless changed, at its left end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Font<'a> {
    size: f64,
    color: &'a str,
    anchor: Option<&'static str>,
    bold: bool,
    upward: bool,
}

impl<'a> Font<'a> {
    pub fn new(size: f64) -> Self {
        Self {
            size,
            color: INK,
            anchor: None,
            bold: false,
            upward: false,
        }
    }

    pub fn color(self, color: &'a str) -> Self {
        Self { color, ..self }
    }

    pub fn centered(self) -> Self {
        Self {
            anchor: Some("middle"),
            ..self
        }
    }

    pub fn right(self) -> Self {
        Self {
            anchor: Some("end"),
            ..self
        }
    }

    pub fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub fn upward(self) -> Self {
        Self {
            upward: true,
            ..self
        }
    }

    /// An estimate on the generous side, since the viewer chooses the typeface.
    pub fn width(self, text: &str) -> f64 {
        0.56 * self.size * text.chars().count() as f64
    }
}

/// A figure on a white page. Later shapes cover earlier ones.
pub(crate) struct Svg {
    text: String,
    clips: usize,
}

impl Svg {
    /// `title` is for screen readers and tabs, and is not drawn.
    pub fn new(width: f64, height: f64, title: &str) -> Self {
        let (w, h) = (width.ceil(), height.ceil());
        let text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{w}\" height=\"{h}\" viewBox=\"0 0 {w} {h}\" \
             font-family=\"Helvetica, Arial, sans-serif\">\n<title>{}</title>\n",
            escape(title)
        );
        let mut svg = Self { text, clips: 0 };
        svg.rect((0.0, 0.0), (w, h), Paint::fill(WHITE));
        svg
    }

    pub fn rect(&mut self, (x, y): Point, (width, height): (f64, f64), paint: Paint) {
        let [x, y, width, height] = [x, y, width, height].map(short);
        self.shape(
            &format!(r#"rect x="{x}" y="{y}" width="{width}" height="{height}""#),
            paint,
        );
    }

    pub fn square(&mut self, (x, y): Point, side: f64, paint: Paint) {
        self.rect((x - side / 2.0, y - side / 2.0), (side, side), paint);
    }

    pub fn circle(&mut self, (x, y): Point, radius: f64, paint: Paint) {
        self.shape(
            &format!(
                r#"circle cx="{}" cy="{}" r="{}""#,
                short(x),
                short(y),
                short(radius)
            ),
            paint,
        );
    }

    /// Straight segments through the finite ones of `points`.
    pub fn line(&mut self, points: &[Point], paint: Paint) {
        self.shape(&format!(r#"polyline points="{}""#, listed(points)), paint);
    }

    pub fn polygon(&mut self, points: &[Point], paint: Paint) {
        self.shape(&format!(r#"polygon points="{}""#, listed(points)), paint);
    }

    /// Any text is safe here: it is escaped.
    pub fn text(&mut self, at: Point, text: &str, font: Font) {
        self.markup(at, &escape(text), font);
    }

    /// 10 with a raised exponent.
    pub fn power_of_ten(&mut self, at: Point, exponent: i32, font: Font) {
        let (rise, size) = (short(-0.4 * font.size), short(0.75 * font.size));
        let exponent = exponent.to_string().replace('-', "−");
        self.markup(
            at,
            &format!(r#"10<tspan dy="{rise}" font-size="{size}">{exponent}</tspan>"#),
            font,
        );
    }

    /// Keeps what `draw` draws inside a polygon.
    pub fn clipped(&mut self, outline: &[Point], draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let (id, points) = (self.clips, listed(outline));
        self.text += &format!("<clipPath id=\"c{id}\"><polygon points=\"{points}\"/></clipPath>\n");
        self.text += &format!("<g clip-path=\"url(#c{id})\">\n");
        draw(self);
        self.text += "</g>\n";
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }

    fn shape(&mut self, opening: &str, paint: Paint) {
        self.text += &format!("<{opening} {}/>\n", paint.attributes());
    }

    fn markup(&mut self, (x, y): Point, markup: &str, font: Font) {
        // Many converters ignore `dominant-baseline`, so the text is centered by arithmetic.
        let baseline = y + 0.35 * font.size;
        let [x, y, baseline, size] = [x, y, baseline, font.size].map(short);
        let mut tag = format!(
            r#"<text x="{x}" y="{baseline}" font-size="{size}" fill="{}""#,
            font.color
        );
        if let Some(anchor) = font.anchor {
            tag += &format!(r#" text-anchor="{anchor}""#);
        }
        if font.bold {
            tag += r#" font-weight="bold""#;
        }
        if font.upward {
            tag += &format!(r#" transform="rotate(-90 {x} {y})""#);
        }
        self.text += &format!("{tag}>{markup}</text>\n");
    }
}

fn short(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn listed(points: &[Point]) -> String {
    let finite = points
        .iter()
        .filter(|(x, y)| x.is_finite() && y.is_finite());
    finite
        .map(|&(x, y)| format!("{},{}", short(x), short(y)))
        .collect::<Vec<_>>()
        .join(" ")
}

fn escape(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let mut svg = Svg::new(10.0, 10.0, "</title>");
        svg.text((0.0, 0.0), "<b>&\x1b", Font::new(10.0));
        let text = svg.finish();
        assert!(text.contains("<title>&lt;/title&gt;</title>"));
        assert!(text.contains(">&lt;b&gt;&amp;\\u{1b}</text>"));
    }
}
