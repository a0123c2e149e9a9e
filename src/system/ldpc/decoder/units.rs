//! A decoder's settings, turned from LLRs into the units that it computes in.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::per_iteration::PerIteration;
use super::settings::{DecoderSettings, Quantize, Rounding};
use crate::surface::CERTAIN;

/// [`CERTAIN`] in fixed point. The messages into a bit must not add up to as much.
pub(super) const CERTAIN_LEVEL: i16 = 1 << 14;

/// A fixed-point scale of 1.
pub(crate) const SCALE_UNIT: i16 = 256;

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
pub(crate) struct Units<N> {
    pub scales: PerIteration<N>,
    pub offsets: PerIteration<N>,
    pub clip: Option<N>,
}

impl<N> Units<N> {
    pub fn map<M>(&self, convert: impl Fn(&N) -> M) -> Units<M> {
        Units {
            scales: self.scales.map(&convert),
            offsets: self.offsets.map(&convert),
            clip: self.clip.as_ref().map(convert),
        }
    }
}

impl Units<RBig> {
    pub fn exact(settings: &DecoderSettings, s2: f64) -> Self {
        Self {
            scales: settings.all_scales().map(|&scale| as_typed(scale)),
            offsets: settings.all_offsets().map(|&llr| exact_field(llr, s2)),
            clip: settings.clip.map(|llr| exact_field(llr, s2)),
        }
    }

    /// The bits that the scales may add to a denominator in each use.
    pub fn growth(&self) -> usize {
        let bits = |scale: &RBig| scale.denominator().bit_len() - 1;
        self.scales.iter().map(bits).max().unwrap_or(0)
    }
}

/// The field that a setting in LLR units stands for.
pub(super) fn exact_field(llr: f64, s2: f64) -> RBig {
    as_typed(llr) / (as_typed(s2) * RBig::from(2))
}

/// The constants of a fixed-point check, in steps. Under min-sum it sends the size
/// `((min(least, clip) * scale + half) / SCALE_UNIT - offset).clamp(0, largest)`.
#[derive(Clone)]
pub(crate) struct FixedUnits {
    pub scales: PerIteration<i16>,
    pub offsets: PerIteration<i16>,
    /// Half of [`SCALE_UNIT`] to round to the nearest level, and 0 to round down.
    pub half: i16,
    pub clip: i16,
    pub largest: i16,
}

impl FixedUnits {
    pub fn new(settings: &DecoderSettings, quantize: Quantize) -> Self {
        let largest = quantize.largest();
        let steps = |llr: f64| (llr / quantize.step).round() as i16;
        let in_units = |&scale: &f64| (scale * f64::from(SCALE_UNIT)).round() as i16;
        Self {
            scales: settings.all_scales().map(in_units),
            // A scale is at most 2, so a larger offset would silence no more.
            offsets: settings
                .all_offsets()
                .map(|&llr| steps(llr).min(2 * largest)),
            half: match quantize.rounding {
                Rounding::Floor => 0,
                Rounding::Nearest => SCALE_UNIT / 2,
            },
            clip: settings.clip.map_or(largest, steps).min(largest),
            largest,
        }
    }

    /// A check that passes on its least size unchanged, up to `largest`.
    pub(super) fn unscaled(largest: i16) -> Self {
        Self {
            scales: PerIteration::new(&[], SCALE_UNIT),
            offsets: PerIteration::new(&[], 0),
            half: 0,
            clip: largest,
            largest,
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
