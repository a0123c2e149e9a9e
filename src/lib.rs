//! Finds why and how often an error-correcting decoder fails.

// Each group may use only the groups above it.
mod input;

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
