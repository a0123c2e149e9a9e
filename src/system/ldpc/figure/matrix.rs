//! The parity-check matrix, with the columns of the trapping set picked out: the paper's figure S1.

use std::collections::BTreeSet;

use crate::page::plot::Mark;
use crate::page::sheet::{HEAD, MARGIN, key, page};
use crate::page::svg::{BLUE, Font, INK, Paint, RED};
use crate::system::ldpc::theory::Explanation;

const SIDE: f64 = 775.0;
const LEFT: f64 = 72.0;
/// A larger matrix is drawn in blocks, at most this many to a side.
const MAX_CELLS: usize = 260;

pub(super) fn draw(explanation: &Explanation) -> String {
    let code = explanation.problem.code();
    let set = &explanation.trapping_set;
    let bits = code.bits();
    let checks = code.check_count().max(1);
    let block = bits.max(checks).div_ceil(if code.edges() > 20_000 {
        MAX_CELLS
    } else {
        3 * MAX_CELLS
    });
    let unit = (SIDE / bits.max(checks) as f64).min(24.0);
    let width = unit * bits as f64;
    let height = unit * checks as f64;
    let top = HEAD + 4.0;
    let subtitle = match block {
        1 => "A filled cell is a 1.".into(),
        _ => format!("A cell stands for {block} × {block} entries, and is filled if any is a 1."),
    };
    let title = format!(
        "Parity-check matrix: {} checks on {bits} bits",
        code.check_count()
    );
    let mut svg = page(
        (LEFT + width + 28.0).max(480.0),
        height + 80.0,
        &title,
        &subtitle,
    );
    let corner = |bit: usize, check: usize| (LEFT + unit * bit as f64, top + unit * check as f64);
    let cell = unit * block as f64;
    let thin = unit.max(1.0);
    for &bit in &set.bits {
        svg.rect(
            corner(bit as usize, 0),
            (thin, height),
            Paint::fill(RED).opacity(0.25),
        );
    }
    for &check in &set.odd_checks {
        svg.rect(
            corner(0, check as usize),
            (width, thin),
            Paint::fill(BLUE).opacity(0.22),
        );
    }
    let ones = code
        .checks()
        .enumerate()
        .flat_map(|(check, bits)| bits.iter().map(move |&bit| (bit as usize, check)));
    for (column, row) in ones
        .map(|(bit, check)| (bit / block, check / block))
        .collect::<BTreeSet<_>>()
    {
        svg.rect(
            corner(column * block, row * block),
            (cell, cell),
            Paint::fill(INK),
        );
    }
    for &bit in &set.bits {
        for &check in code.checks_of(bit as usize) {
            let (x, y) = corner(bit as usize, check as usize);
            svg.square(
                (x + unit / 2.0, y + unit / 2.0),
                unit.max(4.0),
                Paint::fill(RED),
            );
        }
    }
    svg.rect(corner(0, 0), (width, height), Paint::stroke(INK, 1.0));
    let font = Font::new(12.0);
    for bit in ticks(bits, width / 60.0) {
        svg.text(
            (corner(bit, 0).0 + unit / 2.0, top + height + 12.0),
            &bit.to_string(),
            font.centered(),
        );
    }
    for check in ticks(checks, height / 40.0) {
        svg.text(
            (LEFT - 6.0, corner(0, check).1 + unit / 2.0),
            &check.to_string(),
            font.right(),
        );
    }
    svg.text(
        (LEFT + width / 2.0, top + height + 31.0),
        "bit",
        Font::new(13.0).centered(),
    );
    svg.text(
        (18.0, top + height / 2.0),
        "check",
        Font::new(13.0).centered().upward(),
    );
    let trapped = format!("bits of the ({},{}) trapping set", set.a, set.b);
    let entries = [
        (Mark::Square(Paint::fill(RED)), &trapped[..]),
        (
            Mark::Square(Paint::fill(BLUE).opacity(0.4)),
            "its odd checks",
        ),
    ];
    key(&mut svg, (MARGIN, top + height + 56.0), &entries);
    svg.finish()
}

fn ticks(count: usize, most: f64) -> impl Iterator<Item = usize> {
    let mut steps = (0..7).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    (0..count).step_by(
        steps
            .find(|&step| count as f64 / step as f64 <= most.max(1.0))
            .unwrap_or(count),
    )
}
