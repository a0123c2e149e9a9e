//! How a kind of problem is read from a config and from a leaderboard.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value;

use super::contract::AnySystem;
use crate::base::document::Document;
use crate::base::input::InputError;
use crate::base::names::Names;
use crate::surface::Unit;

/// A problem, with what its user should be told about it.
#[derive(Clone)]
pub(crate) struct Subject {
    pub system: AnySystem,
    /// The code's built-in name or the name of its file, safe to print.
    pub name: String,
    /// Warnings about the input, safe to print.
    pub notes: Vec<String>,
}

/// A problem's settings, each within its range. No file has been read for them yet.
pub(crate) trait Recipe: Any + Send + Sync {
    /// Builds the problem as [`AnySystem::at_any_s2`] gives it.
    fn build(&self, document: &Document) -> Result<Subject, InputError>;

    /// The level of noise that the settings give.
    fn level(&self) -> Option<(Unit, f64)>;

    /// The problem's sections, with every setting in force, as TOML that means the same from any directory.
    fn to_toml(&self) -> Result<String, toml::ser::Error>;

    /// The files that the problem is read from.
    fn inputs(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// The same code and decoder on the plain channel, if this recipe has another one.
    fn plain(&self) -> Option<&dyn Recipe> {
        None
    }
}

/// Reads a config's sections. An earlier recipe may lend a code that it has built already.
type Configure = fn(&Document, Option<&dyn Recipe>) -> Result<Arc<dyn Recipe>, InputError>;

/// A kind of problem, as the registry knows it.
pub(crate) struct Kind {
    /// The sections of a config that describe such a problem.
    pub sections: &'static [&'static str],
    pub add_names: fn(&mut Names),
    pub claims_config: fn(&Document) -> bool,
    pub configure: Configure,
    pub claims_listing: fn(&Value) -> bool,
    pub open: fn(Value) -> serde_json::Result<AnySystem>,
}
