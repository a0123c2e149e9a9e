//! The search for weak patterns, which needs no decoder.

use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::catalog::Catalog;
use crate::base::control::Halt;
use crate::base::hash::fnv1a;
use crate::search::tuning::TUNING;
use crate::surface::{Hints, Pattern, Surface};

/// Takes patterns from the hints for `effort` steps, and adds the good ones to a copy of the
/// catalog.
pub(super) fn scout(
    surface: &dyn Surface,
    hints: &mut dyn Hints,
    catalog: &Catalog,
    effort: usize,
    rng: &mut ChaCha8Rng,
) -> Catalog {
    let mut catalog = catalog.clone();
    let end = hints.work() + effort;
    let mut overhead = 0;
    while hints.work() + overhead < end {
        let pattern = match catalog.draw(rng) {
            Some(listed) if listed.bits.len() < TUNING.largest_scouted && rng.random() => {
                hints.regrow(listed.bits.clone(), rng)
            }
            _ => hints.fresh(rng),
        };
        overhead += TUNING.pattern_overhead;
        if catalog.has_room(&pattern)
            && let Some(key) = key(surface, &pattern)
        {
            catalog.add(key, Arc::new(pattern));
        }
    }
    catalog
}

/// The catalog with the head of the list that a floor is summed over. Scouting alone meets few of the weak
/// patterns of a long code.
pub(in crate::search) fn with_listed(
    surface: &dyn Surface,
    catalog: &Catalog,
    halt: Halt,
) -> Catalog {
    let mut catalog = catalog.clone();
    let list = || {
        surface
            .survey()
            .map(|survey| survey.list(TUNING.listed_patterns, halt))
    };
    // A worker keeps to its own thread.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let patterns = pool.ok().and_then(|pool| pool.install(list));
    for pattern in patterns.into_iter().flatten().take_while(|_| !halt()) {
        if catalog.has_room(&pattern)
            && let Some(key) = key(surface, &pattern)
        {
            catalog.add(key, Arc::new(pattern));
        }
    }
    catalog
}

/// What tells patterns apart. Symmetries act on samples, so they apply only where those are the
/// bits.
fn key(surface: &dyn Surface, pattern: &Pattern) -> Option<u64> {
    if surface.samples() == surface.bits() {
        let labelled: Vec<_> = pattern.bits.iter().map(|&bit| (bit, 0)).collect();
        return surface.orbit(&labelled).map(|orbit| orbit.key);
    }
    let mut bits = pattern.bits.clone();
    bits.sort_unstable();
    let bytes: Vec<u8> = bits.into_iter().flat_map(u32::to_le_bytes).collect();
    Some(fnv1a(&bytes))
}
