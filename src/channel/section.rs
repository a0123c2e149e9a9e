//! The `[channel]` section of a config, whose level of noise may be in either of two units.

use serde::Serialize;

use super::settings::ChannelSettings;
use crate::base::document::Document;
use crate::base::input::{InputError, SettingError};
use crate::base::names::Names;
use crate::surface::Unit;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ChannelSection {
    /// Its `s2` is unset where `ebn0_db` is set.
    #[serde(flatten)]
    pub settings: ChannelSettings,
    ebn0_db: Option<f64>,
}

impl ChannelSection {
    pub fn add_names(names: &mut Names) {
        names.add::<ChannelSettings>("channel");
        names.add_key("channel", "ebn0_db");
    }

    pub fn read(document: &Document) -> Result<Self, InputError> {
        let mut section = Self {
            settings: document.section("channel", &["ebn0_db"])?,
            ebn0_db: document.value("channel", "ebn0_db")?,
        };
        section
            .settle(document)
            .map_err(|error| document.place(error))?;
        Ok(section)
    }

    /// The level of noise that the section sets.
    pub fn level(&self) -> Option<(Unit, f64)> {
        let in_decibels = self.ebn0_db.map(|db| (Unit::Ebn0Db, db));
        in_decibels.or(self.settings.s2.map(|s2| (Unit::S2, s2)))
    }

    /// `s2` and `ebn0_db` say the same thing, so an override of one replaces the file's other.
    fn settle(&mut self, document: &Document) -> Result<(), SettingError> {
        if self.settings.s2.is_some() && self.ebn0_db.is_some() {
            match ["channel.s2", "channel.ebn0_db"].map(|key| document.is_overridden(key)) {
                [true, false] => self.ebn0_db = None,
                [false, true] => self.settings.s2 = None,
                _ => {
                    return Err(SettingError::new(
                        "channel.ebn0_db",
                        "is set, and so is channel.s2",
                        "keep one",
                    ));
                }
            }
        }
        self.settings.validate()?;
        SettingError::within("channel.ebn0_db", self.ebn0_db.unwrap_or(0.0), -50.0..=50.0)
    }
}
