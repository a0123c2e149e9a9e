//! A decoder's settings bound to a code, and the fast decoders that they call for.

use std::sync::Arc;

use fearless_simd::Level;

use super::batch::{Batch, Intake, Unchanged};
use super::counted::Counted;
use super::gallager::GallagerA;
use super::lp::Lp;
use super::lp_tracer::LpTracer;
use super::min_sum::{Choices, MinSum};
use super::schedule::{CheckRule, Messages, widest_check};
use super::serial::Serial;
use super::settings::{DecoderSettings, Rule};
use super::sum_product::SumProduct;
use super::tracer::{Doubles, Tape};
use super::units::{CERTAIN_LEVEL, Digitizer, FixedUnits};
use crate::base::control::Halt;
use crate::base::input::SettingError;
use crate::base::lanes::{Integers, Pack};
use crate::surface::Prober;
use crate::surface::Tracer;
use crate::system::ldpc::code::Code;

/// Min-sum's messages can double in every iteration, so floats need a ceiling just below overflow.
const SINGLE_CEILING: f64 = 1e30;
pub(super) const DOUBLE_CEILING: f64 = 1e290;

/// Stands in for s² = 0, at which the LLRs would lose their signs and the fields their unit.
const FAINTEST_S2: f64 = 1e-12;

/// The most memory for one tracer's record of its choices.
const MOST_TAPE_BYTES: u64 = 2 << 30;

/// A decoder of your own. See [`Problem::with_decoder`](crate::system::ldpc::Problem::with_decoder).
pub trait Decoder: Send + Sync {
    /// Fills in each bit's magnetization (its posterior LLR) from the channel's LLRs. The sent word is all
    /// zeros: a positive value is a right bit, and zero or NaN is a wrong one.
    ///
    /// The same input must always give the same output.
    fn decode(&self, code: &Code, llrs: &[f64], magnetizations: &mut [f64]);
}

#[derive(Clone)]
pub(crate) struct Engine {
    pub(super) code: Arc<Code>,
    pub(super) counted: Counted,
    pub(super) settings: DecoderSettings,
    pub(super) s2: f64,
    pub(super) custom: Option<Arc<dyn Decoder>>,
    pub(super) level: Level,
}

impl Engine {
    pub fn new(
        code: Arc<Code>,
        settings: DecoderSettings,
        s2: Option<f64>,
        custom: Option<Arc<dyn Decoder>>,
    ) -> Result<Self, SettingError> {
        settings.validate()?;
        if settings.rule == Rule::Custom && custom.is_none() {
            return Err(SettingError::new(
                "decoder.rule",
                "names no decoder",
                "use Problem::with_decoder",
            ));
        }
        let s2 = match (settings.scale_dependence(), s2) {
            (None, _) => 0.5,
            (_, Some(s2)) => s2.max(FAINTEST_S2),
            (Some(key), _) => {
                let cause = "makes the decoder depend on the size of the LLRs, so it needs a signal-to-noise ratio";
                return Err(SettingError::new(
                    key,
                    cause,
                    "set channel.s2 or channel.ebn0_db",
                ));
            }
        };
        let engine = Self {
            counted: Counted::of(&code),
            code,
            settings,
            s2,
            custom,
            level: Level::new(),
        };
        engine.check_fit().map(|()| engine)
    }

    /// Refuses a decoder that cannot run on this code.
    fn check_fit(&self) -> Result<(), SettingError> {
        let degree = (0..self.code.bits())
            .map(|bit| self.code.checks_of(bit).len())
            .max()
            .unwrap_or(0);
        let too_wide = |largest: i16| (degree + 1) * largest as usize >= CERTAIN_LEVEL as usize;
        let overflow = format!("would overflow the 15-bit sums of a bit with {degree} checks");
        if self
            .settings
            .quantize
            .is_some_and(|quantize| too_wide(quantize.largest()))
        {
            return Err(SettingError::new(
                "decoder.quantize.bits",
                overflow,
                "use fewer bits",
            ));
        }
        match self.settings.rule {
            Rule::GallagerA if too_wide(2) => {
                Err(SettingError::new("decoder.rule", overflow, "use min-sum"))
            }
            Rule::GallagerA if !self.code.punctured().is_empty() => Err(SettingError::new(
                "decoder.rule",
                "cannot be gallager-a on a punctured code, since its messages have no value for an unknown bit",
                "use min-sum, or puncture nothing",
            )),
            Rule::Lp if self.code.bits() > Lp::MAX_BITS => Err(SettingError::new(
                "decoder.rule",
                format!("cannot be lp on a code of more than {} bits", Lp::MAX_BITS),
                "use a message-passing rule",
            )),
            _ => Ok(()),
        }
    }

    pub fn without_early_stop(&self) -> Self {
        Self {
            settings: DecoderSettings {
                early_stop: false,
                ..self.settings.clone()
            },
            ..self.clone()
        }
    }

    pub fn code(&self) -> &Arc<Code> {
        &self.code
    }

    pub fn counted(&self) -> &Counted {
        &self.counted
    }

    pub fn settings(&self) -> &DecoderSettings {
        &self.settings
    }

    pub fn custom(&self) -> Option<Arc<dyn Decoder>> {
        self.custom.clone()
    }

    /// The iterations, or 1 for a decoder that has none.
    pub fn depth(&self) -> u32 {
        if matches!(self.settings.rule, Rule::Lp | Rule::Custom) {
            1
        } else {
            self.settings.iterations
        }
    }

