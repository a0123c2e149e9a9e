//! Decoders: from fields to a verdict.

mod batch;
mod counted;
mod engine;
mod gallager;
mod halting;
mod lp;
mod lp_tracer;
mod min_sum;
mod plain;
mod schedule;
mod serial;
mod settings;
mod settle;
mod sum_product;
#[cfg(test)]
mod tests;
mod tracer;
mod units;

pub(crate) use counted::Counted;
pub use engine::Decoder;
pub(crate) use engine::Engine;
pub(crate) use plain::Iteration;
pub(crate) use schedule::layers;
pub use settings::{DecoderSettings, Quantize, Rule, Schedule};
pub(crate) use settle::Trace;
pub(crate) use units::{ExactUnits, as_typed};
