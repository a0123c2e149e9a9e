//! One descent along colored structures.
//!
//! It keeps an anchor that is known to fail, and a bundle of the planes that it has met. It probes
//! toward the lightest point behind those planes. A probe that fails becomes the anchor, and one
//! that is corrected gives a new plane.

use std::borrow::Cow;

use super::bundle::{Bundle, Cut, LAPLACE_RANGE};
use super::first_failure::FirstFailure;
use super::projection::dot;
use crate::surface::{ChannelKind, Margin, Surface, Terrain, Tracer};

/// Probes lie this far behind the planes, so that they fail in spite of rounding.
const BEHIND: f64 = 1e-9;
/// Planes that pass this near to a point may pass through it.
const TOUCHING: f64 = 100.0 * BEHIND;
/// A witness may weigh this much more than its instanton, relative to it.
pub(super) const WITNESS_SLACK: f64 = 5e-7;
/// The probes over which a descent's pace is measured.
const LAP: u32 = 16;
/// A plane that claims this much more of a margin than the decoder has belongs somewhere else.
const FALSE_MARGIN: f64 = BEHIND / 100.0;
/// After a new plane, a step may be long enough to leave those that touch the anchor.
const LEAST_REACH: f64 = 10.0 * TOUCHING;
/// A descent has converged when its planes promise a smaller relative fall than this.
const FACETED_TOLERANCE: f64 = 1e-11;
/// The same where the planes are only tangents.
const CURVED_TOLERANCE: f64 = 1e-8;
/// The share of the way to the target that a step takes on a curved surface.
const CURVED_STEP: f64 = 0.7;
/// A minimum differs from its witness by less than this in every coordinate.
const BESIDE: f64 = 1e-4;

/// After this many corrected probes that gave no plane, the anchor's own failure must give one.
const BLIND_PROBES: u32 = 4;

/// Where a descent begins.
pub(in crate::search) struct Start {
    pub point: Vec<f64>,
    pub first_failure: FirstFailure,
}

impl Start {
    /// `reach` is the length of the first step.
    pub fn new(point: Vec<f64>, reach: f64) -> Self {
        Self {
            point,
            first_failure: FirstFailure::Ray { steps: 0, reach },
        }
    }
}

/// Where a descent ended.
#[derive(Clone)]
pub(in crate::search) struct Landing {
    /// A point that fails.
    pub witness: Vec<f64>,
    /// The local minimum just beside the witness, if the descent got there.
    pub minimum: Option<Vec<f64>>,
    /// That of the minimum, or else of the witness.
    pub weight: f64,
}

/// What a descent knows of its surface.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    metric: ChannelKind,
    pub curved: bool,
}

impl Geometry {
    pub fn of(surface: &dyn Surface) -> Self {
        // Flips are guided by the instantons of Gaussian noise.
        let metric = match surface.channel() {
            ChannelKind::Laplace => ChannelKind::Laplace,
            _ => ChannelKind::Awgn,
        };
        Self {
            metric,
            curved: matches!(
                surface.terrain(),
                Terrain::Curved | Terrain::Guided { curved: true }
            ),
        }
    }

    fn weigh(self, point: &[f64]) -> f64 {
        if self.metric == ChannelKind::Awgn {
            dot(point, point)
        } else {
            point.iter().sum()
        }
    }

    /// Laplace noise changes a field only from φ = 0 to φ = 2.
    fn confine(self, point: &mut [f64]) {
        if self.metric == ChannelKind::Laplace {
            for value in point.iter_mut() {
                *value = value.clamp(0.0, LAPLACE_RANGE);
            }
        }
    }
}

/// What the tracer saw on one probe.
#[derive(Clone, Copy)]
pub(super) struct Decoded<'a> {
    margins: &'a [Margin],
    least_wrong: Option<Margin>,
}

