//! A code, a decoder and a channel, joined into an error surface.

mod definition;
mod fields;
mod surface;

pub use definition::Problem;
pub(crate) use definition::exactly;
pub(crate) use surface::{Level, Sparse, Surface, Terrain};

pub(crate) use crate::decoder::{Margin, Prober, Tracer};
