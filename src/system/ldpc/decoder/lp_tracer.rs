//! The LP decoder as a source of gradients: where it fails, its pseudo-codeword ω gives the plane ω·h = 0.

use super::counted::Counted;
use super::halting::to_the_end;
use super::lp::Lp;
use crate::base::lanes::{LaneSet, TRACED_LANES, lanes_in};
use crate::surface::{Margin, Tracer};
use crate::system::ldpc::code::Code;

pub(super) struct LpTracer {
    lp: Lp,
    counted: Counted,
    lanes: [Lane; TRACED_LANES],
}

#[derive(Default)]
struct Lane {
    fields: Vec<f64>,
    word: Vec<(u32, f64)>,
    margin: [Margin; 1],
}

impl LpTracer {
    pub fn new(code: &Code) -> Self {
        Self {
            lp: Lp::new(code),
            counted: Counted::of(code),
            lanes: Default::default(),
        }
    }
}

impl Tracer for LpTracer {
    fn load(&mut self, lane: usize, fields: &[f64]) {
        self.lanes[lane].fields = fields.to_vec();
    }

    fn run(&mut self, lanes: LaneSet, _depth: u32) {
        for lane in lanes_in(lanes) {
            let Lane {
                fields,
                word,
                margin,
            } = &mut self.lanes[lane];
            *word = to_the_end(|halt| self.lp.decode(fields, halt)).unwrap_or_default();
            let mut bits = word.iter().map(|&(bit, _)| bit);
            let Some(bit) = bits.find(|&bit| self.counted.has(bit)) else {
                word.clear();
                *margin = [Margin { value: 1.0, bit: 0 }];
                continue;
            };
            let cost = word
                .iter()
                .map(|&(bit, share)| share * fields[bit as usize])
                .sum();
            *margin = [Margin { value: cost, bit }];
        }
    }

    fn margins(&self, lane: usize) -> &[Margin] {
        &self.lanes[lane].margin
    }

    fn gradients(
        &mut self,
        _asked: &[Option<(usize, u32)>; TRACED_LANES],
        slopes: &mut [Vec<(u32, f64)>],
    ) {
        for (slopes, lane) in slopes.iter_mut().zip(&self.lanes) {
            slopes.clone_from(&lane.word);
        }
    }
}
