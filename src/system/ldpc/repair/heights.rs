//! Measuring heights: the least mean noise on a set at which a noisy frame fails.
//!
//! The frames do not depend on the decoder, so they favour none, and two decoders can be tried on the same.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};

use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, LaneSet, Pack, lanes_in};
use crate::surface::{Bulk, ChannelKind, Draws, Prober, Surface, flip_rate};
use crate::system::ldpc::Problem;

const HEIGHTS: Range<f32> = 0.4..3.6;
const BISECTIONS: usize = 7;
/// The noise has this many values beyond a frame's, so that frames can start anywhere among them.
const SPARE: usize = 1 << 15;
/// The noise that flips a bit on the binary symmetric channel.
const FLIP: f32 = 2.0;

/// Some coordinates of a frame, each with a value.
type Entries = Vec<(usize, f32)>;

/// Independent noise at one level, from which frames are cut.
pub(super) struct Noise {
    kind: ChannelKind,
    /// The level of Gaussian noise at which a codeword would be mistaken about as often.
    pub gaussian_s2: f64,
    values: Vec<Pack<f32>>,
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
            gaussian_s2: match kind {
                ChannelKind::Awgn => s2,
                ChannelKind::Laplace => 2.0 * (s2 - s2.ln_1p()),
                ChannelKind::Bsc => -(4.0 * flip_rate * (1.0 - flip_rate)).ln(),
            },
            values: (0..problem.dimension() + SPARE).map(pack).collect(),
        }
    }
}

/// Noisy frames, each with a set to push on.
pub(super) struct Probes {
    /// Where each sixteen frames begin in the noise.
    starts: Vec<usize>,
    /// For each frame, the direction of its push.
    centres: Vec<Entries>,
}

impl Probes {
    pub fn new(problem: &Problem, sets: &[&[u32]], rng: &mut ChaCha8Rng) -> Self {
        let is_sent = |bit: &&u32| problem.code().punctured().binary_search(bit).is_err();
        let centre = |bits: &&[u32]| {
            let noise: Vec<_> = bits.iter().filter(is_sent).map(|&bit| (bit, 1.0)).collect();
            let point = problem.point(&noise).into_iter().enumerate();
            let entries = point.filter(|&(_, value)| value != 0.0);
            entries.map(|(at, value)| (at, value as f32)).collect()
        };
        let starts = sets.chunks(LANES).map(|_| rng.random_range(0..SPARE));
        Self {
            starts: starts.collect(),
            centres: sets.iter().map(centre).collect(),
        }
    }
}

/// The frames of some probes, each pushed to its own height. A decoder may ask for frames past the last.
struct Pushed<'a> {
    noise: &'a Noise,
    probes: &'a Probes,
    /// For each frame, the noise on its set.
    pushes: Vec<Entries>,
}

impl<'a> Pushed<'a> {
    fn new(noise: &'a Noise, probes: &'a Probes, heights: &[f32]) -> Self {
        let mut pushed = Self {
            noise,
            probes,
            pushes: Vec::new(),
        };
        let push = |(frame, &height)| pushed.push(frame, height);
        pushed.pushes = heights.iter().enumerate().map(push).collect();
        pushed
    }

    /// The noise of the sixteen frames that this one is among.
    fn background(&self, frame: usize) -> &[Pack<f32>] {
        let start = self.probes.starts.get(frame / LANES);
        &self.noise.values[start.copied().unwrap_or(0)..]
    }

    /// Sets the mean noise on a set, and leaves the differences among its bits as they are.
    fn push(&self, frame: usize, height: f32) -> Entries {
        let centre = &self.probes.centres[frame];
        let old = |at: usize| self.background(frame)[at].0[frame % LANES];
        let overlap: f32 = centre.iter().map(|&(at, value)| value * old(at)).sum();
        let squares: f32 = centre.iter().map(|&(_, value)| value * value).sum();
        let flips = (height / FLIP * centre.len() as f32) as usize;
        let new = |(place, &(at, value)): (usize, &(usize, f32))| match self.noise.kind {
            // Each frame flips the bits from another place on.
            ChannelKind::Bsc => (at, FLIP * f32::from((place + frame) % centre.len() < flips)),
            _ => (at, old(at) + (height - overlap / squares) * value),
        };
        centre.iter().enumerate().map(new).collect()
    }

