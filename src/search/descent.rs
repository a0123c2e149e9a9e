//! Descent along colored structures, with one descent in each SIMD lane.
//!
//! A descent keeps an anchor that is known to fail, and a bundle of the planes that it has met. It probes
//! toward the lightest point behind those planes. A probe that fails becomes the anchor, and one that is
//! corrected gives a new plane.

use super::bundle::{Bundle, Cut};
use super::knob;
use super::projection::dot;
use super::watch::{Stopped, Watch};
use crate::channel::ChannelKind;
use crate::decoder::{LaneSet, TRACED_LANES};
use crate::problem::{Margin, Sparse, Surface, Terrain, Tracer};

/// Probes lie this far behind the planes, so that they fail in spite of rounding.
const DEPTH: f64 = 1e-9;
/// A witness may weigh this much more than its instanton, relative to it.
pub(super) const WITNESS_SLACK: f64 = 5e-7;
/// Probes to find a first failure in.
const SEEKS: u32 = 40;

/// Where a descent begins.
pub(super) struct Start {
    pub point: Vec<f64>,
    /// The longest first step.
    pub reach: f64,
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
    /// Spent on the way.
    pub decodes: u32,
}

pub(super) struct Descents<'a> {
    tracer: Box<dyn Tracer + 'a>,
    metric: ChannelKind,
    curved: bool,
    gradients: [Sparse; TRACED_LANES],
}

impl<'a> Descents<'a> {
    pub fn new(surface: &'a dyn Surface) -> Option<Self> {
        // Flips are guided by the instantons of Gaussian noise.
        let metric =
            if surface.channel() == ChannelKind::Laplace { ChannelKind::Laplace } else { ChannelKind::Awgn };
        let curved = surface.terrain() == Terrain::Curved;
        Some(Self { tracer: surface.tracer()?, metric, curved, gradients: Default::default() })
    }

    /// The relative fall in weight that tells two minima apart.
    pub fn resolution(&self) -> f64 {
        if self.curved { 1e-6 } else { 2e-8 }
    }

    /// Descends from each start under `depth` iterations, for at most `budget` decodes each. No descent
    /// depends on another, or on its lane.
    pub fn run(
        &mut self,
        starts: Vec<Start>,
        depth: u32,
        budget: u32,
        watch: &mut dyn Watch,
    ) -> Result<Vec<Option<Landing>>, Stopped> {
        let mut landings = vec![None; starts.len()];
        let mut waiting = starts.into_iter().enumerate();
        let mut lanes: [Option<(usize, Descent)>; TRACED_LANES] = Default::default();
        loop {
            let mut going: LaneSet = 0;
            for (lane, slot) in lanes.iter_mut().enumerate() {
                if slot.is_none() {
                    *slot = waiting
                        .next()
                        .map(|(index, start)| (index, Descent::new(start, self.metric, self.curved, budget)));
                    if lane == 0 && slot.is_some() {
                        watch.restart();
                    }
                }
                if let Some((_, descent)) = slot {
                    self.tracer.load(lane, &descent.probe);
                    going |= 1 << lane;
                }
            }
            if going == 0 {
                return Ok(landings);
            }
            watch.tick(going.count_ones().into())?;
            self.tracer.run(going, depth);
            let asked =
                std::array::from_fn(|lane| lanes[lane].as_ref().map(|_| deciding(self.tracer.margins(lane))));
            self.tracer.gradients(&asked, &mut self.gradients);
            for (lane, slot) in lanes.iter_mut().enumerate() {
                let (Some((index, descent)), Some((reading, bit))) = (&mut *slot, asked[lane]) else {
                    continue;
                };
                let margins = self.tracer.margins(lane);
                let cut = Cut::new(reading, margins[reading].value, &self.gradients[lane], &descent.probe);
                let progress = descent.learn(margins, cut);
                if lane == 0 && fails(margins) {
                    watch.show(descent.weight, &descent.anchor, Some(bit));
                }
                if progress != Progress::Going {
                    landings[*index] = descent.land(progress);
                    *slot = None;
                }
            }
        }
    }
}

fn fails(margins: &[Margin]) -> bool {
    margins.last().is_some_and(|margin| margin.value <= 0.0)
}

/// The reading that comes nearest to success, and its most wrong bit.
fn deciding(margins: &[Margin]) -> (usize, u32) {
    let nearest = margins.iter().enumerate().max_by(|a, b| a.1.value.total_cmp(&b.1.value));
    nearest.map_or((0, 0), |(reading, margin)| (reading, margin.bit))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Going,
    Converged,
    GaveUp,
}

struct Descent {
    metric: ChannelKind,
    curved: bool,
    bundle: Bundle,
    probe: Vec<f64>,
    /// Empty until a probe has failed.
    anchor: Vec<f64>,
    weight: f64,
    target: Vec<f64>,
    /// The longest step to take, and the last one taken.
    reach: f64,
    step: f64,
    probes: u32,
    budget: u32,
}

