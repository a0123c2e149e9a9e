//! Search without derivatives, where the decoder sees each coordinate as one of a few levels:
//! flips, hard decisions and quantized LLRs.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::descent::Landing;
use super::watch::{Stopped, Watch};
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};
use crate::surface::{ChannelKind, Level, Prober, Surface};

/// How far inside its level a witness lies.
const INSIDE: f64 = 1e-9;
/// The most multiples of a guide to look at.
const MOST_MULTIPLES: usize = 12 * LANES;
/// The most distinct ones to decode.
const MOST_DECODED: usize = 4 * LANES;
/// The multiples start just below the guide, since rounding to levels may help it to fail.
const FIRST_FACTOR: f64 = 0.95;
/// The ratio of the first two multiples is fine, for a guide that is nearly right.
const FIRST_RATIO: f64 = 1.005;
/// The ratio grows by this much with each, for a guide that is far off.
const RATIO_GROWTH: f64 = 0.002;

/// `(coordinate, level)` for the coordinates that carry noise.
type DiscretePoint = Vec<(usize, usize)>;

pub(super) struct DiscreteDescent<'a> {
    prober: Box<dyn Prober + 'a>,
    channel: ChannelKind,
    levels: &'a [Level],
    silent: usize,
    /// Candidates to decode at once.
    lanes: usize,
    /// All zeros between probes.
    frames: Vec<Pack<f32>>,
}

impl<'a> DiscreteDescent<'a> {
    pub fn new(surface: &'a dyn Surface, levels: &'a [Level], depth: u32) -> Self {
        Self {
            prober: surface.prober(depth),
            channel: surface.channel(),
            levels,
            silent: levels
                .iter()
                .position(|level| level.inside == 0.0)
                .unwrap_or(0),
            lanes: surface.lanes(),
            frames: vec![Pack([0.0; LANES]); surface.dimension()],
        }
    }

    /// Scales `guide` until it fails, and then lowers one coordinate at a time while it still does.
    pub fn descend(
        &mut self,
        guide: &[f64],
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<Option<Landing>, Stopped> {
        let Some(mut point) = self.first_failure(guide, watch)? else {
            return Ok(None);
        };
        watch.restart();
        loop {
            point.shuffle(rng);
            let before = point.clone();
            // Large strides first, or a long point with many levels would take thousands of probes.
            for halving in [true, false] {
                let mut next = 0;
                while next < point.len() {
                    let places: Vec<usize> = (next..point.len()).take(self.lanes).collect();
                    let mut lowered: Vec<DiscretePoint> = places
                        .iter()
                        .map(|&place| self.lowered(&point, place, halving))
                        .collect();
                    let lane = lanes_in(self.probe(&lowered, watch)?).next();
                    next += lane.unwrap_or(places.len());
                    if let Some(lane) = lane {
                        point = lowered.swap_remove(lane);
                    }
                }
            }
            let landing = self.landing(&point);
            watch.show(landing.weight, &landing.witness, None);
            if point == before {
                return Ok(Some(landing));
            }
        }
    }

    fn first_failure(
        &mut self,
        guide: &[f64],
        watch: &mut dyn Watch,
    ) -> Result<Option<DiscretePoint>, Stopped> {
        let mut factor = FIRST_FACTOR;
        let mut multiples: Vec<DiscretePoint> = Vec::new();
        for step in 0..MOST_MULTIPLES {
            factor *= FIRST_RATIO + RATIO_GROWTH * step as f64;
            let levels = guide.iter().map(|value| self.level_of(value * factor));
            let point: DiscretePoint = levels
                .enumerate()
                .filter(|&(_, level)| level != self.silent)
                .collect();
            let is_new = multiples
                .last()
                .map_or(!point.is_empty(), |last| *last != point);
            if is_new {
                multiples.push(point);
            }
            if multiples.len() == MOST_DECODED {
                break;
            }
        }
        for start in (0..multiples.len()).step_by(self.lanes) {
            let end = multiples.len().min(start + self.lanes);
            if let Some(lane) = lanes_in(self.probe(&multiples[start..end], watch)?).next() {
                return Ok(Some(multiples.swap_remove(start + lane)));
            }
        }
        Ok(None)
    }

    fn level_of(&self, value: f64) -> usize {
        // A noise above 1 flips a hard decision.
        let value = if self.channel == ChannelKind::Bsc {
            2.0 * value
        } else {
            value
        };
        let below = &self.levels[..self.silent];
        let above = &self.levels[self.silent + 1..];
        below.partition_point(|level| level.edge < value)
            + above.partition_point(|level| level.edge < value)
    }

    fn lowered(&self, point: &DiscretePoint, place: usize, halving: bool) -> DiscretePoint {
        let mut lowered = point.clone();
        let level = point[place].1;
        let stride = if halving {
            level.abs_diff(self.silent).div_ceil(2)
        } else {
            1
        };
        lowered[place].1 = if level > self.silent {
            level - stride
        } else {
            level + stride
        };
        lowered.retain(|&(_, level)| level != self.silent);
        lowered
    }

    fn probe(
        &mut self,
        points: &[DiscretePoint],
        watch: &mut dyn Watch,
    ) -> Result<LaneSet, Stopped> {
        watch.tick(points.len() as u64)?;
        for (lane, point) in points.iter().enumerate() {
            for &(at, level) in point.iter() {
                self.frames[at].0[lane] = self.levels[level].inside as f32;
            }
        }
        let failed = self
            .prober
            .probe(&self.frames, LaneSet::MAX >> (LANES - points.len()));
        for &(at, _) in points.iter().flatten() {
            self.frames[at] = Pack([0.0; LANES]);
        }
        Ok(failed)
    }

    fn landing(&self, point: &DiscretePoint) -> Landing {
        let mut minimum = vec![0.0; self.frames.len()];
        let mut witness = vec![0.0; self.frames.len()];
        for &(at, level) in point {
            let Level { edge, inside } = self.levels[level];
            minimum[at] = edge;
            witness[at] = edge + (inside - edge).clamp(-INSIDE, INSIDE);
        }
        Landing {
            weight: self.channel.weight(minimum.iter().copied()),
            witness,
            minimum: Some(minimum),
        }
    }
}
