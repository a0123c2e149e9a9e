//! The instanton below one given noise.

use super::minimize::{Landing, Minimizer, Start, Stopped, Until, Watch, certify_until};
use super::schedule::stream;
use super::settings::AnnealSettings;
use crate::base::control::Halt;
use crate::surface::{Instanton, Surface, Terrain};

/// Each attempt begins with a fresh bundle, so a descent that got stuck may go on.
const ATTEMPTS: usize = 3;

/// The instanton below a noise; `None` if the decoder corrects that noise, or as soon as `halt` says so.
pub(crate) fn descend_until(
    surface: &dyn Surface,
    noise: &[(u32, f64)],
    halt: Halt,
) -> Option<Instanton> {
    surface.failure_until(noise, halt).ok()??;
    let landing = descend(surface, noise, &mut Until::new(halt)).ok()?;
    first_certified(surface, &[landing, as_given(surface, noise)], halt)
}

/// The instanton below a noise that fails. When `halt` ends the descent, it is the lightest failing noise so far.
/// `None` if `give_up` comes before that is verified.
pub(crate) fn descend_as_far_as(
    surface: &dyn Surface,
    noise: &[(u32, f64)],
    halt: Halt,
    give_up: Halt,
) -> Option<Instanton> {
    let mut watch = Lightest {
        until: Until::new(halt),
        landing: as_given(surface, noise),
    };
    let landing = descend(surface, noise, &mut watch).unwrap_or(watch.landing);
    first_certified(surface, &[landing, as_given(surface, noise)], give_up)
}

fn first_certified(surface: &dyn Surface, landings: &[Landing], halt: Halt) -> Option<Instanton> {
    for landing in landings {
        if let Some(row) = certify_until(surface, landing, halt).ok()? {
            return Some(row);
        }
    }
    None
}

fn as_given(surface: &dyn Surface, noise: &[(u32, f64)]) -> Landing {
    let witness = surface.point(noise);
    Landing {
        weight: surface.channel().weight(witness.iter().copied()),
        witness,
        minimum: None,
    }
}

fn descend(
    surface: &dyn Surface,
    noise: &[(u32, f64)],
    watch: &mut impl Watch,
) -> Result<Landing, Stopped> {
    let annealing = AnnealSettings::default();
    let mut rngs = [stream(0, 0)];
    let mut minimizer = Minimizer::new(surface, &annealing);
    let mut landing = as_given(surface, noise);
    if surface.terrain() == Terrain::Unknown {
        let starts = vec![Start::new(landing.witness.clone(), 0.0)];
        landing = minimizer
            .anneal(starts, &mut rngs, watch)?
            .pop()
            .flatten()
            .unwrap_or(landing);
    }
    for _ in 0..ATTEMPTS {
        if landing.minimum.is_none() {
            let lower = minimizer.polish(landing, &mut rngs[0], watch)?;
            landing = minimizer.escape_stalls(lower, |_| false, &mut rngs[0], watch)?;
        }
    }
    Ok(landing)
}

/// Keeps the lightest point that a method shows.
struct Lightest<'a> {
    until: Until<'a>,
    landing: Landing,
}

impl Watch for Lightest<'_> {
    fn passes(&self) -> u64 {
        self.until.passes()
    }

    fn tick(&mut self, decodes: u64) -> Result<(), Stopped> {
        self.until.tick(decodes)
    }

    fn show(&mut self, weight: f64, point: &[f64], _bit: Option<u32>) {
        if weight < self.landing.weight {
            self.landing.weight = weight;
            self.landing.witness = point.to_vec();
        }
    }
}
