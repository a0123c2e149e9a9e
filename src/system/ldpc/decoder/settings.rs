//! What a decoder does, as a config and a leaderboard spell it.

use serde::{Deserialize, Serialize};

use crate::base::input::SettingError;

/// The most iterations that a decoder may run.
pub(crate) const MAX_ITERATIONS: u32 = 10_000;

/// What a check sends, or the decoder that replaces message passing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rule {
    /// The paper's equation 1, optionally normalized, offset, clipped or quantized.
    #[default]
    MinSum,
    /// Belief propagation.
    SumProduct,
    /// Hard decisions: a bit changes its message when all its other checks disagree with the channel.
    GallagerA,
    /// Linear programming over the fundamental polytope.
    Lp,
    /// A [`Decoder`](crate::Decoder) that a program supplies. No config can name it.
    #[serde(skip_deserializing)]
    Custom,
}

/// The order in which checks are updated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Schedule {
    /// Every check sees the magnetizations of the last iteration.
    #[default]
    Flooding,
    /// Checks take turns in the order of the matrix's rows, and each sees the updates before it.
    Layered,
}

/// Fixed-point messages.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Quantize {
    /// The width of a message, its sign included.
    pub bits: u32,
    /// One unit, as an LLR.
    pub step: f64,
}

impl Quantize {
    /// Messages of `bits` bits in units of `step`.
    pub fn new(bits: u32, step: f64) -> Self {
        Self { bits, step }
    }

    /// The largest message, in steps.
    pub(crate) fn largest(self) -> i16 {
        (1 << (self.bits - 1)) - 1
    }
}

/// The `[decoder]` section of a config.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DecoderSettings {
    /// What a check sends.
    pub rule: Rule,
    /// The most updates of every check.
    pub iterations: u32,
    /// The order of the updates.
    pub schedule: Schedule,
    /// Whether to stop at the first codeword. Otherwise only the last iteration is read.
    pub early_stop: bool,
    /// A min-sum check sends `max(0, scale * least - offset)`.
    pub scale: f64,
    /// See `scale`. In LLR units.
    pub offset: f64,
    /// The largest message into a check, in LLR units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clip: Option<f64>,
    /// Fixed-point arithmetic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantize: Option<Quantize>,
}

impl Default for DecoderSettings {
    fn default() -> Self {
        Self {
            rule: Rule::MinSum,
            iterations: 4,
            schedule: Schedule::Flooding,
            early_stop: true,
            scale: 1.0,
            offset: 0.0,
            clip: None,
            quantize: None,
        }
    }
}

impl DecoderSettings {
    /// The setting that makes the verdict depend on the size of the LLRs, if one does.
    pub(crate) fn scale_dependence(&self) -> Option<&'static str> {
        [
            (
                matches!(self.rule, Rule::SumProduct | Rule::Custom),
                "decoder.rule",
            ),
            (self.offset != 0.0, "decoder.offset"),
            (self.clip.is_some(), "decoder.clip"),
            (self.quantize.is_some(), "decoder.quantize"),
        ]
        .into_iter()
        .find_map(|(depends, key)| depends.then_some(key))
    }

    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        SettingError::within("decoder.iterations", self.iterations, 1..=MAX_ITERATIONS)?;
        SettingError::within("decoder.scale", self.scale, 0.001..=2.0)?;
        SettingError::within("decoder.offset", self.offset, 0.0..=1e6)?;
        if let Some(clip) = self.clip {
            SettingError::within("decoder.clip", clip, 0.001..=1e9)?;
        }
        self.validate_for_rule()?;
        self.quantize
            .map_or(Ok(()), |quantize| self.validate_fixed_point(quantize))
    }

    fn validate_for_rule(&self) -> Result<(), SettingError> {
        let min_sum = self.rule == Rule::MinSum;
        let soft = min_sum || self.rule == Rule::SumProduct;
        let only_min_sum = "\"min-sum\"";
        let only_soft = "\"min-sum\" or \"sum-product\"";
        let misfits = [
            ("decoder.scale", self.scale != 1.0 && !min_sum, only_min_sum),
            (
                "decoder.offset",
                self.offset != 0.0 && !min_sum,
                only_min_sum,
            ),
            (
                "decoder.quantize",
                self.quantize.is_some() && !min_sum,
                only_min_sum,
            ),
            ("decoder.clip", self.clip.is_some() && !soft, only_soft),
            (
                "decoder.schedule",
                self.schedule == Schedule::Layered && !soft,
                only_soft,
            ),
        ];
        match misfits.into_iter().find(|&(_, misfit, _)| misfit) {
            Some((key, _, rules)) => Err(SettingError::new(
                key,
                "has no meaning under this decoder.rule",
                format!("remove it, or set decoder.rule to {rules}"),
            )),
            None => Ok(()),
        }
    }

    /// Refuses what integer hardware could only approximate, instead of rounding it unasked.
    fn validate_fixed_point(&self, quantize: Quantize) -> Result<(), SettingError> {
        SettingError::within("decoder.quantize.bits", quantize.bits, 2..=12)?;
        SettingError::within("decoder.quantize.step", quantize.step, 1e-6..=1e6)?;
        SettingError::within("decoder.scale", self.scale, 0.001..=1.0)?;
        let multiples = [
            ("decoder.scale", self.scale, 1.0 / 256.0, "1/256"),
            ("decoder.offset", self.offset, quantize.step, "the step"),
            (
                "decoder.clip",
                self.clip.unwrap_or(0.0),
                quantize.step,
                "the step",
            ),
        ];
        for (key, value, unit, name) in multiples {
            let units = value / unit;
            if (units - units.round()).abs() > 1e-9 {
                let cause = format!(
                    "must be a multiple of {name} in a quantized decoder, and {value} is not"
                );
                return Err(SettingError::new(
                    key,
                    cause,
                    format!("use {}", units.round().max(1.0) * unit),
                ));
            }
        }
        Ok(())
    }
}
