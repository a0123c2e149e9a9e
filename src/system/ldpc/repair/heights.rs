//! Measuring heights: the least mean noise on a set at which a noisy frame fails.
//!
//! The frames do not depend on the decoder, so they favour none, and two decoders can be tried on the same.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};

use super::harm::Heights;
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{LANES, LaneSet, Pack};
use crate::surface::{ChannelKind, Prober, Sparse, Surface, flip_rate};
use crate::system::ldpc::Problem;

const HEIGHTS: Range<f32> = 0.4..3.6;
pub(super) const BISECTIONS: usize = 7;
/// The noise has this many values beyond a frame's, so that frames can start anywhere among them.
const SPARE: usize = 1 << 15;
/// The noise that flips a bit on the binary symmetric channel.
const FLIP: f32 = 2.0;

/// Independent noise at one level, from which frames are cut.
pub(super) struct Noise {
    kind: ChannelKind,
    values: Vec<Pack<f32>>,
}

/// A frame for each lane, and a set to push on in each.
pub(super) struct Batch {
    start: usize,
    centres: [Sparse; LANES],
}

impl Batch {
    pub fn new<'a>(
        problem: &Problem,
        mut draw_set: impl FnMut(&mut ChaCha8Rng) -> &'a [u32],
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let visible = problem.dimension() - problem.hidden();
        let is_sent = |bit: &&u32| problem.code().punctured().binary_search(bit).is_err();
        let centres = std::array::from_fn(|_| {
            let noise: Sparse = draw_set(rng)
                .iter()
                .filter(is_sent)
                .map(|&bit| (bit, 1.0))
                .collect();
            let point = (0..).zip(problem.point(&noise)).take(visible);
            point.filter(|&(_, value)| value != 0.0).collect()
        });
        Self {
            start: rng.random_range(0..SPARE),
            centres,
        }
    }
}

impl Noise {
    pub fn new(problem: &Problem, s2: f64, rng: &mut ChaCha8Rng) -> Self {
        let kind = problem.channel().kind;
        let flip_rate = flip_rate(s2);
        let mut draw = |_| match kind {
            ChannelKind::Awgn => (rng.sample::<f64, _>(StandardNormal) / s2.sqrt()) as f32,
            ChannelKind::Laplace => {
                let difference = rng.sample::<f64, _>(Exp1) - rng.sample::<f64, _>(Exp1);
                (difference / s2) as f32
            }
            ChannelKind::Bsc => FLIP * f32::from(rng.random_bool(flip_rate)),
        };
        let pack = |_| Pack(std::array::from_fn(&mut draw));
        Self {
            kind,
            values: (0..problem.dimension() + SPARE).map(pack).collect(),
        }
    }
}

/// One problem's decoder, measuring.
pub(super) struct Gauge<'a> {
    noise: &'a Noise,
    prober: Box<dyn Prober + 'a>,
    frames: Vec<Pack<f32>>,
    halt: Halt<'a>,
}

impl<'a> Gauge<'a> {
    pub fn new(problem: &'a Problem, noise: &'a Noise, halt: Halt<'a>) -> Self {
        Self {
            noise,
            prober: problem.prober(problem.depth()),
            frames: noise.values[..problem.dimension()].to_vec(),
            halt,
        }
    }

    /// Adds the height in each lane of a batch.
    pub fn measure(&mut self, batch: &Batch, heights: &mut Heights) -> Result<(), Halted> {
        let dimension = self.frames.len();
        self.frames
            .copy_from_slice(&self.noise.values[batch.start..][..dimension]);
        let mut middles = [(HEIGHTS.start + HEIGHTS.end) / 2.0; LANES];
        let mut step = (HEIGHTS.end - HEIGHTS.start) / 4.0;
        for _ in 0..BISECTIONS {
            if (self.halt)() {
                return Err(Halted);
            }
            for (lane, centre) in batch.centres.iter().enumerate() {
                self.push(lane, centre, middles[lane]);
            }
            self.prober.load_all(&self.frames, LaneSet::MAX);
            while self.prober.advance_until(self.halt)? != 0 {}
            let failed = self.prober.failed();
            for (lane, middle) in middles.iter_mut().enumerate() {
                *middle += if failed >> lane & 1 == 1 { -step } else { step };
            }
            step /= 2.0;
        }
        for middle in middles {
            heights.add(middle.into());
        }
        Ok(())
    }

    /// Sets the mean noise on a set, and leaves the differences among its bits as they are.
    fn push(&mut self, lane: usize, centre: &[(u32, f64)], height: f32) {
        let mut overlap = 0.0;
        let mut squares = 0.0;
        for &(at, value) in centre {
            overlap += value as f32 * self.frames[at as usize].0[lane];
            squares += (value * value) as f32;
        }
        let flips = (height / FLIP * centre.len() as f32) as usize;
        for (place, &(at, value)) in centre.iter().enumerate() {
            let phi = &mut self.frames[at as usize].0[lane];
            *phi = match self.noise.kind {
                // Each lane flips the bits from another place on.
                ChannelKind::Bsc => FLIP * f32::from((place + lane) % centre.len() < flips),
                _ => *phi + (height - overlap / squares) * value as f32,
            };
        }
    }
}
