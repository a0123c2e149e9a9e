//! The instanton below one given noise.

use super::minimize::{Landing, Minimizer, Start, Until, certify};
use super::schedule::stream;
use super::settings::AnnealSettings;
use crate::surface::{Instanton, Surface, Terrain};

/// Each attempt begins with a fresh bundle, so a descent that got stuck may go on.
const ATTEMPTS: usize = 3;

/// The instanton below a noise; `None` if the decoder corrects that noise, or as soon as `halt` says so.
pub(crate) fn descend_until(
    surface: &dyn Surface,
    noise: &[(u32, f64)],
    halt: &dyn Fn() -> bool,
) -> Option<Instanton> {
    surface.failure(noise)?;
    let annealing = AnnealSettings::default();
    let witness = surface.point(noise);
    let mut rngs = [stream(0, 0)];
    let mut minimizer = Minimizer::new(surface, &annealing);
    let watch = &mut Until::new(halt);
    let given = Landing {
        weight: surface.channel().weight(witness.iter().copied()),
        witness,
        minimum: None,
    };
    let mut landing = given.clone();
    if surface.terrain() == Terrain::Unknown {
        let starts = vec![Start::new(given.witness.clone(), 0.0)];
        landing = minimizer
            .anneal(starts, &mut rngs, watch)
            .ok()?
            .pop()
            .flatten()
            .unwrap_or(landing);
    }
    for _ in 0..ATTEMPTS {
        if landing.minimum.is_none() {
            let lower = minimizer.polish(landing, &mut rngs[0], watch).ok()?;
            landing = minimizer
                .escape_stalls(lower, |_| false, &mut rngs[0], watch)
                .ok()?;
        }
    }
    certify(surface, &landing).or_else(|| certify(surface, &given))
}
