//! Channels: from samples of noise to the fields that a decoder sees.
//!
//! [`Layout`] serves the plain channel, on which each bit is a sample. Any other [`Signal`] needs a
//! [`Detector`].

mod detector;
mod fields;
mod section;
mod settings;
mod signal;

pub(crate) use detector::{
    Arithmetic, Detector, Doubles, Kernel, Real, Scalar, Singles, Slopes, blend, chosen_lanes,
};
pub(crate) use fields::{Layout, OnPoints};
pub(crate) use section::ChannelSection;
pub use settings::ChannelSettings;
pub(crate) use signal::{Draft, Events, Shape, Signal, SignalSettings, mirror_images};
