//! A turbo problem as one system among others.

use std::any::Any;
use std::sync::Arc;

use serde::de::Error as _;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::code::{CodeListing, Side};
use super::decoder::DecoderSection;
use super::problem::TurboProblem;
use super::theory::{self, Explanation};
use crate::base::control::Halt;
use crate::base::input::{InputError, SettingError};
use crate::base::words::{phrases, plural};
use crate::channel::ChannelSettings;
use crate::surface::{ChannelKind, Instanton, Scale, Surface};
use crate::system::census::{Census, SetRequest};
use crate::system::{Account, AnySystem, Description, Proof, Stated, System};

/// A problem as a leaderboard spells it.
#[derive(Serialize, Deserialize)]
struct Listing {
    code: CodeListing,
    decoder: DecoderSection,
    channel: ChannelSettings,
}

/// The problem of a leaderboard.
pub(super) fn open(mut listing: Value) -> serde_json::Result<AnySystem> {
    // A script may write every decoder's settings, with those that it does not use at their defaults.
    if let Some(decoder) = listing.get_mut("decoder").and_then(Value::as_object_mut) {
        decoder.retain(|key, value| match key.as_str() {
            "schedule" => *value != "flooding",
            "offset" => value.as_f64() != Some(0.0),
            _ => !value.is_null(),
        });
    }
    let listing: Listing = serde_json::from_value(listing)?;
    let code = listing
        .code
        .into_code()
        .map_err(|error| serde_json::Error::custom(error.cause))?;
    TurboProblem::new(Arc::new(code), listing.decoder, listing.channel)
        .map(AnySystem::new)
        .map_err(serde_json::Error::custom)
}

impl System for TurboProblem {
    fn surface(&self) -> Arc<dyn Surface> {
        Arc::new(self.clone())
    }

    fn listing(&self) -> serde_json::Result<Box<RawValue>> {
        to_raw_value(&Listing {
            code: CodeListing::of(&self.code),
            decoder: self.decoder.settings.clone(),
            channel: self.channel_settings().clone(),
        })
    }

    fn description(&self) -> Description {
        let punctured = self.code.punctured().len();
        Description {
            size: phrases([
                Some(plural(self.code.bits(), "bit")),
                Some(format!("{} of information", self.code.size())),
                (punctured > 0).then(|| format!("{punctured} punctured")),
            ]),
            decoder: self.decoder.settings.description(),
            channel: self.channel_settings().description(),
        }
    }

    fn stated(&self, code_rate: f64) -> Stated {
        let [feedback, forward] = self.code.trellis().polynomials();
        let code = vec![
            ("bits", json!(self.code.bits())),
            ("counted", json!(self.code.size())),
            ("punctured", json!(self.code.punctured().len())),
            ("rate", json!(code_rate)),
            ("feedback", json!(feedback)),
            ("forward", json!(forward)),
        ];
        let settings = &self.decoder.settings;
        let mut decoder = vec![
            ("rule", json!(settings.rule)),
            ("iterations", json!(settings.iterations)),
            ("early_stop", json!(settings.early_stop)),
            ("scale", json!(settings.scale)),
        ];
        for (key, scales) in [
            ("scales", &settings.scales),
            ("second_scales", &settings.second_scales),
        ] {
            if !scales.is_empty() {
                decoder.push((key, json!(scales)));
            }
        }
        let channel = self.channel_settings().stated();
        let owned = |(key, value): (&str, Value)| (key.to_owned(), value);
        [("code", code), ("decoder", decoder), ("channel", channel)]
            .map(|(section, pairs)| (section, pairs.into_iter().map(owned).collect()))
            .into()
    }

    fn code_rate(&self) -> Result<f64, InputError> {
        Ok(self.code.rate())
    }

    fn s2(&self) -> Option<f64> {
        self.channel_settings().s2
    }

    fn with_s2(&self, s2: Option<f64>) -> Result<AnySystem, SettingError> {
        self.at_level(s2).map(AnySystem::new)
    }

    fn needs_s2(&self) -> bool {
        !self.is_max_log()
    }

    fn scale(&self, code_rate: f64) -> Scale {
        self.channel_settings().scale(code_rate)
    }

    fn is_akin_to(&self, other: &dyn System) -> bool {
        (other as &dyn Any)
            .downcast_ref::<Self>()
            .is_some_and(|other| {
                other.code.trellis() == self.code.trellis()
                    && other.code.order(Side::Second) == self.code.order(Side::Second)
            })
    }

    fn difficulty(&self) -> f64 {
        let branches = self.code.length() * self.code.trellis().states();
        branches as f64 * f64::from(self.depth()).powi(2)
    }

    fn noisy_samples(&self) -> Vec<u32> {
        self.code.sent_bits()
    }

    fn weight_name(&self) -> &'static str {
        match self.channel() {
            ChannelKind::Bsc => "flips",
            _ if self.is_plain_gaussian() => "l²",
            _ => "weight",
        }
    }

    fn distance(&self) -> Option<usize> {
        self.light_words().distance()
    }

    fn prove(&self, row: &Instanton) -> Option<Proof> {
        theory::prove(self, row)
    }

    fn sets(&self, request: &SetRequest, census: &Census, halt: Halt) -> Result<(), InputError> {
        super::sets::count(self, request, census, halt);
        Ok(())
    }

    fn sets_are_codewords(&self) -> bool {
        true
    }

    fn explain(&self, row: &Instanton, halt: Halt) -> Option<Box<dyn Account>> {
        Some(Box::new(Explanation::of(self, row, halt)?))
    }
}
