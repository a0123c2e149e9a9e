//! Channels: from samples of noise to the fields that a decoder sees.

mod fields;
mod section;
mod settings;

pub(crate) use fields::{Layout, OnPoints};
pub(crate) use section::ChannelSection;
pub use settings::ChannelSettings;
