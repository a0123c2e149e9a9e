//! Signals other than one sample for each bit: modulation, interference and repeated bits.

mod draft;
mod events;
mod map;
mod points;
mod reach;
mod settings;

pub(crate) use draft::Draft;
pub(crate) use events::{Events, mirror_images};
pub(crate) use map::Shape;
pub(super) use map::{SampleMap, Table};
pub(crate) use points::Signal;
pub(crate) use settings::SignalSettings;
