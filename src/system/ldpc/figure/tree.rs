//! Computational trees, drawn in rings around their center: the paper's figures 1, 2 and S3 to S5.

use std::f64::consts::TAU;

use super::labels::{color_of, fitted, name, signed};
use crate::page::plot::Mark;
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, Font, GREY, INK, Paint, Point, RED, Svg, WHITE};
use crate::system::ldpc::theory::{Explanation, Tree, TreeBit, TreeCheck, rounded};

const PALE: &str = "#b4b4b4";
const MAX_PANELS: usize = 4;
const CAPTION: f64 = 22.0;

/// What a tree shows on its nodes.
#[derive(Clone, Copy, PartialEq)]
enum View {
    Numbers,
    Messages,
    /// The pseudo-codeword with this center.
    Values {
        wrong: bool,
    },
}

pub(super) fn colored(explanation: &Explanation) -> Option<String> {
    let subtitle = "Circles are bits and squares are checks. Replicas of a bit share its color.";
    draw(
        explanation,
        structures(explanation, View::Numbers),
        "Computational tree",
        subtitle,
    )
}

pub(super) fn messages(explanation: &Explanation) -> Option<String> {
    let unit = explanation
        .exact
        .as_ref()
        .ok()
        .and_then(|exact| exact.unit.as_ref());
    let units = unit.map_or(String::new(), |unit| format!(", in units of 1/{unit}"));
    let subtitle =
        format!("Bits show their fields h, and checks their messages toward the center{units}.");
    draw(
        explanation,
        structures(explanation, View::Messages),
        "Messages on the tree",
        &subtitle,
    )
}

pub(super) fn pseudo_codewords(explanation: &Explanation) -> Option<String> {
    let panels = explanation.pseudo_codewords().iter().filter_map(|word| {
        let tree = explanation.structures[word.structures[0]].tree.as_ref()?;
        let distance = word.distance.to_string();
        let distance = if distance.len() < 16 {
            distance
        } else {
            format!("{:.6}", rounded(&word.distance))
        };
        let caption = format!(
            "center {}, Σ h·p = {}",
            if word.wrong { "−1" } else { "+1" },
            signed(&distance)
        );
        Some((tree, View::Values { wrong: word.wrong }, caption))
    });
    draw(
        explanation,
        panels.collect(),
        "Pseudo-codewords",
        "Those of one tree are equidistant from the field.",
    )
}

fn structures(explanation: &Explanation, view: View) -> Vec<(&Tree, View, String)> {
    let count = explanation.structures.len();
    let panels = explanation
        .structures
        .iter()
        .zip(1..)
        .filter_map(|(structure, number)| {
            let which = if count > 1 {
                format!("structure {number} of {count}: ")
            } else {
                String::new()
            };
            Some((
                structure.tree.as_ref()?,
                view,
                format!(
                    "{which}bit {} at iteration {}",
                    structure.bit, structure.iteration
                ),
            ))
        });
    panels.collect()
}

fn draw(
    explanation: &Explanation,
    mut panels: Vec<(&Tree, View, String)>,
    title: &str,
    subtitle: &str,
) -> Option<String> {
    let more = if panels.len() > MAX_PANELS {
        format!(" The first {MAX_PANELS} are drawn.")
    } else {
        String::new()
    };
    panels.truncate(MAX_PANELS);
    let rings: Vec<Rings> = panels
        .iter()
        .map(|&(tree, view, _)| Rings::fit(explanation, tree, view))
        .collect();
    let side = rings
        .iter()
        .map(Rings::diameter)
        .reduce(f64::max)?
        .max(300.0)
        + 2.0 * MARGIN;
    let columns = if panels.len() == 4 { 2 } else { panels.len() };
    let width = (side * columns as f64).max(600.0);
    let height = (side + CAPTION) * panels.len().div_ceil(columns) as f64;
    let title = format!("{title}: instanton of {}", name(explanation));
    let mut svg = page(width, height + 36.0, &title, &format!("{subtitle}{more}"));
    for (index, ((tree, _, caption), mut rings)) in panels.iter().zip(rings).enumerate() {
        let x = width / columns as f64 * ((index % columns) as f64 + 0.5);
        let top = HEAD + (side + CAPTION) * (index / columns) as f64;
        rings.center = (x, top + side / 2.0);
        rings.bit(&mut svg, &tree.center, 0.0, (-TAU / 4.0 - TAU / 6.0, TAU));
        let cut = tree
            .cut_at
            .map_or(String::new(), |depth| format!(", cut to depth {depth}"));
        svg.text(
            (x, top + side + 4.0),
            &format!("{caption}{cut}"),
            Font::new(13.0).centered(),
        );
    }
    let marked = (Mark::Square(Paint::fill(RED)), "marked or tied check");
    let entries = match panels[0].1 {
        View::Values { .. } => [
            (Mark::Circle(Paint::fill(INK)), "−1"),
            (
                Mark::Circle(Paint::stroke(INK, 1.0)),
                "+1, as is every bit not drawn",
            ),
            (Mark::Line(Paint::stroke(PALE, 1.2).dashed()), "pale branch"),
            marked,
        ],
        _ => [
            (Mark::Circle(Paint::stroke(BLUE, 2.2)), "failing bit"),
            (Mark::Line(Paint::stroke(PALE, 1.2).dashed()), "pale branch"),
            (Mark::Circle(Paint::stroke(RED, 2.2)), "signature −1"),
            marked,
        ],
    };
    key(&mut svg, (MARGIN, HEAD + height + 16.0), &entries);
    Some(svg.finish())
}

