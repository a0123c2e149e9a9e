//! The sent signs that go with a noise.
//!
//! Hidden coordinate k of a point is the sign of bit k. A row lists the negative ones in `sent`. Everywhere
//! else they travel inside the noise, as entries after its samples.

use super::contract::Surface;
use super::noise::Sparse;
use crate::base::control::Halt;
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};

/// Up to this many signs, each is tried for whether it matters. With more, only those of the wrong
/// bits and those near the noise are.
const MOST_TRIED: usize = 2048;

/// A negative sign in a noise or a point. It is so faint that it adds nothing to a weight or a direction.
pub(crate) const MINUS: f64 = -1e-18;

/// A row's noise or witness, with the bits that were sent as −1.
pub(crate) fn with_signs(surface: &dyn Surface, noise: &[(u32, f64)], sent: &[u32]) -> Sparse {
    let first = surface.samples() as u32;
    let signs = sent.iter().map(|bit| (first + bit, MINUS));
    noise.iter().copied().chain(signs).collect()
}

/// The inverse of [`with_signs`].
pub(crate) fn split_signs(surface: &dyn Surface, mut noise: Sparse) -> (Sparse, Vec<u32>) {
    let first = surface.samples() as u32;
    let signs = noise.split_off(noise.partition_point(|&(index, _)| index < first));
    let negative = signs.into_iter().filter(|(_, sign)| *sign < 0.0);
    (noise, negative.map(|(index, _)| index - first).collect())
}

/// Takes the hidden coordinates off a point, and returns each as [`MINUS`] or 0.
pub(crate) fn take_signs(point: &mut Vec<f64>, hidden: usize) -> Vec<f64> {
    let signs = point.drain(point.len() - hidden..);
    signs
        .map(|sign| if sign < 0.0 { MINUS } else { 0.0 })
        .collect()
}

/// The bits whose other sign would let the decoder correct this failing point. A halt leaves the list shorter.
pub(crate) fn needed_signs(surface: &dyn Surface, point: &[f64], halt: Halt) -> Vec<u32> {
    let first = point.len() - surface.hidden();
    let mut frames: Vec<Pack<f32>> = point
        .iter()
        .map(|&value| Pack([value as f32; LANES]))
        .collect();
    let mut prober = surface.prober(surface.depth());
    // If single precision corrects the point as it stands, every sign will seem needed.
    let fails = prober.probe(&frames, 1) != 0;
    let mut tried: Vec<u32> = (0..surface.hidden() as u32).collect();
    if !fails || tried.len() > MOST_TRIED {
        // A long error event may have noise at its two ends alone, and yet need every sign between them.
        let near = surface.signs_near(point);
        let is_wrong = |bit: u32| prober.wrong_bits()[bit as usize] & 1 == 1;
        tried.retain(|&bit| near.binary_search(&bit).is_ok() || fails && is_wrong(bit));
    }
    let mut needed = Vec::new();
    for bits in tried.chunks(LANES).take_while(|_| !halt()) {
        let turn = |frames: &mut [Pack<f32>]| {
            for (lane, &bit) in bits.iter().enumerate() {
                let sign = &mut frames[first + bit as usize].0[lane];
                *sign = if *sign < 0.0 { 1.0 } else { -1.0 };
            }
        };
        turn(&mut frames);
        let lanes = LaneSet::MAX >> (LANES - bits.len());
        let corrected = lanes & !prober.probe(&frames, lanes);
        needed.extend(lanes_in(corrected).map(|lane| bits[lane]));
        turn(&mut frames);
    }
    needed
}
