//! The panel of bars: the noise on each bit, for a row or for a worker.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::panel::{frame, placeholder, put, rising_block};
use super::signal;
use crate::store::Snapshot;
use crate::system::link::{Link, Portrait};
use crate::ui::table;
use crate::ui::theme::{ACCENT, BAD, DIM, SPECIAL};

/// Columns for the scale on the left.
const MARGIN: usize = 4;

/// The least height inside the panel at which the sent signs get a line.
const HEIGHT_FOR_SIGNS: u16 = 5;

struct Bar {
    column: usize,
    width: usize,
    bit: u32,
    value: f64,
}

pub(super) fn draw(
    snapshot: &Snapshot,
    row: usize,
    worker: Option<usize>,
    all_bits: bool,
    area: Rect,
    buffer: &mut Buffer,
) {
    let weight = |weight: f64| {
        format!(
            ": {} = {}",
            snapshot.system.weight_name(),
            snapshot.system.spell_weight(weight)
        )
    };
    let (title, noise, failing) = match (worker, snapshot.rows.get(row)) {
        (Some(index), _) => {
            let worker = &snapshot.status.view.workers[index];
            let title = format!(
                "Noise of worker {}{}",
                index + 1,
                worker.weight.map(weight).unwrap_or_default()
            );
            (title, &worker.noise[..], worker.bit)
        }
        (None, Some(chosen)) => {
            let exact = Some(table::fraction(chosen)).filter(|exact| exact.contains('/'));
            let exact = exact.map(|exact| format!(" = {exact}")).unwrap_or_default();
            let title = format!(
                "Noise of row {}{}{exact}",
                row + 1,
                weight(chosen.instanton.weight)
            );
            (
                title,
                &chosen.instanton.noise[..],
                Some(chosen.instanton.bit),
            )
        }
        (None, None) => ("Noise".into(), &[][..], None),
    };
    let surface = snapshot.system.surface();
    let samples = surface.samples();
    // The failing bit has a bar only where each bit is sent as a sample of its own.
    let samples_are_bits = samples == surface.bits();
    let marked = failing.filter(|_| samples_are_bits);
    let (unit, marker) = if samples_are_bits {
        ("bits", "▲ ")
    } else {
        ("samples", "")
    };
    let room = usize::from(area.width) - 3 - MARGIN;
    let link = snapshot
        .system
        .downcast::<Link>()
        .filter(|link| link.signal.is_scrambled());
    let chosen = snapshot
        .rows
        .get(row)
        .filter(|_| worker.is_none() && !all_bits);
    let portrait = link
        .zip(chosen)
        .map(|(link, chosen)| Portrait::of(link, &chosen.instanton));
    let bars = match &portrait {
        _ if all_bits => along_the_code(noise, marked, samples, room),
        Some(portrait) => of_portrait(portrait, room),
        None => heaviest(noise, marked, room),
    };
    let shown = bars.iter().filter(|bar| bar.value != 0.0).count();
    let extent = match all_bits {
        true => format!("{unit} 0 to {}  ", samples - 1),
        false if shown < noise.len() => format!("heaviest {shown} of {}  ", noise.len()),
        false => String::new(),
    };
    let extent = portrait.as_ref().and_then(signal::events).unwrap_or(extent);
    let fails = failing.map(|bit| Span::styled(format!("{marker}bit {bit} fails"), BAD));
    let mut remark = Line::from_iter([Span::raw(extent.trim_end().to_owned())]);
    if let Some(fails) = fails {
        remark.push_span(if extent.is_empty() { "" } else { "  " });
        remark.push_span(fails);
    }
    let mut inside = frame(&title, remark, area, buffer);
    if noise.is_empty() {
        return placeholder("no failing noise yet", inside, buffer);
    }
    if let Some(portrait) = &portrait {
        if signal::draw_maps(portrait, inside, buffer) {
            return;
        }
        if inside.height >= HEIGHT_FOR_SIGNS {
            let y = usize::from(inside.height) - 1;
            put(buffer, inside, (0, y), "sent", DIM);
            for bar in &bars {
                let x = MARGIN + bar.column + bar.width / 2;
                signal::draw_signs(portrait, bar.bit as usize, (x, y), inside, buffer);
            }
            inside.height -= 1;
        }
    }
    let scale = Scale::new(&bars, usize::from(inside.height) - 1);
    let axis = if samples_are_bits { " bit" } else { " no." };
    scale.draw(room, axis, inside, buffer);
    let plot = Rect {
        x: inside.x + MARGIN as u16,
        width: inside.width - MARGIN as u16,
        ..inside
    };
    let style = |bar: &Bar| match bar.value {
        _ if Some(bar.bit) == marked => BAD,
        ..0.0 => SPECIAL,
        _ => ACCENT,
    };
    for bar in &bars {
        scale.draw_bar(bar, style(bar), !all_bits, plot, buffer);
    }
    draw_bit_numbers(bars, marked, plot, buffer);
}

