//! Turbo equalization: rounds of a detector and an LDPC decoder, each of which hands its beliefs to the other.

mod check;
mod lanes;
mod plan;
mod rounds;

pub(super) use lanes::{RoundsProber, RoundsTracer};
pub(super) use plan::Plan;
pub(super) use rounds::{Equalizer, Reading};
