//! A *link*: any code and its decoder, behind modulation, interference or bits that are sent twice.
//!
//! It wraps the *plain* problem, which has the same code and decoder on the plain Gaussian channel. A
//! detector turns samples into fields, and the plain problem decodes those.

mod account;
mod equalizer;
mod figure;
mod hints;
mod one_pass;
mod portrait;
mod proof;
mod recipe;
mod surface;
mod survey;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use portrait::Portrait;
pub(super) use recipe::{add_names, configure, open};
pub(crate) use surface::Link;
