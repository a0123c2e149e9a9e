//! Small random changes to a decoder's constants and to the order of its layers.
//!
//! Values stay on coarse grids, so that hardware can hold them and a reader can follow them.

use std::ops::Range;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::system::ldpc::decoder::{DecoderSettings, Rule};

const SCALE_GRID: f64 = 1.0 / 16.0;
/// In LLR units, where no quantizer sets the grid.
const OFFSET_GRID: f64 = 0.125;
/// The places on a grid that a value moves by.
const SCALE_MOVES: [f64; 10] = [-4.0, -2.0, -1.0, -1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 4.0];
const OFFSET_MOVES: [f64; 8] = [-3.0, -2.0, -1.0, -1.0, -1.0, 1.0, 1.0, 2.0];
const STEP_FACTORS: [f64; 8] = [0.5, 0.67, 0.8, 1.25, 1.25, 1.5, 1.5, 2.0];
/// A step has this many values in each octave.
const STEPS_PER_OCTAVE: f64 = 4.0;
const STEP_CHANCE: f64 = 0.25;
/// The chance that a change holds for every iteration, and that another change comes with it.
const WHOLE_CHANCE: f64 = 0.3;
const ANOTHER_CHANCE: f64 = 0.4;
const SHUFFLE_CHANCE: f64 = 0.2;

/// Whether the decoder has anything to tune.
pub(super) fn is_tunable(decoder: &DecoderSettings, is_step_locked: bool) -> bool {
    decoder.rule == Rule::MinSum || decoder.quantize.is_some() && !is_step_locked
}

/// Of a tunable decoder. The settings may be out of range, or the same as before.
pub(super) fn decoder(
    old: &DecoderSettings,
    is_step_locked: bool,
    rng: &mut ChaCha8Rng,
) -> DecoderSettings {
    let may_step = old.quantize.is_some() && !is_step_locked;
    let iterations = old.iterations as usize;
    let mut new = old.clone();
    let mut scales = spread(old.scale, &old.scales, iterations);
    let mut offsets = spread(old.offset, &old.offsets, iterations);
    let span = span(iterations, rng);
    loop {
        let grid = new.quantize.map_or(OFFSET_GRID, |quantize| quantize.step);
        if old.rule != Rule::MinSum || may_step && rng.random_bool(STEP_CHANCE) {
            change_step(&mut new, &mut offsets, rng);
        } else if rng.random() {
            shift(
                &mut scales[span.clone()],
                SCALE_GRID,
                pick(&SCALE_MOVES, rng),
            );
        } else {
            shift(&mut offsets[span.clone()], grid, pick(&OFFSET_MOVES, rng));
        }
        if !rng.random_bool(ANOTHER_CHANCE) {
            break;
        }
    }
    (new.scale, new.scales) = gathered(scales, 1.0);
    (new.offset, new.offsets) = gathered(offsets, 0.0);
    new
}

/// The new settings with the old ones in their first iterations, which decide most of the waterfall. `None`
/// if the quantizers differ.
pub(super) fn postponed(
    old: &DecoderSettings,
    new: &DecoderSettings,
    rng: &mut ChaCha8Rng,
) -> Option<DecoderSettings> {
    let iterations = old.iterations as usize;
    let kept = rng.random_range(iterations / 4..=iterations * 3 / 4);
    let spliced = |old: Vec<f64>, new: Vec<f64>| [&old[..kept], &new[kept..]].concat();
    let scales = |own: &DecoderSettings| spread(own.scale, &own.scales, iterations);
    let offsets = |own: &DecoderSettings| spread(own.offset, &own.offsets, iterations);
    let mut both = new.clone();
    (both.scale, both.scales) = gathered(spliced(scales(old), scales(new)), 1.0);
    (both.offset, both.offsets) = gathered(spliced(offsets(old), offsets(new)), 0.0);
    (old.quantize == new.quantize).then_some(both)
}

pub(super) fn order(old: &[usize], rng: &mut ChaCha8Rng) -> Vec<usize> {
    let mut new = old.to_vec();
    if rng.random_bool(SHUFFLE_CHANCE) {
        new.shuffle(rng);
    } else {
        let layer = new.remove(rng.random_range(0..old.len()));
        new.insert(rng.random_range(0..old.len()), layer);
    }
    new
}

fn pick(values: &[f64], rng: &mut ChaCha8Rng) -> f64 {
    values.choose(rng).copied().unwrap_or_default()
}

/// A run of iterations. Early ones differ more from their neighbours, so they are cut more finely.
fn span(iterations: usize, rng: &mut ChaCha8Rng) -> Range<usize> {
    if rng.random_bool(WHOLE_CHANCE) {
        return 0..iterations;
    }
    let mut cut = || (rng.random::<f64>().powi(2) * iterations as f64).ceil() as usize;
    let cuts = [cut(), cut()];
    match rng.random_range(0..4) {
        0 => 0..cuts[0],
        1 => cuts[0].min(cuts[1])..cuts[0].max(cuts[1]),
        _ => cuts[0]..iterations,
    }
}

fn shift(values: &mut [f64], grid: f64, places: f64) {
    for value in values {
        *value = on_grid(*value + places * grid, grid).max(0.0);
    }
}

/// The nearest multiple, without the digits that rounding adds.
fn on_grid(value: f64, grid: f64) -> f64 {
    ((value / grid).round() * grid * 1e12).round() / 1e12 + 0.0
}

/// The clip keeps its number of steps, which is a width. Offsets keep either that or their size.
fn change_step(decoder: &mut DecoderSettings, offsets: &mut [f64], rng: &mut ChaCha8Rng) {
    let Some(quantize) = &mut decoder.quantize else {
        return;
    };
    let wanted = quantize.step * pick(&STEP_FACTORS, rng);
    let step = on_grid(wanted, wanted.log2().floor().exp2() / STEPS_PER_OCTAVE);
    let factor = step / quantize.step;
    quantize.step = step;
    decoder.clip = decoder.clip.map(|clip| on_grid(clip * factor, step));
    let stretch = if rng.random() { factor } else { 1.0 };
    for offset in offsets {
        *offset = on_grid(*offset * stretch, step);
    }
}

/// A value for each iteration.
fn spread(single: f64, list: &[f64], iterations: usize) -> Vec<f64> {
    let last = list.last().copied().unwrap_or(single);
    let values = list.iter().copied().chain(std::iter::repeat(last));
    values.take(iterations).collect()
}

/// The single setting and the list that spell these values most briefly.
fn gathered(mut values: Vec<f64>, unset: f64) -> (f64, Vec<f64>) {
    while matches!(values[..], [.., before, last] if before == last) {
        values.pop();
    }
    match values[..] {
        [single] => (single, Vec::new()),
        _ => (unset, values),
    }
}
