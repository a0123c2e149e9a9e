//! The figures of an explanation, after those of the paper.

mod degeneracy;
mod density;
mod layout;
mod matrix;
mod subgraph;
mod tree;

use super::plot::Mark;
use super::svg::{Font, GREY, Point, Svg};
use crate::theory::{Density, Explanation};

/// The height of a figure's title and subtitle.
const HEAD: f64 = 58.0;
const MARGIN: f64 = 16.0;

/// Each figure's file name, and its text if this instanton has such a figure.
pub(crate) fn all(
    explanation: &Explanation,
    density: Option<&Density>,
) -> [(&'static str, Option<String>); 8] {
    let subgraph = subgraph::Subgraph::of(explanation);
    [
        ("subgraph.svg", Some(subgraph.svg())),
        ("subgraph.dot", Some(subgraph.graphviz())),
        ("tree.svg", tree::colored(explanation)),
        ("messages.svg", tree::messages(explanation)),
        ("pseudo-codewords.svg", tree::pseudo_codewords(explanation)),
        ("degeneracy.svg", degeneracy::draw(explanation)),
        ("matrix.svg", Some(matrix::draw(explanation))),
        ("density.svg", density.and_then(density::draw)),
    ]
}

/// A page with a title, and `height` below it for the picture.
fn page(width: f64, height: f64, title: &str, subtitle: &str) -> Svg {
    let (large, small) = (Font::new(15.0).bold(), Font::new(12.0).color(GREY));
    let width = width.max(large.width(title).max(0.92 * small.width(subtitle)) + 2.0 * MARGIN);
    let mut svg = Svg::new(width, HEAD + height, title);
    svg.text((MARGIN, 20.0), title, large);
    svg.text((MARGIN, 40.0), subtitle, small);
    svg
}

/// A legend in one line.
fn key(svg: &mut Svg, (mut x, y): Point, entries: &[(Mark, &str)]) {
    let font = Font::new(12.0);
    for (mark, name) in entries {
        mark.draw(svg, (x + 8.0, y));
        svg.text((x + 21.0, y), name, font);
        x += 34.0 + 0.88 * font.width(name);
    }
}

/// The instanton, as titles name it.
fn name(explanation: &Explanation) -> String {
    let exact = explanation.exact.as_ref().ok().map(|exact| exact.weight.to_string());
    match exact.filter(|fraction| fraction.len() <= 16) {
        Some(fraction) if fraction.contains('/') => format!("weight {fraction} ≈ {:.3}", explanation.weight),
        Some(whole) => format!("weight {whole}"),
        None => format!("weight {:.4}", explanation.weight),
    }
}

/// A light color of its own for each heavy bit, the same in every figure, and grey for the others.
fn color_of(explanation: &Explanation, bit: u32) -> String {
    let Some(index) = explanation.course.watched.iter().position(|&other| other == bit) else {
        return "#d9d9d9".into();
    };
    // Steps of the golden angle keep any number of hues apart.
    let (hue, lightness) = ((index as f64 * 137.5 + 25.0) / 30.0, [0.72, 0.62, 0.80][index % 3]);
    let channel = |shift: f64| {
        let k = (shift + hue) % 12.0;
        255.0 * (lightness - 0.62 * (1.0 - lightness) * (k - 3.0).min(9.0 - k).clamp(-1.0, 1.0))
    };
    let [red, green, blue] = [0.0, 8.0, 4.0].map(|shift| channel(shift) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The size of type at which a label fits a width, up to `size`.
fn fitted(label: &str, width: f64, size: f64) -> Font<'static> {
    Font::new(size.min(width / Font::new(1.0).width(label))).centered()
}

fn signed(number: &str) -> String {
    number.replace('-', "−")
}
