//! Decoding eight frames in double precision, with the gradient of any total.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::derivation::{Choices, Derivation};
use super::exchange::Exchange;
use super::pass::Costs;
use super::settings::Decoder;
use super::slopes::{Doubles, Slopes};
use super::tape::Tape;
use crate::base::lanes::{Block, LaneSet, TRACED_LANES, lanes_in};
use crate::surface::{Margin, Sparse, Tracer};
use crate::system::ldpc::decoder::as_typed;
use crate::system::turbo::code::{Side, TurboCode};

/// A smaller slope is what rounding leaves of two paths that cancel.
const FAINTEST: f64 = 1e-13;

/// A turbo decoder of fields.
pub(crate) struct TurboTracer<'a> {
    level: Level,
    code: &'a TurboCode,
    decoder: &'a Decoder,
    fields: Vec<Doubles>,
    exchange: Exchange<'a, Doubles>,
    /// The costs of the inputs in each pass.
    inputs: Vec<Vec<Doubles>>,
    tape: Tape,
    /// The iterations before the first reading of the decisions.
    unread: usize,
    margins: [Vec<Margin>; TRACED_LANES],
    slopes: Slopes,
    /// The slope in each field.
    gradient: Vec<Doubles>,
}

impl<'a> TurboTracer<'a> {
    pub fn new(code: &'a TurboCode, decoder: &'a Decoder) -> Self {
        let passes = 2 * decoder.settings.iterations as usize;
        Self {
            level: Level::new(),
            code,
            decoder,
            fields: vec![Doubles::ZERO; code.bits()],
            exchange: Exchange::new(code),
            inputs: vec![vec![Doubles::ZERO; code.length()]; passes],
            tape: Tape::new(code, decoder.settings.rule, passes),
            unread: 0,
            margins: Default::default(),
            slopes: Slopes::new(code.length()),
            gradient: vec![Doubles::ZERO; code.bits()],
        }
    }

    /// The events behind one total of the last run. Under log-MAP they are only the likeliest.
    pub fn derive(&mut self, lane: usize, reading: usize, bit: u32) -> Derivation {
        let own = BTreeMap::from([(bit, RBig::ONE)]);
        let mut derivation = Derivation {
            counts: own.clone(),
            ..Derivation::default()
        };
        let last = self.pass_of(reading);
        let mut wanted = own;
        for pass in (0..=last).rev() {
            self.recall(pass);
            let choices = Choices {
                code: self.code,
                side: Side::of_pass(pass),
                took_second: |slot| self.tape.took_second(pass, slot, lane),
            };
            wanted = derivation.add_pass(&choices, &wanted);
            if pass == last {
                // A total has its bit's input as well as its extrinsic value.
                wanted.insert(bit, RBig::ONE);
            }
            let scale = as_typed(self.decoder.settings.scale_into(pass));
            for times in wanted.values_mut() {
                *times *= &scale;
            }
        }
        derivation.counts.retain(|_, count| !count.is_zero());
        derivation
    }

    /// The pass whose totals a reading takes.
    fn pass_of(&self, reading: usize) -> usize {
        2 * (self.unread + reading) + 1
    }

    fn record(&mut self, pass: usize) {
        let costs = Costs {
            inputs: &self.inputs[pass],
            parities: &self.exchange.parities[Side::of_pass(pass).index()],
        };
        self.tape.record(pass, costs, &mut self.exchange.extrinsic);
    }

    /// Makes sure that a pass is on the tape.
    fn recall(&mut self, pass: usize) {
        if !self.tape.keeps_all() {
            self.record(pass);
        }
    }

    fn run_pass(&mut self, pass: usize) {
        let scale = self.decoder.settings.scale_into(pass);
        dispatch!(self.level, simd => {
            let scale = f64x8::splat(simd, scale);
            self.exchange.gather(simd, Side::of_pass(pass), scale, &mut self.inputs[pass])
        });
        self.record(pass);
    }

