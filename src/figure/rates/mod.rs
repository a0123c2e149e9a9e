//! Frame error rate against noise: Monte Carlo points, predicted floors and slopes (the paper's Fig. S2).

use crate::page::plot::{Axis, Mark, Plot, legend, legend_size};
use crate::page::svg::{Font, GREY, Paint, Point, SERIES, Svg, WHITE};
use crate::rate::{Curve, Estimate, Trust};
use crate::surface::{Snr, Unit};

const PLOT_SIZE: (f64, f64) = (520.0, 460.0);
const DEEP: f64 = 1e-20;
const LEFT: f64 = 76.0;
const CAPTION_LINE: f64 = 16.0;

/// `caption` says what was decoded, a line at a time. `distance` adds the slope of maximum likelihood.
pub(crate) fn error_rates(
    curves: &[Curve],
    unit: Unit,
    distance: Option<u32>,
    caption: &[String],
) -> String {
    let x = Axis::linear(curves.iter().flat_map(Curve::snrs).map(|snr| unit.of(snr)));
    let y = Axis::log(rates_shown(curves));
    let plot = Plot {
        corner: (LEFT, 16.0),
        size: PLOT_SIZE,
        x,
        y,
    };

    let mut layers = Layers {
        plot,
        unit,
        shapes: Vec::new(),
        legend: Vec::new(),
    };
    for (index, curve) in curves.iter().enumerate() {
        let prefix = if curves.len() > 1 {
            format!("{}: ", curve.name)
        } else {
            String::new()
        };
        layers.curve(curve, SERIES[index % SERIES.len()], index % 2 == 0, &prefix);
    }
    if let Some((curve, distance)) = curves.first().zip(distance) {
        layers.slope(
            &curve.ml_slope(distance),
            GREY,
            format!("ML slope, distance {distance}"),
        );
    }

    let (key, font) = (legend_size(&layers.legend), Font::new(11.0).color(GREY));
    let (key_left, caption_top) = (LEFT + PLOT_SIZE.0 + 14.0, PLOT_SIZE.1 + 76.0);
    let caption_width = caption
        .iter()
        .map(|line| font.width(line))
        .fold(0.0, f64::max);
    let width = (key_left + key.0).max(12.0 + caption_width) + 12.0;
    let height = (caption_top + CAPTION_LINE * caption.len() as f64).max(key.1 + 32.0);
    let mut svg = Svg::new(width, height, "Frame error rate");
    plot.axes(&mut svg, unit.name(), "frame error rate");
    layers
        .shapes
        .sort_by_key(|shape| matches!(shape, Shape::Mark(..)));
    svg.clipped(&plot.outline(), |svg| {
        layers.shapes.iter().for_each(|shape| shape.draw(svg))
    });
    if !layers.legend.is_empty() {
        legend(&mut svg, (key_left, 16.0), &layers.legend);
    }
    for (row, line) in caption.iter().enumerate() {
        svg.text((12.0, caption_top + CAPTION_LINE * row as f64), line, font);
    }
    svg.finish()
}

/// The least and the largest rate to show. Below `DEEP`, the axis ends with the first curve that ends.
fn rates_shown(curves: &[Curve]) -> [f64; 2] {
    let ends = |curve: &Curve| {
        let measured = curve
            .measurements()
            .into_iter()
            .map(|point| point.fer.unwrap_or(point.fer_high));
        let rates = measured.chain(curve.estimates().into_iter().map(|(_, fer)| fer));
        rates
            .map(|rate| (rate, rate))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    };
    let (lows, highs): (Vec<f64>, Vec<f64>) = curves.iter().filter_map(ends).unzip();
    let (lowest, shallowest) = (
        lows.iter().copied().fold(1.0, f64::min),
        lows.iter().copied().fold(0.0, f64::max),
    );
    let highest = highs.into_iter().fold(lowest, f64::max);
    [
        0.8 * lowest.max(shallowest.min(DEEP)),
        (1.2 * highest).min(1.0),
    ]
}

