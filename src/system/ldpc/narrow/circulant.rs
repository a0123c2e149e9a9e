//! One frame at a time, with neighbouring checks of a circulant in the lanes. A long code then stays in cache.

use std::ops::Range;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::arithmetic::{Arithmetic, Storing};
use super::number::{Number, store, width};
use super::passing::Passing;
use super::plan::Plan;
use super::transmission::{TILE, Transmission};
use super::{ties, vectorized};
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, Pack};
use crate::surface::{Bulk, Done, Draws, tie_seed};
use crate::system::ldpc::code::Code;

/// The coordinates that are drawn at a time.
const STRETCH: usize = TILE * LANES;

pub(super) struct AcrossChecks<N: Number, S: Simd> {
    passing: Passing<N, S>,
    transmission: Transmission,
    /// The totals before the channel is heard: 0 if punctured, and otherwise positive.
    unheard: Vec<N>,
    noise: Box<[Pack<f32>; TILE]>,
    heard: Box<[N; STRETCH]>,
    wrong: Vec<u32>,
}

impl<N: Number, S: Simd> AcrossChecks<N, S> {
    pub fn new(simd: S, code: &Code, arithmetic: Arithmetic<N>, plan: Plan) -> Self {
        // A vector may start at the last bit.
        let totals = code.bits().next_multiple_of(N::IN_A_LINE) + N::IN_A_LINE;
        let mut unheard = vec![N::ONE; totals];
        for &bit in code.punctured() {
            unheard[bit as usize] = N::default();
        }
        Self {
            passing: Passing::new(simd, arithmetic, plan, totals),
            transmission: Transmission::of(code),
            unheard,
            noise: Box::new([Pack::ZERO; TILE]),
            heard: Box::new([N::default(); STRETCH]),
            wrong: Vec::new(),
        }
    }

    fn start(&mut self, frame: u64, draws: &dyn Draws) {
        let passing = &mut self.passing;
        let simd = passing.simd;
        let intake = passing.arithmetic.intake;
        let (totals, heard) = (&mut passing.totals[..], &mut self.heard[..]);
        totals.copy_from_slice(&self.unheard);
        for (stretch, bits) in self.transmission.sent.chunks(STRETCH).enumerate() {
            let noise = &mut self.noise[..bits.len().div_ceil(LANES).next_multiple_of(4)];
            draws.along_frame(frame, stretch * STRETCH, noise);
            if stretch == 0 {
                let seed = tie_seed(frame, noise[0].0[0]);
                ties::along_frame(simd, seed, &mut passing.thresholds);
            }
            vectorized!(simd, {
                for (index, packs) in noise.chunks_exact(N::IN_A_LINE / LANES).enumerate() {
                    let mut fields = [f32x16::splat(simd, 0.0); 4];
                    for (field, pack) in fields.iter_mut().zip(packs) {
                        *field = intake.of(pack.load(simd));
                    }
                    store(N::narrowed(simd, fields), heard, index * N::IN_A_LINE);
                }
            });
            let (first, last) = (bits[0] as usize, bits[bits.len() - 1] as usize);
            if last - first + 1 == bits.len() {
                totals[first..=last].copy_from_slice(&heard[..bits.len()]);
            } else {
                for (&bit, &field) in bits.iter().zip(&*heard) {
                    totals[bit as usize] = field;
                }
            }
        }
        if passing.arithmetic.storing == Storing::Flooded {
            passing.fields.copy_from_slice(totals);
        }
    }

    /// Decodes the frame that is started, and returns its iterations.
    fn run(&mut self, halt: Halt) -> Result<u32, Halted> {
        let Arithmetic {
            depth, early_stop, ..
        } = self.passing.arithmetic;
        for ran in 0..depth {
            if halt() {
                return Err(Halted);
            }
            let fresh = if ran == 0 { u64::MAX } else { 0 };
            self.passing.iterate(fresh, |_| ran);
            let is_codeword =
                || self.passing.erring_lanes() == 0 || self.passing.odd_lanes(|odd| odd != 0) == 0;
            if early_stop && is_codeword() {
                return Ok(ran + 1);
            }
        }
        Ok(depth)
    }
}

impl<N: Number, S: Simd> Bulk for AcrossChecks<N, S> {
    fn lanes(&self) -> usize {
        1
    }

    fn decode(
        &mut self,
        frames: Range<u64>,
        draws: &dyn Draws,
        halt: Halt,
        done: Done,
    ) -> Result<(), Halted> {
        for frame in frames {
            self.start(frame, draws);
            let iterations = self.run(halt)?;
            self.wrong.clear();
            self.passing.each_wrong(u64::MAX, |vector, lane| {
                let bit = vector * width::<N, S>() + lane;
                if self.transmission.counted[bit] {
                    self.wrong.push(bit as u32);
                }
            });
            done(frame, iterations, &self.wrong);
        }
        Ok(())
    }
}
