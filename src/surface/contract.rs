//! What a problem tells of its noise and its decoder.
//!
//! A *point* has one independent coordinate for each sample, so its weight is that of its values. A *noise*
//! is the φ that a user sees, listed by sample. The two differ under puncturing and correlation. Samples are
//! bits only where each bit is sent by itself.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::bulk::Bulk;
use super::finder::Finder;
use super::hints::Hints;
use super::kind::ChannelKind;
use super::noise::Sparse;
use super::prober::Prober;
use super::survey::Survey;
use super::tracer::Tracer;
use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::base::lanes::LANES;

/// How a decoder failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Failure {
    /// The most wrong bit, at the reading of the decisions that came nearest to success.
    pub bit: u32,
    /// The period of the cycle that the decisions lock into, if they do.
    pub period: Option<u32>,
}

/// The set of a pattern's images.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Orbit {
    /// A hash that all the images share. Runs save it, so its definition must never change. It depends on
    /// the group alone, and not on the generators that were found.
    pub key: u64,
    /// The number of distinct images.
    pub size: u64,
}

/// The shape of the border between success and failure.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Terrain {
    /// Made of flat pieces, which the tracer gives.
    Faceted,
    /// Smooth, with the tracer's gradients.
    Curved,
    /// The verdict changes only where a coordinate enters another of these levels, which ascend.
    Discrete(Vec<Level>),
    /// Only verdicts are known, but the tracer decodes a likeness, which is smooth or made of flat pieces.
    Guided { curved: bool },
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

    /// How many of a point's last coordinates are hidden signs, such as a scrambler's. They are drawn like
    /// the others, but only their signs are used, and they have no weight.
    fn hidden(&self) -> usize {
        0
    }

    /// The bits whose hidden signs may bear on the noise at this point, ascending.
    fn signs_near(&self, _point: &[f64]) -> Vec<u32> {
        Vec::new()
    }

    /// The number of samples that a noise may list.
    fn samples(&self) -> usize {
        self.bits()
    }

    /// For each bit, whether it counts in the BER. `None` if all do.
    #[allow(dead_code)]
    fn counted(&self) -> Option<&[bool]> {
        None
    }

    /// Parity bits that count only because all bits do. Failures on these alone earn a warning.
    fn spare_bits(&self) -> Vec<u32> {
        Vec::new()
    }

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

    /// A still faster decoder for Monte Carlo, where there is one.
    fn bulk(&self) -> Option<Box<dyn Bulk>> {
        None
    }

    /// How many lanes the prober decodes for the price of one.
    fn lanes(&self) -> usize {
        LANES
    }

    /// A decoder with gradients. On a [`Terrain::Discrete`] surface it decodes a smooth likeness of it.
    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        None
    }

    /// What a search may assume of the border between success and failure.
    fn terrain(&self) -> Terrain {
        Terrain::Unknown
    }

    /// Where the problem's own structure says that it is weak. Each thread takes its own.
    fn hints(&self) -> Option<Box<dyn Hints + '_>> {
        None
    }

    /// All the weak places, for a floor to add up. It may take a while, and does not depend on s².
    fn survey(&self) -> Option<Arc<dyn Survey>> {
        None
    }

    /// The problem's own way of finding rows. With one, a search asks nothing of noises.
    fn finder(&self) -> Option<&dyn Finder> {
        None
    }

    /// Why the decoder has broken down, if it has. No verdict counts from then on.
    fn fault(&self) -> Option<String> {
        None
    }

    /// Decodes a noise exactly, where the arithmetic allows, and tells how it fails if it does.
    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure>;

    /// The same for a noise that floats cannot hold, as a detector makes. By default it is rounded.
    fn exact_failure(&self, noise: &[(u32, RBig)]) -> Option<Failure> {
        let rounded = |(sample, value): &(u32, RBig)| (*sample, value.to_f64().value());
        self.failure(&noise.iter().map(rounded).collect::<Sparse>())
    }

    /// As [`Self::failure`], but a slow decode looks at `halt` now and then.
    fn failure_until(&self, noise: &[(u32, f64)], _halt: Halt) -> Result<Option<Failure>, Halted> {
        Ok(self.failure(noise))
    }

    /// The noise at a point.
    fn noise(&self, point: &[f64]) -> Sparse;

    /// The point of a noise.
    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64>;

    /// The distinct images of a noise under the symmetries of the problem, itself first; `None` if there
    /// are more than `limit`.
    fn copies(&self, noise: &[(u32, f64)], _limit: usize) -> Option<Vec<Sparse>> {
        Some(vec![noise.to_vec()])
    }

    /// The orbit of a set of samples under those symmetries, where each must keep its label.
    fn orbit(&self, _pattern: &[(u32, u64)]) -> Option<Orbit> {
        None
    }

    /// For each bit, the lowest bit that a symmetry maps it to.
    fn bit_classes(&self) -> Vec<u32> {
        (0..self.bits() as u32).collect()
    }
}
