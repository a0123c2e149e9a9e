//! The `[decoder]` section of a turbo code.

use serde::{Deserialize, Serialize};

use crate::base::input::SettingError;
use crate::base::words::{phrases, plural};

/// Turbo decoders settle within about 20, and exact decoding costs the square of the count.
const MAX_ITERATIONS: u32 = 100;

/// How the costs of two paths become one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Rule {
    /// The cheaper counts alone.
    #[default]
    MaxLogMap,
    /// Their probabilities add.
    LogMap,
}

impl Rule {
    pub const NAMES: [&str; 2] = ["max-log-map", "log-map"];
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DecoderSection {
    pub rule: Rule,
    pub iterations: u32,
    /// Whether to stop after an iteration that leaves every information bit right.
    pub early_stop: bool,
    /// The factor on every extrinsic value.
    pub scale: f64,
    /// In place of `scale`, a factor for each iteration. The last repeats.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scales: Vec<f64>,
    /// The same for the second side's extrinsic values, where they get other factors than the first's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub second_scales: Vec<f64>,
}

impl Default for DecoderSection {
    fn default() -> Self {
        Self {
            rule: Rule::MaxLogMap,
            iterations: 4,
            early_stop: true,
            scale: 1.0,
            scales: Vec::new(),
            second_scales: Vec::new(),
        }
    }
}

impl DecoderSection {
    pub fn validate(&self) -> Result<(), SettingError> {
        SettingError::within("decoder.iterations", self.iterations, 1..=MAX_ITERATIONS)?;
        let range = 0.001..=2.0;
        SettingError::within("decoder.scale", self.scale, range.clone())?;
        for &scale in &self.scales {
            SettingError::within("decoder.scales", scale, range.clone())?;
        }
        for &scale in &self.second_scales {
            SettingError::within("decoder.second_scales", scale, range.clone())?;
        }
        if self.scale != 1.0 && !self.scales.is_empty() {
            let cause = "is set, and so is decoder.scale";
            return Err(SettingError::new("decoder.scales", cause, "keep one"));
        }
        Ok(())
    }

    /// The factor on the extrinsic values that a pass takes from the one before it.
    pub fn scale_into(&self, pass: usize) -> f64 {
        let iteration = pass.saturating_sub(1) / 2;
        let is_from_second = pass.is_multiple_of(2);
        let scales = if is_from_second && !self.second_scales.is_empty() {
            &self.second_scales
        } else {
            &self.scales
        };
        let listed = scales.get(iteration).or(scales.last());
        listed.copied().unwrap_or(self.scale)
    }

    pub fn description(&self) -> String {
        let rule = match self.rule {
            Rule::MaxLogMap => "max-log-MAP",
            Rule::LogMap => "log-MAP",
        };
        phrases([
            Some(rule.into()),
            Some(plural(self.iterations as usize, "iteration")),
            (self.scale != 1.0).then(|| format!("scale {}", self.scale)),
            (!self.scales.is_empty()).then(|| format!("scales {:?}", self.scales)),
            (!self.second_scales.is_empty())
                .then(|| format!("second scales {:?}", self.second_scales)),
            (!self.early_stop).then(|| "no early stop".into()),
        ])
    }
}

/// A decoder at a level of noise.
#[derive(Debug, Clone)]
pub(crate) struct Decoder {
    pub settings: DecoderSection,
    /// What turns a field into a cost: the LLR's 2·s² under log-MAP, and 1 where sizes do not matter.
    pub gain: f64,
}

impl Decoder {
    pub fn new(settings: DecoderSection, s2: Option<f64>) -> Result<Self, SettingError> {
        settings.validate()?;
        let gain = match (settings.rule, s2) {
            (Rule::MaxLogMap, _) => 1.0,
            (Rule::LogMap, Some(s2)) if s2 > 0.0 => 2.0 * s2,
            (Rule::LogMap, _) => {
                return Err(SettingError::new(
                    "decoder.rule",
                    "is \"log-map\", whose verdict depends on the level of noise",
                    "set channel.ebn0_db, or a positive channel.s2",
                ));
            }
        };
        Ok(Self { settings, gain })
    }

    /// The max-log decoder with the same iterations and scales.
    pub fn max_log(&self) -> Self {
        let settings = DecoderSection {
            rule: Rule::MaxLogMap,
            ..self.settings.clone()
        };
        Self {
            settings,
            gain: 1.0,
        }
    }
}
