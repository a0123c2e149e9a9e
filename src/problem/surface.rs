//! The error surface: all that a search or an estimate of error rates may know of a problem.
//!
//! A *point* has one independent coordinate for each sent symbol, so its weight is that of its values. A
//! *noise* is the φ that a user sees, listed by bit. The two differ under puncturing and correlation.

use std::sync::Arc;

use crate::channel::ChannelKind;
use crate::decoder::{LaneSet, Pack};
use crate::input::SettingError;

/// `(index, value)` pairs in ascending order of index, with zeros left out.
pub(crate) type Sparse = Vec<(u32, f64)>;

/// A space of noise, split into the part that a decoder corrects and the part where it fails.
pub(crate) trait Surface: Send + Sync {
    /// The number of coordinates of a point.
    fn dimension(&self) -> usize;

    /// The number of bits that the decoder decides.
    fn bits(&self) -> usize;

    /// The distribution of each coordinate.
    fn channel(&self) -> ChannelKind;

    /// The decoder's iterations, or 1 if it has none. A lower `depth` below means an earlier stop.
    fn depth(&self) -> u32;

    /// The surface at another s², where the decoder's verdicts depend on it.
    fn at_s2(&self, s2: f64) -> Result<Option<Arc<dyn Surface>>, SettingError>;

    /// A fast decoder for verdicts alone.
    fn prober(&self, depth: u32) -> Box<dyn Prober + '_>;

    /// Decodes a noise exactly, where the arithmetic allows. If it fails, the bit that fails by the least.
    fn failing_bit(&self, noise: &[(u32, f64)]) -> Option<u32>;

    /// The noise at a point.
    fn noise(&self, point: &[f64]) -> Sparse;

    /// The point of a noise.
    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64>;

    /// The distinct images of a noise under the symmetries of the problem, itself first; `None` if there
    /// are more than `limit`.
    fn copies(&self, noise: &[(u32, f64)], limit: usize) -> Option<Vec<Sparse>>;

    /// For each bit, the lowest bit that a symmetry maps it to.
    fn bit_classes(&self) -> Vec<u32>;
}

/// Decodes one point in each of [`LANES`](crate::decoder::LANES) lanes, in single precision.
pub(crate) trait Prober {
    /// Starts every lane afresh: `points[coordinate]` holds that coordinate in each lane.
    fn load_all(&mut self, points: &[Pack<f32>], lanes: LaneSet);

    /// Starts one lane afresh and leaves the others going.
    fn load(&mut self, lane: usize, point: &[f32]);

    /// Decodes until some lanes finish, and returns those. Returns 0 when none is going.
    fn advance(&mut self) -> LaneSet;

    /// The finished lanes in which the decoder failed.
    fn failed(&self) -> LaneSet;

    /// The iterations that a finished lane ran.
    fn iterations(&self, lane: usize) -> u32;

    /// For each bit, the failed lanes that ended with it wrong.
    fn wrong_bits(&self) -> &[LaneSet];

    /// Decodes a point in each of `lanes` to the end, and returns the lanes that fail.
    fn probe(&mut self, points: &[Pack<f32>], lanes: LaneSet) -> LaneSet {
        self.load_all(points, lanes);
        while self.advance() != 0 {}
        self.failed()
    }
}
