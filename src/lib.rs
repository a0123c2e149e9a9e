//! Finds why and how often an error-correcting decoder fails.
//!
//! A [`Problem`] joins a [`Code`], a decoder and a channel. [`search()`] finds its instantons, the lightest
//! noises on which the decoder fails, and [`simulate()`] counts its errors. A [`Decoder`] of your own can
//! take the place of the built-in ones.

// Each group may use only the groups above it.
mod input;
mod threads;

mod code;

mod channel;
mod decoder;

mod problem;

mod theory;

mod rate;
mod search;

mod run;

mod figure;
mod ui;

mod cli;

pub use channel::{ChannelKind, ChannelSettings};
#[doc(hidden)]
pub use cli::main;
pub use code::{Code, GraphError};
pub use decoder::{Decoder, DecoderSettings, Quantize, Rule, Schedule};
pub use input::{InputError, SettingError};
pub use problem::Problem;
pub use rate::{ErrorCounts, simulate};
pub use search::{AnnealSettings, Ending, Found, Instanton, Method, Progress, SearchSettings, search};

/// Compiles and runs the manual's example.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
