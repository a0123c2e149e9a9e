//! Error rates: plain Monte Carlo, and estimates of rates beyond its reach. No terminal and no files.

mod conveyor;
mod curve;
mod floor;
mod interval;
mod law;
mod library;
mod random;
mod simulate;
mod snr;

use std::sync::Arc;

use crate::input::SettingError;
use crate::problem::Surface;
pub(crate) use conveyor::Halt;
pub(crate) use curve::Curve;
#[cfg(test)]
pub(crate) use floor::Methods;
pub(crate) use floor::{Budget, Estimate, Family, Floor, FloorSettings, Request, Warning, floor};
pub use library::{ErrorCounts, simulate};
pub(crate) use simulate::{Limits, MAX_FRAMES, Measured, Simulation, Tally, frame_noise};
pub(crate) use snr::{Snr, Unit, s2_range};

/// The surface whose decoder is told the true s².
fn surface_at(surface: &Arc<dyn Surface>, s2: f64) -> Result<Arc<dyn Surface>, SettingError> {
    Ok(surface.at_s2(s2)?.unwrap_or_else(|| surface.clone()))
}
