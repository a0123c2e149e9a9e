//! Decoders: from fields to a verdict.
//!
//! A path through a trellis costs the fields of the bits that are 1 on it. A *pass* gives each input of
//! one trellis its extrinsic value: the cheapest path on which it is 1, less the cheapest on which it is
//! 0, without its own field. An iteration is a pass on each side.

mod batch;
mod derivation;
mod exchange;
mod lanes;
mod pass;
mod plain;
mod settings;
mod slopes;
mod tape;
#[cfg(test)]
mod tests;
mod tracer;

pub(super) use batch::Batch;
pub(super) use derivation::Derivation;
pub(super) use plain::{Reading, decode};
pub(super) use settings::{Decoder, DecoderSection, Rule};
pub(super) use tracer::TurboTracer;
