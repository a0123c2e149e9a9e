//! A config whose decoder a program supplies.

use std::sync::Arc;

use super::Config;
use crate::base::input::InputError;
use crate::system::plugin::{BatchDecoder, GIVEN, PluginRecipe};

impl Config {
    /// The same settings with a decoder of your own, which gives every verdict. The `[decoder]` section then
    /// describes its twin: the nearest built-in decoder, which only suggests where to look.
    ///
    /// Saved results tell such decoders apart by their `name` alone.
    pub fn with_decoder(
        &self,
        name: &str,
        decoder: impl BatchDecoder + 'static,
    ) -> Result<Self, InputError> {
        let lender = PluginRecipe::given(&self.recipe, name, Arc::new(decoder));
        let library = format!("decoder.library={GIVEN}");
        let config = Self::build(self.document.clone(), &[library], Some(&lender))?;
        Ok(Self {
            search: self.search.clone(),
            anneal: self.anneal.clone(),
            ..config
        })
    }
}
