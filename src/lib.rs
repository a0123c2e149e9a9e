//! Finds why and how often an error-correcting decoder fails.
//!
//! A [`Problem`] joins a [`Code`], a decoder and a channel. [`search()`] finds its instantons, the lightest
//! noises on which the decoder fails, and [`simulate()`] counts its errors. A [`Decoder`] of your own can
//! take the place of the built-in ones.
//!
//! [`study`] does the work of every command, with no terminal.

// Some parts of the lower layers serve only the screens.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each group may use only the groups above it.
mod base;

mod page;
mod surface;

mod rate;
mod search;

mod channel;

mod system;

mod store;

pub mod study;

mod figure;

#[cfg(feature = "cli")]
mod ui;

#[cfg(feature = "cli")]
mod cli;

pub use base::input::{InputError, SettingError};
pub use channel::ChannelSettings;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main, main_as};
pub use search::{AnnealSettings, Ending, Method, Progress, SearchSettings};
pub use study::library::{ErrorCounts, Found, search, simulate};
pub use surface::{ChannelKind, Instanton};
pub use system::ldpc::Problem;
pub use system::ldpc::code::{Code, GraphError};
pub use system::ldpc::decoder::{
    Decoder, DecoderSettings, Quantize, Rounding, Rule, Schedule, Ties,
};
pub use system::plugin::{BatchDecoder, DecodeError};

/// Compiles and runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
