//! A decoder's settings, turned from LLRs into the units that it computes in.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::settings::{DecoderSettings, Quantize};
use crate::surface::CERTAIN;

/// [`CERTAIN`] in fixed point. The messages into a bit must not add up to as much.
pub(super) const CERTAIN_LEVEL: i16 = 1 << 14;

/// A setting such as 0.825 means the decimal that was typed, not the nearest float.
pub(crate) fn as_typed(setting: f64) -> RBig {
    let text = setting.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let digits: IBig = format!("{whole}{fraction}")
        .parse()
        .expect("settings are finite");
    RBig::from_parts_signed(digits, IBig::from(10).pow(fraction.len()))
}

/// The constants of a min-sum check, in units of the field.
pub(crate) struct ExactUnits {
    pub scale: RBig,
    pub offset: RBig,
    pub clip: Option<RBig>,
    /// The quantizer's step.
    pub step: Option<RBig>,
}

impl ExactUnits {
    pub fn new(settings: &DecoderSettings, s2: f64) -> Self {
        let field = |llr: f64| as_typed(llr) / (as_typed(s2) * RBig::from(2));
        Self {
            scale: as_typed(settings.scale),
            offset: field(settings.offset),
            clip: settings.clip.map(field),
            step: settings.quantize.map(|quantize| field(quantize.step)),
        }
    }
}

/// The constants of a fixed-point min-sum check, in steps.
#[derive(Clone, Copy)]
pub(super) struct FixedUnits {
    /// In 256ths.
    pub scale: i16,
    pub offset: i16,
    pub clip: i16,
}

impl FixedUnits {
    pub fn new(settings: &DecoderSettings, quantize: Quantize) -> Self {
        let steps = |llr: f64| ((llr / quantize.step).round() as i16).min(quantize.largest());
        Self {
            scale: (settings.scale * 256.0).round() as i16,
            offset: steps(settings.offset),
            clip: settings.clip.map_or(quantize.largest(), steps),
        }
    }
}

/// From a field to an integer.
#[derive(Clone, Copy)]
pub(super) enum Digitizer {
    /// ±1, with zero counted as wrong.
    Sign,
    /// The nearest step, with halves rounded away from zero, saturated at ±`largest`.
    Steps { per_field: f32, largest: f32 },
}

impl Digitizer {
    #[inline(always)]
    pub fn level(self, field: f32) -> i16 {
        // Adding this leaves an integer in the low bits. Unlike a cast, that needs no branch.
        const ROUNDER: f32 = (3 << 22) as f32;
        let level = match self {
            Self::Sign if field > 0.0 => 1.0,
            Self::Sign => -1.0,
            Self::Steps { per_field, largest } => ((field.abs() * per_field).min(largest) + 0.5)
                .floor()
                .copysign(field),
        };
        let level = if field >= CERTAIN as f32 {
            f32::from(CERTAIN_LEVEL)
        } else {
            level
        };
        (level + ROUNDER).to_bits() as i16
    }
}
