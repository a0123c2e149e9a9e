//! What every kind of problem must tell, and what it may.

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Serialize, Serializer};
use serde_json::Value;
use serde_json::value::RawValue;

use super::account::{Account, PlainAccount};
use super::census::{Census, SetRequest};
use super::verify::{self, Flaw};
use crate::base::control::{Halt, Halted};
use crate::base::input::{InputError, SettingError};
use crate::surface::{ChannelKind, Instanton, Scale, Surface};

/// The longest value that a message quotes.
const LONGEST_QUOTE: usize = 60;

/// A problem in a few words for each of its parts.
pub(crate) struct Description {
    pub size: String,
    pub decoder: String,
    pub channel: String,
}

impl Description {
    pub fn line(&self) -> String {
        format!("{}; {}; {}", self.size, self.decoder, self.channel)
    }
}

/// Sections with their keys and values, in the order in which a result states them.
pub(crate) type Stated = Vec<(&'static str, Vec<(String, Value)>)>;

/// What is proved about a row.
#[derive(Debug, Clone)]
pub(crate) struct Proof {
    /// The weight, as a fraction in lowest terms.
    pub exact: String,
    pub kind: Option<String>,
    /// The bit whose decision is on the edge.
    pub bit: u32,
}

/// A code, a decoder and a channel, or anything else that fails under rare noise.
pub(crate) trait System: Any + Send + Sync {
    /// Cheap to call.
    fn surface(&self) -> Arc<dyn Surface>;

    /// The problem as a leaderboard spells it.
    fn listing(&self) -> serde_json::Result<Box<RawValue>>;

    fn description(&self) -> Description;

    /// The settings that every result states. The first section also gets the problem's name.
    fn stated(&self, code_rate: f64) -> Stated;

    /// It may take a while, since a code's rate needs its rank.
    fn code_rate(&self) -> Result<f64, InputError>;

    /// The problem's own level of noise.
    fn s2(&self) -> Option<f64>;

    fn with_s2(&self, s2: Option<f64>) -> Result<AnySystem, SettingError>;

    /// Whether the decoder's verdicts depend on s², so that it must be set.
    fn needs_s2(&self) -> bool {
        false
    }

    fn scale(&self, code_rate: f64) -> Scale {
        Scale::binary(self.surface().channel(), code_rate)
    }

    /// The oldest format of run directory that can hold this problem.
    fn format(&self) -> u64 {
        2
    }

    /// The first setting that differs, as `key: ours against theirs`.
    fn difference(&self, other: &dyn System) -> Option<String> {
        listed_difference(self.listing(), other.listing())
    }

    /// Whether the other problem's instantons make good starts for this one.
    fn is_akin_to(&self, other: &dyn System) -> bool {
        self.type_id() == other.type_id() && self.surface().samples() == other.surface().samples()
    }

    /// The cost of a search, beside that of others of its kind.
    fn difficulty(&self) -> f64 {
        let surface = self.surface();
        surface.samples() as f64 * f64::from(surface.depth()).powi(2)
    }

    /// The samples that noise can reach, ascending.
    fn noisy_samples(&self) -> Vec<u32> {
        (0..self.surface().samples() as u32).collect()
    }

    fn weight_name(&self) -> &'static str {
        match self.surface().channel() {
            ChannelKind::Awgn => "l²",
            ChannelKind::Bsc => "flips",
            ChannelKind::Laplace => "weight",
        }
    }

    fn spell_weight(&self, weight: f64) -> String {
        match self.surface().channel() {
            _ if weight >= 1e9 => format!("{weight:.6e}"),
            ChannelKind::Bsc => format!("{weight:.0}"),
            _ => format!("{weight:.6}"),
        }
    }

    /// What is wrong with a row, if anything.
    fn flaw(&self, row: &Instanton) -> Option<Flaw> {
        verify::flaw(&*self.surface(), row)
    }

    /// As [`Self::flaw`], but a slow check looks at `halt` now and then.
    fn flaw_until(&self, row: &Instanton, _halt: Halt) -> Result<Option<Flaw>, Halted> {
        Ok(self.flaw(row))
    }

    /// The least weight of a codeword, where a fraction of a second settles it.
    fn distance(&self) -> Option<usize> {
        None
    }

    /// The exact form of a row that has converged, within a fraction of a second.
    fn prove(&self, _row: &Instanton) -> Option<Proof> {
        None
    }

    /// Counts every small weak set into the census, size by size, until it is done or halted.
    fn sets(&self, _request: &SetRequest, _census: &Census, _halt: Halt) -> Result<(), InputError> {
        let cure = "`search` finds the weak places of any problem";
        Err(InputError::new("this problem has no trapping sets", cure))
    }

    /// Whether those sets are its codewords, whatever kind is asked for.
    fn sets_are_codewords(&self) -> bool {
        false
    }

    /// Why a row fails, or `None` if the decoder corrects its witness.
    fn explain(&self, row: &Instanton, _halt: Halt) -> Option<Box<dyn Account>> {
        let failure = self.surface().failure(&row.witness)?;
        Some(Box::new(PlainAccount {
            row: row.clone(),
            bit: failure.bit,
        }))
    }
}

/// A problem of any kind. Cloning is cheap.
#[derive(Clone)]
pub(crate) struct AnySystem(Arc<dyn System>);

impl AnySystem {
    pub fn new(system: impl System) -> Self {
        Self(Arc::new(system))
    }

    /// The problem itself, if it is of this kind.
    pub fn downcast<T: System>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// The problem with no s² of its own, since each point of a curve brings one. A decoder that must have
    /// one gets 1.
    pub fn at_any_s2(&self) -> Result<Self, SettingError> {
        self.with_s2(self.needs_s2().then_some(1.0))
    }
}

impl Deref for AnySystem {
    type Target = dyn System;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl Serialize for AnySystem {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.listing()
            .map_err(serde::ser::Error::custom)?
            .serialize(serializer)
    }
}

type Listed = serde_json::Result<Box<RawValue>>;

pub(super) fn listed_difference(ours: Listed, theirs: Listed) -> Option<String> {
    let parse = |listed: Listed| {
        listed
            .and_then(|raw| serde_json::from_str(raw.get()))
            .unwrap_or(Value::Null)
    };
    first_difference("", &parse(ours), &parse(theirs))
}

/// Looks inside sections, and no deeper.
pub(super) fn first_difference(place: &str, ours: &Value, theirs: &Value) -> Option<String> {
    if ours == theirs {
        return None;
    }
    if let (Value::Object(own), Value::Object(other), false) = (ours, theirs, place.contains('.')) {
        return own.keys().chain(other.keys()).find_map(|key| {
            let inner = if place.is_empty() {
                key.clone()
            } else {
                format!("{place}.{key}")
            };
            first_difference(&inner, &ours[key], &theirs[key])
        });
    }
    let quote = |value: &Value| match value {
        Value::Null => "unset".to_owned(),
        _ => value.to_string().chars().take(LONGEST_QUOTE).collect(),
    };
    Some(format!(
        "{place}: {} against {}",
        quote(ours),
        quote(theirs)
    ))
}
