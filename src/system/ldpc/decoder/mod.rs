//! Decoders: from fields to a verdict.

mod batch;
mod engine;
mod gallager;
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

pub use engine::Decoder;
pub(crate) use engine::Engine;
pub(crate) use plain::Iteration;
pub(crate) use schedule::layers;
pub use settings::{DecoderSettings, Quantize, Rule, Schedule};
pub(crate) use settle::Trace;
pub(crate) use units::{ExactUnits, as_typed};
