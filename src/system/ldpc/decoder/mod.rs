//! Decoders: from fields to a verdict.
//!
//! There are two of each. The fast ones (`fast`) decode many frames at once in SIMD lanes, and the plain ones
//! (`plain`) are written from the definitions and have the last word (`settle`).

mod ball;
mod batch;
mod counted;
mod engine;
mod fast;
mod gallager;
mod halting;
mod lp;
mod lp_tracer;
mod min_sum;
mod per_iteration;
mod plain;
mod readings;
mod rounded;
mod schedule;
mod serial;
mod settings;
mod settle;
mod shrink;
mod sum_product;
#[cfg(test)]
mod tests;
mod ties;
mod tracer;
mod units;
mod validate;

pub(crate) use counted::Counted;
pub use engine::Decoder;
pub(crate) use engine::{Engine, SINGLE_CEILING};
pub(crate) use halting::to_the_end;
pub(crate) use plain::Iteration;
pub(crate) use schedule::layers;
pub use settings::{DecoderSettings, Quantize, Rounding, Rule, Schedule, Ties};
pub(crate) use settle::Trace;
pub(crate) use ties::{COINS, coins};
pub(crate) use units::{FixedUnits, SCALE_UNIT, Units, as_typed};
