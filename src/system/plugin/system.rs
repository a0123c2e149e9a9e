//! A problem with a user's decoder as one system among others: how it is saved, opened and described.

use std::any::Any;
use std::path::Path;
use std::sync::Arc;

use serde::de::Error as _;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::account::Outcome;
use super::batch::BatchDecoder;
use super::library::{Library, LibraryDecoder, hash_of};
use super::model::{Identity, Model};
use super::problem::Plugin;
use crate::base::control::Halt;
use crate::base::input::{InputError, SettingError, printable};
use crate::surface::{Instanton, Scale, Surface};
use crate::system::account::PlainAccount;
use crate::system::census::{Census, SetRequest};
use crate::system::contract::listed_difference;
use crate::system::ldpc::Problem;
use crate::system::{Account, AnySystem, Description, Stated, System};

/// Opens a saved problem. It gets its library only if the user has named that file in this process.
pub(super) fn open(mut listing: Value) -> serde_json::Result<AnySystem> {
    let identity: Identity = serde_json::from_value(listing["decoder"].clone())?;
    if let Some(decoder) = listing["decoder"].as_object_mut() {
        decoder.retain(|key, _| !Identity::KEYS.contains(&key.as_str()));
    }
    let twin: Problem = serde_json::from_value(listing)?;
    let model = match identity.library_hash.as_deref().and_then(Library::loaded) {
        Some(library) => {
            let decoder = LibraryDecoder::new(library, twin.code(), &identity.options);
            let shared = |decoder| Arc::new(decoder) as Arc<dyn BatchDecoder>;
            Model::new(identity, decoder.map(shared))
        }
        None => Model::absent(identity),
    };
    let plugin = Plugin::new(&twin, Arc::new(model), twin.s2());
    plugin
        .map(AnySystem::new)
        .map_err(serde_json::Error::custom)
}

/// Loads the library in `file`, if it is the one that a saved problem was made with. The problem gets it
/// when it is opened again.
pub(crate) fn admit_library(saved: &AnySystem, file: &Path) -> Result<(), InputError> {
    // The listing, since the problem may be wrapped in another, as under modulation.
    let listing = json!(saved);
    let Some(wanted) = listing["decoder"]["library_hash"].as_str() else {
        return Err(InputError::new(
            "this run was not made with a library",
            "leave out --library, or use a config that sets decoder.library",
        ));
    };
    let hash = hash_of(file)?;
    if hash != wanted {
        let cause = format!(
            "its hash is {hash}, and the run was made with a library whose hash is {wanted}"
        );
        return Err(InputError::new(
            cause,
            "name that very file, or start a new run with this one",
        )
        .in_file(file));
    }
    Library::load(file).map(drop)
}

impl System for Plugin {
    fn surface(&self) -> Arc<dyn Surface> {
        Arc::new(self.clone())
    }

    fn listing(&self) -> serde_json::Result<Box<RawValue>> {
        let mut listing = serde_json::to_value(&self.twin)?;
        let identity = json!(self.model.identity);
        for key in Identity::KEYS {
            listing["decoder"][key] = identity[key].clone();
        }
        to_raw_value(&listing)
    }

    fn description(&self) -> Description {
        let twin = self.twin.description();
        let name = printable(&self.model.identity.library);
        Description {
            decoder: format!("{name} (twin: {})", twin.decoder),
            ..twin
        }
    }

    fn stated(&self, code_rate: f64) -> Stated {
        let identity = json!(self.model.identity);
        let mut sections = self.twin.stated(code_rate);
        for (_, pairs) in sections.iter_mut().filter(|(name, _)| *name == "decoder") {
            pairs.splice(
                0..0,
                Identity::KEYS.map(|key| (key.into(), identity[key].clone())),
            );
        }
        sections
    }

    fn code_rate(&self) -> Result<f64, InputError> {
        self.twin.code_rate()
    }

    fn s2(&self) -> Option<f64> {
        self.twin.s2()
    }

    fn with_s2(&self, s2: Option<f64>) -> Result<AnySystem, SettingError> {
        Self::new(&self.twin, self.model.clone(), s2).map(AnySystem::new)
    }

    fn needs_s2(&self) -> bool {
        true
    }

    fn scale(&self, code_rate: f64) -> Scale {
        self.twin.scale(code_rate)
    }

    fn difference(&self, other: &dyn System) -> Option<String> {
        let Some(other) = (other as &dyn Any).downcast_ref::<Self>() else {
            return listed_difference(self.listing(), other.listing());
        };
        let identity = self.model.identity.difference(&other.model.identity);
        identity.or_else(|| self.twin.difference(&other.twin))
    }

    fn is_akin_to(&self, other: &dyn System) -> bool {
        let other = (other as &dyn Any).downcast_ref::<Self>();
        other.is_some_and(|other| self.twin.is_akin_to(&other.twin))
    }

    fn difficulty(&self) -> f64 {
        self.twin.difficulty()
    }

    fn noisy_samples(&self) -> Vec<u32> {
        self.twin.noisy_samples()
    }

    fn weight_name(&self) -> &'static str {
        self.twin.weight_name()
    }

    fn sets(&self, request: &SetRequest, census: &Census, halt: Halt) -> Result<(), InputError> {
        self.twin.sets(request, census, halt)
    }

    fn explain(&self, row: &Instanton, _halt: Halt) -> Option<Box<dyn Account>> {
        let wrong = self.wrong_bits(&row.witness);
        if wrong.as_ref().is_some_and(Vec::is_empty) {
            return None;
        }
        let bit = self
            .failure(&row.witness)
            .map_or(row.bit, |failure| failure.bit);
        let row = row.clone();
        Some(Box::new(Outcome {
            noise: PlainAccount { row, bit },
            wrong,
        }))
    }
}
