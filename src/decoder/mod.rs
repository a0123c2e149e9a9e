//! Decoders: from fields to a verdict.

mod batch;
mod engine;
mod gallager;
mod lanes;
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

pub(crate) use batch::Prober;
pub use engine::Decoder;
pub(crate) use engine::Engine;
pub(crate) use lanes::{Block, Floats, LANES, LaneSet, Pack, TRACED_LANES, lanes_in};
pub(crate) use plain::Iteration;
pub(crate) use schedule::layers;
pub use settings::{DecoderSettings, Quantize, Rule, Schedule};
pub(crate) use settle::{Failure, Trace};
pub(crate) use tracer::{Margin, Tracer};
pub(crate) use units::{CERTAIN, ExactUnits, as_typed};
