//! A solver's chance of failure against the density: counts, estimates, and the sum over instantons.

use crate::page::plot::{Axis, Mark, Plot, legend, legend_size};
use crate::page::svg::{Font, GREY, Paint, Point, SERIES, Svg, WHITE};
use crate::study::sat::{Counted, DensityFloor, DensityPoint, DensitySimulation, Trust};
use crate::system::sat::Sat;

const PLOT_SIZE: (f64, f64) = (520.0, 460.0);
const CORNER: Point = (76.0, 16.0);
const CAPTION_LINE: f64 = 16.0;
/// An arrow that points down from a bar, in pixels.
const ARROW: [Point; 7] = [
    (-6.0, 0.0),
    (6.0, 0.0),
    (0.0, 0.0),
    (0.0, 14.0),
    (-4.0, 8.0),
    (0.0, 14.0),
    (4.0, 8.0),
];

struct Curve<'a> {
    sat: Sat,
    counts: Vec<&'a Counted>,
    /// Ascending in density.
    points: Vec<&'a DensityPoint>,
}

impl DensitySimulation {
    /// The curve as SVG.
    pub fn svg(&self) -> String {
        let counts = self
            .points
            .iter()
            .filter(|point| point.frames > 0)
            .collect();
        draw(
            &[Curve {
                sat: self.sat,
                counts,
                points: Vec::new(),
            }],
            &self.setup.lines(),
        )
    }
}

impl DensityFloor {
    /// The curves as SVG.
    pub fn svg(&self) -> String {
        let mut curves = Vec::new();
        for own in self.curves() {
            let checks = own.points.iter().map(|point| &point.methods.monte_carlo);
            let counts = checks
                .filter(|check| check.frame_errors > 0)
                .chain(&own.simulated);
            let mut points: Vec<_> = own.points.iter().collect();
            points.sort_by(|a, b| a.density.total_cmp(&b.density));
            curves.push(Curve {
                sat: own.sat,
                counts: counts.collect(),
                points,
            });
        }
        let caption: Vec<String> = self.curves().flat_map(|own| own.setup.lines()).collect();
        draw(&curves, &caption)
    }
}

fn draw(curves: &[Curve], caption: &[String]) -> String {
    let values = || curves.iter().flat_map(Curve::values);
    let plot = Plot {
        corner: CORNER,
        size: PLOT_SIZE,
        x: Axis::linear(values().map(|(density, _)| density)),
        y: Axis::log(values().map(|(_, chance)| chance)),
    };
    let key = key(curves);
    let (key_width, key_height) = legend_size(&key);
    let key_left = CORNER.0 + PLOT_SIZE.0 + 14.0;
    let caption_top = PLOT_SIZE.1 + 76.0;
    let font = Font::new(11.0).color(GREY);
    let caption_width = caption
        .iter()
        .map(|line| font.width(line))
        .fold(0.0, f64::max);
    let width = (key_left + key_width).max(12.0 + caption_width) + 12.0;
    let height = (caption_top + CAPTION_LINE * caption.len() as f64).max(key_height + 32.0);
    let mut svg = Svg::new(width, height, "Chance of failure");
    plot.axes(
        &mut svg,
        "density (clauses for each variable)",
        "chance that the solver fails",
    );
    for (curve, color) in curves.iter().zip(SERIES.iter().cycle()) {
        curve.draw(&mut svg, &plot, color);
    }
    legend(&mut svg, (key_left, CORNER.1), &key);
    for (row, line) in caption.iter().enumerate() {
        svg.text((12.0, caption_top + CAPTION_LINE * row as f64), line, font);
    }
    svg.finish()
}

fn key(curves: &[Curve]) -> Vec<(Mark<'static>, String)> {
    let mut key = Vec::new();
    for (curve, color) in curves.iter().zip(SERIES.iter().cycle()) {
        let settings = &curve.sat.settings;
        let name = format!("{}, n = {}", settings.solver.name(), settings.variables);
        key.push((Mark::Line(Paint::stroke(color, 1.8)), name));
    }
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let mut add =
        |is_shown: bool, mark, name: &str| key.extend(is_shown.then(|| (mark, name.into())));
    add(
        curves.iter().any(|curve| !curve.counts.is_empty()),
        count_mark(GREY),
        "counted",
    );
    add(
        points().any(|point| point.trust == Trust::Confirmed),
        estimate_mark(GREY, true),
        "confirmed estimate",
    );
    add(
        points().any(|point| point.trust != Trust::Confirmed),
        estimate_mark(GREY, false),
        "not confirmed",
    );
    add(
        points().next().is_some(),
        Mark::Line(sum_paint(GREY)),
        "sum over instantons",
    );
    key
}

impl Curve<'_> {
    /// Every density, with each chance that is drawn there.
    fn values(&self) -> impl Iterator<Item = (f64, f64)> {
        let counted = self
            .counts
            .iter()
            .map(|count| (count.density, count.fer.unwrap_or(count.fer_high)));
        let estimated = self
            .points
            .iter()
            .map(|point| (point.density, point.fer.unwrap_or(f64::NAN)));
        counted.chain(estimated).chain(self.sums())
    }

    fn sums(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points
            .iter()
            .filter_map(|point| Some((point.density, point.methods.instanton_sum?.fer)))
    }

    fn draw(&self, svg: &mut Svg, plot: &Plot, color: &'static str) {
        let thin = Paint::stroke(color, 1.0);
        let (least, most) = plot.y.ends();
        let at = |density: f64, chance: f64| plot.at(density, chance.clamp(least, most));
        let sums: Vec<Point> = self.sums().map(|(density, sum)| at(density, sum)).collect();
        svg.line(&sums, sum_paint(color));
        let estimates = self
            .points
            .iter()
            .filter_map(|point| Some((point, at(point.density, point.fer?))));
        let line: Vec<Point> = estimates.clone().map(|(_, place)| place).collect();
        svg.line(&line, Paint::stroke(color, 1.8));
        for (point, place) in estimates {
            let is_confirmed = point.trust == Trust::Confirmed;
            let top = if is_confirmed {
                at(point.density, point.fer_high)
            } else {
                place
            };
            svg.line(&[top, at(point.density, point.fer_low)], thin);
            estimate_mark(color, is_confirmed).draw(svg, place);
        }
        for count in &self.counts {
            let (x, top) = at(count.density, count.fer_high);
            match count.fer {
                Some(fer) => {
                    svg.line(&[(x, top), at(count.density, count.fer_low)], thin);
                    count_mark(color).draw(svg, at(count.density, fer));
                }
                None => svg.line(&ARROW.map(|(dx, dy)| (x + dx, top + dy)), thin),
            }
        }
    }
}

fn count_mark(color: &'static str) -> Mark<'static> {
    Mark::Circle(Paint::fill(color).outlined(WHITE, 1.0))
}

fn estimate_mark(color: &'static str, is_confirmed: bool) -> Mark<'static> {
    Mark::Square(Paint::fill(if is_confirmed { color } else { WHITE }).outlined(color, 1.4))
}

fn sum_paint(color: &'static str) -> Paint<'static> {
    Paint::stroke(color, 1.1).dashed()
}
