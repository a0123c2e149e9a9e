//! Plain Monte Carlo: solving random formulas, and counting the failures.

use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::ensemble::Ensemble;
use crate::base::control::{Halt, Halted};
use crate::system::sat::formula::Formula;
use crate::system::sat::random;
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

fn stream(seed: u64, frame: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(frame);
    rng
}

/// The formula that [`Ensemble::draw`] gives, made in pieces so that a large one can be given up.
fn draw(ensemble: &Ensemble, mut rng: ChaCha8Rng, halt: Halt) -> Result<Formula, Halted> {
    let mut formula = Formula::default();
    formula.reset(ensemble.settings.variables as usize);
    while (formula.len() as u64) < ensemble.clauses {
        if halt() {
            return Err(Halted);
        }
        let more = (ensemble.clauses - formula.len() as u64).min(CHUNK_LITERALS);
        random::extend(&mut formula, ensemble.settings.k, more as usize, &mut rng);
    }
    Ok(formula)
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
        if solver.fails(&draw(ensemble, stream(seed, frame), halt)?, halt)? {
            failed.push(frame);
        }
    }
    Ok(Chunk { frames, failed })
}

/// The clauses of one formula of a simulation.
pub(crate) fn frame(ensemble: &Ensemble, seed: u64, frame: u64) -> Vec<Vec<i32>> {
    ensemble.draw(&mut stream(seed, frame)).lists()
}
