//! The figure of a link's instanton: the samples along a line, or the maps of a page.

use super::portrait::{Portrait, Window};
use crate::page::plot::{Axis, Mark, Plot};
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, FAINT, Font, GREEN, GREY, INK, Paint, Point, RED, Svg, WHITE};

const MOST_SAMPLES: usize = 64;
/// The most rows and columns of a map.
const MAP_SIZE: usize = 40;
/// The width of a sample in the plot, and the side of a cell in a map.
const SLOT: f64 = 28.0;
const CELL: f64 = 22.0;
const PLOT_HEIGHT: f64 = 240.0;
/// Room for the labels of an axis.
const LEFT: f64 = 72.0;
const LABELS: f64 = 48.0;
const LINE: f64 = 16.0;

pub(super) fn draw(portrait: &Portrait, subtitle: &str) -> String {
    match portrait.window(MAP_SIZE, MAP_SIZE) {
        Some(window) => maps(portrait, &window, subtitle),
        None => line(portrait, subtitle),
    }
}

/// The sign that a bit was sent with, on red if it is misread.
fn sign(svg: &mut Svg, portrait: &Portrait, bit: u32, at: Point, side: f64) {
    let minus = portrait.minus[bit as usize];
    let (fill, ink) = match (portrait.misread[bit as usize], minus) {
        (true, _) => (RED, WHITE),
        (false, true) => (FAINT, INK),
        (false, false) => (WHITE, INK),
    };
    svg.square(at, side, Paint::fill(fill).outlined(FAINT, 1.0));
    svg.text(
        at,
        if minus { "−" } else { "+" },
        Font::new(13.0).centered().color(ink),
    );
}

fn line(portrait: &Portrait, subtitle: &str) -> String {
    let samples = portrait.shown_samples(MOST_SAMPLES);
    // A stretch that is left out takes half a slot.
    let mut places: Vec<f64> = Vec::new();
    for (index, &sample) in samples.iter().enumerate() {
        let follows = index == 0 || samples[index - 1] + 1 == sample;
        places.push(places.last().unwrap_or(&0.0) + if follows { 1.0 } else { 1.5 });
    }
    let end = places.last().unwrap_or(&0.0) + 1.0;
    let stacked = samples
        .iter()
        .map(|&sample| portrait.new_bits(sample).len());
    let strip = LINE * (stacked.max().unwrap_or(1) as f64 + 1.0);
    let width = (SLOT * end).max(PLOT_HEIGHT * 2.0);
    let height = strip + PLOT_HEIGHT + LABELS + 2.0 * LINE;
    let mut svg = page(
        LEFT + width + MARGIN,
        height,
        "The samples of the instanton",
        subtitle,
    );

    let levels = samples
        .iter()
        .flat_map(|&sample| <[f64; 2]>::from(portrait.levels(sample)));
    let plot = Plot {
        corner: (LEFT, HEAD + strip),
        size: (width, PLOT_HEIGHT),
        x: Axis::between(0.0, end),
        y: Axis::linear(levels.chain([-1.0, 1.0])),
    };
    let ticks: Vec<(f64, String)> = places
        .iter()
        .zip(&samples)
        .map(|(&x, sample)| (x, sample.to_string()))
        .collect();
    plot.labelled_axes(&mut svg, &ticks, "sample", "level");
    svg.text(
        (LEFT - 6.0, HEAD + LINE / 2.0),
        "sent",
        Font::new(12.0).right(),
    );
    let sent_mark = Mark::Circle(Paint::fill(WHITE).outlined(INK, 1.2));
    let received_mark = Mark::Circle(Paint::fill(BLUE));
    let noise_paint = Paint::stroke(BLUE, 2.0);
    for (&x, &sample) in places.iter().zip(&samples) {
        let (sent, received) = portrait.levels(sample);
        let ends = [plot.at(x, sent), plot.at(x, received)];
        svg.line(&ends, noise_paint);
        sent_mark.draw(&mut svg, ends[0]);
        received_mark.draw(&mut svg, ends[1]);
        for (row, &bit) in portrait.new_bits(sample).iter().enumerate() {
            sign(
                &mut svg,
                portrait,
                bit,
                (ends[0].0, HEAD + LINE * (row as f64 + 0.5)),
                LINE,
            );
        }
    }
    let entries = [
        (sent_mark, "sent"),
        (received_mark, "received"),
        (
            Mark::Square(Paint::fill(RED)),
            "bit misread by the detector's first pass",
        ),
    ];
    key(&mut svg, (LEFT, HEAD + height - LINE), &entries);
    svg.finish()
}

fn maps(portrait: &Portrait, window: &Window, subtitle: &str) -> String {
    let map_width = (CELL * window.columns.len() as f64).max(PLOT_HEIGHT) + LABELS;
    let height = CELL * window.rows.len() as f64 + 5.0 * LINE;
    let mut svg = page(
        2.0 * map_width + MARGIN,
        height,
        "The instanton on its page",
        subtitle,
    );
    let peak = portrait.peak();
    let small = Font::new(10.0).color(GREY);
    for (left, title) in [
        (LABELS, "sent bits"),
        (LABELS + map_width, "noise on the samples"),
    ] {
        let x = |column: usize| left + CELL * ((column - window.columns.start) as f64 + 0.5);
        let y = |row: usize| HEAD + 2.0 * LINE + CELL * ((row - window.rows.start) as f64 + 0.5);
        svg.text((left, HEAD + LINE / 2.0), title, Font::new(13.0));
        for column in window.columns.clone() {
            svg.text(
                (x(column), HEAD + 1.5 * LINE),
                &column.to_string(),
                small.centered(),
            );
        }
        for row in window.rows.clone() {
            svg.text((left - 5.0, y(row)), &row.to_string(), small.right());
            for column in window.columns.clone() {
                let sample = portrait.sample_at(row, column);
                let at = (x(column), y(row));
                if left > LABELS {
                    let value = portrait.noise[sample];
                    let color = if value > 0.0 { BLUE } else { GREEN };
                    svg.square(at, CELL, Paint::fill(color).opacity(value.abs() / peak));
                    svg.square(at, CELL, Paint::stroke(FAINT, 1.0));
                } else if let [bit] = *portrait.new_bits(sample) {
                    sign(&mut svg, portrait, bit, at, CELL);
                }
            }
        }
    }
    let (positive, negative) = (format!("noise {peak:.2}"), format!("noise −{peak:.2}"));
    let entries = [
        (
            Mark::Square(Paint::fill(RED)),
            "misread by the detector's first pass",
        ),
        (Mark::Square(Paint::fill(BLUE)), &*positive),
        (Mark::Square(Paint::fill(GREEN)), &*negative),
    ];
    key(&mut svg, (LABELS, HEAD + height - LINE), &entries);
    svg.finish()
}
