//! The error surface: all that a search or an estimate of error rates may know of a problem.

mod bulk;
mod contract;
mod finder;
mod hints;
mod kind;
mod law;
mod noise;
mod prober;
mod signs;
mod snr;
mod survey;
mod tracer;
mod turns;

pub(crate) use bulk::{Bulk, Done, Draws, tie_seed};
pub(crate) use contract::{Failure, Level, Orbit, Surface, Terrain};
pub(crate) use finder::{Finder, Glimpse};
pub(crate) use hints::{Hints, Pattern};
pub use kind::ChannelKind;
pub(crate) use kind::flip_rate;
pub(crate) use law::{Law, ln_gaussian_tail};
pub use noise::Instanton;
pub(crate) use noise::{CERTAIN, Sparse, exactly};
pub(crate) use prober::Prober;
pub(crate) use signs::{MINUS, needed_signs, split_signs, take_signs, with_signs};
pub(crate) use snr::{Scale, s2_range};
pub use snr::{Snr, Unit};
pub(crate) use survey::{Cloud, Part, Survey};
pub(crate) use tracer::{Margin, Tracer};
pub(crate) use turns::{Rooted, Turns};
