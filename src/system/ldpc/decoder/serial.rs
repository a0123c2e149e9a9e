//! Decoders that take one frame at a time, behind the interface of those that take sixteen.

use super::batch::Verdicts;
use super::counted::Counted;
use super::halting::{look, to_the_end};
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};
use crate::surface::Prober;

/// `decode` turns fields into magnetizations, and returns the iterations that it ran.
pub(super) struct Serial<F> {
    decode: F,
    counted: Counted,
    frames: Vec<Vec<f64>>,
    magnetizations: Vec<f64>,
    verdicts: Verdicts,
}

impl<F: FnMut(&[f64], &mut [f64], Halt) -> Result<u32, Halted>> Serial<F> {
    pub fn new(bits: usize, counted: Counted, decode: F) -> Self {
        let frames = vec![vec![0.0; bits]; LANES];
        Self {
            decode,
            counted,
            frames,
            magnetizations: vec![0.0; bits],
            verdicts: Verdicts::new(bits),
        }
    }

    /// Gives a lane the verdict on the magnetizations at hand.
    fn judge(&mut self, lane: usize) {
        let is_wrong = |magnetization: f64| magnetization <= 0.0 || magnetization.is_nan();
        let mut decisions = (0..).zip(&self.magnetizations);
        if !decisions.any(|(bit, &value)| is_wrong(value) && self.counted.has(bit)) {
            return;
        }
        self.verdicts.failed |= 1 << lane;
        for (lanes, &value) in self
            .verdicts
            .wrong_bits
            .iter_mut()
            .zip(&self.magnetizations)
        {
            *lanes |= LaneSet::from(is_wrong(value)) << lane;
        }
    }
}

impl<F: FnMut(&[f64], &mut [f64], Halt) -> Result<u32, Halted>> Prober for Serial<F> {
    fn load_all(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        self.verdicts.restart(LaneSet::MAX, 0);
        self.refill(fields, lanes);
    }

    fn refill(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        for lane in lanes_in(lanes) {
            for (field, pack) in self.frames[lane].iter_mut().zip(fields) {
                *field = pack.0[lane].into();
            }
        }
        self.verdicts.restart(lanes, lanes);
    }

    fn advance(&mut self) -> LaneSet {
        to_the_end(|halt| self.advance_until(halt))
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        let finished = self.verdicts.going;
        for lane in lanes_in(finished) {
            look(halt)?;
            self.verdicts.iterations[lane] =
                (self.decode)(&self.frames[lane], &mut self.magnetizations, halt)?;
            self.judge(lane);
        }
        self.verdicts.going = 0;
        Ok(finished)
    }

    fn failed(&self) -> LaneSet {
        self.verdicts.failed
    }

    fn iterations(&self, lane: usize) -> u32 {
        self.verdicts.iterations[lane]
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        &self.verdicts.wrong_bits
    }
}
