//! From the end of a descent to a row, with a witness that fails in exact arithmetic.

use super::descent::{Landing, WITNESS_SLACK};
use crate::base::control::{Halt, Halted};
use crate::surface::{Instanton, Sparse, Surface, split_signs};

/// The relative steps beyond a witness to try, in case it fails only by rounding.
const BEYOND: [f64; 6] = [0.0, 1e-9, 1e-8, 1e-7, 1e-5, 1e-3];
/// Leaves room for those steps, and stays below the 1e-6 that a row promises.
const CERTIFIED_SLACK: f64 = 1.8 * WITNESS_SLACK;
/// Smaller values of a minimum are zeros.
const ROUNDING: f64 = 1e-11;

/// The row for a landing, if its witness or a point just beyond it fails in exact arithmetic.
pub(in crate::search) fn certify(surface: &dyn Surface, landing: &Landing) -> Option<Instanton> {
    certify_until(surface, landing, &|| false).ok()?
}

/// As [`certify`], but a slow decode looks at `halt` now and then.
pub(in crate::search) fn certify_until(
    surface: &dyn Surface,
    landing: &Landing,
    halt: Halt,
) -> Result<Option<Instanton>, Halted> {
    let channel = surface.channel();
    for beyond in BEYOND {
        let point: Vec<f64> = landing
            .witness
            .iter()
            .map(|value| value * (1.0 + beyond))
            .collect();
        let witness = surface.noise(&point);
        let Some(failure) = surface.failure_until(&witness, halt)? else {
            continue;
        };
        let (witness, sent) = split_signs(surface, witness);
        let heavy = channel.weight(point);
        let minimum = landing
            .minimum
            .as_ref()
            .filter(|_| heavy <= landing.weight * (1.0 + CERTIFIED_SLACK));
        return Ok(Some(Instanton {
            weight: minimum.map_or(heavy, |_| landing.weight),
            bit: failure.bit,
            noise: minimum.map_or_else(|| witness.clone(), |minimum| clean_noise(surface, minimum)),
            witness,
            sent,
            converged: minimum.is_some(),
            period: failure.period,
            ..Instanton::default()
        }));
    }
    Ok(None)
}

/// The noise at a point, without its signs and the values that are zero but for rounding.
pub(in crate::search) fn clean_noise(surface: &dyn Surface, point: &[f64]) -> Sparse {
    let mut noise = surface.noise(point);
    noise.retain(|(_, value)| value.abs() > ROUNDING);
    noise
}
