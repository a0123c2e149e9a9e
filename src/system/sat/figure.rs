//! The factor graph of a failing formula, with the solver's steps on it.

use super::formula::Literal;
use super::named::NamedFormula;
use super::trace::Trace;
use crate::page::graph::arrange;
use crate::page::plot::Mark;
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, FAINT, Font, GREY, INK, Paint, Point, RED, Svg, WHITE};

/// A larger graph is a tangle, and is left to Graphviz.
const MOST_NODES: usize = 160;
/// In pixels.
const EDGE_LENGTH: f64 = 84.0;
const RADIUS: f64 = 15.0;
const SIDE: f64 = 22.0;
const BORDER: f64 = 44.0;
const LEAST_WIDTH: f64 = 680.0;
const KEY_HEIGHT: f64 = 52.0;

pub(super) struct FactorGraph<'a> {
    pub named: &'a NamedFormula,
    pub trace: &'a Trace,
}

impl FactorGraph<'_> {
    /// Each clause with each of its literals.
    fn edges(&self) -> impl Iterator<Item = (usize, Literal)> {
        let clauses = self.named.formula.clauses().enumerate();
        clauses
            .flat_map(|(clause, literals)| literals.iter().map(move |&literal| (clause, literal)))
    }

    fn name(&self, variable: usize) -> i32 {
        self.named.dimacs(Literal::new(variable, false))
    }

    fn wrong_variable(&self) -> Option<usize> {
        let place = self.trace.wrong_step?;
        Some(self.trace.steps[place].literal.variable())
    }

    pub fn svg(&self, title: &str) -> Option<String> {
        let variables = self.named.formula.variables();
        let nodes = variables + self.named.formula.len();
        if nodes > MOST_NODES {
            return None;
        }
        let links: Vec<_> = self
            .edges()
            .map(|(clause, literal)| (literal.variable(), variables + clause))
            .collect();
        let (places, (width, height)) = on_the_page(arrange(nodes, &links));
        let subtitle = match self.trace.steps.is_empty() {
            true => "The solver sets no variable.",
            false => "Beside a variable: the step that sets it, and its value.",
        };
        let mut svg = page(width, height + KEY_HEIGHT, title, subtitle);
        for (clause, literal) in self.edges() {
            svg.line(
                &[places[literal.variable()], places[variables + clause]],
                edge_paint(literal.is_negated()),
            );
        }
        for (clause, &at) in places[variables..].iter().enumerate() {
            let is_emptied = self.trace.conflict == Some(clause);
            svg.square(at, SIDE, clause_paint(is_emptied));
            svg.text(
                at,
                &self.named.numbers[clause].to_string(),
                label(is_emptied),
            );
        }
        for (variable, &at) in places[..variables].iter().enumerate() {
            let is_wrong = self.wrong_variable() == Some(variable);
            svg.circle(at, RADIUS, variable_paint(is_wrong));
            svg.text(at, &self.name(variable).to_string(), label(is_wrong));
        }
        self.draw_steps(&mut svg, &places);
        self.draw_key(&mut svg, HEAD + height);
        Some(svg.finish())
    }

    fn draw_steps(&self, svg: &mut Svg, places: &[Point]) {
        let font = Font::new(11.0).centered().color(BLUE);
        for (number, step) in (1..).zip(&self.trace.steps) {
            let (x, y) = places[step.literal.variable()];
            let text = format!("{number}: {}", !step.literal.is_negated());
            let middle = y - RADIUS - 9.0;
            let width = 0.85 * font.width(&text);
            svg.rect(
                (x - width / 2.0, middle - 6.5),
                (width, 13.0),
                Paint::fill(WHITE).opacity(0.85),
            );
            svg.text((x, middle), &text, font);
        }
    }

    fn draw_key(&self, svg: &mut Svg, top: f64) {
        let parts = [
            (Mark::Circle(variable_paint(false)), "variable"),
            (Mark::Square(clause_paint(false)), "clause"),
            (Mark::Line(edge_paint(false)), "holds the variable"),
            (Mark::Line(edge_paint(true)), "holds its negation"),
        ];
        key(svg, (MARGIN, top + 12.0), &parts);
        let faults = [
            self.trace
                .wrong_step
                .map(|_| (Mark::Circle(variable_paint(true)), "the wrong step")),
            self.trace
                .conflict
                .map(|_| (Mark::Square(clause_paint(true)), "left with no literal")),
        ];
        key(
            svg,
            (MARGIN, top + 32.0),
            &faults.into_iter().flatten().collect::<Vec<_>>(),
        );
    }

    pub fn graphviz(&self) -> String {
        let color = |is_faulty: bool| if is_faulty { RED } else { INK };
        let mut text = String::from("graph formula {\n  layout=neato;\n  overlap=false;\n");
        for variable in 0..self.named.formula.variables() {
            let name = self.name(variable);
            let color = color(self.wrong_variable() == Some(variable));
            text += &format!("  v{name} [label=\"{name}\", shape=circle, color=\"{color}\"];\n");
        }
        for (clause, number) in self.named.numbers.iter().enumerate() {
            let color = color(self.trace.conflict == Some(clause));
            text +=
                &format!("  c{number} [label=\"{number}\", shape=square, color=\"{color}\"];\n");
        }
        for (clause, literal) in self.edges() {
            let style = if literal.is_negated() {
                "dashed"
            } else {
                "solid"
            };
            let number = self.named.numbers[clause];
            text += &format!(
                "  c{number} -- v{} [style={style}];\n",
                self.name(literal.variable())
            );
        }
        text + "}\n"
    }
}

/// Places in pixels under the page's title, and the width and height that they take.
fn on_the_page(places: Vec<Point>) -> (Vec<Point>, (f64, f64)) {
    let extent = |of: fn(&Point) -> f64| {
        let least = places.iter().map(of).fold(f64::MAX, f64::min);
        let most = places.iter().map(of).fold(f64::MIN, f64::max);
        (least, EDGE_LENGTH * (most - least))
    };
    let (left, width) = extent(|place| place.0);
    let (top, height) = extent(|place| place.1);
    let page_width = (width + 2.0 * BORDER).max(LEAST_WIDTH);
    let indent = (page_width - width) / 2.0;
    let moved = |&(x, y): &Point| {
        (
            indent + EDGE_LENGTH * (x - left),
            HEAD + BORDER + EDGE_LENGTH * (y - top),
        )
    };
    (
        places.iter().map(moved).collect(),
        (page_width, height + 2.0 * BORDER),
    )
}

fn edge_paint(is_negated: bool) -> Paint<'static> {
    if is_negated {
        Paint::stroke(GREY, 1.4).dashed()
    } else {
        Paint::stroke(INK, 1.4)
    }
}

fn variable_paint(is_wrong: bool) -> Paint<'static> {
    Paint::fill(if is_wrong { RED } else { WHITE }).outlined(INK, 1.2)
}

fn clause_paint(is_emptied: bool) -> Paint<'static> {
    Paint::fill(if is_emptied { RED } else { FAINT }).outlined(INK, 1.0)
}

fn label(is_on_red: bool) -> Font<'static> {
    Font::new(11.0)
        .centered()
        .color(if is_on_red { WHITE } else { INK })
}
