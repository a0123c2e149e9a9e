//! One descent along colored structures.
//!
//! It keeps an anchor that is known to fail, and a bundle of the planes that it has met. It probes toward
//! the lightest point behind those planes. A probe that fails becomes the anchor, and one that is corrected
//! gives a new plane.

use super::bundle::{Bundle, Cut};
use super::projection::dot;
use super::seek::Seek;
use crate::channel::ChannelKind;
use crate::problem::{Margin, Surface, Terrain};

/// Probes lie this far behind the planes, so that they fail in spite of rounding.
const DEPTH: f64 = 1e-9;
/// Planes that pass this near to a point may pass through it.
const TOUCHING: f64 = 100.0 * DEPTH;
/// A witness may weigh this much more than its instanton, relative to it.
pub(super) const WITNESS_SLACK: f64 = 5e-7;
/// The probes over which a descent's pace is measured.
const LAP: u32 = 16;

/// Where a descent begins.
pub(super) struct Start {
    pub point: Vec<f64>,
    pub seek: Seek,
}

impl Start {
    /// `reach` is the length of the first step.
    pub fn new(point: Vec<f64>, reach: f64) -> Self {
        Self { point, seek: Seek::Ray { steps: 0, reach } }
    }
}

/// Where a descent ended.
#[derive(Clone)]
pub(super) struct Landing {
    /// A point that fails.
    pub witness: Vec<f64>,
    /// The local minimum just beside the witness, if the descent got there.
    pub minimum: Option<Vec<f64>>,
    /// That of the minimum, or else of the witness.
    pub weight: f64,
}

/// What a descent knows of its surface.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    metric: ChannelKind,
    pub curved: bool,
}

impl Traits {
    pub fn of(surface: &dyn Surface) -> Self {
        // Flips are guided by the instantons of Gaussian noise.
        let metric =
            Some(surface.channel()).filter(|&kind| kind == ChannelKind::Laplace).unwrap_or(ChannelKind::Awgn);
        Self { metric, curved: surface.terrain() == Terrain::Curved }
    }

    fn weigh(self, point: &[f64]) -> f64 {
        if self.metric == ChannelKind::Awgn { dot(point, point) } else { point.iter().sum() }
    }

    /// Laplace noise changes a field only from φ = 0 to φ = 2.
    fn confine(self, point: &mut [f64]) {
        if self.metric == ChannelKind::Laplace {
            point.iter_mut().for_each(|value| *value = value.clamp(0.0, 2.0));
        }
    }
}

enum Phase {
    Seeking(Seek),
    Descending,
    Converged,
    Stuck,
}

pub(super) struct Descent {
    traits: Traits,
    phase: Phase,
    bundle: Bundle,
    probe: Vec<f64>,
    /// Empty until a probe has failed.
    anchor: Vec<f64>,
    /// The anchor's weight, or until there is one the probe's.
    weight: f64,
    target: Vec<f64>,
    /// The longest step to take, and the last one taken.
    reach: f64,
    step: f64,
    probes: u32,
    /// The weight when this lap began, and the fall for each probe in the last lap.
    lap_weight: f64,
    pace: f64,
}

impl Descent {
    pub fn new(Start { mut point, seek }: Start, traits: Traits) -> Self {
        traits.confine(&mut point);
        Self {
            traits,
            phase: Phase::Seeking(seek),
            bundle: Bundle::new(traits.metric, point.len()),
            anchor: Vec::new(),
            weight: traits.weigh(&point),
            target: vec![0.0; point.len()],
            probe: point,
            reach: 0.0,
            step: 0.0,
            probes: 0,
            lap_weight: f64::INFINITY,
            pace: f64::INFINITY,
        }
    }

    pub fn is_going(&self) -> bool {
        matches!(self.phase, Phase::Seeking(_) | Phase::Descending)
    }

    pub fn probe(&self) -> &[f64] {
        &self.probe
    }

    pub fn probes(&self) -> u32 {
        self.probes
    }

    pub fn anchor(&self) -> &[f64] {
        &self.anchor
    }

    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// Whether it would get below `bar` in that many probes, at its last pace.
    pub fn may_reach(&self, bar: f64, probes: u32) -> bool {
        self.weight - self.pace * f64::from(probes + 1) < bar
    }

