//! Verdicts on sixteen frames at once.

use crate::base::control::{Halt, Halted};
use crate::base::lanes::{LaneSet, Pack};

/// Decodes one frame in each of sixteen lanes, in single precision. A decoder's frames are fields, and
/// an error surface's are points.
pub(crate) trait Prober {
    /// Starts every lane afresh: `frames[coordinate]` holds that coordinate in each lane.
    fn load_all(&mut self, frames: &[Pack<f32>], lanes: LaneSet);

    /// Starts `lanes` afresh on their part of `frames`, and leaves the others going.
    fn refill(&mut self, frames: &[Pack<f32>], lanes: LaneSet);

    /// Tosses the coins that decide the ties in a lane that was just started, if the decoder has fair ties.
    /// A prober that is never told to counts every tie as wrong.
    fn draw_ties(&mut self, _lane: usize, _seed: u64) {}

    /// Decodes until some lanes finish, and returns those. Returns 0 when none is going.
    fn advance(&mut self) -> LaneSet;

    /// As [`Self::advance`], but a slow decode looks at `halt` now and then. A decoder that breaks down
    /// gives up too, and its surface then has a [`fault`](super::Surface::fault).
    fn advance_until(&mut self, _halt: Halt) -> Result<LaneSet, Halted> {
        Ok(self.advance())
    }

    /// The finished lanes in which the decoder failed.
    fn failed(&self) -> LaneSet;

    /// The iterations that a finished lane ran.
    fn iterations(&self, lane: usize) -> u32;

    /// For each bit, the failed lanes that ended with it wrong, whether it is counted or not.
    fn wrong_bits(&self) -> &[LaneSet];

    /// Decodes a frame in each of `lanes` to the end, and returns the lanes that fail.
    fn probe(&mut self, frames: &[Pack<f32>], lanes: LaneSet) -> LaneSet {
        self.load_all(frames, lanes);
        while self.advance() != 0 {}
        self.failed()
    }
}
