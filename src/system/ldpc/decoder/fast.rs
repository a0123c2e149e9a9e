//! The SIMD decoders that a decoder's settings call for.

use std::ops::ControlFlow;

use super::batch::{Batch, Intake, Unchanged};
use super::engine::{DOUBLE_CEILING, Engine, SINGLE_CEILING};
use super::gallager::GallagerA;
use super::lp_tracer::LpTracer;
use super::min_sum::{Choices, MinSum};
use super::rounded::Rounded;
use super::schedule::{CheckRule, Messages, widest_check};
use super::serial::Serial;
use super::settings::{Quantize, Rule};
use super::shrink::{FixedShrink, FloatShrink};
use super::sum_product::SumProduct;
use super::tracer::{Differentiable, Doubles, Tape};
use super::units::{Digitizer, FixedUnits};
use crate::base::control::Halt;
use crate::base::lanes::Pack;
use crate::surface::{Prober, Tracer};

/// The most memory for one tracer's record of its choices.
const MOST_TAPE_BYTES: u64 = 2 << 30;

impl Engine {
    /// The fast decoder, stopping after `depth` iterations at the latest.
    pub fn prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        let clip = self.clip(SINGLE_CEILING) as f32;
        match (self.settings.rule, self.settings.quantize) {
            (Rule::Lp | Rule::Custom, _) => self.scalar_prober(depth),
            (Rule::GallagerA, _) => {
                let messages = self.messages(GallagerA::new(&self.code));
                self.batch(messages, Digitizer::Sign, depth)
            }
            (_, Some(quantize)) => self.fixed_point_prober(quantize, depth),
            (Rule::MinSum, None) => {
                let scales = self.settings.all_scales().map(|&scale| scale as f32);
                let offsets = self.offsets().map(|&offset| offset as f32);
                let shrink = FloatShrink::<Pack<f32>>::new(scales, offsets, clip);
                self.batch(self.messages(MinSum(shrink)), Unchanged, depth)
            }
            (rule @ (Rule::SumProduct | Rule::ApproximateMinStar), None) => {
                let degree = widest_check(&self.code);
                let check = SumProduct::<Pack<f32>>::new(rule, self.llr_per_field(), clip, degree);
                self.batch(self.messages(check), Unchanged, depth)
            }
        }
    }

    fn fixed_point_prober(&self, quantize: Quantize, depth: u32) -> Box<dyn Prober + '_> {
        let units = FixedUnits::new(&self.settings, quantize);
        let limits = self.posterior_limits(quantize);
        let digitizer = Digitizer::Steps {
            per_field: (self.llr_per_field() / quantize.step) as f32,
            largest: quantize.largest_from_channel().into(),
        };
        let rule = self.settings.rule;
        if rule.is_smooth() {
            let check = Rounded::new(rule, quantize.step, units.clip, widest_check(&self.code));
            self.batch(self.messages(check).saturating_at(limits), digitizer, depth)
        } else {
            let check = MinSum(FixedShrink::new(units));
            self.batch(self.messages(check).saturating_at(limits), digitizer, depth)
        }
    }

    /// The plain decoder behind the fast one's interface.
    pub(super) fn scalar_prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        let mut decoder = self.float_decoder(depth);
        let decode = move |fields: &[f64], last: &mut [f64], halt: Halt| {
            let mut iterations = 0;
            decoder(fields, halt, &mut |magnetizations| {
                last.copy_from_slice(magnetizations);
                iterations += 1;
                ControlFlow::Continue(())
            })?;
            Ok(iterations)
        };
        let counted = self.counted.clone();
        Box::new(Serial::new(
            self.code.bits(),
            counted,
            self.settings.ties,
            decode,
        ))
    }

    fn batch<'a, R: CheckRule + 'a>(
        &'a self,
        messages: Messages<'a, R>,
        intake: impl Intake<R::Block> + 'a,
        depth: u32,
    ) -> Box<dyn Prober + 'a> {
        Box::new(Batch::new(
            self.level,
            messages,
            intake,
            depth,
            &self.settings,
        ))
    }

    /// The decoder with gradients. For a quantized one, a likeness that clips its messages, but neither
    /// rounds them nor saturates its magnetizations. `None` also where its record would be too large.
    pub fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        let clip = self.clip(DOUBLE_CEILING);
        let rule = self.settings.rule;
        let mark = if rule.is_smooth() {
            size_of::<Doubles>()
        } else {
            size_of::<Choices>()
        };
        if self.code.edges() as u64 * u64::from(self.depth()) * mark as u64 > MOST_TAPE_BYTES {
            return None;
        }
        match rule {
            Rule::MinSum => {
                let scales = self.settings.all_scales();
                Some(self.tape(MinSum(FloatShrink::<Doubles>::new(
                    scales,
                    self.offsets(),
                    clip,
                ))))
            }
            Rule::SumProduct | Rule::ApproximateMinStar => {
                let degree = widest_check(&self.code);
                Some(self.tape(SumProduct::<Doubles>::new(
                    rule,
                    self.llr_per_field(),
                    clip,
                    degree,
                )))
            }
            Rule::Lp => Some(Box::new(LpTracer::new(&self.code))),
            Rule::GallagerA | Rule::Custom => None,
        }
    }

    fn tape<'a>(&'a self, rule: impl Differentiable + 'a) -> Box<dyn Tracer + 'a> {
        Box::new(Tape::new(
            self.level,
            self.messages(rule),
            self.settings.early_stop,
        ))
    }

    fn messages<R: CheckRule>(&self, rule: R) -> Messages<'_, R> {
        Messages::new(&self.code, rule, &self.settings)
    }
}