    /// The magnetization whose gradient it wants: the most wrong bit at the reading nearest to success.
    pub fn question(&self, margins: &[Margin]) -> Option<(usize, u32)> {
        let (reading, margin) = margins.iter().enumerate().max_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
        let idle = margin.value > 0.0 && matches!(&self.phase, Phase::Seeking(seek) if !seek.wants_cut());
        (!idle).then_some((reading, margin.bit))
    }

    /// Takes in the verdict on the probe and the answer to the question, and chooses the next probe. True if
    /// this one failed.
    pub fn learn(&mut self, margins: &[Margin], answer: Option<(usize, &[(u32, f64)])>) -> bool {
        let cut = answer
            .and_then(|(reading, gradient)| Cut::new(reading, margins[reading].value, gradient, &self.probe));
        let fails = margins.last().is_some_and(|margin| margin.value <= 0.0);
        self.probes += 1;
        if let Phase::Seeking(seek) = &mut self.phase {
            if !fails {
                if !seek.step(&mut self.probe, margins.len(), cut) {
                    self.phase = Phase::Stuck;
                }
                self.traits.confine(&mut self.probe);
                self.weight = self.traits.weigh(&self.probe);
                return false;
            }
            self.reach = seek.scale();
        }
        if fails {
            self.anchor.clone_from(&self.probe);
            self.weight = self.traits.weigh(&self.anchor);
            self.reach = self.reach.max(2.0 * self.step);
            self.bundle.drop_false(&self.anchor, margins, TOUCHING, DEPTH / 100.0);
            cut.map(|cut| self.bundle.add(cut));
        } else {
            // A plane that leaves out the anchor belongs to another part of the surface.
            let learned =
                cut.filter(|cut| cut.miss(&self.anchor) < TOUCHING).is_some_and(|cut| self.bundle.add(cut));
            self.reach = if learned { self.step.max(10.0 * TOUCHING) } else { self.step / 2.0 };
        }
        if self.probes.is_multiple_of(LAP) {
            self.pace = (self.lap_weight - self.weight) / f64::from(LAP);
            self.lap_weight = self.weight;
        }
        self.phase = self.aim();
        fails
    }

    fn aim(&mut self) -> Phase {
        if !self.bundle.lightest(DEPTH, &mut self.target) {
            // The planes leave no room between them. Go along the ray until there are new ones.
            self.bundle.clear();
            self.target.fill(0.0);
            self.reach = self.reach.min(self.step / 2.0);
        }
        let tolerance = if self.traits.curved { 1e-8 } else { 1e-11 };
        if self.traits.weigh(&self.target) >= self.weight * (1.0 - tolerance) {
            return Phase::Converged;
        }
        self.probe
            .iter_mut()
            .zip(&self.target)
            .zip(&self.anchor)
            .for_each(|((way, to), from)| *way = to - from);
        let distance = dot(&self.probe, &self.probe).sqrt();
        // Tangent planes lie outside a convex surface, so a full step would never fail.
        self.step = self.reach.min(if self.traits.curved { 0.7 * distance } else { distance });
        let share = self.step / distance;
        self.probe.iter_mut().zip(&self.anchor).for_each(|(way, from)| *way = from + share * *way);
        if share < 1.0 && self.step < DEPTH { Phase::Stuck } else { Phase::Descending }
    }

    pub fn land(mut self) -> Option<Landing> {
        let (witness, mut minimum) = (self.anchor, self.target);
        if !matches!(self.phase, Phase::Converged) {
            return (!witness.is_empty()).then_some(Landing { witness, minimum: None, weight: self.weight });
        }
        let solved = !self.traits.curved && self.bundle.lightest(0.0, &mut minimum);
        let beside = minimum.iter().zip(&witness).all(|(a, b)| (a - b).abs() < 1e-4);
        if !(solved && beside && self.weight <= self.traits.weigh(&minimum) * (1.0 + WITNESS_SLACK)) {
            minimum.clone_from(&witness);
        }
        Some(Landing { weight: self.traits.weigh(&minimum), witness, minimum: Some(minimum) })
    }
}
