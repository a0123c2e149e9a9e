//! The code: its trellis, its interleaver, and the bits that it sends.

mod encoder;
mod interleaver;
mod lte;
mod settings;
mod trellis;

pub(super) use encoder::{Event, Side, TurboCode};
pub(super) use lte::{LTE_TRELLIS, is_lte_name};
pub(super) use settings::{CodeListing, CodeSection, Loaded};
pub(super) use trellis::{Branch, Trellis};
