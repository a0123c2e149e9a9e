//! Verdicts on sixteen frames at once, with finished lanes refilled while the others go on.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::exchange::Exchange;
use super::lanes::{Half, Whole};
use super::pass::{Costs, LteWiring, Pass, soft_min};
use super::settings::{Decoder, Rule};
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, LaneSet, Pack, lanes_in};
use crate::surface::Prober;
use crate::system::turbo::code::{LTE_TRELLIS, Side, TurboCode};

/// A turbo decoder of fields, in single precision.
pub(crate) struct Batch<'a> {
    level: Level,
    decoder: &'a Decoder,
    depth: u32,
    exchange: Exchange<'a, Pack<f32>>,
    pass: Pass<Pack<f32>>,
    /// The costs of the inputs in the last pass.
    inputs: Vec<Pack<f32>>,
    going: LaneSet,
    failed: LaneSet,
    iterations: [u32; LANES],
    wrong_bits: Vec<LaneSet>,
}

impl<'a> Batch<'a> {
    pub fn new(code: &'a TurboCode, decoder: &'a Decoder, depth: u32) -> Self {
        Self {
            level: Level::new(),
            decoder,
            depth,
            exchange: Exchange::new(code),
            pass: Pass::new(code.trellis(), code.length()),
            inputs: vec![Pack::ZERO; code.length()],
            going: 0,
            failed: 0,
            iterations: [0; LANES],
            wrong_bits: vec![0; code.bits()],
        }
    }

    fn run_pass(&mut self, side: Side) {
        let settings = &self.decoder.settings;
        let scale_after = |done: u32| settings.scale_into(2 * done as usize + side.index()) as f32;
        let scales = Pack(self.iterations.map(scale_after));
        let (exchange, inputs) = (&mut self.exchange, &mut self.inputs);
        dispatch!(self.level, simd => exchange.gather(simd, side, scales.load(simd), inputs));

        let trellis = exchange.code.trellis();
        let costs = Costs {
            inputs,
            parities: &exchange.parities[side.index()],
        };
        let (pass, out) = (&mut self.pass, &mut exchange.extrinsic);
        match settings.rule {
            Rule::MaxLogMap if trellis == LTE_TRELLIS => dispatch!(self.level, simd => {
                run_lte(simd, pass, costs, out)
            }),
            Rule::MaxLogMap => dispatch!(self.level, simd => {
                pass.run(Whole(simd), trellis, costs, out, #[inline(always)] |_, a, b| a.min(b))
            }),
            Rule::LogMap => dispatch!(self.level, simd => {
                pass.run(Whole(simd), trellis, costs, out, #[inline(always)] |_, a, b| {
                    soft_min::<Pack<f32>, _>(simd, a, b).0
                })
            }),
        }
    }

    /// The lanes with a wrong bit after the second side's pass. Those in `noted` get their wrong bits.
    #[inline(always)]
    fn decide<S: Simd>(&mut self, simd: S, noted: LaneSet) -> LaneSet {
        let order = self.exchange.code.order(Side::Second);
        let values = self.inputs.iter().zip(&self.exchange.extrinsic);
        let mut erring = 0;
        for (&bit, (input, extrinsic)) in order.iter().zip(values) {
            let total = input.load(simd) + extrinsic.load(simd);
            let wrong = !(total.simd_gt(0.0).to_bitmask() as LaneSet);
            if wrong & noted != 0 {
                self.wrong_bits[bit as usize] |= wrong & noted;
            }
            erring |= wrong;
        }
        erring
    }

    /// One iteration. Returns the lanes that it finishes.
    fn iterate(&mut self) -> LaneSet {
        for side in Side::BOTH {
            self.run_pass(side);
        }
        let mut finished = 0;
        for lane in lanes_in(self.going) {
            self.iterations[lane] += 1;
            finished |= LaneSet::from(self.iterations[lane] == self.depth) << lane;
        }
        let early_stop = self.decoder.settings.early_stop;
        if finished == 0 && !early_stop {
            return 0;
        }
        let erring = dispatch!(self.level, simd => self.decide(simd, finished));
        self.failed |= finished & erring;
        if early_stop {
            finished |= self.going & !erring;
        }
        self.going &= !finished;
        finished
    }
}

/// Max-log-MAP on the compiled trellis, with as many lanes at a time as one register holds.
#[inline(always)]
fn run_lte<S: Simd>(
    simd: S,
    pass: &mut Pass<Pack<f32>>,
    costs: Costs<Pack<f32>>,
    out: &mut [Pack<f32>],
) {
    if size_of::<S::f32s>() >= size_of::<Pack<f32>>() {
        return pass.run(
            Whole(simd),
            LteWiring,
            costs,
            out,
            #[inline(always)]
            |_, a, b| a.min(b),
        );
    }
    for is_upper in [false, true] {
        pass.run(
            Half { simd, is_upper },
            LteWiring,
            costs,
            out,
            #[inline(always)]
            |_, a, b| a.min(b),
        );
    }
}

impl Prober for Batch<'_> {
    fn load_all(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        self.refill(fields, LaneSet::MAX);
        self.going = lanes;
    }

    fn refill(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        dispatch!(self.level, simd => self.exchange.load(simd, fields, self.decoder.gain, lanes));
        if self.failed & lanes != 0 {
            for wrong in &mut self.wrong_bits {
                *wrong &= !lanes;
            }
        }
        self.failed &= !lanes;
        self.going |= lanes;
        for lane in lanes_in(lanes) {
            self.iterations[lane] = 0;
        }
    }

    fn advance(&mut self) -> LaneSet {
        self.advance_until(&|| false).unwrap_or(0)
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        // Asking costs as much as a short block's iteration.
        const LONG_BLOCK: usize = 1000;
        // A refill costs as much as this many iterations of one lane, so until then finished lanes wait.
        const REFILL_COST: u32 = 12;
        let (mut finished, mut idled) = (0, 0);
        while self.going != 0 {
            finished |= self.iterate();
            idled += LaneSet::count_ones(finished);
            if idled >= REFILL_COST {
                break;
            }
            if self.inputs.len() > LONG_BLOCK && halt() {
                return Err(Halted);
            }
        }
        Ok(finished)
    }

    fn failed(&self) -> LaneSet {
        self.failed
    }

    fn iterations(&self, lane: usize) -> u32 {
        self.iterations[lane]
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        &self.wrong_bits
    }
}
