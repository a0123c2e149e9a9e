//! Keeps a decoder's lanes full: a lane that finishes gets the next frame while the others go on.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, LaneSet, Pack, lanes_in};
use crate::surface::{Prober, Surface, tie_seed};

/// Where frames come from, and where their verdicts go.
pub(super) trait Feed {
    /// Whether one number may come back for another frame.
    const REUSES_NUMBERS: bool = true;

    /// Puts up to 16 frames in the first lanes of `points`, and returns their numbers. After `None` it is
    /// asked again as long as verdicts are outstanding.
    fn next(&mut self, points: &mut [Pack<f32>]) -> Option<Range<u64>>;

    /// Verdicts come in no particular order.
    fn done(&mut self, frame: u64, verdict: Verdict);
}

/// How one frame ended.
#[derive(Clone, Copy)]
pub(super) struct Verdict<'a> {
    pub failed: bool,
    pub iterations: u32,
    wrong: &'a [LaneSet],
    lane: usize,
}

impl Verdict<'_> {
    pub fn wrong_bits(&self) -> impl Iterator<Item = u32> {
        (0..)
            .zip(self.wrong)
            .filter(|&(_, lanes)| lanes >> self.lane & 1 != 0)
            .map(|(bit, _)| bit)
    }

    /// The cost of the frame. Making and loading it counts as one more iteration.
    pub fn work(&self) -> u64 {
        u64::from(self.iterations) + 1
    }
}

/// One thread's decoder.
pub(super) struct Feeder<'a> {
    prober: Box<dyn Prober + 'a>,
    staged: Vec<Pack<f32>>,
    moved: Vec<Pack<f32>>,
    hidden: usize,
    halt: Halt<'a>,
    /// The sum of [`Verdict::work`] so far.
    pub work: u64,
}

impl<'a> Feeder<'a> {
    pub fn new(surface: &'a dyn Surface, halt: Halt<'a>) -> Self {
        let points = vec![Pack::ZERO; surface.dimension()];
        Self {
            prober: surface.prober(surface.depth()),
            moved: points.clone(),
            staged: points,
            hidden: surface.hidden(),
            halt,
            work: 0,
        }
    }

    pub fn halt(&self) -> Halt<'a> {
        self.halt
    }

    pub fn dimension(&self) -> usize {
        self.staged.len()
    }

    /// The coordinates that are noise. Those after them are hidden signs.
    pub fn visible(&self) -> usize {
        self.dimension() - self.hidden
    }

    /// Decodes all that `feed` has.
    pub fn run<F: Feed>(&mut self, feed: &mut F) -> Result<(), Halted> {
        let (mut going, mut frames): (LaneSet, _) = (0, [0; LANES]);
        let (mut first, mut waiting) = (0, 0..0);
        loop {
            while going != LaneSet::MAX {
                if waiting.is_empty() {
                    if (self.halt)() {
                        return Err(Halted);
                    }
                    let Some(batch) = feed.next(&mut self.staged) else {
                        break;
                    };
                    (first, waiting) = (batch.start, batch);
                }
                let (mut taken, mut sources) = (0, std::array::from_fn(|lane| lane as u8));
                for (lane, frame) in lanes_in(!going).zip(&mut waiting) {
                    (frames[lane], sources[lane]) = (frame, (frame - first) as u8);
                    taken |= 1 << lane;
                }
                self.load(sources, taken, going);
                for lane in lanes_in(taken) {
                    // A frame with a number of its own must end alike on whichever thread decodes it.
                    let occasion = if F::REUSES_NUMBERS { self.work } else { 0 };
                    let noise = self.staged[0].0[usize::from(sources[lane])];
                    let seed = tie_seed(frames[lane], noise) ^ occasion.rotate_left(32);
                    self.prober.draw_ties(lane, seed);
                }
                going |= taken;
            }
            if going == 0 {
                return Ok(());
            }
            let finished = self.prober.advance_until(self.halt)?;
            if finished == 0 {
                // Lanes were going, so the decoder has broken down.
                return Err(Halted);
            }
            let (failed, wrong) = (self.prober.failed(), self.prober.wrong_bits());
            for lane in lanes_in(finished) {
                let iterations = self.prober.iterations(lane);
                let verdict = Verdict {
                    failed: failed >> lane & 1 != 0,
                    iterations,
                    wrong,
                    lane,
                };
                self.work += verdict.work();
                feed.done(frames[lane], verdict);
            }
            going &= !finished;
        }
    }

    /// Starts each of `lanes` on the staged lane that `sources` names for it.
    fn load(&mut self, sources: [u8; LANES], lanes: LaneSet, going: LaneSet) {
        let in_place = (0..).zip(sources).all(|(lane, source)| lane == source);
        if !in_place {
            let (staged, moved) = (&self.staged, &mut self.moved);
            dispatch!(Level::new(), simd => {
                let bytes = u8x64::from_fn(simd, |byte| 4 * sources[byte / 4] + byte as u8 % 4);
                for (from, to) in staged.iter().zip(moved) {
                    to.store(from.load(simd).swizzle_dyn(bytes));
                }
            });
        }
        let points = if in_place { &self.staged } else { &self.moved };
        if going == 0 {
            self.prober.load_all(points, lanes)
        } else {
            self.prober.refill(points, lanes)
        }
    }

    /// Decodes the numbered frames, which `make` writes 16 at a time from the number that it is given.
    pub fn decode(
        &mut self,
        frames: Range<u64>,
        make: impl FnMut(u64, &mut [Pack<f32>]),
        done: impl FnMut(u64, Verdict),
    ) -> Result<(), Halted> {
        self.run(&mut Numbered { frames, make, done })
    }
}

struct Numbered<M, D> {
    frames: Range<u64>,
    make: M,
    done: D,
}

impl<M: FnMut(u64, &mut [Pack<f32>]), D: FnMut(u64, Verdict)> Feed for Numbered<M, D> {
    const REUSES_NUMBERS: bool = false;

    fn next(&mut self, points: &mut [Pack<f32>]) -> Option<Range<u64>> {
        let batch = self.frames.start
            ..self
                .frames
                .end
                .min(self.frames.start.saturating_add(LANES as u64));
        self.frames.start = batch.end;
        (!batch.is_empty()).then(|| {
            (self.make)(batch.start, points);
            batch
        })
    }

    #[inline]
    fn done(&mut self, frame: u64, verdict: Verdict) {
        (self.done)(frame, verdict);
    }
}
