//! The keys of `[channel]` that say how bits become samples.

use serde::{Deserialize, Serialize};

use crate::base::input::SettingError;
use crate::base::words::{phrases, plural};
use crate::surface::{ChannelKind, Scale};

/// The most bits that one sample may depend on. A detector's work doubles with each.
const MOST_TAPS: usize = 11;
/// The most rows of a page's taps, and the most columns.
const WIDEST_TAPS: usize = 9;
/// The largest tap or level, and the inverse of the least that the largest may be. Within this range
/// single precision and the search's steps suit the signal.
const LARGEST_LEVEL: f64 = 1000.0;
const DEVIATIONS: std::ops::RangeInclusive<f64> = 0.01..=100.0;
/// A description spells out this many taps.
const SPELLED_TAPS: usize = 6;

/// Gray amplitudes, as in 3GPP TS 38.211.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Modulation {
    Pam4,
    Qam16,
    Qam64,
    Qam256,
}

impl Modulation {
    pub fn bits_per_sample(self) -> usize {
        match self {
            Self::Pam4 | Self::Qam16 => 2,
            Self::Qam64 => 3,
            Self::Qam256 => 4,
        }
    }

    pub fn samples_per_symbol(self) -> usize {
        if self == Self::Pam4 { 1 } else { 2 }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pam4 => "PAM4",
            Self::Qam16 => "16-QAM",
            Self::Qam64 => "64-QAM",
            Self::Qam256 => "256-QAM",
        }
    }
}

/// The response to one bit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "use a list of numbers, such as [1, -1], or rows of them, such as [[1, 0.5], [0.5, 0.25]]"
)]
pub(crate) enum Taps {
    Line(Vec<f64>),
    Page(Vec<Vec<f64>>),
}

impl Taps {
    fn values(&self) -> Vec<f64> {
        match self {
            Self::Line(taps) => taps.clone(),
            Self::Page(rows) => rows.concat(),
        }
    }
}

/// With nothing set, each bit is sent as +1 or −1 in a sample of its own.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SignalSettings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modulation: Option<Modulation>,
    /// The bit interleaver of 3GPP TS 38.212, section 5.4.2.2.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub interleave: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taps: Option<Taps>,
    /// The bits in a row of a page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<usize>,
    /// The sample without noise, for each pattern of the last few signs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub levels: Option<Vec<f64>>,
    /// The factor on the noise, for each such pattern.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deviations: Option<Vec<f64>>,
}

impl SignalSettings {
    pub fn has_interference(&self) -> bool {
        self.taps.is_some() || self.levels.is_some()
    }

    /// Whether the noise depends on the pattern. The detector must then know s².
    pub fn has_uneven_noise(&self) -> bool {
        let deviations = self.deviations.as_deref().unwrap_or_default();
        deviations.windows(2).any(|pair| pair[0] != pair[1])
    }

    pub fn validate(&self) -> Result<(), SettingError> {
        self.validate_company()?;
        match &self.taps {
            Some(Taps::Line(taps)) => {
                validate_sizes("channel.taps", taps)?;
                validate_reach("channel.taps", taps.len())?;
            }
            Some(Taps::Page(rows)) => validate_page(rows)?,
            None => {}
        }
        if let Some(levels) = &self.levels {
            validate_levels(levels)?;
        }
        self.validate_deviations()
    }

    /// Refuses keys that make no sense together.
    fn validate_company(&self) -> Result<(), SettingError> {
        let is_page = matches!(self.taps, Some(Taps::Page(_)));
        let misfits = [
            (
                self.taps.is_some() && self.levels.is_some(),
                "channel.levels",
                "is set, and so is channel.taps",
                "keep one",
            ),
            (
                self.modulation.is_some() && self.has_interference(),
                "channel.modulation",
                "cannot be joined with taps or levels, which take binary signs",
                "keep one",
            ),
            (
                self.interleave && self.modulation.is_none(),
                "channel.interleave",
                "has no meaning without channel.modulation",
                "remove it, or set a modulation",
            ),
            (
                is_page && self.width.is_none(),
                "channel.taps",
                "has rows, so the page needs a width",
                "set channel.width to the number of bits in a row of the page",
            ),
            (
                !is_page && self.width.is_some(),
                "channel.width",
                "has no meaning without rows of taps",
                "remove it, or give rows, such as taps = [[1, 0.5], [0.5, 0.25]]",
            ),
            (
                self.deviations.is_some() && self.levels.is_none(),
                "channel.deviations",
                "has no meaning without channel.levels",
                "remove it, or give levels",
            ),
        ];
        match misfits.into_iter().find(|misfit| misfit.0) {
            Some((_, key, cause, cure)) => Err(SettingError::new(key, cause, cure)),
            None => Ok(()),
        }
    }

