//! The noisy part of the Tanner graph, with noise as area: the top of the paper's figure 1.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::labels::{color_of, fitted, name, signed};
use crate::page::graph;
use crate::page::plot::Mark;
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, Font, GREY, INK, Paint, Point, RED, Svg, WHITE};
use crate::system::ldpc::theory::Explanation;

const EDGE_LENGTH: f64 = 62.0;
const LARGEST_RADIUS: f64 = 23.0;
const PADDING: f64 = 52.0;
/// Bits are added, heaviest first, while the picture has no more checks than this.
const MAX_CHECKS: usize = 110;

pub(super) struct Subgraph<'a> {
    explanation: &'a Explanation,
    bits: &'a [u32],
    /// Each check that joins two of the bits, or is odd for the trapping set, with its places in `bits`.
    checks: BTreeMap<u32, Vec<usize>>,
}

impl<'a> Subgraph<'a> {
    pub fn of(explanation: &'a Explanation) -> Self {
        let on = |count: usize| {
            let bits = &explanation.course.watched[..count];
            let mut checks = BTreeMap::<u32, Vec<usize>>::new();
            for (index, &bit) in bits.iter().enumerate() {
                let own = explanation
                    .problem
                    .code()
                    .checks_of(bit as usize)
                    .iter()
                    .take(MAX_CHECKS);
                for &check in own {
                    checks.entry(check).or_default().push(index);
                }
            }
            checks.retain(|check, bits| {
                bits.len() > 1 || explanation.trapping_set.odd_checks.contains(check)
            });
            Self {
                explanation,
                bits,
                checks,
            }
        };
        let mut sizes = (1..=explanation.course.watched.len()).rev().map(on);
        sizes
            .find(|subgraph| subgraph.checks.len() <= MAX_CHECKS)
            .unwrap_or_else(|| on(0))
    }

    fn radius(&self, bit: u32) -> f64 {
        let largest = self
            .bits
            .iter()
            .map(|&bit| self.explanation.noise_at(bit).abs())
            .fold(1e-9, f64::max);
        (LARGEST_RADIUS * (self.explanation.noise_at(bit).abs() / largest).sqrt()).max(2.5)
    }

    fn is_odd(&self, check: u32) -> bool {
        self.explanation.trapping_set.odd_checks.contains(&check)
    }

    fn is_trapped(&self, bit: u32) -> bool {
        self.explanation.trapping_set.bits.contains(&bit)
    }

    /// Whether the signature turns here, or structures part.
    fn is_marked(&self, check: u32) -> bool {
        let Ok(exact) = &self.explanation.exact else {
            return false;
        };
        let mut marked = self
            .explanation
            .structures
            .iter()
            .flat_map(|structure| &structure.marked_checks);
        exact.ties.iter().any(|tie| tie.check == check) || marked.any(|marked| marked.0 == check)
    }

    pub fn svg(&self) -> String {
        let explanation = self.explanation;
        let first_check = self.bits.len();
        let checks = self.checks.values().zip(first_check..);
        let edges: Vec<_> = checks
            .flat_map(|(bits, check)| bits.iter().map(move |&bit| (bit, check)))
            .collect();
        let places = graph::arrange(first_check + self.checks.len(), &edges);
        let crowding = (edges.len() as f64 / 60.0).sqrt().clamp(1.0, 2.2);
        let scaled = |length: f64| length * EDGE_LENGTH * crowding;
        let size = places.iter().fold((0.0, 0.0), |most: Point, p| {
            (most.0.max(scaled(p.0)), most.1.max(scaled(p.1)))
        });
        let width = (size.0 + 2.0 * PADDING + 70.0).max(600.0);
        let places: Vec<Point> = places
            .iter()
            .map(|p| {
                (
                    (width - size.0) / 2.0 + scaled(p.0),
                    HEAD + PADDING - 16.0 + scaled(p.1),
                )
            })
            .collect();

        let set = &explanation.trapping_set;
        let hidden = explanation
            .noise
            .iter()
            .filter(|e| !self.bits.contains(&e.0))
            .count();
        let left_out = if hidden > 0 {
            format!(" Lighter bits left out: {hidden}.")
        } else {
            String::new()
        };
        let title = format!(
            "Instanton of {}, on a ({},{}) trapping set",
            name(explanation),
            set.a,
            set.b
        );
        let subtitle =
            format!("A bit's area is its noise φ, which is written beside it.{left_out}");
        let mut svg = page(width, size.1 + 2.0 * PADDING + 16.0, &title, &subtitle);
        for &(bit, check) in &edges {
            let paint = if self.is_trapped(self.bits[bit]) {
                Paint::stroke(INK, 1.8)
            } else {
                Paint::stroke("#a0a0a0", 1.0)
            };
            svg.line(&[places[bit], places[check]], paint);
        }
        for (&check, &at) in self.checks.keys().zip(&places[first_check..]) {
            let (fill, ink) = if self.is_odd(check) {
                (INK, WHITE)
            } else {
                (WHITE, INK)
            };
            let (outline, thickness) = if self.is_marked(check) {
                (RED, 3.0)
            } else {
                (INK, 1.0)
            };
            svg.square(at, 17.0, Paint::fill(fill).outlined(outline, thickness));
            svg.text(
                at,
                &check.to_string(),
                fitted(&check.to_string(), 15.0, 9.5).color(ink),
            );
        }
        let radii = self
            .bits
            .iter()
            .map(|&bit| self.radius(bit))
            .chain(std::iter::repeat(11.0));
        let mut taken = Taken {
            discs: places.iter().copied().zip(radii).collect(),
            lines: edges
                .iter()
                .map(|&(bit, check)| (places[bit], places[check]))
                .collect(),
        };
        for (&bit, &at) in self.bits.iter().zip(&places) {
            self.draw_bit(&mut svg, bit, at, &mut taken);
        }
        let mut entries = vec![
            (Mark::Circle(Paint::stroke(BLUE, 2.2)), "failing bit"),
            (Mark::Line(Paint::stroke(INK, 1.8)), "trapping set"),
            (Mark::Square(Paint::fill(INK)), "its odd checks"),
        ];
        if self.checks.keys().any(|&check| self.is_marked(check)) {
            entries.push((
                Mark::Square(Paint::stroke(RED, 2.2)),
                "marked or tied check",
            ));
        }
        key(
            &mut svg,
            (MARGIN, HEAD + size.1 + 2.0 * PADDING - 2.0),
            &entries,
        );
        svg.finish()
    }

