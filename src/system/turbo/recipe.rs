//! The `[code]`, `[decoder]` and `[channel]` sections, as a turbo problem.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use super::code::{CodeSection, Loaded, is_lte_name};
use super::decoder::{DecoderSection, Rule};
use super::problem::TurboProblem;
use super::system::open;
use crate::base::document::Document;
use crate::base::input::InputError;
use crate::base::names::Names;
use crate::channel::{ChannelSection, ChannelSettings};
use crate::surface::Unit;
use crate::system::recipe::Kind;
use crate::system::{AnySystem, Recipe, Subject};

pub(crate) const KIND: Kind = Kind {
    sections: &["code", "decoder", "channel"],
    add_names,
    claims_config: |document| names_turbo_code(document) || turbo_setting(document).is_some(),
    configure: |document, _| Ok(Arc::new(TurboRecipe::read(document)?)),
    claims_listing: |listing| !listing["code"]["turbo"].is_null(),
    open,
};

fn add_names(names: &mut Names) {
    names.add::<CodeSection>("code");
    names.add::<DecoderSection>("decoder");
    ChannelSection::add_names(names);
}

fn text<'a>(document: &'a Document, section: &str, key: &str) -> Option<&'a str> {
    document.get(section, key)?.as_str()
}

fn names_turbo_code(document: &Document) -> bool {
    document.get("code", "turbo").is_some()
        || text(document, "code", "source").is_some_and(is_lte_name)
}

/// A setting that only a turbo code can have, so that one beside a matrix gets a clear error.
fn turbo_setting(document: &Document) -> Option<&'static str> {
    if text(document, "decoder", "rule").is_some_and(|rule| Rule::NAMES.contains(&rule)) {
        return Some("decoder.rule");
    }
    document
        .get("code", "puncture_pattern")
        .map(|_| "code.puncture_pattern")
}

pub(super) struct TurboRecipe {
    pub code: CodeSection,
    decoder: DecoderSection,
    channel: ChannelSection,
    /// The interleaver's, if it has one.
    file: Option<PathBuf>,
}

impl TurboRecipe {
    pub fn read(document: &Document) -> Result<Self, InputError> {
        check_keys(document)?;
        let code: CodeSection = document.section("code", &["counted"])?;
        let decoder: DecoderSection = document.section("decoder", &[])?;
        decoder.validate().map_err(|error| document.place(error))?;
        Ok(Self {
            file: code.file(document),
            code,
            decoder,
            channel: ChannelSection::read(document)?,
        })
    }
}

/// Refuses the settings that belong to other kinds of code.
fn check_keys(document: &Document) -> Result<(), InputError> {
    let refuse = |key: &str, cause: &str, cure: &str| {
        Err(document.locate(key, InputError::new(format!("{key} {cause}"), cure)))
    };
    if let Some(key) = turbo_setting(document).filter(|_| !names_turbo_code(document)) {
        let cure = "set code.source to a name such as \"lte-40\", or give code.turbo";
        return refuse(key, "is for turbo codes, and this code is not one", cure);
    }
    if document.get("code", "turbo").is_some() && document.get("code", "source").is_some() {
        return refuse("code.turbo", "is set, and so is code.source", "keep one");
    }
    if document
        .get("code", "counted")
        .is_some_and(|counted| counted.as_str() != Some("information"))
    {
        let cure = "remove it: a turbo decoder decides no other bits";
        return refuse(
            "code.counted",
            "must be \"information\" for a turbo code",
            cure,
        );
    }
    let mut own = Names::default();
    add_names(&mut own);
    own.add_key("code", "counted");
    for section in ["code", "decoder"] {
        let known = own.keys_of(section);
        if let Some(key) = document.keys(section).find(|key| !known.contains(key)) {
            let cure = format!("remove it: its [{section}] takes {}", known.join(", "));
            return refuse(
                &format!("{section}.{key}"),
                "has no meaning for a turbo code",
                &cure,
            );
        }
    }
    Ok(())
}

impl Recipe for TurboRecipe {
    fn build(&self, document: &Document) -> Result<Subject, InputError> {
        let Loaded { code, name, notes } = self.code.load(document)?;
        let channel = ChannelSettings {
            s2: (self.decoder.rule == Rule::LogMap).then_some(1.0),
            ..self.channel.settings.clone()
        };
        let problem = TurboProblem::new(Arc::new(code), self.decoder.clone(), channel)
            .map_err(|error| document.place(error))?;
        Ok(Subject {
            system: AnySystem::new(problem),
            name,
            notes,
        })
    }

    fn level(&self) -> Option<(Unit, f64)> {
        self.channel.level()
    }

    fn to_toml(&self) -> Result<String, toml::ser::Error> {
        #[derive(Serialize)]
        struct Sections<'a> {
            code: CodeSection,
            decoder: &'a DecoderSection,
            channel: &'a ChannelSection,
        }
        let code = match &self.file {
            Some(path) => self
                .code
                .with_file(&std::path::absolute(path).unwrap_or(path.clone())),
            None => self.code.clone(),
        };
        toml::to_string(&Sections {
            code,
            decoder: &self.decoder,
            channel: &self.channel,
        })
    }

    fn inputs(&self) -> Vec<PathBuf> {
        self.file.iter().cloned().collect()
    }
}