/// The samples that show the error events, which may have no noise, and as many of the heaviest as fit.
fn of_portrait(portrait: &Portrait, room: usize) -> Vec<Bar> {
    let slot = portrait
        .noise
        .len()
        .to_string()
        .len()
        .max(portrait.new_bits(0).len())
        + 1;
    let samples = portrait.shown_samples(room / slot).into_iter();
    let values: Vec<(u32, f64)> = samples
        .map(|sample| (sample as u32, portrait.noise[sample]))
        .collect();
    heaviest(&values, None, room)
}

/// The heaviest values that fit, side by side in the order of their bits. The failing bit is always there.
fn heaviest(noise: &[(u32, f64)], failing: Option<u32>, room: usize) -> Vec<Bar> {
    let mut values = noise.to_vec();
    values.extend(
        failing
            .filter(|bit| noise.iter().all(|(noisy, _)| noisy != bit))
            .map(|bit| (bit, 0.0)),
    );
    let label = values
        .iter()
        .map(|&(bit, _)| bit_label(bit, failing).chars().count())
        .max()
        .unwrap_or(1);
    let importance = |&(bit, value): &(u32, f64)| {
        if Some(bit) == failing {
            f64::MAX
        } else {
            value.abs()
        }
    };
    values.sort_by(|a, b| importance(b).total_cmp(&importance(a)));
    values.truncate((room / (label + 1)).max(1));
    values.sort_by_key(|&(bit, _)| bit);
    let slot = (room / values.len().max(1)).clamp(2, 10);
    let width = slot - 1 - slot / 6;
    let indent = room.saturating_sub(slot * values.len()) / 2 + 1;
    let bar = |(index, (bit, value))| Bar {
        column: indent + index * slot,
        width,
        bit,
        value,
    };
    values.into_iter().enumerate().map(bar).collect()
}

/// Every bit at its place in the code. Where several share a column, the failing or the heaviest one shows.
fn along_the_code(
    noise: &[(u32, f64)],
    failing: Option<u32>,
    bits: usize,
    room: usize,
) -> Vec<Bar> {
    let width = (room / bits).clamp(1, 4);
    let mut bars: Vec<Bar> = Vec::new();
    for &(bit, value) in noise {
        let bar = Bar {
            column: (bit as usize).min(bits - 1) * room / bits,
            width,
            bit,
            value,
        };
        match bars.last_mut().filter(|last| last.column == bar.column) {
            Some(last) if Some(last.bit) == failing => {}
            Some(last) if Some(bit) == failing || value.abs() > last.value.abs() => *last = bar,
            Some(_) => {}
            None => bars.push(bar),
        }
    }
    bars
}

fn bit_label(bit: u32, failing: Option<u32>) -> String {
    if Some(bit) == failing {
        format!("▲{bit}")
    } else {
        bit.to_string()
    }
}

