//! Configs, run directories, resuming and merging, and signals.

mod config;
mod files;
pub(crate) mod signals;

pub(crate) use config::Config;
pub(crate) use files::{WriteError, write_atomic};
