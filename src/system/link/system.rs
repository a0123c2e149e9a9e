//! A link as one system among others.

use std::any::Any;
use std::sync::Arc;

use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value, json};

use super::account::LinkAccount;
use super::proof::{self, Exact};
use super::surface::Link;
use crate::base::control::Halt;
use crate::base::input::{InputError, SettingError};
use crate::base::words::{phrases, plural};
use crate::channel::ChannelSettings;
use crate::surface::{Instanton, Scale, Surface, with_signs};
use crate::system::census::{Census, SetRequest};
use crate::system::{Account, AnySystem, Description, Proof, Stated, System};

impl Link {
    /// The keys that the plain problem lacks, by section.
    fn own_keys(&self) -> [(&'static str, Map<String, Value>); 2] {
        let mut decoder = Map::new();
        if self.rounds > 1 {
            decoder.insert("rounds".into(), self.rounds.into());
        }
        let mut channel = json!(self.signal.settings)
            .as_object()
            .cloned()
            .unwrap_or_default();
        if self.signal.noise.rho() != 0.0 {
            channel.insert("correlation".into(), self.signal.noise.rho().into());
        }
        [("decoder", decoder), ("channel", channel)]
    }

    fn exact(&self, row: &Instanton) -> Option<Exact> {
        // An offset or a clip would not scale with the amplitudes, whose unit is a square root.
        if self.signal.settings.modulation.is_some() && self.plain.needs_s2() {
            return None;
        }
        let witness = with_signs(self, &row.witness, &row.sent);
        proof::prove(self.plan.as_deref()?, &self.signal, &witness, row.weight)
    }
}

impl System for Link {
    fn surface(&self) -> Arc<dyn Surface> {
        Arc::new(self.clone())
    }

    fn listing(&self) -> serde_json::Result<Box<RawValue>> {
        let mut listing: Value = serde_json::from_str(self.plain.listing()?.get())?;
        for (section, keys) in self.own_keys() {
            for (key, value) in keys {
                listing[section][key] = value;
            }
        }
        to_raw_value(&listing)
    }

    fn description(&self) -> Description {
        let plain = self.plain.description();
        let repeated = self.signal.order().len() - self.sent.len();
        let noise = ChannelSettings {
            s2: self.s2(),
            ..self.signal.noise.clone()
        };
        let rounds = (self.rounds > 1).then(|| plural(self.rounds as usize, "round"));
        Description {
            size: phrases([
                Some(plain.size),
                (repeated > 0).then(|| format!("{repeated} repeated")),
            ]),
            decoder: phrases([Some(plain.decoder), rounds]),
            channel: phrases([
                self.signal.settings.description(),
                Some(noise.description()),
            ]),
        }
    }

    fn stated(&self, code_rate: f64) -> Stated {
        let mut stated = self.plain.stated(code_rate);
        for (own_section, keys) in self.own_keys() {
            for (_, pairs) in stated
                .iter_mut()
                .filter(|(section, _)| *section == own_section)
            {
                pairs.retain(|(key, _)| !keys.contains_key(key));
                pairs.extend(keys.clone());
            }
        }
        stated
    }

    fn code_rate(&self) -> Result<f64, InputError> {
        self.plain.code_rate()
    }

    fn s2(&self) -> Option<f64> {
        self.plain.s2()
    }

    fn with_s2(&self, s2: Option<f64>) -> Result<AnySystem, SettingError> {
        self.around(self.plain.with_s2(s2)?).map(AnySystem::new)
    }

    fn needs_s2(&self) -> bool {
        self.depends_on_s2()
    }

    fn scale(&self, code_rate: f64) -> Scale {
        self.signal.settings.scale(code_rate)
    }

    fn is_akin_to(&self, other: &dyn System) -> bool {
        (other as &dyn Any)
            .downcast_ref::<Self>()
            .is_some_and(|other| {
                self.samples() == other.samples() && self.plain.is_akin_to(&*other.plain)
            })
    }

    fn difficulty(&self) -> f64 {
        self.plain.difficulty() * f64::from(self.rounds).powi(2)
    }

    fn weight_name(&self) -> &'static str {
        if self.signal.noise.rho() == 0.0 {
            "l²"
        } else {
            "weight"
        }
    }

    fn sets(&self, request: &SetRequest, census: &Census, halt: Halt) -> Result<(), InputError> {
        self.plain.sets(request, census, halt)
    }

    fn sets_are_codewords(&self) -> bool {
        self.plain.sets_are_codewords()
    }

    fn explain(&self, row: &Instanton, halt: Halt) -> Option<Box<dyn Account>> {
        let exact = row.converged.then(|| self.exact(row)).flatten();
        Some(Box::new(LinkAccount::of(self, row, exact, halt)?))
    }

    fn prove(&self, row: &Instanton) -> Option<Proof> {
        let exact = self.exact(row)?;
        Some(Proof {
            exact: exact.weight.to_string(),
            kind: (exact.planes > 1).then(|| "degenerate".into()),
            bit: exact.bit,
        })
    }
}
