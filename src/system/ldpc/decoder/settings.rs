//! What a decoder does, as a config and a leaderboard spell it.

use serde::{Deserialize, Serialize};

use super::per_iteration::PerIteration;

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
    /// Sum-product with two sizes for each check: the exact one toward its weakest input, and that of all its
    /// inputs combined toward the others.
    ApproximateMinStar,
}

impl Rule {
    /// Whether a check combines its inputs as probabilities, and not by their least size.
    pub(super) fn is_smooth(self) -> bool {
        matches!(self, Self::SumProduct | Self::ApproximateMinStar)
    }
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

/// What a magnetization of exactly zero decides.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ties {
    /// The bit is wrong, so that no tie favours the sent word.
    #[default]
    Wrong,
    /// In an error rate the bit is right half the time, as it is under a random codeword.
    Fair,
}

/// How a fixed-point min-sum check rounds its least size times the scale.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rounding {
    /// Down.
    #[default]
    Floor,
    /// To the nearest level, with halves rounded up.
    Nearest,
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
    /// The width of a bit's level from the channel. Unless it is set, that of a message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel_bits: Option<u32>,
    /// The width at which a stored magnetization saturates. Unless it is set, none does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub posterior_bits: Option<u32>,
    /// How a scaled size is rounded.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rounding: Rounding,
}

impl Quantize {
    /// Messages of `bits` bits in units of `step`.
    pub fn new(bits: u32, step: f64) -> Self {
        Self {
            bits,
            step,
            channel_bits: None,
            posterior_bits: None,
            rounding: Rounding::Floor,
        }
    }

    /// The largest message, in steps.
    pub(crate) fn largest(self) -> i16 {
        largest_of(self.bits)
    }

    /// The largest level from the channel, in steps.
    pub(crate) fn largest_from_channel(self) -> i16 {
        largest_of(self.channel_bits.unwrap_or(self.bits))
    }

    /// The largest stored magnetization in steps, if there is a limit.
    pub(crate) fn largest_posterior(self) -> Option<i16> {
        self.posterior_bits.map(largest_of)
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
    /// In place of `scale`, one for each iteration. The last repeats.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scales: Vec<f64>,
    /// In place of `offset`, one for each iteration. The last repeats.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offsets: Vec<f64>,
    /// Whether a bit sends 0 in place of a message that has changed sign since the last iteration.
    #[serde(skip_serializing_if = "is_default")]
    pub self_corrected: bool,
    /// What a magnetization of exactly zero decides.
    #[serde(skip_serializing_if = "is_default")]
    pub ties: Ties,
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
            scales: Vec::new(),
            offsets: Vec::new(),
            self_corrected: false,
            ties: Ties::Wrong,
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
                self.rule.is_smooth() || self.rule == Rule::Custom,
                "decoder.rule",
            ),
            (self.offset != 0.0, "decoder.offset"),
            (
                self.offsets.iter().any(|&offset| offset != 0.0),
                "decoder.offsets",
            ),
            (self.clip.is_some(), "decoder.clip"),
            (self.quantize.is_some(), "decoder.quantize"),
        ]
        .into_iter()
        .find_map(|(depends, key)| depends.then_some(key))
    }

    /// The scale of each iteration.
    pub(crate) fn all_scales(&self) -> PerIteration<f64> {
        PerIteration::new(&self.scales, self.scale)
    }

    /// The offset of each iteration, in LLR units.
    pub(crate) fn all_offsets(&self) -> PerIteration<f64> {
        PerIteration::new(&self.offsets, self.offset)
    }

    /// Whether every message is a continuous, piecewise linear function of the fields, as the theory needs.
    pub(crate) fn is_piecewise_linear(&self) -> bool {
        self.rule == Rule::MinSum && self.quantize.is_none() && !self.self_corrected
    }

    /// The same decoder, with a setting that only repeats its default left out.
    pub(super) fn normalized(mut self) -> Self {
        if let Some(quantize) = &mut self.quantize {
            quantize.channel_bits = quantize.channel_bits.filter(|&bits| bits != quantize.bits);
        }
        self
    }

    /// Whether a release that knows only format 1 of a run directory can read these settings.
    pub(crate) fn fits_first_format(&self) -> bool {
        let known = Self {
            rule: self.rule,
            iterations: self.iterations,
            schedule: self.schedule,
            early_stop: self.early_stop,
            scale: self.scale,
            offset: self.offset,
            clip: self.clip,
            quantize: self.quantize.map(|own| Quantize::new(own.bits, own.step)),
            ..Self::default()
        };
        let known_use = match self.rule {
            Rule::MinSum => self.quantize.is_none() || self.scale <= 1.0,
            Rule::SumProduct | Rule::GallagerA | Rule::Lp | Rule::Custom => self.quantize.is_none(),
            _ => false,
        };
        known_use && *self == known
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The largest value of a signed number of this width.
fn largest_of(bits: u32) -> i16 {
    ((1 << (bits - 1)) - 1) as i16
}
