//! Error rates: plain Monte Carlo, and estimates of rates beyond its reach. No terminal and no files.

mod by_bit;
mod curve;
mod feeder;
mod floor;
mod interval;
mod monte_carlo;
mod random;

pub(crate) use by_bit::BitRoles;
pub use by_bit::BitShare;
pub(crate) use curve::Curve;
pub use floor::{Budget, ClassShare, Estimate, Family, Methods, Trust, Warning};
pub(crate) use floor::{Floor, FloorSettings, Listeners, Progress, Reader, Request, floor};
pub(crate) use interval::{Mean, binomial};
pub use monte_carlo::Measured;
pub(crate) use monte_carlo::{Limits, MAX_FRAMES, Simulation, Tally, frame_noise};