    fn draw_bit(&self, svg: &mut Svg, bit: u32, at: Point, taken: &mut Taken) {
        let radius = self.radius(bit);
        let number = bit.to_string();
        if bit == self.explanation.bit {
            svg.circle(at, radius + 3.5, Paint::fill(WHITE).outlined(BLUE, 2.5));
        }
        svg.circle(
            at,
            radius,
            Paint::fill(&color_of(self.explanation, bit)).outlined(INK, 1.0),
        );
        let mut label = signed(&format!("{:.2}", self.explanation.noise_at(bit)));
        if Font::new(8.0).width(&number) < 1.75 * radius && radius > 6.0 {
            svg.text(at, &number, fitted(&number, 1.75 * radius, 13.0));
        } else {
            label = format!("{number}: {label}");
        }
        let font = Font::new(11.0).color(GREY).centered();
        let ring = if bit == self.explanation.bit {
            4.0
        } else {
            0.0
        };
        svg.text(
            taken.place_beside(at, radius + ring, font.width(&label)),
            &label,
            font,
        );
    }

    pub fn graphviz(&self) -> String {
        let mut lines = vec![
            "graph instanton {".to_owned(),
            format!(
                "  graph [layout=neato, overlap=false, splines=true, outputorder=edgesfirst, fontname=Helvetica,\n    label=\"Instanton of {}\"];",
                name(self.explanation)
            ),
            "  node [fixedsize=shape, style=filled, fontname=Helvetica, fontsize=10];".into(),
        ];
        for &bit in self.bits {
            let noise = self.explanation.noise_at(bit);
            let color = color_of(self.explanation, bit);
            let width = self.radius(bit) / 36.0;
            let rings = 1 + u8::from(bit == self.explanation.bit);
            lines.push(format!(
                "  b{bit} [label={bit}, shape=circle, width={width:.3}, peripheries={rings}, fillcolor=\"{color}\", noise=\"{noise}\"];"
            ));
        }
        for (&check, bits) in &self.checks {
            let (fill, ink) = if self.is_odd(check) {
                (INK, WHITE)
            } else {
                (WHITE, INK)
            };
            let marked = if self.is_marked(check) {
                format!(", color=\"{RED}\", penwidth=3")
            } else {
                String::new()
            };
            lines.push(format!(
                "  c{check} [label={check}, shape=square, width=0.26, fillcolor=\"{fill}\", fontcolor=\"{ink}\"{marked}];"
            ));
            let edge = |bit: u32| {
                format!(
                    "  b{bit} -- c{check}{};",
                    if self.is_trapped(bit) {
                        " [penwidth=2]"
                    } else {
                        ""
                    }
                )
            };
            lines.extend(bits.iter().map(|&index| edge(self.bits[index])));
        }
        lines.join("\n") + "\n}\n"
    }
}

/// What is on the page already.
struct Taken {
    discs: Vec<(Point, f64)>,
    lines: Vec<(Point, Point)>,
}

impl Taken {
    /// Takes the freest place next to a circle for the middle of a label.
    fn place_beside(&mut self, at: Point, radius: f64, width: f64) -> Point {
        let span = |(x, y): Point| [-0.35, 0.0, 0.35].map(|share| (x + share * width, y));
        let clearance = |point: Point| {
            let discs = self
                .discs
                .iter()
                .filter(|disc| disc.0 != at)
                .map(|&(center, size)| graph::distance(point, center) - size);
            discs
                .chain(
                    self.lines
                        .iter()
                        .map(|&(a, b)| graph::distance_to_edge(point, a, b)),
                )
                .fold(f64::MAX, f64::min)
        };
        let places = (0..24).map(|step| {
            let (sin, cos) = (TAU * f64::from(step) / 24.0).sin_cos();
            let place = (
                at.0 + cos * (radius + 4.0 + width / 2.0),
                at.1 + sin * (radius + 10.0),
            );
            (
                span(place)
                    .map(clearance)
                    .into_iter()
                    .fold(f64::MAX, f64::min),
                place,
            )
        });
        let best = places
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(at, |best| best.1);
        self.discs.extend(span(best).map(|point| (point, 7.0)));
        best
    }
}
