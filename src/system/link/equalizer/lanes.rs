//! Turbo equalization as a surface's fast decoder, and as its decoder with gradients.

use super::plan::Plan;
use super::rounds::{Equalizer, Reading};
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, LaneSet, TRACED_LANES, lanes_in};
use crate::channel::{Doubles, Signal, Singles, Slopes, blend, chosen_lanes};
use crate::surface::{Margin, Prober, Sparse, Tracer};

/// All lanes go through a round together, so one that stops within it waits for its end.
pub(in crate::system::link) struct RoundsProber<'a> {
    plan: &'a Plan,
    equalizer: Equalizer<'a, Singles>,
    depth: u32,
    points: Vec<Singles>,
    going: LaneSet,
    failed: LaneSet,
    iterations: [u32; LANES],
    wrong_bits: Vec<LaneSet>,
}

impl<'a> RoundsProber<'a> {
    pub fn new(plan: &'a Plan, signal: &'a Signal, depth: u32) -> Self {
        Self {
            plan,
            equalizer: Equalizer::new(plan, signal, false),
            depth,
            points: vec![Singles::ZERO; signal.dimension()],
            going: 0,
            failed: 0,
            iterations: [0; LANES],
            wrong_bits: vec![0; signal.bits()],
        }
    }

    fn restart(&mut self, lanes: LaneSet) {
        self.equalizer.detector.receive_point(&self.points);
        self.equalizer.forget(&chosen_lanes(lanes));
        if self.failed & lanes != 0 {
            for wrong in &mut self.wrong_bits {
                *wrong &= !lanes;
            }
        }
        self.failed &= !lanes;
        for lane in lanes_in(lanes) {
            self.iterations[lane] = 0;
        }
    }

    /// Runs one round, and returns the lanes that it finishes.
    fn round(&mut self) -> LaneSet {
        let started = self.going;
        for step in 0..self.plan.iterations as usize {
            self.equalizer.step(step);
            let mut finished = 0;
            for lane in lanes_in(self.going) {
                self.iterations[lane] += 1;
                finished |= LaneSet::from(self.iterations[lane] == self.depth) << lane;
            }
            if finished != 0 || self.plan.early_stop {
                finished |= self.equalizer.decide(self.going);
                self.judge(finished);
            }
            self.going &= !finished;
            if self.going == 0 {
                break;
            }
        }
        started & !self.going
    }

    fn judge(&mut self, finished: LaneSet) {
        let wrong = &self.equalizer.wrong;
        let counted = wrong
            .iter()
            .zip(&self.plan.counted)
            .filter(|(_, counted)| **counted);
        let lost = finished & counted.fold(0, |any, (wrong, _)| any | wrong);
        if lost != 0 {
            self.failed |= lost;
            for (kept, wrong) in self.wrong_bits.iter_mut().zip(wrong) {
                *kept |= wrong & lost;
            }
        }
    }
}

impl Prober for RoundsProber<'_> {
    fn load_all(&mut self, points: &[Singles], lanes: LaneSet) {
        self.points.copy_from_slice(points);
        self.restart(LaneSet::MAX);
        self.going = lanes;
    }

    fn refill(&mut self, points: &[Singles], lanes: LaneSet) {
        blend(&mut self.points, points, &chosen_lanes(lanes));
        self.restart(lanes);
        self.going |= lanes;
    }

    fn advance(&mut self) -> LaneSet {
        self.advance_until(&|| false).unwrap_or(0)
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        while self.going != 0 {
            match self.round() {
                0 if halt() => return Err(Halted),
                0 => {}
                finished => return Ok(finished),
            }
        }
        Ok(0)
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

pub(in crate::system::link) struct RoundsTracer<'a> {
    signal: &'a Signal,
    equalizer: Equalizer<'a, Doubles>,
    points: Vec<Doubles>,
    readings: [Vec<Reading<f64>>; TRACED_LANES],
    margins: [Vec<Margin>; TRACED_LANES],
    slopes: Slopes<f64>,
}

impl<'a> RoundsTracer<'a> {
    pub fn new(plan: &'a Plan, signal: &'a Signal) -> Self {
        Self {
            signal,
            equalizer: Equalizer::new(plan, signal, true),
            points: vec![Doubles::ZERO; signal.dimension()],
            readings: Default::default(),
            margins: Default::default(),
            slopes: Slopes::new(signal),
        }
    }
}

impl Tracer for RoundsTracer<'_> {
    fn load(&mut self, lane: usize, point: &[f64]) {
        for (pack, &value) in self.points.iter_mut().zip(point) {
            pack.0[lane] = value;
        }
    }

    fn run(&mut self, lanes: LaneSet, depth: u32) {
        self.equalizer.detector.receive_point(&self.points);
        self.equalizer.decode(lanes, depth, &mut self.readings);
        for (margins, readings) in self.margins.iter_mut().zip(&self.readings) {
            margins.clear();
            margins.extend(
                readings
                    .iter()
                    .map(|&Reading { bit, value, .. }| Margin { value, bit }),
            );
        }
    }

    fn margins(&self, lane: usize) -> &[Margin] {
        &self.margins[lane]
    }

    fn least_wrong(&self, lane: usize) -> Option<Margin> {
        let Reading { bit, value, .. } = self.equalizer.least_wrong[lane].clone()?;
        Some(Margin { value, bit })
    }

    fn gradients(
        &mut self,
        asked: &[Option<(usize, u32)>; TRACED_LANES],
        gradients: &mut [Sparse],
    ) {
        for (lane, (asked, gradient)) in asked.iter().zip(gradients).enumerate() {
            if let Some((reading, bit)) = *asked {
                let step = self.readings[lane][reading].step;
                self.equalizer.pull_back(lane, step, bit, &mut self.slopes);
                let is_minus = |bit| self.equalizer.detector.is_minus(lane, bit);
                self.signal
                    .pull_back(&mut self.slopes.noise, is_minus, gradient);
            }
        }
    }
}
