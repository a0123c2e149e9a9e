//! Reading a link from a config or a leaderboard. Its own keys are taken out, and the rest is the plain problem.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::surface::{Link, repeated_bits, validate_rounds};
use crate::base::document::Document;
use crate::base::input::InputError;
use crate::base::names::Names;
use crate::channel::{ChannelSection, ChannelSettings, SignalSettings};
use crate::surface::Unit;
use crate::system::ldpc::code::Code;
use crate::system::{AnySystem, Recipe, Subject};

type Configured = Result<Arc<dyn Recipe>, InputError>;

pub(in crate::system) fn add_names(names: &mut Names) {
    names.add::<SignalSettings>("channel");
    names.add_key("decoder", "rounds");
}

/// The keys of `[channel]` that only a link has.
fn signal_keys() -> Vec<&'static str> {
    let mut names = Names::default();
    add_names(&mut names);
    names.keys_of("channel").to_vec()
}

/// The recipe of a config: a link's if it needs one, and otherwise what `configure_plain` makes of it.
pub(in crate::system) fn configure(
    document: &Document,
    earlier: Option<&dyn Recipe>,
    configure_plain: fn(&Document, Option<&dyn Recipe>) -> Configured,
) -> Configured {
    let signal: SignalSettings = document.section("channel", &[])?;
    let rounds = document.value("decoder", "rounds")?.unwrap_or(1);
    signal
        .validate()
        .and_then(|()| validate_rounds(rounds, &signal))
        .map_err(|error| document.place(error))?;
    let earlier = earlier.map(|recipe| recipe.plain().unwrap_or(recipe));
    let rest = document
        .without("channel", &signal_keys())
        .without("decoder", &["rounds"]);
    if signal == SignalSettings::default() && !repeats_bits(document) {
        return configure_plain(&rest, earlier);
    }
    Ok(Arc::new(LinkRecipe {
        plain: configure_plain(&rest.without("channel", &["correlation"]), earlier)?,
        noise: ChannelSection::read(&rest)?.settings,
        signal,
        rounds,
    }))
}

/// Only 5G codes do, and they are quick to build.
fn repeats_bits(document: &Document) -> bool {
    let source = document.get("code", "source").and_then(toml::Value::as_str);
    let nr = source.filter(|source| source.to_lowercase().starts_with("nr-"));
    nr.is_some_and(|source| Code::load(source).is_ok_and(|code| !code.repeated().is_empty()))
}

/// The problem of a leaderboard: a link if it needs one, and otherwise what `open_plain` makes of it.
pub(in crate::system) fn open(
    mut listing: Value,
    open_plain: fn(Value) -> serde_json::Result<AnySystem>,
) -> serde_json::Result<AnySystem> {
    let signal: SignalSettings =
        serde_json::from_value(take(&mut listing, "channel", &signal_keys()))?;
    let rounds = take(&mut listing, "decoder", &["rounds"])["rounds"].take();
    let rounds = serde_json::from_value::<Option<u32>>(rounds)?.unwrap_or(1);
    let repeats = !repeated_bits(&listing).is_empty();
    if signal == SignalSettings::default() && rounds == 1 && !repeats {
        return open_plain(listing);
    }
    let noise = serde_json::from_value(listing["channel"].clone())?;
    take(&mut listing, "channel", &["correlation"]);
    let link = Link::new(open_plain(listing)?, signal, noise, rounds);
    link.map(AnySystem::new).map_err(serde::de::Error::custom)
}

/// Moves these keys of a section into an object of their own.
fn take(listing: &mut Value, section: &str, keys: &[&str]) -> Value {
    let mut taken = Map::new();
    if let Some(section) = listing.get_mut(section).and_then(Value::as_object_mut) {
        taken.extend(keys.iter().filter_map(|&key| section.remove_entry(key)));
    }
    taken.into()
}

struct LinkRecipe {
    plain: Arc<dyn Recipe>,
    noise: ChannelSettings,
    signal: SignalSettings,
    rounds: u32,
}

impl Recipe for LinkRecipe {
    fn build(&self, document: &Document) -> Result<Subject, InputError> {
        let subject = self.plain.build(document)?;
        let needs_s2 = subject.system.needs_s2() || self.signal.has_uneven_noise();
        let link = subject
            .system
            .with_s2(needs_s2.then_some(1.0))
            .and_then(|plain| {
                Link::new(plain, self.signal.clone(), self.noise.clone(), self.rounds)
            })
            .map_err(|error| document.place(error))?;
        Ok(Subject {
            system: AnySystem::new(link),
            ..subject
        })
    }

    fn level(&self) -> Option<(Unit, f64)> {
        self.plain.level()
    }

    fn to_toml(&self) -> Result<String, toml::ser::Error> {
        let mut sections: toml::Table = self
            .plain
            .to_toml()?
            .parse()
            .map_err(<toml::ser::Error as serde::ser::Error>::custom)?;
        let mut channel = toml::Table::try_from(&self.signal)?;
        channel.extend(
            self.noise
                .correlation
                .map(|rho| ("correlation".to_owned(), rho.into())),
        );
        let mut decoder = toml::Table::new();
        decoder.extend((self.rounds > 1).then(|| ("rounds".to_owned(), self.rounds.into())));
        for (name, keys) in [("channel", channel), ("decoder", decoder)] {
            let section = sections
                .entry(name)
                .or_insert_with(|| toml::Table::new().into());
            if let Some(section) = section.as_table_mut() {
                section.extend(keys);
            }
        }
        toml::to_string(&sections)
    }

    fn inputs(&self) -> Vec<PathBuf> {
        self.plain.inputs()
    }

    fn plain(&self) -> Option<&dyn Recipe> {
        Some(&*self.plain)
    }
}
