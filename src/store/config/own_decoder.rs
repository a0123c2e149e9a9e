//! A config whose decoder a program supplies, and what such a program needs to know of it.

use std::any::Any;
use std::sync::Arc;

use super::Config;
use crate::base::input::InputError;
use crate::system::ldpc::LdpcRecipe;
use crate::system::ldpc::code::Code;
use crate::system::plugin::{BatchDecoder, GIVEN, PluginRecipe};

impl Config {
    /// The length of a vector of noise. This builds the problem, so it also finds a bad matrix.
    pub fn samples(&self) -> Result<usize, InputError> {
        Ok(self.subject_at_any_s2()?.system.surface().samples())
    }

    /// The LDPC code, as a decoder of your own gets it. Other kinds of problem have none.
    pub fn code(&self) -> Result<Code, InputError> {
        if self.document.get("decoder", "library").is_some() {
            let built_in = ["decoder.library=".into(), "decoder.options=".into()];
            return self.with(&built_in)?.code();
        }
        let recipe = self.recipe.plain().unwrap_or(&*self.recipe);
        let Some(ldpc) = (recipe as &dyn Any).downcast_ref::<LdpcRecipe>() else {
            let cause = "this problem has no parity-check matrix";
            return Err(InputError::new(cause, "name an LDPC code"));
        };
        Ok(ldpc.load(&self.document)?.code.clone())
    }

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