    /// The bits whose field is [`CERTAIN`](crate::surface::CERTAIN) whatever the channel gives.
    pub fn certain_bits(&self) -> Vec<u32> {
        if self.settings.rule == Rule::Lp {
            // Its constraints hold them.
            return Vec::new();
        }
        let alone = self.code.checks().filter(|bits| bits.len() == 1).flatten();
        alone.chain(self.code.shortened()).copied().collect()
    }

    /// The fields at which a digital decoder's input changes, ascending.
    pub fn thresholds(&self) -> Option<Vec<f64>> {
        if self.settings.rule == Rule::GallagerA {
            return Some(vec![0.0]);
        }
        let quantize = self.settings.quantize?;
        let steps = -quantize.largest()..quantize.largest();
        Some(
            steps
                .map(|level| (f64::from(level) + 0.5) * quantize.step / self.llr_per_field())
                .collect(),
        )
    }

    pub(super) fn llr_per_field(&self) -> f64 {
        2.0 * self.s2
    }

    /// The offset, in units of the field.
    pub(super) fn offset(&self) -> f64 {
        self.settings.offset / self.llr_per_field()
    }

    /// The largest message into a check, in units of the field.
    pub(super) fn clip(&self, ceiling: f64) -> f64 {
        let saturation = self
            .settings
            .quantize
            .map(|quantize| f64::from(quantize.largest()) * quantize.step);
        let llrs = self.settings.clip.into_iter().chain(saturation);
        llrs.map(|llr| llr / self.llr_per_field())
            .fold(ceiling, f64::min)
    }

    /// The fast decoder, stopping after `depth` iterations at the latest.
    pub fn prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        let clip = self.clip(SINGLE_CEILING) as f32;
        match (self.settings.rule, self.settings.quantize) {
            (Rule::MinSum, None) => {
                let scale = self.settings.scale as f32;
                let offset = self.offset() as f32;
                self.batch(
                    MinSum::<Pack<f32>> {
                        scale,
                        offset,
                        clip,
                    },
                    Unchanged,
                    depth,
                )
            }
            (Rule::MinSum, Some(quantize)) => {
                let FixedUnits {
                    scale,
                    offset,
                    clip,
                } = FixedUnits::new(&self.settings, quantize);
                let per_field = (self.llr_per_field() / quantize.step) as f32;
                let digitizer = Digitizer::Steps {
                    per_field,
                    largest: quantize.largest().into(),
                };
                self.batch(
                    MinSum::<Integers> {
                        scale,
                        offset,
                        clip,
                    },
                    digitizer,
                    depth,
                )
            }
            (Rule::SumProduct, _) => {
                let rule = SumProduct::<Pack<f32>>::new(
                    self.llr_per_field(),
                    clip,
                    widest_check(&self.code),
                );
                self.batch(rule, Unchanged, depth)
            }
            (Rule::GallagerA, _) => self.batch(GallagerA::new(&self.code), Digitizer::Sign, depth),
            (Rule::Lp | Rule::Custom, _) => self.scalar_prober(depth),
        }
    }

    /// The plain decoder behind the fast one's interface.
    pub(super) fn scalar_prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        let mut decode = self.float_decoder(depth);
        Box::new(Serial::new(
            self.code.bits(),
            self.counted.clone(),
            move |fields: &[f64], last: &mut [f64], halt: Halt| {
                let mut iterations = 0;
                decode(fields, halt, &mut |magnetizations| {
                    last.copy_from_slice(magnetizations);
                    iterations += 1;
                })?;
                Ok(iterations)
            },
        ))
    }

    fn batch<'a, R: CheckRule + 'a>(
        &'a self,
        rule: R,
        intake: impl Intake<R::Block> + 'a,
        depth: u32,
    ) -> Box<dyn Prober + 'a> {
        Box::new(Batch::new(
            self.level,
            self.messages(rule),
            intake,
            depth,
            self.settings.early_stop,
        ))
    }

    /// The decoder with gradients. For a quantized one, its twin without rounding. `None` also where its
    /// record would be too large.
    pub fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        let clip = self.clip(DOUBLE_CEILING);
        let early_stop = self.settings.early_stop;
        let mark = if self.settings.rule == Rule::SumProduct {
            size_of::<Doubles>()
        } else {
            size_of::<Choices>()
        };
        if self.code.edges() as u64 * u64::from(self.depth()) * mark as u64 > MOST_TAPE_BYTES {
            return None;
        }
        match self.settings.rule {
            Rule::MinSum => {
                let rule = MinSum::<Doubles> {
                    scale: self.settings.scale,
                    offset: self.offset(),
                    clip,
                };
                Some(Box::new(Tape::new(
                    self.level,
                    self.messages(rule),
                    early_stop,
                )))
            }
            Rule::SumProduct => {
                let rule = SumProduct::<Doubles>::new(
                    self.llr_per_field(),
                    clip,
                    widest_check(&self.code),
                );
                Some(Box::new(Tape::new(
                    self.level,
                    self.messages(rule),
                    early_stop,
                )))
            }
            Rule::Lp => Some(Box::new(LpTracer::new(&self.code))),
            Rule::GallagerA | Rule::Custom => None,
        }
    }

    fn messages<R: CheckRule>(&self, rule: R) -> Messages<'_, R> {
        Messages::new(&self.code, rule, self.settings.schedule)
    }
}
