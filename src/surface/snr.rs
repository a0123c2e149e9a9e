//! One level of noise, in each of the units that people use for it.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::kind::{ChannelKind, flip_rate, s2_at_flip_rate};

/// The unit in which the user gave the points, and in which they are plotted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unit {
    /// The squared signal-to-noise ratio s².
    S2,
    /// Eb/N0 in dB.
    Ebn0Db,
    /// Es/N0 in dB.
    Esn0Db,
    /// The probability of a flip.
    FlipRate,
    /// For K-SAT, the clauses for each variable. No level of noise has one.
    Density,
}

impl Unit {
    pub(crate) fn of(self, snr: &Snr) -> f64 {
        match self {
            Self::S2 => snr.s2,
            Self::Ebn0Db => snr.ebn0_db,
            Self::Esn0Db => snr.esn0_db,
            Self::FlipRate => flip_rate(snr.s2),
            Self::Density => f64::NAN,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::S2 => "s²",
            Self::Ebn0Db => "Eb/N0 (dB)",
            Self::Esn0Db => "Es/N0 (dB)",
            Self::FlipRate => "flip rate",
            Self::Density => "density",
        }
    }
}

/// A point of a curve. A value that is not finite is null in JSON.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Snr {
    /// The squared signal-to-noise ratio.
    pub s2: f64,
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// Es/N0 in dB.
    pub esn0_db: f64,
    /// The standard deviation of the noise; on the binary symmetric channel, before the hard decision.
    pub sigma: f64,
    /// The probability of a flip, on the binary symmetric channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flip_rate: Option<f64>,
}

/// What turns one unit into another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scale {
    pub kind: ChannelKind,
    /// NaN if the matrix is too large for its rank.
    pub code_rate: f64,
    /// The sent bits in each real sample.
    pub bits_per_sample: f64,
    /// The real samples in each symbol.
    pub samples_per_symbol: f64,
    /// The mean energy of a sample without noise.
    pub energy: f64,
}

impl Scale {
    /// For bits that are each sent as +1 or −1.
    pub fn binary(kind: ChannelKind, code_rate: f64) -> Self {
        Self {
            kind,
            code_rate,
            bits_per_sample: 1.0,
            samples_per_symbol: 1.0,
            energy: 1.0,
        }
    }

    /// The point at `value`, which keeps the very digits that it was given with.
    pub fn given(self, unit: Unit, value: f64) -> Snr {
        let at_decibels = |share: f64| self.at(self.kind.s2_at_ebn0(value, share));
        match unit {
            Unit::S2 => self.at(value + 0.0),
            Unit::Density => self.at(f64::NAN),
            Unit::Ebn0Db => Snr {
                ebn0_db: value,
                ..at_decibels(self.information_per_energy())
            },
            Unit::Esn0Db => Snr {
                esn0_db: value,
                ..at_decibels(self.symbols_per_energy())
            },
            Unit::FlipRate => Snr {
                flip_rate: Some(value),
                ..self.at(s2_at_flip_rate(value))
            },
        }
    }

    pub fn at(self, s2: f64) -> Snr {
        let unit_energy_db = self.kind.ebn0_at_s2(s2, 1.0);
        Snr {
            s2,
            ebn0_db: self.kind.ebn0_at_s2(s2, self.information_per_energy()),
            esn0_db: self.kind.ebn0_at_s2(s2, self.symbols_per_energy()),
            sigma: (2.0 * 10f64.powf(unit_energy_db / 10.0)).sqrt().recip(),
            flip_rate: (self.kind == ChannelKind::Bsc).then(|| flip_rate(s2)),
        }
    }

    fn information_per_energy(self) -> f64 {
        self.code_rate * self.bits_per_sample / self.energy
    }

    fn symbols_per_energy(self) -> f64 {
        1.0 / (self.samples_per_symbol * self.energy)
    }
}

/// The values of s² that can be simulated. Only flips have a meaning at 0, where they are as likely as not.
pub(crate) fn s2_range(kind: ChannelKind) -> RangeInclusive<f64> {
    (if kind == ChannelKind::Bsc { 0.0 } else { 1e-6 })..=1e6
}
