//! Every kind of problem. A new one needs its own module and a line in [`KINDS`].

use std::sync::Arc;

use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

use super::contract::AnySystem;
use super::recipe::{Kind, Recipe};
use crate::base::document::Document;
use crate::base::input::InputError;
use crate::base::names::Names;

/// What a config or a leaderboard is when no other kind claims it.
const DEFAULT: &Kind = &super::ldpc::KIND;

/// The first that claims a config or a leaderboard gets it.
const KINDS: &[&Kind] = &[
    #[cfg(test)]
    &super::toy::KIND,
    &super::turbo::KIND,
    &super::plugin::KIND,
    &super::sat::KIND,
    DEFAULT,
];

/// The sections and keys of every kind.
pub(crate) fn names() -> Names {
    let mut names = Names::default();
    for kind in KINDS.iter().rev() {
        (kind.add_names)(&mut names);
    }
    super::link::add_names(&mut names);
    names
}

/// Modulation and interference wrap a problem of any kind.
pub(crate) fn configure(
    document: &Document,
    earlier: Option<&dyn Recipe>,
) -> Result<Arc<dyn Recipe>, InputError> {
    super::link::configure(document, earlier, configure_plain)
}

fn configure_plain(
    document: &Document,
    earlier: Option<&dyn Recipe>,
) -> Result<Arc<dyn Recipe>, InputError> {
    let kind = KINDS
        .iter()
        .find(|kind| (kind.claims_config)(document))
        .unwrap_or(&DEFAULT);
    let of_any_kind = |section: &&str| KINDS.iter().any(|kind| kind.sections.contains(section));
    let mut foreign = document
        .sections()
        .filter(of_any_kind)
        .filter(|section| !kind.sections.contains(section));
    if let Some(section) = foreign.next() {
        let cause = format!("[{section}] has no meaning beside [{}]", kind.sections[0]);
        return Err(document.locate(section, InputError::new(cause, "remove one of the two")));
    }
    (kind.configure)(document, earlier)
}

impl<'de> Deserialize<'de> for AnySystem {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let listing = Value::deserialize(deserializer)?;
        super::link::open(listing, open_plain).map_err(de::Error::custom)
    }
}

fn open_plain(listing: Value) -> serde_json::Result<AnySystem> {
    let kind = KINDS
        .iter()
        .find(|kind| (kind.claims_listing)(&listing))
        .unwrap_or(&DEFAULT);
    (kind.open)(listing)
}
