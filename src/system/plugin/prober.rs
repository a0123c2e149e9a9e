//! Verdicts from a user's decoder, on fields.

use std::time::{Duration, Instant};

use super::model::Model;
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};
use crate::surface::Prober;
use crate::system::ldpc::code::Code;

/// A call cannot be interrupted, so a slow decoder gets only as many frames at once as take this long.
const LONGEST_CALL: Duration = Duration::from_millis(100);
/// What a decoder hears of a shortened bit. It survives a cast to any integer of 16 bits or more.
const KNOWN_LLR: f32 = 1000.0;

/// A user's decoder at one level of noise.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub model: &'a Model,
    pub code: &'a Code,
    /// `None` if every bit counts.
    pub counted: Option<&'a [bool]>,
    pub llr_per_field: f32,
}

impl Judge<'_> {
    /// Appends the LLRs of a frame.
    pub fn hear(self, fields: impl Iterator<Item = f32>, llrs: &mut Vec<f32>) {
        let start = llrs.len();
        llrs.extend(fields.map(|field| field * self.llr_per_field));
        for &bit in self.code.shortened() {
            llrs[start + bit as usize] = KNOWN_LLR;
        }
    }

    pub fn counts(self, bit: usize) -> bool {
        self.counted.is_none_or(|counted| counted[bit])
    }

    /// The wrong bits of a frame, counted or not.
    pub fn wrong_bits(self, totals: &[f32]) -> impl Iterator<Item = usize> {
        let is_known = move |bit: usize| self.code.shortened().binary_search(&(bit as u32)).is_ok();
        (0..totals.len()).filter(move |&bit| totals[bit] <= 0.0 && !is_known(bit))
    }
}

pub(super) struct ModelProber<'a> {
    judge: Judge<'a>,
    /// The lanes that wait for their verdicts, in the order of their frames in `llrs`.
    waiting: Vec<usize>,
    llrs: Vec<f32>,
    totals: Vec<f32>,
    /// The most frames for the next call.
    batch: usize,
    failed: LaneSet,
    wrong: Vec<LaneSet>,
}

impl<'a> ModelProber<'a> {
    pub fn new(judge: Judge<'a>) -> Self {
        Self {
            judge,
            waiting: Vec::new(),
            llrs: Vec::new(),
            totals: Vec::new(),
            batch: 1,
            failed: 0,
            wrong: vec![0; judge.code.bits()],
        }
    }

    fn forget(&mut self, lanes: LaneSet) {
        if self.failed & lanes != 0 {
            for wrong in &mut self.wrong {
                *wrong &= !lanes;
            }
        }
        self.failed &= !lanes;
        let bits = self.wrong.len();
        for place in (0..self.waiting.len()).rev() {
            if lanes >> self.waiting[place] & 1 != 0 {
                self.waiting.remove(place);
                self.llrs.drain(place * bits..(place + 1) * bits);
            }
        }
    }

    /// Decodes the last of the waiting frames in one call, and returns their lanes.
    fn call(&mut self) -> Result<LaneSet, Halted> {
        let Judge { model, code, .. } = self.judge;
        let first = self.waiting.len().saturating_sub(self.batch);
        let llrs = &self.llrs[first * code.bits()..];
        self.totals.resize(llrs.len(), 0.0);
        let start = Instant::now();
        model.decode(code, llrs, &mut self.totals).ok_or(Halted)?;
        let each = start.elapsed().as_secs_f64() / (self.waiting.len() - first) as f64;
        let fitting = (LONGEST_CALL.as_secs_f64() / each) as usize;
        self.batch = fitting.clamp(1, LANES.min(2 * self.batch));

        self.llrs.truncate(first * code.bits());
        let mut finished = 0;
        for (lane, totals) in self
            .waiting
            .drain(first..)
            .zip(self.totals.chunks(code.bits()))
        {
            finished |= 1 << lane;
            if self
                .judge
                .wrong_bits(totals)
                .any(|bit| self.judge.counts(bit))
            {
                self.failed |= 1 << lane;
                for bit in self.judge.wrong_bits(totals) {
                    self.wrong[bit] |= 1 << lane;
                }
            }
        }
        Ok(finished)
    }
}

impl Prober for ModelProber<'_> {
    fn load_all(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        self.forget(LaneSet::MAX);
        self.refill(fields, lanes);
    }

    fn refill(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        self.forget(lanes);
        for lane in lanes_in(lanes) {
            let frame = fields.iter().map(|pack| pack.0[lane]);
            self.judge.hear(frame, &mut self.llrs);
            self.waiting.push(lane);
        }
    }

    fn advance(&mut self) -> LaneSet {
        self.advance_until(&|| false).unwrap_or(0)
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        let mut finished = 0;
        while !self.waiting.is_empty() {
            if halt() {
                return Err(Halted);
            }
            finished |= self.call()?;
        }
        Ok(finished)
    }

    fn failed(&self) -> LaneSet {
        self.failed
    }

    /// The decoder does not tell.
    fn iterations(&self, _lane: usize) -> u32 {
        1
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        &self.wrong
    }
}
