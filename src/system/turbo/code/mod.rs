//! The code: its trellis, its interleaver, and the bits that it sends.

mod encoder;
mod interleaver;
mod lte;
mod period;
mod settings;
#[cfg(test)]
mod tests;
mod trellis;

pub(super) use encoder::{Event, Side, TurboCode};
pub(super) use lte::{LTE_TRELLIS, is_lte_name};
pub(super) use period::{Period, classes};
pub(super) use settings::{CodeListing, CodeSection, Loaded};
#[cfg(test)]
pub(super) use tests::{lte, random_code};
pub(super) use trellis::{Branch, Trellis};
