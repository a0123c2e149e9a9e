//! Plain Monte Carlo: solving random formulas, and counting the failures.

use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::ensemble::Ensemble;
use crate::base::control::{Halt, Halted};
use crate::system::sat::formula::Formula;
use crate::system::sat::solver::Solver;

/// A chunk of formulas has about this many literals, or is one formula.
const CHUNK_LITERALS: u64 = 20_000;

/// The outcome of the formulas `0..frames` of one seed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Count {
    pub frames: u64,
    pub failures: u64,
    pub first_failure: Option<u64>,
}

/// The outcome of a run of formulas.
pub(super) struct Chunk {
    pub frames: Range<u64>,
    failed: Vec<u64>,
}

impl Count {
    /// Adds the formulas that follow those counted, and stops at the very one that makes `most_failures`.
    pub(super) fn absorb(&mut self, chunk: Chunk, most_failures: u64) {
        self.frames = self.frames.max(chunk.frames.end);
        for frame in chunk.failed {
            self.failures += 1;
            self.first_failure.get_or_insert(frame);
            if self.failures >= most_failures {
                self.frames = frame + 1;
                return;
            }
        }
    }
}

pub(super) fn chunk_size(ensemble: &Ensemble) -> u64 {
    (CHUNK_LITERALS / ensemble.literals().max(ensemble.settings.variables)).max(1)
}

fn formula(ensemble: &Ensemble, seed: u64, frame: u64) -> Formula {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(frame);
    ensemble.draw(&mut rng)
}

pub(super) fn chunk(
    ensemble: &Ensemble,
    seed: u64,
    frames: Range<u64>,
    halt: Halt,
) -> Result<Chunk, Halted> {
    let mut solver = Solver::new(ensemble.settings);
    let mut failed = Vec::new();
    for frame in frames.clone() {
        if halt() {
            return Err(Halted);
        }
        if solver.fails(&formula(ensemble, seed, frame), halt)? {
            failed.push(frame);
        }
    }
    Ok(Chunk { frames, failed })
}

/// The clauses of one formula of a simulation.
pub(crate) fn frame(ensemble: &Ensemble, seed: u64, frame: u64) -> Vec<Vec<i32>> {
    formula(ensemble, seed, frame).lists()
}