    fn validate_deviations(&self) -> Result<(), SettingError> {
        let (Some(deviations), Some(levels)) = (&self.deviations, &self.levels) else {
            return Ok(());
        };
        if deviations.len() != levels.len() {
            let cause = format!(
                "has {}, and there are {} levels",
                plural(deviations.len(), "value"),
                levels.len()
            );
            let cure = "give one for each level";
            return Err(SettingError::new("channel.deviations", cause, cure));
        }
        deviations
            .iter()
            .try_for_each(|&value| SettingError::within("channel.deviations", value, DEVIATIONS))
    }

    /// The mean square of a sample without noise.
    pub fn energy(&self) -> f64 {
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        match (&self.taps, &self.levels) {
            (Some(taps), _) => squares(&taps.values()),
            (_, Some(levels)) => squares(levels) / levels.len() as f64,
            _ => 1.0,
        }
    }

    /// What turns units of noise into each other, for a code of this rate.
    pub fn scale(&self, code_rate: f64) -> Scale {
        Scale {
            kind: ChannelKind::Awgn,
            code_rate,
            bits_per_sample: self.modulation.map_or(1, Modulation::bits_per_sample) as f64,
            samples_per_symbol: self.modulation.map_or(1, Modulation::samples_per_symbol) as f64,
            energy: self.energy(),
        }
    }

    /// The signal in a few words, or none for the plain one.
    pub fn description(&self) -> Option<String> {
        let taps = self.taps.as_ref().map(|taps| match taps {
            Taps::Line(taps) if taps.len() <= SPELLED_TAPS => {
                let spelled: Vec<String> = taps.iter().map(f64::to_string).collect();
                format!("taps {}", spelled.join(" "))
            }
            Taps::Line(taps) => plural(taps.len(), "tap"),
            Taps::Page(rows) => format!("{}×{} taps", rows.len(), rows[0].len()),
        });
        let words = phrases([
            self.modulation.map(|modulation| modulation.name().into()),
            self.interleave.then(|| "interleaved".into()),
            taps,
            self.width.map(|width| format!("page {width} wide")),
            (self.levels.as_ref()).map(|levels| plural(levels.len(), "level")),
            self.has_uneven_noise().then(|| "uneven noise".into()),
        ]);
        (!words.is_empty()).then_some(words)
    }
}

fn validate_sizes(key: &'static str, values: &[f64]) -> Result<(), SettingError> {
    for &value in values {
        SettingError::within(key, value, -LARGEST_LEVEL..=LARGEST_LEVEL)?;
    }
    let least = LARGEST_LEVEL.recip();
    if values.iter().all(|value| value.abs() < least) {
        let cure = format!("give at least one value of size {least} or more");
        return Err(SettingError::new(key, "carries no signal", cure));
    }
    Ok(())
}

/// `bits` is how many a sample depends on.
fn validate_reach(key: &'static str, bits: usize) -> Result<(), SettingError> {
    if bits <= MOST_TAPS {
        return Ok(());
    }
    let cause = format!(
        "makes a sample depend on {bits} bits, so the detector would need 2^{} states",
        bits - 1
    );
    let cure = format!("equalize to a shorter response, of at most {MOST_TAPS} taps");
    Err(SettingError::new(key, cause, cure))
}

fn validate_page(rows: &[Vec<f64>]) -> Result<(), SettingError> {
    let taps = rows.concat();
    validate_sizes("channel.taps", &taps)?;
    let columns = rows[0].len();
    if let Some(ragged) = rows.iter().position(|row| row.len() != columns) {
        let cause = format!(
            "is ragged: row 1 has {}, and row {} has {}",
            plural(columns, "tap"),
            ragged + 1,
            rows[ragged].len()
        );
        let cure = "fill the short rows with zeros";
        return Err(SettingError::new("channel.taps", cause, cure));
    }
    if rows.len().max(columns) > WIDEST_TAPS {
        let cause = format!("has {} rows of {columns}", rows.len());
        let cure = format!("use at most {WIDEST_TAPS} rows of {WIDEST_TAPS}");
        return Err(SettingError::new("channel.taps", cause, cure));
    }
    let nonzero = taps.iter().filter(|&&tap| tap != 0.0).count();
    validate_reach("channel.taps", nonzero)
}

fn validate_levels(levels: &[f64]) -> Result<(), SettingError> {
    if levels.len() < 2 || !levels.len().is_power_of_two() {
        let cause = format!("has {}", plural(levels.len(), "value"));
        let cure = "give one for each pattern of signs: 2, 4, 8 or another power of two";
        return Err(SettingError::new("channel.levels", cause, cure));
    }
    validate_sizes("channel.levels", levels)?;
    if levels.iter().all(|&level| level == levels[0]) {
        let cure = "give levels that differ";
        return Err(SettingError::new(
            "channel.levels",
            "carries no signal",
            cure,
        ));
    }
    validate_reach("channel.levels", levels.len().ilog2() as usize)
}