/// A tree's geometry. Depths count generations, so a check lies half a generation from its bits.
struct Rings<'a> {
    explanation: &'a Explanation,
    view: View,
    center: Point,
    /// The radius of a bit, the distance between rings of bits, and the number of those rings.
    size: f64,
    step: f64,
    generations: f64,
}

fn generations(bit: &TreeBit) -> f64 {
    let below = |check: &TreeCheck| 1.0 + check.bits.iter().map(generations).fold(0.0, f64::max);
    bit.checks.iter().map(below).fold(0.0, f64::max)
}

/// The angle that a branch needs, if nodes are as wide as the rings are apart.
fn bit_angle(bit: &TreeBit, depth: f64) -> f64 {
    bit.checks
        .iter()
        .map(|check| check_angle(check, depth + 0.5))
        .sum::<f64>()
        .max(1.0 / depth.max(1.0))
}

fn check_angle(check: &TreeCheck, depth: f64) -> f64 {
    check
        .bits
        .iter()
        .map(|bit| bit_angle(bit, depth + 0.5))
        .sum::<f64>()
        .max(1.0 / depth.max(1.0))
}

/// Shares out a `(start, angle)` sector among branches.
fn sectors(needs: Vec<f64>, (start, angle): (f64, f64)) -> impl Iterator<Item = (f64, f64)> {
    let factor = angle / needs.iter().sum::<f64>();
    needs.into_iter().scan(start, move |next, need| {
        Some((
            std::mem::replace(next, *next + need * factor),
            need * factor,
        ))
    })
}

impl<'a> Rings<'a> {
    fn fit(explanation: &'a Explanation, tree: &Tree, view: View) -> Self {
        let (size, least_step) = match view {
            View::Numbers => (12.0, 58.0),
            View::Messages => (13.0, 76.0),
            View::Values { .. } => (9.0, 40.0),
        };
        let step = (2.3 * size * bit_angle(&tree.center, 0.0) / TAU).max(least_step);
        Self {
            explanation,
            view,
            center: (0.0, 0.0),
            size,
            step,
            generations: generations(&tree.center),
        }
    }

    fn diameter(&self) -> f64 {
        2.0 * (self.generations * self.step + self.size)
    }

    fn at(&self, depth: f64, (start, angle): (f64, f64)) -> Point {
        let (sin, cos) = (start + angle / 2.0).sin_cos();
        (
            self.center.0 + depth * self.step * cos,
            self.center.1 + depth * self.step * sin,
        )
    }

    fn bit(&self, svg: &mut Svg, bit: &TreeBit, depth: f64, sector: (f64, f64)) {
        let at = self.at(depth, sector);
        let needs = bit
            .checks
            .iter()
            .map(|check| check_angle(check, depth + 0.5));
        for (check, sector) in bit.checks.iter().zip(sectors(needs.collect(), sector)) {
            svg.line(&[at, self.at(depth + 0.5, sector)], branch(check.colored));
            self.check(svg, check, depth + 0.5, sector);
        }
        let color = color_of(self.explanation, bit.bit);
        let outline = if bit.colored { INK } else { PALE };
        let (paint, ink) = match self.view {
            View::Values { wrong } if bit.is_negative(wrong) => {
                (Paint::fill(INK).outlined(outline, 1.0), WHITE)
            }
            View::Values { .. } => (
                Paint::fill(WHITE).outlined(outline, 1.0),
                if bit.colored { INK } else { GREY },
            ),
            _ if !bit.colored => (Paint::fill(&color).opacity(0.25).outlined(PALE, 1.0), GREY),
            _ if bit.negative => (Paint::fill(&color).outlined(RED, 3.0), INK),
            _ => (Paint::fill(&color).outlined(INK, 1.0), INK),
        };
        let (radius, ring) = if depth == 0.0 {
            (self.size + 3.5, BLUE)
        } else {
            (self.size, "none")
        };
        svg.circle(at, radius, Paint::fill(WHITE).outlined(ring, 2.5));
        svg.circle(at, self.size, paint);
        let label = if self.view == View::Messages {
            signed(&bit.field)
        } else {
            bit.bit.to_string()
        };
        svg.text(
            at,
            &label,
            fitted(&label, 1.75 * self.size, 0.92 * self.size).color(ink),
        );
    }

    fn check(&self, svg: &mut Svg, check: &TreeCheck, depth: f64, sector: (f64, f64)) {
        let at = self.at(depth, sector);
        let needs = check.bits.iter().map(|bit| bit_angle(bit, depth + 0.5));
        for (bit, sector) in check.bits.iter().zip(sectors(needs.collect(), sector)) {
            svg.line(&[at, self.at(depth + 0.5, sector)], branch(bit.colored));
            self.bit(svg, bit, depth + 0.5, sector);
        }
        let (fill, outline, ink) = match (check.marked || check.tied, check.colored) {
            (true, _) => (RED, INK, WHITE),
            (_, true) => (WHITE, INK, INK),
            _ => (WHITE, PALE, GREY),
        };
        let paint = Paint::fill(fill).outlined(outline, 1.0);
        if self.view == View::Messages {
            let label = signed(&check.message);
            svg.rect((at.0 - 14.0, at.1 - 8.0), (28.0, 16.0), paint);
            svg.text(at, &label, fitted(&label, 25.0, 10.5).color(ink));
        } else {
            svg.square(at, 0.75 * self.size, paint);
        }
    }
}

fn branch(colored: bool) -> Paint<'static> {
    if colored {
        Paint::stroke(INK, 1.3)
    } else {
        Paint::stroke(PALE, 1.0).dashed()
    }
}
