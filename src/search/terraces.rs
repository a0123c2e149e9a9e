//! Search without derivatives, where the decoder sees each coordinate as one of a few levels: flips, hard
//! decisions and quantized LLRs.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::descent::Landing;
use super::watch::{Stopped, Watch};
use crate::channel::ChannelKind;
use crate::decoder::{LANES, LaneSet, Pack, lanes_in};
use crate::problem::{Level, Prober, Surface};

/// How far inside its level a witness lies.
const INSIDE: f64 = 1e-9;
/// The most probes of ever larger multiples of a guide.
const SEEKS: usize = 12;

/// `(coordinate, level)` for the coordinates that carry noise.
type Pattern = Vec<(usize, usize)>;

pub(super) struct Terraces<'a> {
    prober: Box<dyn Prober + 'a>,
    channel: ChannelKind,
    levels: &'a [Level],
    silent: usize,
    /// Candidates to decode at once.
    lanes: usize,
    /// All zeros between probes.
    points: Vec<Pack<f32>>,
}

impl<'a> Terraces<'a> {
    pub fn new(surface: &'a dyn Surface, levels: &'a [Level], depth: u32) -> Self {
        Self {
            prober: surface.prober(depth),
            channel: surface.channel(),
            levels,
            silent: levels.iter().position(|level| level.inside == 0.0).unwrap_or(0),
            lanes: surface.lanes(),
            points: vec![Pack([0.0; LANES]); surface.dimension()],
        }
    }

    /// Scales `guide` until it fails, and then lowers one coordinate at a time while it still does.
    pub fn descend(
        &mut self,
        guide: &[f64],
        rng: &mut ChaCha8Rng,
        watch: &mut dyn Watch,
    ) -> Result<Option<Landing>, Stopped> {
        let Some(mut pattern) = self.seek(guide, watch)? else { return Ok(None) };
        watch.restart();
        loop {
            pattern.shuffle(rng);
            let before = pattern.clone();
            // Large strides first, or a long pattern with many levels would take thousands of probes.
            for halving in [true, false] {
                let mut next = 0;
                while next < pattern.len() {
                    let places: Vec<usize> = (next..pattern.len()).take(self.lanes).collect();
                    let mut lowered: Vec<Pattern> =
                        places.iter().map(|&place| self.lowered(&pattern, place, halving)).collect();
                    let lane = lanes_in(self.probe(&lowered, watch)?).next();
                    next += lane.unwrap_or(places.len());
                    if let Some(lane) = lane {
                        pattern = lowered.swap_remove(lane);
                    }
                }
            }
            let landing = self.landing(&pattern);
            watch.show(landing.weight, &landing.witness, None);
            if pattern == before {
                return Ok(Some(landing));
            }
        }
    }

    fn seek(&mut self, guide: &[f64], watch: &mut dyn Watch) -> Result<Option<Pattern>, Stopped> {
        let (mut factor, mut last) = (0.95, Pattern::new());
        let mut multiples = (0..SEEKS * LANES)
            .filter_map(|step| {
                factor *= 1.005 + 0.002 * step as f64;
                let pattern: Pattern = guide
                    .iter()
                    .map(|value| self.level_of(value * factor))
                    .enumerate()
                    .filter(|&(_, level)| level != self.silent)
                    .collect();
                (pattern != last).then(|| {
                    last.clone_from(&pattern);
                    pattern
                })
            })
            .take(4 * LANES)
            .collect::<Vec<_>>();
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
        let value = if self.channel == ChannelKind::Bsc { 2.0 * value } else { value };
        let (below, above) = (&self.levels[..self.silent], &self.levels[self.silent + 1..]);
        below.partition_point(|level| level.edge < value) + above.partition_point(|level| level.edge < value)
    }

    fn lowered(&self, pattern: &Pattern, place: usize, halving: bool) -> Pattern {
        let (mut lowered, level) = (pattern.clone(), pattern[place].1);
        let stride = if halving { level.abs_diff(self.silent).div_ceil(2) } else { 1 };
        lowered[place].1 = if level > self.silent { level - stride } else { level + stride };
        lowered.retain(|&(_, level)| level != self.silent);
        lowered
    }

    fn probe(&mut self, patterns: &[Pattern], watch: &mut dyn Watch) -> Result<LaneSet, Stopped> {
        watch.tick(patterns.len() as u64)?;
        for (lane, pattern) in patterns.iter().enumerate() {
            pattern
                .iter()
                .for_each(|&(at, level)| self.points[at].0[lane] = self.levels[level].inside as f32);
        }
        let failed = self.prober.probe(&self.points, LaneSet::MAX >> (LANES - patterns.len()));
        patterns.iter().flatten().for_each(|&(at, _)| self.points[at] = Pack([0.0; LANES]));
        Ok(failed)
    }

    fn landing(&self, pattern: &Pattern) -> Landing {
        let (mut minimum, mut witness) = (vec![0.0; self.points.len()], vec![0.0; self.points.len()]);
        for &(at, level) in pattern {
            let Level { edge, inside } = self.levels[level];
            (minimum[at], witness[at]) = (edge, edge + (inside - edge).clamp(-INSIDE, INSIDE));
        }
        Landing { weight: self.channel.weight(minimum.iter().copied()), witness, minimum: Some(minimum) }
    }
}
