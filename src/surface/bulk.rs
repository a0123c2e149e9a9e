//! Verdicts on long runs of numbered frames, from a decoder that lays the frames out as it likes.
//!
//! A [`Prober`](super::Prober) takes any sixteen points. Monte Carlo needs less than that, so a problem may
//! offer it something faster. Both must give every frame the same outcome.

use std::ops::Range;

use crate::base::control::{Halt, Halted};
use crate::base::lanes::Pack;

/// The points of numbered frames.
pub(crate) trait Draws {
    /// Coordinates of the sixteen frames from `first` on, with a frame in each lane. They begin at `start`,
    /// which is a multiple of 4.
    fn across_frames(&self, first: u64, start: usize, points: &mut [Pack<f32>]);

    /// Coordinates of one frame, sixteen to a pack. They begin at `start`, which is a multiple of 4, and the
    /// number of packs is one too.
    fn along_frame(&self, frame: u64, start: usize, point: &mut [Pack<f32>]);
}

/// The seed of a frame's fair ties. Its first coordinate tells apart the frames of one number in other streams.
pub(crate) fn tie_seed(frame: u64, first_coordinate: f32) -> u64 {
    frame ^ u64::from(first_coordinate.to_bits()) << u32::BITS
}

/// Takes a frame's number, its iterations, and its wrong bits that count. With none it was corrected.
pub(crate) type Done<'a> = &'a mut dyn FnMut(u64, u32, &[u32]);

/// One thread's decoder.
pub(crate) trait Bulk {
    /// The frames that it decodes at once.
    fn lanes(&self) -> usize;

    /// Decodes these frames, which end in no particular order.
    fn decode(
        &mut self,
        frames: Range<u64>,
        draws: &dyn Draws,
        halt: Halt,
        done: Done,
    ) -> Result<(), Halted>;
}
