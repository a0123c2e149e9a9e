//! Max-log detectors: from received samples, and what the checks believe, to a field for each bit.

mod arithmetic;
mod factors;
mod passes;
mod received;
mod trellis;

pub(crate) use arithmetic::{
    Arithmetic, Doubles, Kernel, Real, Scalar, Singles, blend, chosen_lanes,
};
pub(crate) use passes::Detector;
pub(crate) use received::Slopes;
