//! The instanton below one given noise.

use super::descent::{Landing, Start};
use super::job::stream;
use super::minimize::Minimizer;
use super::settings::AnnealSettings;
use super::settle::certify;
use super::view::Instanton;
use super::watch::Until;
use crate::problem::{Surface, Terrain};

/// Each attempt begins with a fresh bundle, so a descent that got stuck may go on.
const ATTEMPTS: usize = 3;

/// The instanton below a noise, or `None` if the decoder corrects that noise.
pub(crate) fn descend(surface: &dyn Surface, noise: &[(u32, f64)]) -> Option<Instanton> {
    descend_until(surface, noise, &|| false)
}

/// The same, or `None` as soon as `halt` says so.
pub(crate) fn descend_until(
    surface: &dyn Surface,
    noise: &[(u32, f64)],
    halt: &dyn Fn() -> bool,
) -> Option<Instanton> {
    surface.failure(noise)?;
    let (schedule, witness, mut rngs) = (AnnealSettings::default(), surface.point(noise), [stream(0, 0)]);
    let (mut minimizer, watch) = (Minimizer::new(surface, &schedule), &mut Until::new(halt));
    let given = Landing { weight: surface.channel().weight(witness.iter().copied()), witness, minimum: None };
    let mut landing = given.clone();
    if surface.terrain() == Terrain::Unknown {
        let starts = vec![Start::new(given.witness.clone(), 0.0)];
        landing = minimizer.anneal(starts, &mut rngs, watch).ok()?.pop().flatten().unwrap_or(landing);
    }
    for _ in 0..ATTEMPTS {
        if landing.minimum.is_none() {
            let lower = minimizer.polish(landing, &mut rngs[0], watch).ok()?;
            landing = minimizer.escape_stalls(lower, |_| false, &mut rngs[0], watch).ok()?;
        }
    }
    certify(surface, &landing).or_else(|| certify(surface, &given))
}
