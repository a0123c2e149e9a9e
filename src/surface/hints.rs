//! What a problem's structure suggests to a search. A hint may be poor: only the decoder gives verdicts.

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

/// A set of bits that a decoder may get wrong together, such as a trapping set.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pattern {
    pub bits: Vec<u32>,
    /// The constraints that it breaks. With none it is a codeword.
    pub odd: usize,
}

/// Weak patterns, the noise that points at them, and noises near a given one. Noises are signed, and
/// have a value for each sample.
pub(crate) trait Hints {
    /// A weak pattern from nothing.
    fn fresh(&mut self, rng: &mut ChaCha8Rng) -> Pattern;

    /// A weak pattern of about the size of `bits` that shares many of them.
    fn regrow(&mut self, bits: Vec<u32>, rng: &mut ChaCha8Rng) -> Pattern;

    /// The work that patterns have cost so far, in steps along the problem's structure.
    fn work(&self) -> usize;

    /// The work of one iteration of the decoder, in the same steps.
    fn iteration_work(&self) -> usize;

    /// The bits that a noise pushes toward an error by more than `level`, where 1 makes a bit arrive wrong.
    fn pushed_bits(&self, noise: &[(u32, f64)], level: f64) -> Vec<u32>;

    /// A noise that points at these wrong bits. With the chance `lopsided` it is heavy on only some.
    fn noise_at(&self, bits: Vec<u32>, lopsided: f64, rng: &mut ChaCha8Rng) -> Vec<f64>;

    /// Adds noise of about `size` to some of the samples that interact with the heavy ones.
    fn spread(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng);

    /// Adds a little noise around the heavy samples, which breaks the ties among them.
    fn break_ties(&self, noise: &mut [f64], size: f64, rng: &mut ChaCha8Rng);
}
