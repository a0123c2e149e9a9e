//! The instanton below one given noise.

use super::minimize::{Landing, Minimizer, Start, Stopped, Until, Watch, certify};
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
    descend(surface, noise, &mut Until::new(halt)).ok()?
}

/// As [`descend_until`], but a descent that is halted gives the lightest failing noise that it has met.
pub(crate) fn descend_as_far_as(
    surface: &dyn Surface,
    noise: &[(u32, f64)],
    halt: &dyn Fn() -> bool,
) -> Option<Instanton> {
    let mut watch = Lightest {
        until: Until::new(halt),
        landing: as_given(surface, noise),
    };
    descend(surface, noise, &mut watch).unwrap_or_else(|Stopped| certify(surface, &watch.landing))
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
) -> Result<Option<Instanton>, Stopped> {
    if surface.failure(noise).is_none() {
        return Ok(None);
    }
    let annealing = AnnealSettings::default();
    let mut rngs = [stream(0, 0)];
    let mut minimizer = Minimizer::new(surface, &annealing);
    let given = as_given(surface, noise);
    let mut landing = given.clone();
    if surface.terrain() == Terrain::Unknown {
        let starts = vec![Start::new(given.witness.clone(), 0.0)];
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
    Ok(certify(surface, &landing).or_else(|| certify(surface, &given)))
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
