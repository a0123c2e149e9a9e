//! The density of instantons: copies against weight.

use crate::page::plot::{Axis, Mark, Plot};
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, GREY, Paint, RED, WHITE};
use crate::search::Density;

const SIZE: (f64, f64) = (620.0, 340.0);

pub(crate) fn draw(density: &Density) -> Option<String> {
    let bars = &density.families;
    let totals = bars.iter().scan(0.0, |total, bar| {
        *total += bar.copies as f64;
        Some(*total)
    });
    let totals: Vec<f64> = totals.collect();
    let heights = bars
        .iter()
        .flat_map(|bar| [0.7 * bar.copies as f64, bar.estimated_copies])
        .chain([*totals.last()?]);
    let (x, y) = (
        Axis::linear(bars.iter().map(|bar| bar.weight)),
        Axis::log(heights),
    );
    let plot = Plot {
        corner: (76.0, HEAD + 4.0),
        size: SIZE,
        x,
        y,
    };
    let unseen = density.unseen_families.map_or(String::new(), |count| {
        format!(" Estimated as unseen in this range: at least {count:.0}.")
    });
    let mut svg = page(
        SIZE.0 + 100.0,
        SIZE.1 + 90.0,
        "Density of instantons",
        &format!("Families seen: {}.{unseen}", bars.len()),
    );
    plot.axes(&mut svg, "weight", "copies");

    let (floor, hollow) = (y.ends().0, Paint::fill(WHITE).outlined(GREY, 1.0));
    let mut stairs = vec![plot.at(bars[0].weight, totals[0])];
    for (bar, pair) in bars[1..].iter().zip(totals.windows(2)) {
        stairs.extend([plot.at(bar.weight, pair[0]), plot.at(bar.weight, pair[1])]);
    }
    svg.line(&stairs, Paint::stroke(RED, 1.8));
    for bar in bars {
        let [foot, seen, estimated] =
            [floor, bar.copies as f64, bar.estimated_copies].map(|y| plot.at(bar.weight, y));
        if bar.unseen_orbits > 0.0 {
            svg.line(&[seen, estimated], Paint::stroke(GREY, 0.6));
            svg.circle(estimated, 2.8, hollow);
        }
        svg.line(&[foot, seen], Paint::stroke(BLUE, 0.9));
        svg.circle(seen, 2.8, Paint::fill(BLUE));
    }
    let entries = [
        (Mark::Circle(Paint::fill(BLUE)), "seen in one family"),
        (Mark::Circle(hollow), "with its unseen orbits, estimated"),
        (
            Mark::Line(Paint::stroke(RED, 1.8)),
            "seen up to this weight",
        ),
    ];
    key(&mut svg, (MARGIN, HEAD + SIZE.1 + 70.0), &entries);
    Some(svg.finish())
}
