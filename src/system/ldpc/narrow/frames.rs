//! A frame in each lane. A lane that finishes gets the next frame while the others go on.

use std::ops::Range;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::arithmetic::Arithmetic;
use super::number::{Aligned, LINE_BYTES, Mask, Number, load, store, width};
use super::passing::{Passing, members};
use super::plan::{Plan, first_lanes};
use super::transmission::{TILE, Transmission};
use super::{ties, vectorized};
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, Pack};
use crate::surface::{Bulk, Done, Draws, tie_seed};
use crate::system::ldpc::code::Code;

pub(super) struct AcrossFrames<N: Number, S: Simd> {
    passing: Passing<N, S>,
    transmission: Transmission,
    /// The fields of frames that wait for a lane, with a line for each bit.
    staged: Aligned<N>,
    /// Their thresholds, under fair ties.
    staged_thresholds: Aligned<N>,
    /// Some coordinates of each sixteen of those frames.
    noise: Box<[[Pack<f32>; TILE]; 4]>,
    wrong: Vec<Vec<u32>>,
}

impl<N: Number, S: Simd> AcrossFrames<N, S> {
    const LANES: usize = width::<N, S>();

    pub fn new(simd: S, code: &Code, arithmetic: Arithmetic<N>) -> Self {
        let lines = code.bits() * N::IN_A_LINE;
        let mut staged = Aligned::filled(N::ONE, lines);
        for &bit in code.punctured() {
            staged[bit as usize * N::IN_A_LINE..][..N::IN_A_LINE].fill(N::default());
        }
        let plan = Plan::across_frames(code, Self::LANES);
        let thresholds = if arithmetic.fair_ties { lines } else { 0 };
        Self {
            staged_thresholds: Aligned::filled(N::default(), thresholds),
            passing: Passing::new(simd, arithmetic, plan, code.bits() * Self::LANES),
            transmission: Transmission::of(code),
            staged,
            noise: Box::new([[Pack::ZERO; TILE]; 4]),
            wrong: vec![Vec::new(); Self::LANES],
        }
    }

    /// Makes the fields of as many frames as a line holds, from `first` on.
    fn stage(&mut self, first: u64, draws: &dyn Draws) {
        let simd = self.passing.simd;
        let intake = self.passing.arithmetic.intake;
        let (staged, noise) = (&mut self.staged[..], &mut *self.noise);
        for (tile, bits) in self.transmission.sent.chunks(TILE).enumerate() {
            for (part, points) in noise[..N::IN_A_LINE / LANES].iter_mut().enumerate() {
                let first = first + (part * LANES) as u64;
                draws.across_frames(first, tile * TILE, &mut points[..bits.len()]);
            }
            if tile == 0 && self.passing.arithmetic.fair_ties {
                let seeds = std::array::from_fn(|lane| {
                    tie_seed(first + lane as u64, noise[lane / LANES][0].0[lane % LANES])
                });
                ties::across_frames(simd, &seeds, &mut self.staged_thresholds);
            }
            vectorized!(simd, {
                for (index, &bit) in bits.iter().enumerate() {
                    let mut fields = [f32x16::splat(simd, 0.0); 4];
                    for part in 0..N::IN_A_LINE / LANES {
                        fields[part] = intake.of(noise[part][index].load(simd));
                    }
                    store(
                        N::narrowed(simd, fields),
                        staged,
                        bit as usize * N::IN_A_LINE,
                    );
                }
            });
        }
    }

    /// Starts `lanes` on consecutive staged frames, from number `first` on. They must lie in one vector.
    fn start(&mut self, lanes: u64, first: usize) {
        let passing = &mut self.passing;
        let simd = passing.simd;
        let source = first % Self::LANES;
        let mut bytes = [0; LINE_BYTES];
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
            let vectors = targets.chunks_exact_mut(Self::LANES);
            let vectors = vectors.zip(staged.chunks_exact(N::IN_A_LINE));
            vectorized!(simd, {
                let bytes = S::u8s::from_slice(simd, &bytes[..S::u8s::LEN]);
                let lanes = Mask::<N, S>::from_bitmask(simd, lanes);
                for (target, line) in vectors {
                    let moved = load(simd, line, first - source).swizzle_dyn(bytes);
                    store(lanes.select(moved, load(simd, target, 0)), target, 0);
                }
            });
        }
    }

    /// Adds an iteration in every lane, and returns those that have now had `depth`.
    fn count_iteration(ran: &mut [u32; LINE_BYTES], depth: u32) -> u64 {
        let ran = &mut ran[..Self::LANES];
        for count in &mut *ran {
            *count += 1;
        }
        if !ran.contains(&depth) {
            return 0;
        }
        let mut spent = 0;
        for (lane, &count) in ran.iter().enumerate() {
            spent |= u64::from(count == depth) << lane;
        }
        spent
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

impl<N: Number, S: Simd> Bulk for AcrossFrames<N, S> {
    fn lanes(&self) -> usize {
        Self::LANES
    }

    fn decode(
        &mut self,
        mut frames: Range<u64>,
        draws: &dyn Draws,
        halt: Halt,
        done: Done,
    ) -> Result<(), Halted> {
        let all = first_lanes(Self::LANES);
        let mut going = 0;
        let mut numbers = [0; LINE_BYTES];
        let mut ran = [0; LINE_BYTES];
        // The staged frames that no lane has taken yet.
        let mut waiting = 0;
        while going != 0 || !frames.is_empty() {
            let mut fresh = 0;
            while going != all && !frames.is_empty() {
                if waiting == 0 {
                    self.stage(frames.start, draws);
                    waiting = N::IN_A_LINE;
                }
                let in_one_vector = (waiting - 1) % Self::LANES + 1;
                let mut taken = 0_u64;
                for (lane, frame) in members(all & !going).take(in_one_vector).zip(&mut frames) {
                    numbers[lane] = frame;
                    ran[lane] = 0;
                    taken |= 1 << lane;
                }
                self.start(taken, N::IN_A_LINE - waiting);
                waiting -= taken.count_ones() as usize;
                going |= taken;
                fresh |= taken;
            }
            if halt() {
                return Err(Halted);
            }
            self.passing.iterate(fresh, |lane| ran[lane]);
            let spent = Self::count_iteration(&mut ran, self.passing.arithmetic.depth) & going;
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
