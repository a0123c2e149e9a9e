//! Decoders that take one frame at a time, behind the interface of those that take sixteen.

use super::batch::Verdicts;
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};
use crate::surface::Prober;

/// `decode` turns fields into magnetizations, and returns the iterations that it ran.
pub(super) struct Serial<F> {
    decode: F,
    frames: Vec<Vec<f64>>,
    magnetizations: Vec<f64>,
    verdicts: Verdicts,
}

impl<F: FnMut(&[f64], &mut [f64]) -> u32> Serial<F> {
    pub fn new(bits: usize, decode: F) -> Self {
        let frames = vec![vec![0.0; bits]; LANES];
        Self {
            decode,
            frames,
            magnetizations: vec![0.0; bits],
            verdicts: Verdicts::new(bits),
        }
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> u32> Prober for Serial<F> {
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
        let finished = std::mem::take(&mut self.verdicts.going);
        for lane in lanes_in(finished) {
            self.verdicts.iterations[lane] =
                (self.decode)(&self.frames[lane], &mut self.magnetizations);
            for (wrong, &magnetization) in self
                .verdicts
                .wrong_bits
                .iter_mut()
                .zip(&self.magnetizations)
            {
                let mark = LaneSet::from(magnetization <= 0.0 || magnetization.is_nan()) << lane;
                *wrong |= mark;
                self.verdicts.failed |= mark;
            }
        }
        finished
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
