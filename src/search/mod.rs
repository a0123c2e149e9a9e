//! The search for instantons. It knows an error surface, and no code, terminal or file.

mod keyed;
mod leaderboard;
mod minimize;
mod outcome;
mod schedule;
mod settings;
mod single;
mod starts;
mod state;
mod tuning;
mod view;

pub(crate) use leaderboard::{Density, WELL_SEEN};
pub(crate) use minimize::Projection;
pub(crate) use schedule::Search;
pub use settings::{AnnealSettings, Method, SearchSettings};
pub(crate) use single::{descend_as_far_as, descend_until};
pub(crate) use state::State;
pub use view::{Ending, Progress};
pub(crate) use view::{Sample, View, Worker};