impl<'a> Decoded<'a> {
    pub fn of(tracer: &'a dyn Tracer, lane: usize) -> Self {
        Self {
            margins: tracer.margins(lane),
            least_wrong: tracer.least_wrong(lane),
        }
    }
}

enum Phase {
    Corrected(FirstFailure),
    Descending,
    Converged,
    Stuck,
}

pub(super) struct Descent {
    geometry: Geometry,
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
    /// Whether the decoder stopped early at the anchor, on a wrong codeword.
    on_codeword: bool,
    /// The corrected probes that gave no plane, since the anchor came onto a codeword.
    blind_probes: u32,
    /// The weight when this lap began, and the fall for each probe in the last lap.
    lap_weight: f64,
    pace: f64,
}

impl Descent {
    pub fn new(
        Start {
            mut point,
            first_failure,
        }: Start,
        geometry: Geometry,
    ) -> Self {
        geometry.confine(&mut point);
        Self {
            geometry,
            phase: Phase::Corrected(first_failure),
            bundle: Bundle::new(geometry.metric, point.len()),
            anchor: Vec::new(),
            weight: geometry.weigh(&point),
            target: vec![0.0; point.len()],
            probe: point,
            reach: 0.0,
            step: 0.0,
            probes: 0,
            on_codeword: false,
            blind_probes: 0,
            lap_weight: f64::INFINITY,
            pace: f64::INFINITY,
        }
    }

