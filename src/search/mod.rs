//! The search for instantons. It knows an error surface, and no code, terminal or file.

// Methods: from a start to a local minimum.
mod amoeba;
mod bundle;
mod descent;
mod projection;
mod settle;
mod simplex;
mod terraces;
mod watch;

// Where restarts begin.
mod clusters;
mod ladder;
mod starts;

// What they have found.
mod board;
mod history;
mod state;
mod view;

// Running them.
mod dispatch;
mod engine;
mod job;
mod settings;

pub(crate) use engine::Search;
pub use settings::{AnnealSettings, Method, SearchSettings};
pub(crate) use state::State;
pub use view::{Ending, Instanton, Progress};
pub(crate) use view::{Sample, View, Worker};

use crate::problem::Surface;

/// The instanton below a noise, or `None` if the decoder corrects that noise.
pub(crate) fn descend(surface: &dyn Surface, noise: &[(u32, f64)]) -> Option<Instanton> {
    surface.failure(noise)?;
    let schedule = AnnealSettings::default();
    let mut searcher = job::Searcher::new(surface, Method::Auto, &schedule, 0);
    searcher.settle(noise, &mut watch::Unwatched::default()).ok()?
}

#[inline(always)]
fn knob(_name: &'static str, default: f64) -> f64 {
    #[cfg(lab)]
    return crate::knob(_name, default);
    #[cfg(not(lab))]
    default
}
