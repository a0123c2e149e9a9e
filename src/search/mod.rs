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
    let (schedule, witness, mut rng) = (AnnealSettings::default(), surface.point(noise), job::stream(0, 0));
    let (mut minimizer, watch) =
        (minimize::Minimizer::new(surface, &schedule), &mut watch::Unwatched::default());
    let given = descent::Landing {
        weight: surface.channel().weight(witness.iter().copied()),
        witness,
        minimum: None,
    };
    let mut landing = given.clone();
    if surface.terrain() == crate::problem::Terrain::Unknown {
        let start = descent::Start::new(given.witness.clone(), 0.0);
        landing = minimizer
            .anneal(vec![start], std::slice::from_mut(&mut rng), watch)
            .ok()?
            .pop()
            .flatten()
            .unwrap_or(landing);
    }
    // Each round begins with a fresh bundle, so a descent that got stuck may go on.
    for _ in 0..3 {
        if landing.minimum.is_none() {
            let lower = minimizer.polish(landing, &mut rng, watch).ok()?;
            landing = minimizer.escape_stalls(lower, |_| false, &mut rng, watch).ok()?;
        }
    }
    settle::certify(surface, &landing).or_else(|| settle::certify(surface, &given))
}

#[inline(always)]
fn knob(_name: &'static str, default: f64) -> f64 {
    #[cfg(lab)]
    return crate::knob(_name, default);
    #[cfg(not(lab))]
    default
}
