//! The search for instantons. It knows an error surface, and no code, terminal or file.

mod settings;
mod view;

pub use settings::{AnnealSettings, Method, SearchSettings};
pub use view::{Ending, Instanton, Progress};
pub(crate) use view::{Sample, View, Worker};
