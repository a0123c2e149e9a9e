//! Many descents on the tracer's SIMD lanes.
//!
//! Each gets a short trial. After that the lanes go to the lightest of those that have not ended,
//! so hopeless starts cost little and the lanes stay full.

use super::descent::{Descent, Geometry, Landing, Start};
use super::watch::{Stopped, Watch};
use crate::base::lanes::{LaneSet, TRACED_LANES};
use crate::surface::{Sparse, Surface, Tracer};

/// The probes that every descent gets.
const TRIAL: u32 = 16;
/// Minima on planes are exact, so this relative fall in weight is real.
const FACETED_RESOLUTION: f64 = 1e-10;
/// Descents on a curved surface stop short, by up to this share.
const CURVED_RESOLUTION: f64 = 1e-6;

pub(super) struct Descents<'a> {
    tracer: Box<dyn Tracer + 'a>,
    geometry: Geometry,
    gradients: [Sparse; TRACED_LANES],
}

impl<'a> Descents<'a> {
    pub fn new(surface: &'a dyn Surface) -> Option<Self> {
        Some(Self {
            tracer: surface.tracer()?,
            geometry: Geometry::of(surface),
            gradients: Default::default(),
        })
    }

    /// The relative fall in weight that tells two minima apart.
    pub fn resolution(&self) -> f64 {
        if self.geometry.curved {
            CURVED_RESOLUTION
        } else {
            FACETED_RESOLUTION
        }
    }

    /// Descends from each start under `depth` iterations. After the trials, the lanes run `rounds`
    /// more times. A descent that is heavier than `bar`, and too slow to get below it, is left
    /// where it is.
    pub fn run(
        &mut self,
        starts: Vec<Start>,
        depth: u32,
        rounds: u32,
        bar: f64,
        watch: &mut dyn Watch,
    ) -> Result<Vec<Option<Landing>>, Stopped> {
        let mut descents: Vec<Descent> = starts
            .into_iter()
            .map(|start| Descent::new(start, self.geometry))
            .collect();

        let mut left = rounds;
        let mut followed = usize::MAX;
        let mut order: Vec<usize> = (0..descents.len()).collect();
        loop {
            order.retain(|&index| {
                descents[index].is_going() && descents[index].may_reach(bar, left)
            });
            let tried = |index: usize| descents[index].probes() >= TRIAL;
            order.sort_by(|&a, &b| match (tried(a), tried(b)) {
                (true, true) => descents[a].weight().total_cmp(&descents[b].weight()),
                (a, b) => a.cmp(&b),
            });
            match order.first() {
                Some(&first) if tried(first) && left > 0 => left -= 1,
                Some(&first) if !tried(first) => {}
                _ => return Ok(descents.into_iter().map(Descent::land).collect()),
            }
            let lanes = &order[..order.len().min(TRACED_LANES)];
            if !lanes.contains(&followed) {
                followed = lanes[0];
                watch.restart();
            }
            watch.tick(lanes.len() as u64)?;
            for (lane, &index) in lanes.iter().enumerate() {
                self.tracer.load(lane, descents[index].probe());
            }
            self.tracer.run((1 << lanes.len()) as LaneSet - 1, depth);
            let asked = std::array::from_fn(|lane| {
                descents[*lanes.get(lane)?].question(self.tracer.margins(lane))
            });
            self.tracer.gradients(&asked, &mut self.gradients);
            for (lane, &index) in lanes.iter().enumerate() {
                let answer = asked[lane].map(|(reading, _)| (reading, &self.gradients[lane][..]));
                if descents[index].learn(self.tracer.margins(lane), answer) && index == followed {
                    watch.show(
                        descents[index].weight(),
                        descents[index].anchor(),
                        asked[lane].map(|(_, bit)| bit),
                    );
                }
            }
        }
    }
}
