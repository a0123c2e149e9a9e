//! One level of noise, in each of the units that people use for it.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::channel::{ChannelKind, flip_rate, s2_at_flip_rate};

/// The unit in which the user gave the points, and in which they are plotted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Unit {
    S2,
    Ebn0Db,
    Esn0Db,
    FlipRate,
}

impl Unit {
    pub fn of(self, snr: &Snr) -> f64 {
        match self {
            Self::S2 => snr.s2,
            Self::Ebn0Db => snr.ebn0_db,
            Self::Esn0Db => snr.esn0_db,
            Self::FlipRate => flip_rate(snr.s2),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::S2 => "s²",
            Self::Ebn0Db => "Eb/N0 (dB)",
            Self::Esn0Db => "Es/N0 (dB)",
            Self::FlipRate => "flip rate",
        }
    }
}

/// A point of a curve. A value that is not finite is null in JSON.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Snr {
    pub s2: f64,
    pub ebn0_db: f64,
    pub esn0_db: f64,
    /// The standard deviation of the noise; on the binary symmetric channel, before the hard decision.
    pub sigma: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flip_rate: Option<f64>,
}

impl Snr {
    /// The point at `value`, which keeps the very digits that it was given with.
    pub fn given(unit: Unit, value: f64, kind: ChannelKind, code_rate: f64) -> Self {
        let at = |s2| Self::new(kind, s2, code_rate);
        match unit {
            Unit::S2 => at(value + 0.0),
            Unit::Ebn0Db => Self { ebn0_db: value, ..at(kind.s2_at_ebn0(value, code_rate)) },
            Unit::Esn0Db => Self { esn0_db: value, ..at(kind.s2_at_ebn0(value, 1.0)) },
            Unit::FlipRate => Self { flip_rate: Some(value), ..at(s2_at_flip_rate(value)) },
        }
    }

    pub fn new(kind: ChannelKind, s2: f64, code_rate: f64) -> Self {
        let esn0_db = kind.ebn0_at_s2(s2, 1.0);
        Self {
            s2,
            ebn0_db: kind.ebn0_at_s2(s2, code_rate),
            esn0_db,
            sigma: (2.0 * 10f64.powf(esn0_db / 10.0)).sqrt().recip(),
            flip_rate: (kind == ChannelKind::Bsc).then(|| flip_rate(s2)),
        }
    }
}

/// The values of s² that can be simulated. Only flips have a meaning at 0, where they are as likely as not.
pub(crate) fn s2_range(kind: ChannelKind) -> RangeInclusive<f64> {
    (if kind == ChannelKind::Bsc { 0.0 } else { 1e-6 })..=1e6
}