    /// The noise on a frame's set within some coordinates, counted from the first of those.
    fn pushes_in(&self, frame: usize, part: Range<usize>) -> impl Iterator<Item = (usize, f32)> {
        let first = part.start;
        let entries = self.pushes.get(frame).into_iter().flatten();
        let inside = entries.filter(move |(at, _)| part.contains(at));
        inside.map(move |&(at, value)| (at - first, value))
    }
}

impl Draws for Pushed<'_> {
    fn across_frames(&self, first: u64, start: usize, points: &mut [Pack<f32>]) {
        let first = first as usize;
        let part = start..start + points.len();
        if first.is_multiple_of(LANES) {
            points.copy_from_slice(&self.background(first)[part.clone()]);
        } else {
            for (lane, frame) in (first..first + LANES).enumerate() {
                for (point, pack) in points.iter_mut().zip(&self.background(frame)[start..]) {
                    point.0[lane] = pack.0[frame % LANES];
                }
            }
        }
        for lane in 0..LANES {
            for (at, value) in self.pushes_in(first + lane, part.clone()) {
                points[at].0[lane] = value;
            }
        }
    }

    fn along_frame(&self, frame: u64, start: usize, point: &mut [Pack<f32>]) {
        let frame = frame as usize;
        let values = point.iter_mut().flat_map(|pack| &mut pack.0);
        for (value, pack) in values.zip(&self.background(frame)[start..]) {
            *value = pack.0[frame % LANES];
        }
        for (at, value) in self.pushes_in(frame, start..start + LANES * point.len()) {
            point[at / LANES].0[at % LANES] = value;
        }
    }
}

/// The fastest decoder that a problem has.
enum Engine<'a> {
    Bulk(Box<dyn Bulk>),
    /// With room for its frames.
    Prober(Box<dyn Prober + 'a>, Vec<Pack<f32>>),
}

/// One problem's decoder, measuring.
pub(super) struct Gauge<'a> {
    noise: &'a Noise,
    engine: Engine<'a>,
    halt: Halt<'a>,
}

impl<'a> Gauge<'a> {
    pub fn new(problem: &'a Problem, noise: &'a Noise, halt: Halt<'a>) -> Self {
        match problem.bulk() {
            Some(bulk) => Self {
                noise,
                engine: Engine::Bulk(bulk),
                halt,
            },
            None => Self::plain(problem, noise, halt),
        }
    }

    /// With the decoder that every problem has.
    pub fn plain(problem: &'a Problem, noise: &'a Noise, halt: Halt<'a>) -> Self {
        let frames = vec![Pack::ZERO; problem.dimension()];
        Self {
            noise,
            engine: Engine::Prober(problem.prober(problem.depth()), frames),
            halt,
        }
    }

    /// The height in each frame.
    pub fn heights(&mut self, probes: &Probes) -> Result<Vec<f64>, Halted> {
        let mut heights = vec![(HEIGHTS.start + HEIGHTS.end) / 2.0; probes.centres.len()];
        let mut step = (HEIGHTS.end - HEIGHTS.start) / 4.0;
        for _ in 0..BISECTIONS {
            let failures = self.failures(&Pushed::new(self.noise, probes, &heights))?;
            for (height, has_failed) in heights.iter_mut().zip(failures) {
                *height += if has_failed { -step } else { step };
            }
            step /= 2.0;
        }
        Ok(heights.into_iter().map(f64::from).collect())
    }

    fn failures(&mut self, frames: &Pushed) -> Result<Vec<bool>, Halted> {
        let count = frames.pushes.len();
        let mut failures = vec![false; count.next_multiple_of(LANES)];
        match &mut self.engine {
            Engine::Bulk(bulk) => {
                let mut done =
                    |frame, _, wrong: &[u32]| failures[frame as usize] = !wrong.is_empty();
                bulk.decode(0..count as u64, frames, self.halt, &mut done)?;
            }
            Engine::Prober(prober, points) => {
                for first in (0..count).step_by(LANES) {
                    if (self.halt)() {
                        return Err(Halted);
                    }
                    frames.across_frames(first as u64, 0, points);
                    prober.load_all(points, LaneSet::MAX);
                    for lane in 0..LANES {
                        prober.draw_ties(lane, (first + lane) as u64);
                    }
                    while prober.advance_until(self.halt)? != 0 {}
                    for lane in lanes_in(prober.failed()) {
                        failures[first + lane] = true;
                    }
                }
            }
        }
        Ok(failures)
    }
}
