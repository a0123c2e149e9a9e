//! A problem's own way of finding rows, where its failures are no noises.

use rand_chacha::ChaCha8Rng;

use super::noise::Instanton;
use crate::base::control::{Halt, Halted};

/// How a restart stands.
pub(crate) struct Glimpse {
    /// From 0.
    pub stage: u32,
    pub temperature: f64,
    pub weight: f64,
    /// Since the restart began.
    pub solves: u64,
}

/// Each row has a key, which it shares with its copies and with nothing else.
pub(crate) trait Finder {
    /// Anneals from nothing, with `edits` in each stage, and returns the lightest rows that it met.
    fn restart(
        &self,
        stages: u32,
        edits: u32,
        rng: &mut ChaCha8Rng,
        show: &dyn Fn(Glimpse),
        halt: Halt,
    ) -> Result<Vec<(u64, Instanton)>, Halted>;

    /// The key of a row from a file, if the row holds.
    fn key(&self, row: &Instanton) -> Option<u64>;
}