impl Descent {
    fn new(Start { mut point, reach }: Start, metric: ChannelKind, curved: bool, budget: u32) -> Self {
        if metric == ChannelKind::Laplace {
            point.iter_mut().for_each(|value| *value = value.clamp(0.0, 2.0));
        }
        let (bundle, target) = (Bundle::new(metric, point.len()), vec![0.0; point.len()]);
        Self {
            metric,
            curved,
            bundle,
            probe: point,
            anchor: Vec::new(),
            weight: f64::INFINITY,
            target,
            reach,
            step: 0.0,
            probes: 0,
            budget,
        }
    }

    fn weigh(&self, point: &[f64]) -> f64 {
        if self.metric == ChannelKind::Awgn { dot(point, point) } else { point.iter().sum() }
    }

    /// Takes in the verdict on the probe, and chooses the next one.
    fn learn(&mut self, margins: &[Margin], cut: Option<Cut>) -> Progress {
        self.probes += 1;
        if fails(margins) {
            self.anchor.clone_from(&self.probe);
            self.weight = self.weigh(&self.anchor);
            self.reach = self.reach.max(knob("GROW", 2.0) * self.step);
            self.bundle.drop_false(
                &self.anchor,
                margins,
                knob("DROP", 0.0) * self.reach + 100.0 * DEPTH,
                DEPTH / 100.0,
            );
            cut.map(|cut| self.bundle.add(cut));
        } else if self.anchor.is_empty() {
            return self.seek(cut);
        } else {
            // A plane that leaves out the anchor belongs to another part of the surface.
            let learned = cut
                .filter(|cut| cut.miss(&self.anchor) < 100.0 * DEPTH)
                .is_some_and(|cut| self.bundle.add(cut));
            self.reach = self.step * if learned { knob("KEEP", 1.0) } else { knob("SHRINK", 0.5) };
            if learned && !self.curved {
                self.reach = self.reach.max(1e-6)
            }
        }
        self.aim()
    }

    /// Moves out along the ray, by Newton steps that overshoot more and more.
    fn seek(&mut self, cut: Option<Cut>) -> Progress {
        let length = dot(&self.probe, &self.probe).sqrt();
        let overshoot = (knob("OVER", 0.02) * self.reach / length * 2f64.powi(self.probes as i32)).min(0.1);
        let newton = cut.map(|cut| cut.stretch(&self.probe)).filter(|&stretch| stretch > 1.0);
        let factor = newton.unwrap_or(1.0).min(1.0 + 8.0 * overshoot) + overshoot;
        let ceiling = if self.metric == ChannelKind::Laplace { 2.0 } else { f64::INFINITY };
        self.probe.iter_mut().for_each(|value| *value = (*value * factor).min(ceiling));
        if self.probes < SEEKS && length > 0.0 { Progress::Going } else { Progress::GaveUp }
    }

    fn aim(&mut self) -> Progress {
        if !self.bundle.lightest(DEPTH, &mut self.target) {
            // The planes leave no room, which only rounding can cause.
            self.bundle.clear();
            self.target.fill(0.0);
            self.reach = self.reach.min(self.step / 2.0);
        }
        let tolerance = if self.curved { 1e-8 } else { 1e-11 };
        if self.weigh(&self.target) >= self.weight * (1.0 - tolerance) {
            return Progress::Converged;
        }
        let distance =
            self.target.iter().zip(&self.anchor).map(|(to, from)| (to - from).powi(2)).sum::<f64>().sqrt();
        self.step = self.reach.min(if self.curved { knob("CURVE", 0.7) * distance } else { distance });
        let share = self.step / distance;
        for ((probe, from), to) in self.probe.iter_mut().zip(&self.anchor).zip(&self.target) {
            *probe = (1.0 - share) * from + share * to;
        }
        let stuck = share < 1.0 && self.step < DEPTH;
        if stuck || self.probes >= self.budget { Progress::GaveUp } else { Progress::Going }
    }

    fn land(&mut self, progress: Progress) -> Option<Landing> {
        let witness = std::mem::take(&mut self.anchor);
        let mut minimum = std::mem::take(&mut self.target);
        if progress != Progress::Converged {
            return (!witness.is_empty()).then_some(Landing {
                witness,
                minimum: None,
                weight: self.weight,
                decodes: self.probes,
            });
        }
        let solved = !self.curved && self.bundle.lightest(0.0, &mut minimum);
        let beside = minimum.iter().zip(&witness).all(|(a, b)| (a - b).abs() < 1e-4);
        if !(solved && beside && self.weight <= self.weigh(&minimum) * (1.0 + WITNESS_SLACK)) {
            minimum.clone_from(&witness);
        }
        Some(Landing { weight: self.weigh(&minimum), witness, minimum: Some(minimum), decodes: self.probes })
    }
}