    /// Adds a margin to each of `lanes`, and returns those that still have a wrong bit.
    #[inline(always)]
    fn read<S: Simd>(&mut self, simd: S, pass: usize, lanes: LaneSet) -> LaneSet {
        let mut least = f64x8::splat(simd, f64::INFINITY);
        let mut at = f64x8::splat(simd, 0.0);
        let values = self.inputs[pass].iter().zip(&self.exchange.extrinsic);
        for (&bit, (input, extrinsic)) in self.code.order(Side::Second).iter().zip(values) {
            let total = input.load(simd) + extrinsic.load(simd);
            at = total
                .simd_lt(least)
                .select(f64x8::splat(simd, f64::from(bit)), at);
            least = least.min(total);
        }
        for lane in lanes_in(lanes) {
            self.margins[lane].push(Margin {
                value: least[lane] / self.decoder.gain,
                bit: at[lane] as u32,
            });
        }
        lanes & least.simd_le(0.0).to_bitmask() as LaneSet
    }

    /// Moves the slopes in a pass's costs to the fields, and to the extrinsic values of the pass before.
    #[inline(always)]
    fn hand_back<S: Simd>(&mut self, simd: S, pass: usize) {
        let side = Side::of_pass(pass);
        let scale = self.decoder.settings.scale_into(pass);
        let crossing = self.code.crossing(side);
        for step in 0..self.code.length() {
            let input = std::mem::replace(&mut self.slopes.inputs[step], Doubles::ZERO).load(simd);
            let parity =
                std::mem::replace(&mut self.slopes.parities[step], Doubles::ZERO).load(simd);
            if let Some(&across) = crossing.get(step) {
                self.slopes.extrinsic[across as usize].store(input * scale);
            }
            if input.abs().max(parity.abs()).simd_gt(0.0).any_true() {
                let in_input = &mut self.gradient[self.code.input_bit(side, step) as usize];
                in_input.store(in_input.load(simd) + input);
                let in_parity = &mut self.gradient[self.code.parity_bit(side, step) as usize];
                in_parity.store(in_parity.load(simd) + parity);
            }
        }
    }

    /// Empties the gradient into a list for each lane.
    #[inline(always)]
    fn collect<S: Simd>(&mut self, simd: S, lists: &mut [Sparse]) {
        for (bit, slope) in (0..).zip(&mut self.gradient) {
            let steep = slope.load(simd).abs().simd_gt(FAINTEST).to_bitmask();
            for lane in lanes_in(steep as LaneSet) {
                lists[lane].push((bit, slope.0[lane]));
            }
            *slope = Doubles::ZERO;
        }
    }
}

impl Tracer for TurboTracer<'_> {
    fn load(&mut self, lane: usize, fields: &[f64]) {
        for (pack, &field) in self.fields.iter_mut().zip(fields) {
            pack.set(lane, field);
        }
    }

    fn run(&mut self, lanes: LaneSet, depth: u32) {
        let depth = depth as usize;
        let all = (1 << TRACED_LANES) - 1;
        dispatch!(self.level, simd => self.exchange.load(simd, &self.fields, self.decoder.gain, all));
        self.unread = if self.decoder.settings.early_stop {
            0
        } else {
            depth - 1
        };
        for margins in &mut self.margins {
            margins.clear();
        }
        let mut going = lanes;
        for iteration in 0..depth {
            self.run_pass(2 * iteration);
            self.run_pass(2 * iteration + 1);
            if iteration >= self.unread {
                going = dispatch!(self.level, simd => self.read(simd, 2 * iteration + 1, going));
            }
            if going == 0 {
                break;
            }
        }
    }

    fn margins(&self, lane: usize) -> &[Margin] {
        &self.margins[lane]
    }

    fn gradients(&mut self, asked: &[Option<(usize, u32)>; TRACED_LANES], slopes: &mut [Sparse]) {
        for list in slopes.iter_mut() {
            list.clear();
        }
        let Some(latest) = asked.iter().flatten().map(|&(reading, _)| reading).max() else {
            return;
        };
        self.slopes.extrinsic.fill(Doubles::ZERO);
        for pass in (0..=self.pass_of(latest)).rev() {
            for (lane, question) in asked.iter().enumerate() {
                if let Some((_, bit)) =
                    question.filter(|&(reading, _)| self.pass_of(reading) == pass)
                {
                    let step = self.code.step_of(Side::Second, bit);
                    self.slopes.extrinsic[step].set(lane, 1.0);
                    self.slopes.inputs[step].set(lane, 1.0);
                }
            }
            self.recall(pass);
            self.tape.pull_back(pass, &mut self.slopes);
            dispatch!(self.level, simd => self.hand_back(simd, pass));
        }
        dispatch!(self.level, simd => self.collect(simd, slopes));
    }
}
