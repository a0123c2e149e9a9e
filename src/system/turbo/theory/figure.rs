//! The error events in the two trellises, with the interleaver between them.

use std::collections::{BTreeMap, BTreeSet};

use super::explanation::Explanation;
use crate::page::plot::Mark;
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, FAINT, Font, GREEN, GREY, Paint, Point, RED, Svg, WHITE};
use crate::system::turbo::code::{Event, Side, TurboCode};

/// The most events and steps that are drawn on each side, and the least amount beside the largest.
const MOST_EVENTS: usize = 6;
const MOST_STEPS: usize = 72;
const FAINTEST: f64 = 0.04;

/// Lengths in pixels.
const STEP: f64 = 18.0;
const BREAK: f64 = 34.0;
const LEFT: f64 = 96.0;
const STATES: f64 = 112.0;
const BARS: f64 = 46.0;
const LABELS: f64 = 28.0;
const INTERLEAVER: f64 = 110.0;
const KEY: f64 = 40.0;
const LEAST_WIDTH: f64 = 620.0;
const PANEL: f64 = BARS + STATES + 2.0 * LABELS;

/// One trellis, with only the steps near its events.
struct Panel<'a> {
    code: &'a TurboCode,
    side: Side,
    /// Each with its amount beside the largest.
    events: Vec<(&'a Event, f64)>,
    /// The left edge of each step that is drawn.
    columns: BTreeMap<usize, f64>,
    top: f64,
}

impl<'a> Panel<'a> {
    fn new(explanation: &'a Explanation, side: Side, top: f64) -> Self {
        let code = &*explanation.problem.code;
        let largest = explanation
            .events
            .first()
            .map_or(1.0, |(_, amount)| amount.abs());
        let mut events = Vec::new();
        let mut steps = BTreeSet::new();
        for (event, amount) in explanation
            .events
            .iter()
            .filter(|(event, _)| event.side == side)
        {
            let share = amount.abs() / largest.max(f64::MIN_POSITIVE);
            let around = event.start.saturating_sub(1)..code.length().min(event.end() + 1);
            let new = around.clone().filter(|step| !steps.contains(step)).count();
            if events.is_empty() || share >= FAINTEST && steps.len() + new <= MOST_STEPS {
                events.push((event, share));
                steps.extend(around.take(MOST_STEPS));
            }
            if events.len() == MOST_EVENTS {
                break;
            }
        }
        let mut columns = BTreeMap::new();
        let mut x = LEFT;
        for &step in &steps {
            columns.insert(step, x);
            x += if steps.contains(&(step + 1)) {
                STEP
            } else {
                STEP + BREAK
            };
        }
        Self {
            code,
            side,
            events,
            columns,
            top,
        }
    }

    fn right(&self) -> f64 {
        self.columns.values().last().map_or(LEFT, |x| x + STEP)
    }

    /// A depth from the panel's outer edge, as a height on the page. The second panel mirrors the first, so
    /// that both have state zero toward the interleaver.
    fn y(&self, depth: f64) -> f64 {
        match self.side {
            Side::First => self.top + depth,
            Side::Second => self.top + PANEL - depth,
        }
    }

    fn state_y(&self, state: usize) -> f64 {
        let share = state as f64 / (self.code.trellis().states() - 1) as f64;
        self.y(BARS + LABELS + STATES * (1.0 - share))
    }

    /// Where an information bit meets the interleaver, if its step is drawn.
    fn port(&self, bit: u32) -> Option<Point> {
        let x = self.columns.get(&self.code.step_of(self.side, bit))?;
        Some((x + STEP / 2.0, self.y(PANEL)))
    }

    fn draw(&self, svg: &mut Svg, noise: &BTreeMap<u32, f64>) {
        let small = Font::new(10.0).color(GREY).right();
        let name = format!("encoder {}", self.side.number());
        svg.text(
            (MARGIN, self.y(BARS + LABELS + STATES / 2.0)),
            &name,
            Font::new(12.0).bold(),
        );
        svg.text((LEFT - 8.0, self.y(BARS / 2.0)), "noise", small);
        svg.text((LEFT - 8.0, self.y(BARS + LABELS / 2.0)), "step", small);
        svg.text((LEFT - 8.0, self.state_y(0)), "state 0", small);
        svg.text((LEFT - 8.0, self.y(PANEL - LABELS / 2.0)), "bit", small);
        self.draw_grid(svg);
        self.draw_noise(svg, noise);
        for &(event, share) in self.events.iter().rev() {
            self.draw_event(svg, event, share);
        }
    }

    fn draw_grid(&self, svg: &mut Svg) {
        let small = Font::new(10.0).color(GREY).centered();
        let states = self.code.trellis().states();
        let [low, high] = [0, states - 1].map(|state| self.state_y(state));
        let mut last_label = f64::NEG_INFINITY;
        for (&step, &x) in &self.columns {
            if step >= self.code.size() {
                svg.rect(
                    (x, low.min(high)),
                    (STEP, STATES),
                    Paint::fill(FAINT).opacity(0.7),
                );
            }
            svg.line(&[(x, low), (x + STEP, low)], Paint::stroke(GREY, 1.0));
            let is_last = !self.columns.contains_key(&(step + 1));
            for edge in [x].into_iter().chain(is_last.then_some(x + STEP)) {
                for state in 0..states {
                    svg.circle((edge, self.state_y(state)), 0.9, Paint::fill(GREY));
                }
            }
            if x - last_label > 2.5 * STEP {
                svg.text(
                    (x + STEP / 2.0, self.y(BARS + LABELS / 2.0)),
                    &step.to_string(),
                    small,
                );
                last_label = x;
            }
            if is_last && x + STEP < self.right() {
                svg.text((x + STEP + BREAK / 2.0, low), "…", small);
            }
        }
    }

