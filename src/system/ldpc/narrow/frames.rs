//! A frame in each lane. A lane that finishes gets the next frame while the others go on.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, u8x64};

use super::arithmetic::Arithmetic;
use super::number::{Aligned, Mask, Number, VECTOR_BYTES, load, store};
use super::passing::{Passing, members};
use super::plan::{Plan, first_lanes};
use super::ties;
use super::transmission::{TILE, Transmission};
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, Pack};
use crate::surface::{Bulk, Done, Draws, tie_seed};
use crate::system::ldpc::code::Code;

pub(super) struct AcrossFrames<N: Number> {
    passing: Passing<N>,
    transmission: Transmission,
    /// The fields of frames that wait for a lane.
    staged: Aligned<N>,
    /// Their thresholds, under fair ties.
    staged_thresholds: Aligned<N>,
    /// Some coordinates of each sixteen of those frames.
    noise: Box<[[Pack<f32>; TILE]; 4]>,
    wrong: Vec<Vec<u32>>,
}

impl<N: Number> AcrossFrames<N> {
    pub fn new(level: Level, code: &Code, arithmetic: Arithmetic<N>) -> Self {
        let totals = code.bits() * N::LANES;
        let mut staged = Aligned::filled(N::ONE, totals);
        for &bit in code.punctured() {
            staged[bit as usize * N::LANES..][..N::LANES].fill(N::default());
        }
        let plan = Plan::across_frames(code, N::LANES);
        let passing = Passing::new(level, arithmetic, plan, totals);
        Self {
            staged_thresholds: Aligned::filled(N::default(), passing.thresholds.len()),
            passing,
            transmission: Transmission::of(code),
            staged,
            noise: Box::new([[Pack::ZERO; TILE]; 4]),
            wrong: vec![Vec::new(); N::LANES],
        }
    }

    /// Makes the fields of a frame for each lane, from `first` on.
    fn stage(&mut self, first: u64, draws: &dyn Draws) {
        let intake = self.passing.arithmetic.intake;
        let (staged, noise) = (&mut self.staged[..], &mut *self.noise);
        for (tile, bits) in self.transmission.sent.chunks(TILE).enumerate() {
            for (part, points) in noise[..N::LANES / LANES].iter_mut().enumerate() {
                let first = first + (part * LANES) as u64;
                draws.across_frames(first, tile * TILE, &mut points[..bits.len()]);
            }
            if tile == 0 && self.passing.arithmetic.fair_ties {
                let seeds = std::array::from_fn(|lane| {
                    tie_seed(first + lane as u64, noise[lane / LANES][0].0[lane % LANES])
                });
                ties::across_frames(self.passing.level, &seeds, &mut self.staged_thresholds);
            }
            dispatch!(self.passing.level, simd => {
                for (index, &bit) in bits.iter().enumerate() {
                    let mut fields = [f32x16::splat(simd, 0.0); 4];
                    for part in 0..N::LANES / LANES {
                        fields[part] = intake.of(noise[part][index].load(simd));
                    }
                    store(N::narrowed(simd, fields), staged, bit as usize * N::LANES);
                }
            });
        }
    }

    /// Starts `lanes` on consecutive staged frames, from the one in lane `source` on.
    fn start(&mut self, lanes: u64, source: usize) {
        let passing = &mut self.passing;
        let mut bytes = [0; VECTOR_BYTES];
        for (lane, source) in members(lanes).zip(source..) {
            for byte in 0..size_of::<N>() {
                bytes[lane * size_of::<N>() + byte] = (source * size_of::<N>() + byte) as u8;
            }
        }
        for (targets, staged) in [
            (&mut passing.totals, &self.staged),
            (&mut passing.fields, &self.staged),
            (&mut passing.thresholds, &self.staged_thresholds),
        ] {
            let vectors = targets.chunks_exact_mut(N::LANES);
            let vectors = vectors.zip(staged.chunks_exact(N::LANES));
            dispatch!(passing.level, simd => {
                let bytes = u8x64::from_slice(simd, &bytes);
                let lanes = Mask::<N, _>::from_bitmask(simd, lanes);
                for (target, staged) in vectors {
                    let moved = load(simd, staged, 0).swizzle_dyn(bytes);
                    store(lanes.select(moved, load(simd, target, 0)), target, 0);
                }
            });
        }
    }

    /// Of the lanes that are `going`, those that end now. The `spent` ones have had all their iterations.
    /// Fills in their wrong bits.
    fn finish(&mut self, going: u64, spent: u64) -> u64 {
        let early_stop = self.passing.arithmetic.early_stop;
        if spent == 0 && !early_stop {
            return 0;
        }
        let erring = self.passing.erring_lanes() & going;
        let mut finished = spent;
        if early_stop {
            let doubtful = erring & !spent;
            let odd = self.passing.odd_lanes(|odd| doubtful & !odd == 0);
            finished |= going & !(doubtful & odd);
        }
        if finished & erring != 0 {
            self.passing.each_wrong(finished & erring, |bit, lane| {
                if self.transmission.counted[bit] {
                    self.wrong[lane].push(bit as u32);
                }
            });
        }
        finished
    }
}

impl<N: Number> Bulk for AcrossFrames<N> {
    fn lanes(&self) -> usize {
        N::LANES
    }

    fn decode(
        &mut self,
        mut frames: Range<u64>,
        draws: &dyn Draws,
        halt: Halt,
        done: Done,
    ) -> Result<(), Halted> {
        let all = first_lanes(N::LANES);
        let mut going = 0;
        let mut numbers = [0; VECTOR_BYTES];
        let mut ran = [0; VECTOR_BYTES];
        // The staged frames that no lane has taken yet.
        let mut waiting = 0;
        while going != 0 || !frames.is_empty() {
            let mut fresh = 0;
            while going != all && !frames.is_empty() {
                if waiting == 0 {
                    self.stage(frames.start, draws);
                    waiting = N::LANES;
                }
                let mut taken = 0_u64;
                for (lane, frame) in members(all & !going).take(waiting).zip(&mut frames) {
                    numbers[lane] = frame;
                    ran[lane] = 0;
                    taken |= 1 << lane;
                }
                self.start(taken, N::LANES - waiting);
                waiting -= taken.count_ones() as usize;
                going |= taken;
                fresh |= taken;
            }
            if halt() {
                return Err(Halted);
            }
            self.passing.iterate(fresh, |lane| ran[lane]);
            let mut spent = 0;
            for lane in members(going) {
                ran[lane] += 1;
                spent |= u64::from(ran[lane] == self.passing.arithmetic.depth) << lane;
            }
            let finished = self.finish(going, spent);
            for lane in members(finished) {
                done(numbers[lane], ran[lane], &self.wrong[lane]);
                self.wrong[lane].clear();
            }
            going &= !finished;
        }
        Ok(())
    }
}
