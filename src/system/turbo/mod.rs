//! Turbo codes: two recursive encoders and an interleaver, their decoders, and their instantons.

mod cloud;
mod code;
mod decoder;
mod hints;
mod problem;
mod recipe;
mod sets;
mod summary;
mod survey;
mod system;
mod theory;
mod words;

pub(crate) use recipe::KIND;
pub(crate) use summary::Summary;
