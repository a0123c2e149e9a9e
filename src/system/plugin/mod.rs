//! A user's own decoder for an LDPC code, from a shared library or from a program.
//!
//! It gives every verdict. Its *twin*, the built-in decoder that the other keys of `[decoder]` describe, only
//! suggests where to look.

mod account;
mod batch;
mod library;
mod model;
mod prober;
mod problem;
mod recipe;
mod system;

pub use batch::{BatchDecoder, DecodeError};
pub(crate) use library::loaded_files;
pub(crate) use recipe::{GIVEN, KIND, PluginRecipe};
pub(crate) use system::admit_library;