    pub fn is_going(&self) -> bool {
        matches!(self.phase, Phase::Corrected(_) | Phase::Descending)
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

    /// The margins to go by. A stop on a wrong codeword may be all that keeps the decoder from
    /// recovering. That failure ends when any bit of the word turns right, which no corrected probe shows.
    fn heeded<'a>(&self, decoded: Decoded<'a>) -> Cow<'a, [Margin]> {
        match (decoded.least_wrong, decoded.margins.split_last()) {
            (Some(last), Some((_, earlier))) if self.blind_probes >= BLIND_PROBES => {
                Cow::Owned([earlier, &[last]].concat())
            }
            _ => Cow::Borrowed(decoded.margins),
        }
    }

    /// The magnetization whose gradient it wants: the most wrong bit at the reading nearest to
    /// success.
    pub fn question(&self, decoded: Decoded) -> Option<(usize, u32)> {
        let margins = self.heeded(decoded);
        let (reading, margin) = margins
            .iter()
            .enumerate()
            .max_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
        let idle = margin.value > 0.0
            && matches!(&self.phase, Phase::Corrected(first_failure) if !first_failure.wants_cut());
        (!idle).then_some((reading, margin.bit))
    }

    /// Takes in the verdict on the probe and the answer to the question, and chooses the next
    /// probe. True if this one failed.
    pub fn learn(&mut self, decoded: Decoded, answer: Option<(usize, &[(u32, f64)])>) -> bool {
        let margins = &*self.heeded(decoded);
        let cut = answer.and_then(|(reading, gradient)| {
            Cut::new(reading, margins[reading].value, gradient, &self.probe)
        });
        let fails = margins.last().is_some_and(|margin| margin.value <= 0.0);
        self.probes += 1;
        if let Phase::Corrected(first_failure) = &mut self.phase {
            if !fails {
                if !first_failure.step(&mut self.probe, margins.len(), cut) {
                    self.phase = Phase::Stuck;
                }
                self.geometry.confine(&mut self.probe);
                self.weight = self.geometry.weigh(&self.probe);
                return false;
            }
            self.reach = first_failure.scale();
        }
        if fails {
            self.anchor.clone_from(&self.probe);
            self.on_codeword = decoded.least_wrong.is_some();
            if !self.on_codeword {
                self.blind_probes = 0;
            }
            self.weight = self.geometry.weigh(&self.anchor);
            self.reach = self.reach.max(2.0 * self.step);
            self.bundle
                .drop_false(&self.anchor, margins, TOUCHING, FALSE_MARGIN);
            if let Some(cut) = cut {
                self.bundle.add(cut);
            }
        } else {
            // A plane that leaves out the anchor belongs to another part of the surface.
            let learned = match cut {
                Some(cut) if cut.miss(&self.anchor) < TOUCHING => self.bundle.add(cut),
                _ => false,
            };
            self.blind_probes += u32::from(self.on_codeword && !learned);
            self.reach = if learned {
                self.step.max(LEAST_REACH)
            } else {
                self.step / 2.0
            };
        }
        if self.probes.is_multiple_of(LAP) {
            self.pace = (self.lap_weight - self.weight) / f64::from(LAP);
            self.lap_weight = self.weight;
        }
        self.phase = self.aim();
        fails
    }

    fn aim(&mut self) -> Phase {
        if !self.bundle.lightest(BEHIND, &mut self.target) {
            // The planes leave no room between them. Go along the ray until there are new ones.
            self.bundle.clear();
            self.target.fill(0.0);
            self.reach = self.reach.min(self.step / 2.0);
        }
        let tolerance = if self.geometry.curved {
            CURVED_TOLERANCE
        } else {
            FACETED_TOLERANCE
        };
        if self.geometry.weigh(&self.target) >= self.weight * (1.0 - tolerance) {
            return Phase::Converged;
        }
        for ((way, to), from) in self.probe.iter_mut().zip(&self.target).zip(&self.anchor) {
            *way = to - from;
        }
        let distance = dot(&self.probe, &self.probe).sqrt();
        // Tangent planes lie outside a convex surface, so a full step would never fail.
        self.step = self.reach.min(if self.geometry.curved {
            CURVED_STEP * distance
        } else {
            distance
        });
        let share = self.step / distance;
        for (way, from) in self.probe.iter_mut().zip(&self.anchor) {
            *way = from + share * *way;
        }
        if share < 1.0 && self.step < BEHIND {
            Phase::Stuck
        } else {
            Phase::Descending
        }
    }

    pub fn land(mut self) -> Option<Landing> {
        let witness = self.anchor;
        let mut minimum = self.target;
        if !matches!(self.phase, Phase::Converged) {
            return (!witness.is_empty()).then_some(Landing {
                witness,
                minimum: None,
                weight: self.weight,
            });
        }
        let solved = !self.geometry.curved && self.bundle.lightest(0.0, &mut minimum);
        let beside = minimum
            .iter()
            .zip(&witness)
            .all(|(a, b)| (a - b).abs() < BESIDE);
        if !(solved
            && beside
            && self.weight <= self.geometry.weigh(&minimum) * (1.0 + WITNESS_SLACK))
        {
            minimum.clone_from(&witness);
        }
        Some(Landing {
            weight: self.geometry.weigh(&minimum),
            witness,
            minimum: Some(minimum),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::{AnnealSettings, Code, Problem, SearchSettings};

    /// With a on the bit of degree 3 and b on the three bits of degree 2, those three form a codeword
    /// after one iteration once 2a + b ≥ 3. The least a² + 3b² is then 27/13.
    #[test]
    fn a_failure_that_rests_on_an_early_stop_converges() {
        let checks = vec![vec![0, 2, 4, 6], vec![1, 2, 5, 6], vec![3, 4, 5, 6]];
        let hamming = Code::new(7, checks).unwrap();
        let problem = Problem::new(hamming, Default::default(), Default::default()).unwrap();
        for seed in 1..=4 {
            let settings = SearchSettings {
                seed,
                threads: 1,
                restarts: Some(2000),
                ..SearchSettings::default()
            };
            let found = crate::search(&problem, &settings, &AnnealSettings::default()).unwrap();
            let best = &found.instantons[0];
            assert!(best.converged, "{seed}: {best:?}");
            assert!((best.weight - 27.0 / 13.0).abs() < 1e-9, "{seed}: {best:?}");
        }
    }
}
