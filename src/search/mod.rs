//! The search for instantons. It knows an error surface, and no code, terminal or file.

// Methods: from a start to a local minimum.
mod amoeba;
mod bundle;
mod descent;
mod descents;
mod minimize;
mod projection;
mod seek;
mod settle;
mod simplex;
mod terraces;
mod watch;

// Where restarts begin.
mod catalog;
mod clusters;
mod ladder;
mod starts;

// What they have found.
mod board;
mod family;
mod history;
mod state;
mod view;

// Running them.
mod blocking;
mod dispatch;
mod engine;
mod job;
mod settings;
mod shared;
mod single;
mod worker;

pub use blocking::{Found, search};
pub(crate) use engine::Search;
pub use settings::{AnnealSettings, Method, SearchSettings};
pub(crate) use single::{descend, descend_until};
pub(crate) use state::State;
pub use view::{Ending, Instanton, Progress};
pub(crate) use view::{Sample, View, Worker};