    /// Two bars at each step, which grow away from the trellis. A negative value is hollow.
    fn draw_noise(&self, svg: &mut Svg, noise: &BTreeMap<u32, f64>) {
        let peak = noise
            .values()
            .fold(1.0, |peak, value| value.abs().max(peak));
        for (&step, &x) in &self.columns {
            let bits = [
                (self.code.input_bit(self.side, step), RED, 2.0),
                (self.code.parity_bit(self.side, step), GREEN, STEP / 2.0),
            ];
            for (bit, color, offset) in bits {
                let Some(value) = noise.get(&bit) else {
                    continue;
                };
                let height = (BARS - 4.0) * value.abs() / peak;
                let top = self.y(BARS).min(self.y(BARS - height));
                let paint = if *value < 0.0 {
                    Paint::stroke(color, 1.0)
                } else {
                    Paint::fill(color)
                };
                svg.rect((x + offset, top), (STEP / 2.0 - 2.0, height), paint);
            }
        }
    }

    fn draw_event(&self, svg: &mut Svg, event: &Event, share: f64) {
        for (step, branch) in event.steps() {
            let Some(&x) = self.columns.get(&step) else {
                continue;
            };
            let (from, to) = (self.state_y(branch.from), self.state_y(branch.to));
            svg.line(
                &[(x, from), (x + STEP, to)],
                Paint::stroke(BLUE, thickness(share)),
            );
            if branch.input {
                let middle = (x + STEP / 2.0, (from + to) / 2.0);
                svg.circle(
                    middle,
                    2.2 + 1.6 * share,
                    Paint::fill(RED).outlined(WHITE, 0.8),
                );
            }
        }
    }
}

fn thickness(share: f64) -> f64 {
    0.6 + 2.6 * share
}

/// A line for each information bit of an event. It is a stub if the other side does not show that bit.
fn draw_interleaver(svg: &mut Svg, panels: &[Panel; 2]) {
    let mut shares: BTreeMap<u32, f64> = BTreeMap::new();
    for &(event, share) in panels.iter().flat_map(|panel| &panel.events) {
        for bit in panels[0].code.inputs_on(event) {
            let largest = shares.entry(bit).or_default();
            *largest = largest.max(share);
        }
    }
    let middle = panels[0].y(PANEL + INTERLEAVER / 2.0);
    svg.text((MARGIN, middle), "interleaver", Font::new(12.0).bold());
    for (bit, share) in shares {
        let paint = Paint::stroke(RED, 0.7 * thickness(share));
        let ports = [panels[0].port(bit), panels[1].port(bit)];
        if let [Some(upper), Some(lower)] = ports {
            svg.line(&[upper, lower], paint);
        }
        for (panel, port) in panels.iter().zip(ports) {
            let Some((x, y)) = port else {
                continue;
            };
            if ports.contains(&None) {
                svg.line(&[(x, y), (x, panel.y(PANEL + 14.0))], paint.dashed());
            }
            let font = Font::new(9.0).centered();
            let font = if bit < 1000 { font } else { font.upward() };
            svg.text((x, panel.y(PANEL - LABELS / 2.0)), &bit.to_string(), font);
        }
    }
}

pub(super) fn trellises(explanation: &Explanation) -> String {
    let panels = [
        Panel::new(explanation, Side::First, HEAD),
        Panel::new(explanation, Side::Second, HEAD + PANEL + INTERLEAVER),
    ];
    let owner = if explanation.belongs_to_code() {
        "code"
    } else {
        "decoder"
    };
    let title = format!(
        "An instanton of weight {:.4}, which belongs to the {owner}",
        explanation.weight
    );
    let drawn = panels[0].events.len() + panels[1].events.len();
    let subtitle = format!(
        "{drawn} of its {} error events. A thicker one accounts for more of the noise. Tails are shaded.",
        explanation.events.len()
    );
    let height = 2.0 * PANEL + INTERLEAVER + KEY;
    let width = panels[0].right().max(panels[1].right()) + MARGIN;
    let mut svg = page(width.max(LEAST_WIDTH), height, &title, &subtitle);
    let noise = explanation.noise.iter().copied().collect();
    for panel in &panels {
        panel.draw(&mut svg, &noise);
    }
    draw_interleaver(&mut svg, &panels);
    let entries = [
        (Mark::Line(Paint::stroke(BLUE, 2.0)), "error event"),
        (Mark::Circle(Paint::fill(RED)), "input 1"),
        (Mark::Square(Paint::fill(RED)), "noise on an input"),
        (Mark::Square(Paint::fill(GREEN)), "noise on a parity"),
    ];
    key(&mut svg, (LEFT, HEAD + height - KEY / 2.0), &entries);
    svg.finish()
}
