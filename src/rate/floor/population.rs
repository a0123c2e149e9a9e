//! Points of noise, stored sixteen abreast as the decoder takes them.

use crate::base::control::Halted;
use crate::base::lanes::{Block, LANES, Pack};
use crate::rate::feeder::Feeder;
use crate::rate::random::Stream;
use crate::surface::Law;

/// The most numbers in one population, which is 64 MB.
const MAX_VALUES: usize = 1 << 24;

#[derive(Clone)]
pub(super) struct Population {
    dimension: usize,
    size: usize,
    packs: Vec<Pack<f32>>,
}

impl Population {
    pub fn zeros(dimension: usize, size: usize) -> Self {
        Self {
            dimension,
            size,
            packs: vec![Pack::ZERO; size.div_ceil(LANES) * dimension],
        }
    }

    /// Whole groups that hold about `wanted` points, within the limit on memory.
    pub fn fitting(dimension: usize, wanted: f64) -> usize {
        ((wanted as usize).min(MAX_VALUES / dimension) / LANES).max(1) * LANES
    }

    /// The noise of these frames of a stream, with this many coordinates and hidden signs among them.
    pub fn drawn(
        (dimension, hidden): (usize, usize),
        stream: Stream,
        law: Law,
        frames: &[u64],
    ) -> Self {
        let (mut population, mut drawn) = (
            Self::zeros(dimension, frames.len()),
            Self::zeros(dimension, LANES),
        );
        let mut held = 0..0;
        for (index, &frame) in frames.iter().enumerate() {
            if !held.contains(&frame) {
                held = frame..frame + LANES as u64;
                stream.fill_points(law, hidden, frame, &mut drawn.packs);
            }
            population.copy(index, &drawn, (frame - held.start) as usize);
        }
        population
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Points `16·group` to `16·group + 15`.
    pub fn group(&self, group: usize) -> &[Pack<f32>] {
        &self.packs[group * self.dimension..][..self.dimension]
    }

    pub fn group_mut(&mut self, group: usize) -> &mut [Pack<f32>] {
        &mut self.packs[group * self.dimension..][..self.dimension]
    }

    pub fn groups(&self) -> impl Iterator<Item = &[Pack<f32>]> {
        self.packs.chunks(self.dimension)
    }

    pub fn point(&self, index: usize) -> Vec<f64> {
        self.group(index / LANES)
            .iter()
            .map(|lanes| lanes.0[index % LANES].into())
            .collect()
    }

    fn copy(&mut self, index: usize, source: &Self, source_index: usize) {
        for (to, from) in self
            .group_mut(index / LANES)
            .iter_mut()
            .zip(source.group(source_index / LANES))
        {
            to.0[index % LANES] = from.0[source_index % LANES];
        }
    }

    pub fn pick(&self, indices: &[usize]) -> Self {
        let mut picked = Self::zeros(self.dimension, indices.len());
        indices
            .iter()
            .enumerate()
            .for_each(|(index, &source)| picked.copy(index, self, source));
        picked
    }

    /// Decodes the points, and returns the place and the wrong bits of each that fails, in order.
    pub fn failures(&self, feeder: &mut Feeder) -> Result<Vec<(usize, Vec<u32>)>, Halted> {
        let mut failures = Vec::new();
        feeder.decode(
            0..self.size as u64,
            |first, points| points.copy_from_slice(self.group(first as usize / LANES)),
            |frame, verdict| {
                if verdict.failed {
                    failures.push((frame as usize, verdict.wrong_bits().collect()));
                }
            },
        )?;
        failures.sort_unstable();
        Ok(failures)
    }

    /// Turns failures under one law into failures under the next, by weighting and resampling. Returns the
    /// logarithm of the mean weight, which estimates the ratio of the two error rates. Only the first
    /// `visible` coordinates follow the laws.
    pub fn cool(&mut self, visible: usize, from: Law, to: Law, stream: Stream) -> f64 {
        let energies = self.groups().flat_map(|group| {
            let mut sums = [0.0; LANES];
            for lanes in &group[..visible] {
                sums.iter_mut()
                    .zip(lanes.0)
                    .for_each(|(sum, phi)| *sum += f64::from(from.energy(phi)));
            }
            sums
        });
        let exponents: Vec<f64> = energies
            .take(self.size)
            .map(|energy| (from.s2 - to.s2) * energy)
            .collect();
        let top = exponents.iter().copied().fold(f64::MIN, f64::max);
        let weights: Vec<f64> = exponents
            .iter()
            .map(|exponent| (exponent - top).exp())
            .collect();
        *self = self.pick(&resample(&weights, self.size, stream));
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        top + mean.ln() + visible as f64 * (from.ln_partition() - to.ln_partition())
    }
}

/// Systematic resampling: `count` indices, each as often as its weight deserves to within one.
pub(super) fn resample(weights: &[f64], count: usize, stream: Stream) -> Vec<usize> {
    let (gap, offset) = (
        weights.iter().sum::<f64>() / count as f64,
        stream.choices(0)[0],
    );
    let (mut index, mut reach) = (0, weights[0]);
    let next = |tooth: usize| {
        while reach <= (tooth as f64 + offset) * gap && index + 1 < weights.len() {
            index += 1;
            reach += weights[index];
        }
        index
    };
    (0..count).map(next).collect()
}
