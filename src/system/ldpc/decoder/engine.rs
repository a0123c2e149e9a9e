//! A decoder's settings bound to a code.

use std::sync::Arc;

use dashu_ratio::RBig;
use fearless_simd::Level;

use super::counted::Counted;
use super::lp::Lp;
use super::per_iteration::PerIteration;
use super::settings::{DecoderSettings, Quantize, Rule};
use super::units::{CERTAIN_LEVEL, Units};
use crate::base::input::SettingError;
use crate::system::ldpc::code::Code;

/// Min-sum's messages can double in every iteration, so floats need a ceiling just below overflow.
pub(crate) const SINGLE_CEILING: f64 = 1e30;
pub(super) const DOUBLE_CEILING: f64 = 1e290;

/// Stands in for s² = 0, at which the LLRs would lose their signs and the fields their unit.
const FAINTEST_S2: f64 = 1e-12;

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
            settings: settings.normalized(),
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
        let too_wide = |message: i16, level: i16| {
            degree * message as usize + level.max(message) as usize >= CERTAIN_LEVEL as usize
        };
        let overflow = format!("would overflow the 15-bit sums of a bit with {degree} checks");
        if self
            .settings
            .quantize
            .is_some_and(|quantize| too_wide(quantize.largest(), quantize.largest_from_channel()))
        {
            return Err(SettingError::new(
                "decoder.quantize.bits",
                overflow,
                "use fewer bits",
            ));
        }
        match self.settings.rule {
            Rule::GallagerA if too_wide(2, 2) => {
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
        let steps = -quantize.largest_from_channel()..quantize.largest_from_channel();
        Some(
            steps
                .map(|level| (f64::from(level) + 0.5) * quantize.step / self.llr_per_field())
                .collect(),
        )
    }

    pub fn llr_per_field(&self) -> f64 {
        2.0 * self.s2
    }

    /// The offsets, in units of the field.
    pub fn offsets(&self) -> PerIteration<f64> {
        self.settings
            .all_offsets()
            .map(|llr| llr / self.llr_per_field())
    }

    /// The constants of the min-sum check, in units of the field.
    pub fn exact_units(&self) -> Units<RBig> {
        Units::exact(&self.settings, self.s2)
    }

    /// By bit, the size in steps at which a stored magnetization saturates. Empty if none does.
    pub(super) fn posterior_limits(&self, quantize: Quantize) -> Vec<i16> {
        let Some(largest) = quantize.largest_posterior() else {
            return Vec::new();
        };
        let mut limits = vec![largest; self.code.bits()];
        for bit in self.certain_bits() {
            limits[bit as usize] = i16::MAX;
        }
        limits
    }

    /// The largest message into a check, in units of the field.
    pub fn clip(&self, ceiling: f64) -> f64 {
        let saturation = self
            .settings
            .quantize
            .map(|quantize| f64::from(quantize.largest()) * quantize.step);
        let llrs = self.settings.clip.into_iter().chain(saturation);
        llrs.map(|llr| llr / self.llr_per_field())
            .fold(ceiling, f64::min)
    }
}
