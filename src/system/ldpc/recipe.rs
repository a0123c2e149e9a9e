//! The `[code]`, `[decoder]` and `[channel]` sections, as an LDPC problem.

use std::any::Any;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use serde::Serialize;

use super::code::{Code, CodeSettings, Loaded};
use super::decoder::{Decoder, DecoderSettings};
use super::problem::Problem;
use crate::base::document::Document;
use crate::base::input::InputError;
use crate::channel::{ChannelSection, ChannelSettings};
use crate::surface::Unit;
use crate::system::recipe::Kind;
use crate::system::{AnySystem, Recipe, Subject};

pub(crate) const KIND: Kind = Kind {
    sections: &["code", "decoder", "channel"],
    add_names: |names| {
        names.add::<CodeSettings>("code");
        names.add::<DecoderSettings>("decoder");
        ChannelSection::add_names(names);
    },
    claims_config: |_| true,
    configure: |document, earlier| Ok(Arc::new(LdpcRecipe::read(document, earlier)?)),
    claims_listing: |_| true,
    open: |listing| serde_json::from_value::<Problem>(listing).map(AnySystem::new),
};

/// The source of a code that a program has supplied.
const GIVEN: &str = "given";

#[derive(Serialize)]
pub(crate) struct LdpcRecipe {
    pub code: CodeSettings,
    pub decoder: DecoderSettings,
    pub channel: ChannelSection,
    /// The directory that the code's source is relative to.
    #[serde(skip)]
    base: PathBuf,
    /// Shared by the recipes that differ only in other sections.
    #[serde(skip)]
    loaded: Arc<OnceLock<Result<Loaded, InputError>>>,
    #[serde(skip)]
    custom: Option<Arc<dyn Decoder>>,
}

impl LdpcRecipe {
    fn read(document: &Document, earlier: Option<&dyn Recipe>) -> Result<Self, InputError> {
        let earlier = earlier.and_then(|recipe| (recipe as &dyn Any).downcast_ref::<Self>());
        let mut recipe = Self {
            code: document.section("code", &[])?,
            decoder: document.section("decoder", &[])?,
            channel: ChannelSection::read(document)?,
            base: document.base_of("code.source").to_owned(),
            loaded: Arc::default(),
            custom: earlier.and_then(|earlier| earlier.custom.clone()),
        };
        recipe
            .decoder
            .validate()
            .map_err(|error| document.place(error))?;
        if let Some(earlier) =
            earlier.filter(|earlier| earlier.code == recipe.code && earlier.base == recipe.base)
        {
            recipe.loaded = earlier.loaded.clone();
        }
        Ok(recipe)
    }

    /// The recipe of a problem that a program has built, and the config that stands for it.
    pub fn of_problem(problem: &Problem) -> Result<(Self, Document), InputError> {
        #[derive(Serialize)]
        struct Sections<'a> {
            code: CodeSettings,
            #[serde(skip_serializing_if = "Option::is_none")]
            decoder: Option<&'a DecoderSettings>,
            channel: &'a ChannelSettings,
        }
        let sections = Sections {
            code: CodeSettings {
                source: GIVEN.into(),
                ..CodeSettings::default()
            },
            decoder: problem.custom().is_none().then(|| problem.decoder()),
            channel: problem.channel(),
        };
        let text = toml::to_string(&sections)
            .map_err(|error| InputError::new(error.to_string(), "mend the settings"))?;
        let document = Document::parse(&text)?;
        let loaded = Loaded {
            code: problem.code().clone(),
            name: "given code".into(),
            format: None,
            notes: Vec::new(),
        };
        let recipe = Self {
            loaded: Arc::new(Ok(loaded).into()),
            custom: problem.custom(),
            ..Self::read(&document, None)?
        };
        Ok((recipe, document))
    }

    /// Builds or reads the code, once.
    pub fn load(&self, document: &Document) -> Result<&Loaded, InputError> {
        let loaded = self.loaded.get_or_init(|| self.code.load(&self.base));
        loaded.as_ref().map_err(|error| {
            if error.file.is_some() {
                return error.clone();
            }
            let lists = ["code.punctured", "code.shortened", "code.counted"];
            let key = lists
                .into_iter()
                .find(|key| error.to_string().contains(key));
            document.locate(key.unwrap_or("code.source"), error.clone())
        })
    }

    fn problem(&self, code: Code, document: &Document) -> Result<Problem, InputError> {
        // A link wraps the built-in codes that repeat bits.
        if !self.code.is_built_in() {
            refuse_repeats(&code).map_err(|error| document.locate("code.source", error))?;
        }
        let needs_s2 = self.custom.is_some() || self.decoder.scale_dependence().is_some();
        let channel = ChannelSettings {
            s2: needs_s2.then_some(1.0),
            ..self.channel.settings.clone()
        };
        let problem = match &self.custom {
            Some(custom) => Problem::with_shared_decoder(code, custom.clone(), channel),
            None => Problem::new(code, self.decoder.clone(), channel),
        };
        problem.map_err(|error| document.place(error))
    }
}

/// Without a link each bit has one sample, which would understate what a repeated bit tells.
fn refuse_repeats(code: &Code) -> Result<(), InputError> {
    let repeats = code.repeated().len();
    if repeats == 0 {
        return Ok(());
    }
    Err(InputError::new(
        format!("this code repeats {repeats} bits, which only a built-in 5G code may"),
        "name it as nr-K-E",
    ))
}

impl Recipe for LdpcRecipe {
    fn build(&self, document: &Document) -> Result<Subject, InputError> {
        let Loaded {
            code, name, notes, ..
        } = self.load(document)?.clone();
        Ok(Subject {
            system: AnySystem::new(self.problem(code, document)?),
            name,
            notes,
        })
    }

    fn level(&self) -> Option<(Unit, f64)> {
        self.channel.level()
    }

    fn to_toml(&self) -> Result<String, toml::ser::Error> {
        let mut code = self.code.clone();
        if let Some(path) = self.inputs().pop() {
            code.source = std::path::absolute(&path)
                .unwrap_or(path)
                .to_string_lossy()
                .into_owned();
        }
        toml::to_string(&Self {
            code,
            decoder: self.decoder.clone(),
            channel: self.channel.clone(),
            base: PathBuf::new(),
            loaded: Arc::default(),
            custom: None,
        })
    }

    fn inputs(&self) -> Vec<PathBuf> {
        let is_file = !self.code.is_built_in() && self.code.source != GIVEN;
        is_file
            .then(|| self.base.join(&self.code.source))
            .into_iter()
            .collect()
    }
}
