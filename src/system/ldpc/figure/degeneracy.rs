//! The slice through a degeneracy, as contours of the weight: the paper's figure S6.

use std::f64::consts::TAU;

use super::labels::name;
use crate::page::plot::{Axis, Mark, Plot};
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{Font, GREEN, INK, Paint, Point, WHITE};
use crate::system::ldpc::theory::{Bowl, Explanation};

const COLORS: [&str; 2] = ["#c2569a", "#c98a00"];
const SIDE: f64 = 460.0;
const CONTOURS: u32 = 14;

pub(super) fn draw(explanation: &Explanation) -> Option<String> {
    let slice = explanation.exact.as_ref().ok()?.slice.as_ref()?;
    let (x, y) = slice.instanton;
    let offsets = slice
        .bowls
        .iter()
        .map(|bowl| (bowl.bottom.0 - x).abs().max((bowl.bottom.1 - y).abs()));
    let reach = 2.2 * offsets.fold(1e-5, f64::max);
    let x_axis = Axis::between(x - reach, x + reach);
    let y_axis = Axis::between(y - reach, y + reach);
    let plot = Plot {
        corner: (84.0, HEAD + 4.0),
        size: (SIDE, SIDE),
        x: x_axis,
        y: y_axis,
    };
    let title = format!(
        "Slice through the degeneracy: instanton of {}",
        name(explanation)
    );
    let subtitle =
        "Contours of the weight, minimized over all else. Dashed where a structure does not hold.";
    let mut svg = page(SIDE + 140.0, SIDE + 110.0, &title, subtitle);
    let y_name = slice.y_bit.map_or(
        "weighted sum of the other fields in which they differ".into(),
        |bit| format!("field of bit {bit}"),
    );
    plot.axes(&mut svg, &format!("field of bit {}", slice.x_bit), "");
    // Ticks here can have many digits, so the name stands further out than usual.
    svg.text(
        (18.0, HEAD + SIDE / 2.0),
        &y_name,
        Font::new(13.0).centered().upward(),
    );

    let length = slice.across.0.hypot(slice.across.1) / (4.0 * reach);
    let u = slice.across.0 / length;
    let v = slice.across.1 / length;
    let from_crease =
        |along: f64, across: f64| plot.at(x - along * v + across * u, y + along * u + across * v);
    let rise = slice
        .bowls
        .iter()
        .map(|bowl| explanation.weight - bowl.least)
        .fold(0.0, f64::max);
    let levels = || (0..CONTOURS).map(|k| explanation.weight + rise * f64::from(k * k) / 8.0);
    svg.clipped(&plot.outline(), |svg| {
        for ((bowl, color), side) in slice.bowls.iter().zip(COLORS).zip([1.0, -1.0]) {
            let domain = [(-1.0, 0.0), (1.0, 0.0), (1.0, side), (-1.0, side)]
                .map(|(along, across)| from_crease(along, across));
            svg.polygon(&domain, Paint::fill(color).opacity(0.13));
            for level in [explanation.weight, (explanation.weight + bowl.least) / 2.0] {
                svg.line(
                    &contour(&plot, bowl, level),
                    Paint::stroke(color, 1.0).dashed(),
                );
            }
            svg.clipped(&domain, |svg| {
                for level in levels() {
                    svg.line(&contour(&plot, bowl, level), Paint::stroke(color, 1.3));
                }
            });
        }
        svg.line(
            &[from_crease(-1.0, 0.0), from_crease(1.0, 0.0)],
            Paint::stroke(INK, 1.2),
        );
    });
    let label = |weight: f64| format!("{weight:.*}", (2.0 - rise.log10()).clamp(2.0, 9.0) as usize);
    let bottoms = slice.bowls.iter().zip(COLORS).map(|(bowl, color)| {
        (
            bowl.bottom,
            bowl.least,
            Paint::fill(WHITE).outlined(color, 2.2),
        )
    });
    for (place, weight, paint) in bottoms.chain([(
        slice.instanton,
        explanation.weight,
        Paint::fill(GREEN).outlined(INK, 1.0),
    )]) {
        let at = plot.at(place.0, place.1);
        let font = Font::new(12.0);
        svg.rect(
            (at.0 + 8.0, at.1 - 8.0),
            (font.width(&label(weight)) + 2.0, 16.0),
            Paint::fill(WHITE).opacity(0.85),
        );
        svg.text((at.0 + 10.0, at.1), &label(weight), font);
        svg.circle(at, 5.0, paint);
    }
    let [first, second] = slice
        .pair
        .map(|index| format!("structure {} holds", index + 1));
    let [first_fill, second_fill] =
        COLORS.map(|color| Mark::Square(Paint::fill(color).opacity(0.5)));
    key(
        &mut svg,
        (MARGIN, HEAD + SIDE + 70.0),
        &[
            (first_fill, &first),
            (second_fill, &second),
            (Mark::Circle(Paint::fill(GREEN)), "instanton"),
        ],
    );
    let [first, second] = slice
        .pair
        .map(|index| format!("minimum without structure {}", index + 1));
    let [first_ring, second_ring] = COLORS.map(|color| Mark::Circle(Paint::stroke(color, 2.0)));
    key(
        &mut svg,
        (MARGIN, HEAD + SIDE + 90.0),
        &[(first_ring, &second), (second_ring, &first)],
    );
    Some(svg.finish())
}

/// An ellipse, as the image of a circle under the inverse of the curvature's Cholesky factor.
fn contour(plot: &Plot, bowl: &Bowl, level: f64) -> Vec<Point> {
    let [[xx, xy], [_, yy]] = bowl.curvature;
    let radius = (level - bowl.least).max(0.0).sqrt();
    let point = |step: u32| {
        let (sin, cos) = (TAU * f64::from(step) / 120.0).sin_cos();
        let y = radius * sin / (yy - xy * xy / xx).sqrt();
        plot.at(
            bowl.bottom.0 + radius * cos / xx.sqrt() - y * xy / xx,
            bowl.bottom.1 + y,
        )
    };
    (0..=120).map(point).collect()
}
