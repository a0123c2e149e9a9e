//! Decoders: from fields to a verdict.

mod lp;
mod settings;

pub use settings::{DecoderSettings, Quantize, Rule, Schedule};

/// Frames that the fast decoder works on at once.
pub(crate) const LANES: usize = 16;
/// A set of lanes, with lane k as bit k.
pub(crate) type LaneSet = u16;

/// One value for each lane, aligned for SIMD loads.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Pack<T>(pub [T; LANES]);