/// The legend decides the size of the page, so shapes are gathered before any is drawn.
struct Layers {
    plot: Plot,
    unit: Unit,
    shapes: Vec<Shape>,
    legend: Vec<(Mark<'static>, String)>,
}

enum Shape {
    Line(Vec<Point>, Paint<'static>),
    Area(Vec<Point>, Paint<'static>),
    Mark(Point, Mark<'static>),
}

impl Shape {
    fn draw(&self, svg: &mut Svg) {
        match self {
            Self::Line(points, paint) => svg.line(points, *paint),
            Self::Area(points, paint) => svg.polygon(points, *paint),
            Self::Mark((x, y), _) if !(x + y).is_finite() => {}
            Self::Mark(at, mark) => mark.draw(svg, *at),
        }
    }
}

impl Layers {
    fn at(&self, snr: &Snr, rate: f64) -> Point {
        let (x, y) = self.plot.at(self.unit.of(snr), rate);
        // Far outside is enough, and some viewers choke on huge coordinates.
        (x, y.clamp(-5000.0, 5000.0))
    }

    fn name(&mut self, mark: Mark<'static>, name: String) {
        if self.legend.iter().all(|(_, known)| *known != name) {
            self.legend.push((mark, name));
        }
    }

    fn slope(&mut self, points: &[(Snr, f64)], color: &'static str, name: String) {
        let paint = Paint::stroke(color, 1.1).dashed();
        self.shapes.push(Shape::Line(
            points
                .iter()
                .map(|(snr, rate)| self.at(snr, *rate))
                .collect(),
            paint,
        ));
        self.name(Mark::Line(paint), name);
    }

    /// A solid line with a band joins confirmed points, and a thin one joins the others.
    fn estimates(&mut self, estimates: &[(&Estimate, f64)], color: &'static str, prefix: &str) {
        let (thin, thick) = (Paint::stroke(color, 0.7), Paint::stroke(color, 1.8));
        for pair in estimates.windows(2) {
            let ends = [pair[0].0, pair[1].0];
            let is_confirmed = ends.iter().all(|point| point.trust == Trust::Confirmed);
            if is_confirmed {
                let highs = ends.map(|point| self.at(&point.snr, point.fer_high));
                let lows = ends.map(|point| self.at(&point.snr, point.fer_low));
                let band = vec![highs[0], highs[1], lows[1], lows[0]];
                self.shapes
                    .push(Shape::Area(band, Paint::fill(color).opacity(0.2)));
            }
            let line = pair
                .iter()
                .map(|(point, fer)| self.at(&point.snr, *fer))
                .collect();
            self.shapes
                .push(Shape::Line(line, if is_confirmed { thick } else { thin }));
        }
        for (point, fer) in estimates {
            let (x, y) = self.at(&point.snr, *fer);
            let hollow = Paint::fill(WHITE).outlined(color, 1.4);
            let (mark, name) = match point.trust {
                Trust::Confirmed => {
                    let ends = [point.fer_low, point.fer_high].map(|end| self.at(&point.snr, end));
                    self.shapes.push(Shape::Line(ends.into(), thin));
                    (
                        Mark::Square(Paint::fill(color)),
                        "confirmed, with its 95% interval",
                    )
                }
                Trust::LowerBound => (Mark::Up(hollow), "lower bound"),
                _ => (
                    Mark::Square(Paint::fill(WHITE).outlined(GREY, 1.0)),
                    "unreliable",
                ),
            };
            self.shapes.push(Shape::Mark((x, y), mark));
            self.name(mark, format!("{prefix}{name}"));
        }
    }

    fn curve(&mut self, curve: &Curve, color: &'static str, filled: bool, prefix: &str) {
        let thin = Paint::stroke(color, 1.0);
        let circle =
            Mark::Circle(Paint::fill(if filled { color } else { WHITE }).outlined(color, 1.4));
        for point in curve.measurements() {
            let (x, top) = self.at(&point.snr, point.fer_high);
            if let Some(fer) = point.fer {
                self.shapes.push(Shape::Line(
                    vec![(x, top), self.at(&point.snr, point.fer_low)],
                    thin,
                ));
                self.shapes
                    .push(Shape::Mark(self.at(&point.snr, fer), circle));
                self.name(circle, format!("{prefix}Monte Carlo"));
            } else {
                let arrow = [(-6, 0), (6, 0), (0, 0), (0, 14), (-4, 8), (0, 14), (4, 8)];
                self.shapes.push(Shape::Line(
                    arrow
                        .map(|(dx, dy)| (x + f64::from(dx), top + f64::from(dy)))
                        .into(),
                    thin,
                ));
                self.name(Mark::Line(thin), format!("{prefix}no errors: upper bound"));
            }
        }

        let estimates = curve.estimates();
        self.estimates(&estimates, color, prefix);
        if let Some((weight, slope)) = curve.instanton_slope().filter(|_| estimates.len() > 1) {
            self.slope(
                &slope,
                color,
                format!(
                    "{prefix}instanton slope, weight {}",
                    (weight * 1e3).round() / 1e3
                ),
            );
        }
    }
}
