//! Decoders that take one frame at a time, behind the interface of those that take sixteen.

use super::batch::Verdicts;
use super::counted::Counted;
use super::halting::{look, to_the_end};
use super::settings::Ties;
use super::ties::Luck;
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};
use crate::surface::Prober;

/// `decode` turns fields into magnetizations, and returns the iterations that it ran.
pub(super) struct Serial<F> {
    decode: F,
    counted: Counted,
    ties: Ties,
    luck: Luck,
    frames: Vec<Vec<f64>>,
    magnetizations: Vec<f64>,
    verdicts: Verdicts,
}

impl<F: FnMut(&[f64], &mut [f64], Halt) -> Result<u32, Halted>> Serial<F> {
    pub fn new(bits: usize, counted: Counted, ties: Ties, decode: F) -> Self {
        let frames = vec![vec![0.0; bits]; LANES];
        Self {
            decode,
            counted,
            ties,
            luck: Luck::none(bits),
            frames,
            magnetizations: vec![0.0; bits],
            verdicts: Verdicts::new(bits),
        }
    }

    /// Gives a lane the verdict on the magnetizations at hand.
    fn judge(&mut self, lane: usize) {
        let is_wrong = |(&value, &lucky): (&f64, &LaneSet)| {
            let is_right = value > 0.0 || value == 0.0 && lucky >> lane & 1 == 1;
            !is_right
        };
        let wrong = self
            .magnetizations
            .iter()
            .zip(self.luck.lanes())
            .map(is_wrong);
        let mut decisions = (0..).zip(wrong.clone());
        if !decisions.any(|(bit, wrong)| wrong && self.counted.has(bit)) {
            return;
        }
        self.verdicts.failed |= 1 << lane;
        for (lanes, wrong) in self.verdicts.wrong_bits.iter_mut().zip(wrong) {
            *lanes |= LaneSet::from(wrong) << lane;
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

    fn draw_ties(&mut self, lane: usize, seed: u64) {
        if self.ties == Ties::Fair {
            self.luck.draw(lane, seed);
        }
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
