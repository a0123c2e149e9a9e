//! Many descents on the tracer's SIMD lanes.
//!
//! Each gets a short trial. After that the lanes go to the lightest of those that have not ended,
//! so hopeless starts cost little and the lanes stay full.

use std::borrow::Cow;

use super::descent::{Decoded, Descent, Geometry, Landing, Start};
use super::watch::{Stopped, Watch};
use crate::base::lanes::{LaneSet, TRACED_LANES};
use crate::surface::{Sparse, Surface, Tracer, take_signs};

/// The probes that every descent gets.
const TRIAL: u32 = 16;
/// Minima on planes are exact, so this relative fall in weight is real.
const FACETED_RESOLUTION: f64 = 1e-10;
/// Descents on a curved surface stop short, by up to this share.
const CURVED_RESOLUTION: f64 = 1e-6;

pub(super) struct Descents<'a> {
    tracer: Box<dyn Tracer + 'a>,
    geometry: Geometry,
    /// The number of signs at the end of a point.
    hidden: usize,
    gradients: [Sparse; TRACED_LANES],
}

impl<'a> Descents<'a> {
    pub fn new(surface: &'a dyn Surface) -> Option<Self> {
        Some(Self {
            tracer: surface.tracer()?,
            geometry: Geometry::of(surface),
            hidden: surface.hidden(),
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

    /// For each of at most [`TRACED_LANES`] points, the margin at the reading nearest to success.
    pub fn margins(&mut self, points: &[Vec<f64>], depth: u32) -> Vec<f64> {
        for (lane, point) in points.iter().enumerate() {
            self.tracer.load(lane, point);
        }
        self.tracer.run((1 << points.len()) as LaneSet - 1, depth);
        let largest = |lane| {
            let values = self.tracer.margins(lane).iter().map(|margin| margin.value);
            values.fold(f64::NEG_INFINITY, f64::max)
        };
        (0..points.len()).map(largest).collect()
    }

    /// Descends from each start under `depth` iterations. After the trials, the lanes run `rounds`
    /// more times. A descent that is heavier than `bar`, and too slow to get below it, is left
    /// where it is. Each keeps the signs of its start.
    pub fn run(
        &mut self,
        mut starts: Vec<Start>,
        depth: u32,
        rounds: u32,
        bar: f64,
        watch: &mut dyn Watch,
    ) -> Result<Vec<Option<Landing>>, Stopped> {
        let signs: Vec<Vec<f64>> = starts
            .iter_mut()
            .map(|start| take_signs(&mut start.point, self.hidden))
            .collect();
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
                _ => return Ok(descents.into_iter().zip(&signs).map(land).collect()),
            }
            let lanes = &order[..order.len().min(TRACED_LANES)];
            if !lanes.contains(&followed) {
                followed = lanes[0];
                watch.restart();
            }
            watch.tick(lanes.len() as u64)?;
            for (lane, &index) in lanes.iter().enumerate() {
                self.tracer
                    .load(lane, &signed(descents[index].probe(), &signs[index]));
            }
            self.tracer.run((1 << lanes.len()) as LaneSet - 1, depth);
            let asked = std::array::from_fn(|lane| {
                descents[*lanes.get(lane)?].question(Decoded::of(&*self.tracer, lane))
            });
            self.tracer.gradients(&asked, &mut self.gradients);
            for (lane, &index) in lanes.iter().enumerate() {
                let answer = asked[lane].map(|(reading, _)| (reading, &self.gradients[lane][..]));
                let decoded = Decoded::of(&*self.tracer, lane);
                if descents[index].learn(decoded, answer) && index == followed {
                    watch.show(
                        descents[index].weight(),
                        &signed(descents[index].anchor(), &signs[index]),
                        asked[lane].map(|(_, bit)| bit),
                    );
                }
            }
        }
    }
}

fn signed<'a>(point: &'a [f64], signs: &[f64]) -> Cow<'a, [f64]> {
    if signs.is_empty() {
        Cow::Borrowed(point)
    } else {
        Cow::Owned([point, signs].concat())
    }
}

fn land((descent, signs): (Descent, &Vec<f64>)) -> Option<Landing> {
    let mut landing = descent.land()?;
    for point in landing.minimum.iter_mut().chain([&mut landing.witness]) {
        point.extend(signs);
    }
    Some(landing)
}
