//! Min-sum for Monte Carlo, in the narrowest numbers that hold it exactly, and laid out to stay in cache.
//!
//! A vector is one register, and each of its bytes or words holds a frame of a fixed-point decoder. On a long
//! quasi-cyclic code they hold neighbouring checks of one frame instead. Every frame ends as it does in the
//! decoders of `decoder`.

mod arithmetic;
mod check;
mod circulant;
mod frames;
mod number;
mod passing;
mod plan;
mod sweep;
#[cfg(test)]
mod tests;
mod ties;
mod transmission;

use fearless_simd::{Level, Simd, dispatch};

use super::code::Code;
use super::decoder::{DecoderSettings, Engine};
use crate::channel::ChannelSettings;
use crate::surface::{Bulk, ChannelKind};
use arithmetic::Arithmetic;
use circulant::AcrossChecks;
use frames::AcrossFrames;
use number::{LINE_BYTES, Number, width};
use plan::Plan;

/// Compiles `$body` for the instruction set of `$simd`.
macro_rules! vectorized {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}
use vectorized;

/// The memory of a line for each edge and bit, in bytes, from which one frame at a time is faster.
const CROWDED_INTEGERS: usize = 4 << 20;
const CROWDED_FLOATS: usize = 1 << 20;
/// The least share of the lanes that runs of checks must fill for that.
const LEAST_FILL: f64 = 0.7;

/// A faster decoder than the prober, if there is one for this problem.
pub(super) fn bulk(engine: &Engine, channel: &ChannelSettings) -> Option<Box<dyn Bulk>> {
    if !is_covered(engine, channel) {
        return None;
    }
    dispatch!(Level::new(), simd => narrowest(simd, engine, channel.kind))
}

fn narrowest<S: Simd>(simd: S, engine: &Engine, channel: ChannelKind) -> Option<Box<dyn Bulk>> {
    let code = engine.code();
    let Some(quantize) = engine.settings().quantize else {
        let plan = plan_for_length::<f32, S>(code, CROWDED_FLOATS)?;
        let arithmetic = Arithmetic::of_floats(engine, channel);
        return Some(Box::new(AcrossChecks::new(simd, code, arithmetic, plan)));
    };
    if let Some(bytes) = Arithmetic::<i8>::of_steps(engine, quantize, channel) {
        return Some(laid_out(simd, code, bytes));
    }
    let words = Arithmetic::<i16>::of_steps(engine, quantize, channel)?;
    Some(laid_out(simd, code, words))
}

/// Whether every setting that differs from its default is one that is known here.
fn is_covered(engine: &Engine, channel: &ChannelSettings) -> bool {
    let decoder = engine.settings();
    let min_sum = DecoderSettings {
        iterations: decoder.iterations,
        schedule: decoder.schedule,
        early_stop: decoder.early_stop,
        scale: decoder.scale,
        offset: decoder.offset,
        scales: decoder.scales.clone(),
        offsets: decoder.offsets.clone(),
        ties: decoder.ties,
        clip: decoder.clip,
        quantize: decoder.quantize,
        ..DecoderSettings::default()
    };
    let code = engine.code();
    // A bit that is alone in a check is certain, which no small number can say.
    let is_plain = code.checks().all(|bits| bits.len() != 1) && code.repeated().is_empty();
    *decoder == min_sum && channel.rho() == 0.0 && is_plain
}

fn laid_out<N: Number, S: Simd>(simd: S, code: &Code, arithmetic: Arithmetic<N>) -> Box<dyn Bulk> {
    match plan_for_length::<N, S>(code, CROWDED_INTEGERS) {
        Some(plan) => Box::new(AcrossChecks::new(simd, code, arithmetic, plan)),
        None => Box::new(AcrossFrames::new(simd, code, arithmetic)),
    }
}

/// The plan for one frame at a time, if the code is long and its circulants are large.
fn plan_for_length<N: Number, S: Simd>(code: &Code, crowded: usize) -> Option<Plan> {
    if (code.edges() + code.bits()) * LINE_BYTES < crowded {
        return None;
    }
    let plan = Plan::across_checks(code, width::<N, S>());
    let fill = code.edges() as f64 / (plan.places.len() * width::<N, S>()) as f64;
    (fill >= LEAST_FILL).then_some(plan)
}
