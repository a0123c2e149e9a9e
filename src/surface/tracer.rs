//! Decoding with gradients.

use crate::base::lanes::{LaneSet, TRACED_LANES};

/// The least magnetization at one reading of the decisions.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Margin {
    pub value: f64,
    pub bit: u32,
}

/// Decodes a frame in each of [`TRACED_LANES`] lanes, and differentiates the outcome. A decoder's frames
/// are fields, and an error surface's are points.
pub(crate) trait Tracer {
    fn load(&mut self, lane: usize, frame: &[f64]);

    /// Decodes `lanes`, each of which has been loaded since the last run, for at most `depth` iterations.
    fn run(&mut self, lanes: LaneSet, depth: u32);

    /// A margin for each time that the decoder read its decisions: after every iteration up to its stop, or
    /// after the last alone. The decoder failed if the last margin, and so every one, is not positive.
    fn margins(&self, lane: usize) -> &[Margin];

    /// If the decoder stopped early on a wrong codeword, the magnetization of that word's least wrong bit.
    fn least_wrong(&self, _lane: usize) -> Option<Margin> {
        None
    }

    /// For each lane that asks for a reading and a bit, fills in the nonzero slopes of that magnetization.
    fn gradients(
        &mut self,
        asked: &[Option<(usize, u32)>; TRACED_LANES],
        slopes: &mut [Vec<(u32, f64)>],
    );
}