/// Numbers the bars from the heaviest down, as far as there is room.
fn draw_bit_numbers(mut bars: Vec<Bar>, failing: Option<u32>, plot: Rect, buffer: &mut Buffer) {
    let importance = |bar: &Bar| {
        if Some(bar.bit) == failing {
            f64::MAX
        } else {
            bar.value.abs()
        }
    };
    bars.sort_by(|a, b| importance(b).total_cmp(&importance(a)));
    let heaviest = bars.iter().map(|bar| bar.value.abs()).fold(0.0, f64::max);
    let mut taken = vec![false; usize::from(plot.width) + 1];
    for bar in bars
        .iter()
        .filter(|bar| bar.width > 1 || importance(bar) > heaviest / 8.0)
    {
        let label = bit_label(bar.bit, failing);
        let length = label.chars().count();
        let centred = (bar.column + bar.width.div_ceil(2)).saturating_sub(length.div_ceil(2));
        let x = centred.min(usize::from(plot.width).saturating_sub(length));
        if let Some(cells) = taken
            .get_mut(x..=x + length)
            .filter(|cells| !cells.contains(&true))
        {
            cells.fill(true);
            let style = if Some(bar.bit) == failing {
                BAD.bold()
            } else {
                Style::new()
            };
            put(
                buffer,
                plot,
                (x, usize::from(plot.height) - 1),
                &label,
                style,
            );
        }
    }
}

/// How the rows are shared between positive and negative noise.
struct Scale {
    above: usize,
    below: usize,
    rows_per_unit: f64,
}

impl Scale {
    fn new(bars: &[Bar], rows: usize) -> Self {
        let reach = |sign: f64| bars.iter().map(|bar| sign * bar.value).fold(0.0, f64::max);
        // In steps, so that the scale holds still while a worker's noise moves.
        let top = ((reach(1.0) * 5.0).ceil() / 5.0).max(1.6);
        let bottom = (reach(-1.0) * 5.0).ceil() / 5.0;
        let below = ((rows as f64 * bottom / (top + bottom)).round() as usize)
            .clamp((bottom > 0.0).into(), rows - 1);
        let above = rows - below;
        let most = (above as f64 / top).min(if bottom > 0.0 {
            (below as f64 + 0.5) / bottom
        } else {
            f64::MAX
        });
        // A line runs through the middle of its cells, so that is where φ = 1 has to be.
        let rows_per_unit = if most >= 1.5 {
            (most - 0.5).floor() + 0.5
        } else {
            most
        };
        Self {
            above,
            below,
            rows_per_unit,
        }
    }

    /// Marks zero, and the noise φ = 1 past which a bit arrives wrong.
    fn draw(&self, room: usize, axis: &str, inside: Rect, buffer: &mut Buffer) {
        let one = self
            .above
            .saturating_sub(self.rows_per_unit.ceil() as usize);
        if self.rows_per_unit >= 1.5 {
            let line = "┄".repeat(if self.above > 4 { room } else { 0 });
            put(buffer, inside, (0, one), &format!(" 1  {line}"), DIM);
        }
        put(buffer, inside, (0, self.above - 1), " 0", DIM);
        if one > 0 {
            put(buffer, inside, (0, 0), " φ", DIM);
        }
        put(buffer, inside, (0, self.above + self.below), axis, DIM);
    }

    fn draw_bar(&self, bar: &Bar, style: Style, with_value: bool, plot: Rect, buffer: &mut Buffer) {
        let length = bar.value.abs() * self.rows_per_unit;
        // A bit that has a place of its own shows however little noise it has.
        let length = if with_value && bar.value != 0.0 {
            length.max(0.125)
        } else {
            length
        };
        let rows = (length - 0.0625).ceil() as usize;
        for row in 0..rows.min(if bar.value > 0.0 {
            self.above
        } else {
            self.below
        }) {
            let (y, glyph) = match length - row as f64 {
                share if bar.value > 0.0 => (self.above - 1 - row, rising_block(share)),
                share => (
                    self.above + row,
                    if share > 0.75 {
                        "█"
                    } else if share > 0.3 {
                        "▀"
                    } else {
                        "▔"
                    },
                ),
            };
            put(
                buffer,
                plot,
                (bar.column, y),
                &glyph.repeat(bar.width),
                style,
            );
        }
        if !with_value {
            return;
        }
        let texts = [2, 1].map(|decimals| format!("{:.decimals$}", bar.value));
        let y = self
            .above
            .checked_sub(1 + if bar.value > 0.0 { rows } else { 0 });
        if let Some(text) = texts.iter().find(|text| text.len() <= bar.width) {
            // The tallest bars have no room above them, and carry their value inside.
            let (y, style) = y.map_or((1, style.reversed()), |y| (y, style));
            put(
                buffer,
                plot,
                (bar.column, y),
                &format!("{text:^0$}", bar.width),
                style,
            );
        }
    }
}
