//! Verdicts on sixteen frames at once, with finished lanes refilled while the others go on.

use fearless_simd::{Level, Simd, dispatch};

use super::counted::Counted;
use super::halting::{Lookout, to_the_end};
use super::schedule::{CheckRule, Messages, codewords};
use super::settings::{DecoderSettings, Ties};
use super::ties::Luck;
use super::units::Digitizer;
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, Integers, LANES, LaneSet, Pack, lanes_in};
use crate::surface::Prober;

/// The state of each lane.
pub(super) struct Verdicts {
    pub going: LaneSet,
    pub failed: LaneSet,
    pub iterations: [u32; LANES],
    pub wrong_bits: Vec<LaneSet>,
}

impl Verdicts {
    pub fn new(bits: usize) -> Self {
        Self {
            going: 0,
            failed: 0,
            iterations: [0; LANES],
            wrong_bits: vec![0; bits],
        }
    }

    /// Forgets the verdicts in `reset`, and sets `going` going.
    pub fn restart(&mut self, reset: LaneSet, going: LaneSet) {
        if self.failed & reset != 0 {
            self.wrong_bits
                .iter_mut()
                .for_each(|wrong| *wrong &= !reset);
        }
        self.failed &= !reset;
        self.going = self.going & !reset | going;
        lanes_in(reset).for_each(|lane| self.iterations[lane] = 0);
    }
}

/// How single-precision fields become a decoder's numbers.
pub(super) trait Intake<B: Block> {
    fn convert(&self, fields: &Pack<f32>) -> B;
}

pub(super) struct Unchanged;

impl Intake<Pack<f32>> for Unchanged {
    #[inline(always)]
    fn convert(&self, fields: &Pack<f32>) -> Pack<f32> {
        *fields
    }
}

impl Intake<Integers> for Digitizer {
    #[inline(always)]
    fn convert(&self, fields: &Pack<f32>) -> Integers {
        let mut levels = Integers::ZERO;
        for (level, &field) in levels.0.iter_mut().zip(&fields.0) {
            *level = self.level(field);
        }
        levels
    }
}

/// A message-passing decoder in SIMD lanes.
pub(super) struct Batch<'a, R: CheckRule, I> {
    level: Level,
    messages: Messages<'a, R>,
    intake: I,
    depth: u32,
    early_stop: bool,
    counted: Counted,
    /// `None` where every tie is wrong.
    luck: Option<Luck>,
    lookout: Lookout,
    wrong_now: Vec<LaneSet>,
    verdicts: Verdicts,
}

impl<'a, R: CheckRule, I> Batch<'a, R, I> {
    pub fn new(
        level: Level,
        messages: Messages<'a, R>,
        intake: I,
        depth: u32,
        settings: &DecoderSettings,
    ) -> Self {
        let bits = messages.code.bits();
        let counted = Counted::of(messages.code);
        Self {
            level,
            messages,
            intake,
            depth,
            early_stop: settings.early_stop,
            counted,
            luck: (settings.ties == Ties::Fair).then(|| Luck::none(bits)),
            lookout: Lookout::default(),
            wrong_now: vec![0; bits],
            verdicts: Verdicts::new(bits),
        }
    }

    /// One iteration. Returns the lanes that it finishes.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S) -> LaneSet {
        self.messages.iterate::<S, false>(simd, &mut []);
        let Verdicts {
            going,
            failed,
            iterations,
            wrong_bits,
        } = &mut self.verdicts;
        let mut finished = 0;
        for (lane, count) in iterations.iter_mut().enumerate() {
            *count += u32::from(*going >> lane & 1);
            finished |= LaneSet::from(*count == self.depth) << lane & *going;
        }
        if finished == 0 && !self.early_stop {
            return 0;
        }
        let mut erring = self.messages.decide(simd, &mut self.wrong_now) & *going;
        if let Some(luck) = &self.luck {
            erring &= self
                .messages
                .excuse_ties(simd, luck.lanes(), &mut self.wrong_now);
        }
        if self.early_stop {
            finished |= *going & !erring
                | codewords(self.messages.code, &self.wrong_now, erring & !finished);
        }
        let lost = self.counted.failing(&self.wrong_now, finished & erring);
        if lost != 0 {
            wrong_bits
                .iter_mut()
                .zip(&self.wrong_now)
                .for_each(|(wrong, now)| *wrong |= now & lost);
        }
        *failed |= lost;
        *going &= !finished;
        finished
    }
}

impl<R: CheckRule, I: Intake<R::Block>> Prober for Batch<'_, R, I> {
    fn load_all(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        dispatch!(self.level, _ => self.messages.load_all(fields, #[inline(always)] |pack| self.intake.convert(pack)));
        self.verdicts.restart(LaneSet::MAX, lanes);
    }

    fn refill(&mut self, fields: &[Pack<f32>], lanes: LaneSet) {
        dispatch!(self.level, simd => self.messages.refill(simd, lanes, fields, #[inline(always)] |pack| self.intake.convert(pack)));
        self.verdicts.restart(lanes, lanes);
    }

    fn draw_ties(&mut self, lane: usize, seed: u64) {
        if let Some(luck) = &mut self.luck {
            luck.draw(lane, seed);
        }
    }

    fn advance(&mut self) -> LaneSet {
        to_the_end(|halt| self.advance_until(halt))
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        let code = self.messages.code;
        let mut finished = 0;
        while finished == 0 && self.verdicts.going != 0 {
            self.lookout.after(code.edges() + code.bits(), halt)?;
            finished = dispatch!(self.level, simd => self.iterate(simd));
        }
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
