//! Axes with linear or logarithmic ticks, and legends.

use super::svg::{FAINT, Font, INK, Paint, Point, Svg, WHITE};

/// The range of one axis.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    /// On a logarithmic axis, these are exponents of ten.
    low: f64,
    high: f64,
    log: bool,
}

impl Axis {
    /// Holds the finite ones of `values`, with a small margin.
    pub fn linear(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values);
        let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
        Self::between(low - margin, high + margin)
    }

    /// A linear axis with exactly these ends.
    pub fn between(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            log: false,
        }
    }

    /// The whole decades that hold the positive ones of `values`.
    pub fn log(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values.into_iter().map(f64::log10));
        Self {
            low: low.floor(),
            high: high.ceil().max(low.floor() + 1.0),
            log: true,
        }
    }

    /// The values at the two ends.
    pub fn ends(self) -> (f64, f64) {
        if self.log {
            (10f64.powf(self.low), 10f64.powf(self.high))
        } else {
            (self.low, self.high)
        }
    }

    /// How far along the axis a value is, from 0 to 1.
    fn share(self, value: f64) -> f64 {
        let value = if self.log {
            value.max(f64::MIN_POSITIVE).log10()
        } else {
            value
        };
        (value - self.low) / (self.high - self.low)
    }

    /// The least of 1, 2 and 5 times a power of ten that gives at most `most` steps.
    fn step(self, most: f64) -> f64 {
        let least = (self.high - self.low) / most.max(2.0);
        let decade = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|factor| factor * decade >= least)
            .unwrap_or(10.0)
            * decade;
        if self.log { step.max(1.0) } else { step }
    }

    /// Draws each tick's label at the place that `mark` returns for its share.
    fn label_ticks(
        self,
        svg: &mut Svg,
        most: f64,
        font: Font,
        mark: impl Fn(&mut Svg, f64) -> Point,
    ) {
        let step = self.step(most);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        for index in
            (self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64
        {
            let tick = index as f64 * step;
            let at = mark(svg, (tick - self.low) / (self.high - self.low));
            if self.log {
                svg.power_of_ten(at, tick as i32, font);
            } else {
                svg.text(at, &format!("{tick:.decimals$}").replace('-', "−"), font);
            }
        }
    }
}

fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = values
        .into_iter()
        .filter(|value| value.is_finite())
        .map(|value| (value, value));
    finite
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((0.0, 1.0))
}

/// A box on the page with two axes. Leave 64 pixels to its left and 48 below it for their labels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plot {
    /// The top left corner.
    pub corner: Point,
    pub size: (f64, f64),
    pub x: Axis,
    pub y: Axis,
}

impl Plot {
    /// Where a pair of values falls on the page.
    pub fn at(&self, x: f64, y: f64) -> Point {
        self.at_shares(self.x.share(x), self.y.share(y))
    }

    /// The box's corners, for [`Svg::clipped`].
    pub fn outline(&self) -> [Point; 4] {
        [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(x, y)| self.at_shares(x, y))
    }

    /// Draws the grid, the frame, the ticks and the names of the axes. Call it before drawing the data.
    pub fn axes(&self, svg: &mut Svg, x_name: &str, y_name: &str) {
        let (grid, font) = (Paint::stroke(FAINT, 0.7), Font::new(12.0));
        self.x
            .label_ticks(svg, self.size.0 / 48.0, font.centered(), |svg, share| {
                let foot = self.at_shares(share, 0.0);
                svg.line(&[foot, self.at_shares(share, 1.0)], grid);
                (foot.0, foot.1 + 14.0)
            });
        self.frame(svg, x_name, y_name);
    }

    /// The same with a label of your own at each of these x.
    pub fn labelled_axes(
        &self,
        svg: &mut Svg,
        ticks: &[(f64, String)],
        x_name: &str,
        y_name: &str,
    ) {
        for (x, label) in ticks {
            let (foot, head) = (
                self.at_shares(self.x.share(*x), 0.0),
                self.at_shares(self.x.share(*x), 1.0),
            );
            svg.line(&[foot, head], Paint::stroke(FAINT, 0.7));
            svg.text((foot.0, foot.1 + 14.0), label, Font::new(12.0).centered());
        }
        self.frame(svg, x_name, y_name);
    }

