//! From the end of a descent to a row: the test for a stall, and a witness that fails in exact arithmetic.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::descent::{Descents, Landing, Start, WITNESS_SLACK};
use super::view::Instanton;
use super::watch::{Stopped, Watch};
use crate::problem::Surface;

/// Descents from just beside a minimum that must all fail to improve on it. Each breaks every tie at random,
/// so a way down that one tie hides is missed once in 2¹⁶ times.
const TRIALS: usize = 16;
/// How far beside it they start.
const NUDGE: f64 = 1e-5;
/// The most stalls to go on from.
const ROUNDS: usize = 8;

/// A descent can come to rest on a plane that another piece of the surface cuts away right there. This goes
/// on from such stalls, until no descent from just beside the landing gets lower or `known` knows it.
pub(super) fn escape_stalls(
    descents: &mut Descents,
    mut landing: Landing,
    (depth, budget): (u32, u32),
    known: impl Fn(&Landing) -> bool,
    rng: &mut ChaCha8Rng,
    watch: &mut dyn Watch,
) -> Result<Landing, Stopped> {
    for _ in 0..ROUNDS {
        if landing.minimum.is_none() || known(&landing) {
            return Ok(landing);
        }
        let mut nudged = || {
            let point =
                landing.witness.iter().map(|value| value + NUDGE * rng.random_range(-1.0..1.0)).collect();
            Start { point, reach: 100.0 * NUDGE }
        };
        let bar = landing.weight * (1.0 - descents.resolution());
        let mut lower = None;
        for _ in 0..TRIALS / 8 {
            let trials = descents.run((0..8).map(|_| nudged()).collect(), depth, budget, watch)?;
            lower = trials
                .into_iter()
                .flatten()
                .filter(|trial| trial.weight < bar)
                .min_by(|a, b| a.weight.total_cmp(&b.weight));
            if lower.is_some() {
                break;
            }
        }
        match lower {
            Some(lower) => landing = lower,
            None => return Ok(landing),
        }
    }
    Ok(Landing { minimum: None, ..landing })
}

/// The row for a landing, if its witness or a point just beyond it fails in exact arithmetic.
pub(super) fn certify(surface: &dyn Surface, landing: &Landing) -> Option<Instanton> {
    let channel = surface.channel();
    [0.0, 1e-9, 1e-8, 1e-7, 1e-5, 1e-3].into_iter().find_map(|beyond| {
        let point: Vec<f64> = landing.witness.iter().map(|value| value * (1.0 + beyond)).collect();
        let witness = surface.noise(&point);
        let failure = surface.failure(&witness)?;
        let heavy = channel.weight(point);
        let minimum =
            landing.minimum.as_ref().filter(|_| heavy <= landing.weight * (1.0 + 1.8 * WITNESS_SLACK));
        Some(Instanton {
            weight: minimum.map_or(heavy, |_| landing.weight),
            bit: failure.bit,
            noise: minimum.map_or_else(|| witness.clone(), |minimum| without_dust(surface, minimum)),
            witness,
            converged: minimum.is_some(),
            period: failure.period,
            ..Instanton::default()
        })
    })
}

/// The noise at a point, without the values that are zero but for rounding.
pub(super) fn without_dust(surface: &dyn Surface, point: &[f64]) -> crate::problem::Sparse {
    let mut noise = surface.noise(point);
    noise.retain(|(_, value)| value.abs() > 1e-11);
    noise
}
