//! A code, a decoder and a channel, joined into an error surface.

mod surface;

pub(crate) use surface::{Prober, Sparse, Surface};
