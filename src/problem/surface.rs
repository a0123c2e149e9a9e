//! The error surface: all that a search or an estimate of error rates may know of a problem.
//!
//! A *point* has one independent coordinate for each sent symbol, so its weight is that of its values. A
//! *noise* is the φ that a user sees, listed by bit. The two differ under puncturing and correlation.

use std::sync::Arc;

use crate::channel::ChannelKind;
use crate::code::{Code, Orbit};
use crate::decoder::{Failure, LANES, Prober, Tracer};
use crate::input::SettingError;

/// `(index, value)` pairs in ascending order of index, with zeros left out.
pub(crate) type Sparse = Vec<(u32, f64)>;

/// The shape of the border between success and failure.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Terrain {
    /// Made of flat pieces, which the tracer gives.
    Faceted,
    /// Smooth, with the tracer's gradients.
    Curved,
    /// The verdict changes only where a coordinate enters another of these levels, which ascend.
    Terraced(Vec<Level>),
    /// Nothing is known but verdicts.
    Unknown,
}

/// A range of values of a coordinate that the decoder cannot tell apart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Level {
    /// The end nearest to zero, which may itself lie just outside.
    pub edge: f64,
    /// A value well inside. It is 0 for the level of no noise.
    pub inside: f64,
}

/// A space of noise, split into the part that a decoder corrects and the part where it fails.
pub(crate) trait Surface: Send + Sync {
    /// The number of coordinates of a point.
    fn dimension(&self) -> usize;

    /// The number of bits that the decoder decides.
    fn bits(&self) -> usize;

    /// The distribution of each coordinate.
    fn channel(&self) -> ChannelKind;

    /// The decoder's iterations, or 1 if it has none. A lower `depth` below means an earlier stop.
    fn depth(&self) -> u32;

    /// The surface at another s², where the decoder's verdicts depend on it.
    fn at_s2(&self, s2: f64) -> Result<Option<Arc<dyn Surface>>, SettingError>;

    /// A fast decoder for verdicts alone.
    fn prober(&self, depth: u32) -> Box<dyn Prober + '_>;

    /// How many lanes the prober decodes for the price of one.
    fn lanes(&self) -> usize {
        LANES
    }

    /// A decoder with gradients. On a [`Terrain::Terraced`] surface it decodes a smooth likeness of it.
    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        None
    }

    /// What a search may assume of the border between success and failure.
    fn terrain(&self) -> Terrain {
        Terrain::Unknown
    }

    /// A graph on the bits, in which sets with few odd checks are likely to fail.
    fn graph(&self) -> Option<&Code> {
        None
    }

    /// Decodes a noise exactly, where the arithmetic allows, and tells how it fails if it does.
    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure>;

    /// The noise at a point.
    fn noise(&self, point: &[f64]) -> Sparse;

    /// The point of a noise.
    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64>;

    /// The distinct images of a noise under the symmetries of the problem, itself first; `None` if there
    /// are more than `limit`.
    fn copies(&self, noise: &[(u32, f64)], limit: usize) -> Option<Vec<Sparse>>;

    /// The orbit of a set of bits under those symmetries, where each bit must keep its label.
    fn orbit(&self, _pattern: &[(u32, u64)]) -> Option<Orbit> {
        None
    }

    /// For each bit, the lowest bit that a symmetry maps it to.
    fn bit_classes(&self) -> Vec<u32>;
}