    fn frame(&self, svg: &mut Svg, x_name: &str, y_name: &str) {
        let (grid, font) = (Paint::stroke(FAINT, 0.7), Font::new(12.0));
        self.y
            .label_ticks(svg, self.size.1 / 28.0, font.right(), |svg, share| {
                let foot = self.at_shares(0.0, share);
                svg.line(&[foot, self.at_shares(1.0, share)], grid);
                (foot.0 - 6.0, foot.1)
            });
        svg.rect(self.corner, self.size, Paint::stroke(INK, 1.0));
        let (below, beside) = (self.at_shares(0.5, 0.0), self.at_shares(0.0, 0.5));
        svg.text(
            (below.0, below.1 + 35.0),
            x_name,
            Font::new(13.0).centered(),
        );
        svg.text(
            (beside.0 - 52.0, beside.1),
            y_name,
            Font::new(13.0).centered().upward(),
        );
    }

    fn at_shares(&self, x: f64, y: f64) -> Point {
        (
            self.corner.0 + x * self.size.0,
            self.corner.1 + (1.0 - y) * self.size.1,
        )
    }
}

/// A symbol, in a legend or on a data point.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Mark<'a> {
    Line(Paint<'a>),
    Circle(Paint<'a>),
    Square(Paint<'a>),
    /// A triangle that points up.
    Up(Paint<'a>),
}

impl Mark<'_> {
    pub fn draw(self, svg: &mut Svg, (x, y): Point) {
        match self {
            Self::Line(paint) => svg.line(&[(x - 10.0, y), (x + 10.0, y)], paint),
            Self::Circle(paint) => svg.circle((x, y), 4.5, paint),
            Self::Square(paint) => svg.square((x, y), 8.0, paint),
            Self::Up(paint) => svg.polygon(
                &[(x, y - 6.0), (x + 5.5, y + 4.0), (x - 5.5, y + 4.0)],
                paint,
            ),
        }
    }
}

const LEGEND_SIZE: f64 = 12.0;

/// The width and height of [`legend`].
pub(crate) fn legend_size(entries: &[(Mark, impl AsRef<str>)]) -> (f64, f64) {
    let widths = entries
        .iter()
        .map(|(_, name)| Font::new(LEGEND_SIZE).width(name.as_ref()));
    (
        38.0 + widths.fold(0.0, f64::max),
        8.0 + 18.0 * entries.len() as f64,
    )
}

/// A boxed column of symbols and their names, from its top left corner.
pub(crate) fn legend(svg: &mut Svg, corner: Point, entries: &[(Mark, impl AsRef<str>)]) {
    svg.rect(
        corner,
        legend_size(entries),
        Paint::fill(WHITE).outlined(FAINT, 1.0),
    );
    for (row, (mark, name)) in entries.iter().enumerate() {
        let y = corner.1 + 13.0 + 18.0 * row as f64;
        mark.draw(svg, (corner.0 + 16.0, y));
        svg.text((corner.0 + 32.0, y), name.as_ref(), Font::new(LEGEND_SIZE));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(x: Axis, y: Axis) -> String {
        let mut svg = Svg::new(400.0, 300.0, "");
        Plot {
            corner: (64.0, 10.0),
            size: (300.0, 200.0),
            x,
            y,
        }
        .axes(&mut svg, "x", "y");
        svg.finish()
    }

    #[test]
    fn ticks_are_round() {
        let text = labels(Axis::linear([10.07, 10.69]), Axis::log([3e-20, 0.0, 0.5]));
        assert!(
            [">10.2<", ">10.6<", ">−20</tspan>", ">−5</tspan>"]
                .iter()
                .all(|label| text.contains(label))
        );
    }

    #[test]
    fn one_value_or_none_still_gives_an_axis() {
        let text = labels(Axis::linear([4.0, f64::NAN]), Axis::log([]));
        assert!(text.contains(">4.0<") && !text.contains("NaN"));
    }
}
