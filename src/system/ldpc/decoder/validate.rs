//! Refusing settings of a decoder that are out of range, or make no sense together.

use super::per_iteration::PerIteration;
use super::settings::{DecoderSettings, Quantize, Rounding, Rule, Schedule, Ties};
use super::units::SCALE_UNIT;
use crate::base::input::SettingError;

/// The most iterations that a decoder may run.
const MAX_ITERATIONS: u32 = 10_000;

impl DecoderSettings {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        SettingError::within("decoder.iterations", self.iterations, 1..=MAX_ITERATIONS)?;
        validate_list(
            "decoder.scales",
            &self.scales,
            "decoder.scale",
            self.scale != 1.0,
        )?;
        validate_list(
            "decoder.offsets",
            &self.offsets,
            "decoder.offset",
            self.offset != 0.0,
        )?;
        for &scale in self.all_scales().iter() {
            SettingError::within(self.scale_key(), scale, 0.001..=2.0)?;
        }
        for &offset in self.all_offsets().iter() {
            SettingError::within(self.offset_key(), offset, 0.0..=1e6)?;
        }
        if let Some(clip) = self.clip {
            SettingError::within("decoder.clip", clip, 0.001..=1e9)?;
        }
        self.validate_for_rule()?;
        self.quantize
            .map_or(Ok(()), |quantize| self.validate_fixed_point(quantize))
    }

    fn scale_key(&self) -> &'static str {
        if self.scales.is_empty() {
            "decoder.scale"
        } else {
            "decoder.scales"
        }
    }

    fn offset_key(&self) -> &'static str {
        if self.offsets.is_empty() {
            "decoder.offset"
        } else {
            "decoder.offsets"
        }
    }

    fn validate_for_rule(&self) -> Result<(), SettingError> {
        let is_min_sum = self.rule == Rule::MinSum;
        let is_soft = is_min_sum || self.rule.is_smooth();
        let rounds = self
            .quantize
            .is_some_and(|own| own.rounding != Rounding::Floor);
        let of_min_sum = [
            (
                self.scale_key(),
                self.scale != 1.0 || !self.scales.is_empty(),
            ),
            (
                self.offset_key(),
                self.offset != 0.0 || !self.offsets.is_empty(),
            ),
            ("decoder.quantize.rounding", rounds),
        ];
        let of_soft_rules = [
            ("decoder.quantize", self.quantize.is_some()),
            ("decoder.clip", self.clip.is_some()),
            ("decoder.schedule", self.schedule == Schedule::Layered),
            ("decoder.self_corrected", self.self_corrected),
            ("decoder.ties", self.ties != Ties::Wrong),
        ];
        let refuse = |settings: &[(&'static str, bool)], rules: &str| match settings
            .iter()
            .find(|(_, is_set)| *is_set)
        {
            Some(&(key, _)) => Err(SettingError::new(
                key,
                "has no meaning under this decoder.rule",
                format!("remove it, or set decoder.rule to {rules}"),
            )),
            None => Ok(()),
        };
        if !is_min_sum {
            refuse(&of_min_sum, "\"min-sum\"")?;
        }
        if !is_soft {
            refuse(
                &of_soft_rules,
                "\"min-sum\", \"sum-product\" or \"approximate-min-star\"",
            )?;
        }
        Ok(())
    }

    /// Refuses what integer hardware could only approximate, instead of rounding it unasked.
    fn validate_fixed_point(&self, quantize: Quantize) -> Result<(), SettingError> {
        SettingError::within("decoder.quantize.bits", quantize.bits, 2..=12)?;
        SettingError::within("decoder.quantize.step", quantize.step, 1e-6..=1e6)?;
        if let Some(bits) = quantize.channel_bits {
            SettingError::within("decoder.quantize.channel_bits", bits, 2..=12)?;
        }
        if let Some(bits) = quantize.posterior_bits {
            SettingError::within("decoder.quantize.posterior_bits", bits, 2..=16)?;
        }
        let scale_step = 1.0 / f64::from(SCALE_UNIT);
        let clips = PerIteration::new(&[], self.clip.unwrap_or(0.0));
        validate_multiples(self.scale_key(), &self.all_scales(), scale_step, "1/256")?;
        validate_multiples(
            self.offset_key(),
            &self.all_offsets(),
            quantize.step,
            "the step",
        )?;
        validate_multiples("decoder.clip", &clips, quantize.step, "the step")
    }
}

/// Checks a list of values for each iteration, which takes the place of the setting `single_key`.
fn validate_list(
    key: &'static str,
    list: &[f64],
    single_key: &str,
    single_is_set: bool,
) -> Result<(), SettingError> {
    if !list.is_empty() && single_is_set {
        let cause = format!("takes the place of {single_key}, and both are set");
        return Err(SettingError::new(key, cause, "remove one of them"));
    }
    if list.len() > MAX_ITERATIONS as usize {
        let cause = format!("has more values than the limit of {MAX_ITERATIONS} iterations");
        return Err(SettingError::new(
            key,
            cause,
            "give fewer: the last repeats",
        ));
    }
    Ok(())
}

fn validate_multiples(
    key: &'static str,
    values: &PerIteration<f64>,
    unit: f64,
    unit_name: &str,
) -> Result<(), SettingError> {
    for value in values.iter() {
        let units = value / unit;
        if (units - units.round()).abs() > 1e-9 {
            let cause = format!(
                "must be a multiple of {unit_name} in a quantized decoder, and {value} is not"
            );
            let cure = format!("use {}", units.round().max(1.0) * unit);
            return Err(SettingError::new(key, cause, cure));
        }
    }
    Ok(())
}
