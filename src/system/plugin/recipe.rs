//! `decoder.library` and `decoder.options`, beside the settings of an LDPC problem.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::batch::BatchDecoder;
use super::library::{Library, LibraryDecoder};
use super::model::{Identity, Model};
use super::problem::Plugin;
use super::system::open;
use crate::base::document::Document;
use crate::base::input::{InputError, SettingError};
use crate::base::names::Names;
use crate::surface::Unit;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::{self, Problem};
use crate::system::recipe::Kind;
use crate::system::{AnySystem, Recipe, Subject};

const KEYS: [&str; 2] = ["library", "options"];
const LIBRARY: &str = "decoder.library";

/// The value of `decoder.library` that stands for a decoder which a program has supplied.
pub(crate) const GIVEN: &str = "<given>";

pub(crate) const KIND: Kind = Kind {
    sections: &["code", "decoder", "channel"],
    add_names,
    claims_config: |document| {
        KEYS.iter()
            .any(|key| document.get("decoder", key).is_some())
    },
    configure: |document, earlier| Ok(Arc::new(PluginRecipe::read(document, earlier)?)),
    claims_listing: |listing| !listing["decoder"]["library"].is_null(),
    open,
};

fn add_names(names: &mut Names) {
    for key in KEYS {
        names.add_key("decoder", key);
    }
}

#[derive(Clone)]
enum Source {
    File(PathBuf),
    Given(String, Arc<dyn BatchDecoder>),
}

pub(crate) struct PluginRecipe {
    twin: Arc<dyn Recipe>,
    source: Source,
    options: String,
}

impl PluginRecipe {
    /// The recipe that lends a program's decoder, and all that `earlier` has built, to the next one.
    pub fn given(earlier: &Arc<dyn Recipe>, name: &str, decoder: Arc<dyn BatchDecoder>) -> Self {
        Self {
            twin: earlier.clone(),
            source: Source::Given(name.to_owned(), decoder),
            options: String::new(),
        }
    }

    fn read(document: &Document, earlier: Option<&dyn Recipe>) -> Result<Self, InputError> {
        let plugin = earlier.and_then(|recipe| (recipe as &dyn Any).downcast_ref::<Self>());
        let refuse = |key, cause, cure| document.place(SettingError::new(key, cause, cure));
        let file: Option<String> = document.value("decoder", "library")?;
        let source = match (file.as_deref(), plugin.map(|plugin| &plugin.source)) {
            (None, _) => {
                let cure = "set decoder.library, or remove it";
                return Err(refuse(
                    "decoder.options",
                    "has no meaning without a library",
                    cure,
                ));
            }
            (Some(GIVEN), Some(given @ Source::Given(..))) => given.clone(),
            (Some(GIVEN), _) => {
                let cure = "run that program again, or name a shared library";
                return Err(refuse(
                    LIBRARY,
                    "stands for a decoder that a program supplied",
                    cure,
                ));
            }
            (Some(file), _) => Source::File(document.base_of(LIBRARY).join(file)),
        };
        // `--set decoder.options=5` gives a number.
        let text = |value: &toml::Value| value.as_str().map_or(value.to_string(), str::to_owned);
        Ok(Self {
            twin: (ldpc::KIND.configure)(
                &document.without("decoder", &KEYS),
                earlier.map(innermost),
            )?,
            source,
            options: document
                .get("decoder", "options")
                .map(text)
                .unwrap_or_default(),
        })
    }

    fn model(&self, code: &Code) -> Result<Model, InputError> {
        let identity = |library: String, library_hash| Identity {
            library,
            library_hash,
            options: self.options.clone(),
        };
        let path = match &self.source {
            Source::File(path) => path,
            Source::Given(name, decoder) => {
                return Ok(Model::new(
                    identity(name.clone(), None),
                    Ok(decoder.clone()),
                ));
            }
        };
        let library = Library::load(path)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let identity = identity(name.into_owned(), Some(library.hash.clone()));
        let decoder = LibraryDecoder::new(library, code, &self.options).map_err(|error| {
            let cure = "check that it takes this code, and the text of decoder.options";
            InputError::new(error.to_string(), cure).in_file(path)
        })?;
        Ok(Model::new(identity, Ok(Arc::new(decoder))))
    }

    fn file(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path) => Some(path),
            Source::Given(..) => None,
        }
    }
}

/// The recipe that may have built the code already.
fn innermost(recipe: &dyn Recipe) -> &dyn Recipe {
    let plugin = (recipe as &dyn Any).downcast_ref::<PluginRecipe>();
    let inner = plugin.map(|plugin| &*plugin.twin).or(recipe.plain());
    inner.map_or(recipe, innermost)
}

impl Recipe for PluginRecipe {
    fn build(&self, document: &Document) -> Result<Subject, InputError> {
        let subject = self.twin.build(document)?;
        let Some(twin) = subject.system.downcast::<Problem>() else {
            let cause = "works only with an LDPC code";
            return Err(document.place(SettingError::new(
                LIBRARY,
                cause,
                "use a built-in decoder",
            )));
        };
        let model = Arc::new(self.model(twin.code())?);
        let plugin = Plugin::new(twin, model, Some(1.0)).map_err(|error| document.place(error))?;
        Ok(Subject {
            system: AnySystem::new(plugin),
            ..subject
        })
    }

    fn level(&self) -> Option<(Unit, f64)> {
        self.twin.level()
    }

    fn to_toml(&self) -> Result<String, toml::ser::Error> {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        let library = self.file().map_or(GIVEN.into(), absolute);
        let mut keys = toml::Table::new();
        keys.insert("library".into(), library.to_string_lossy().as_ref().into());
        if !self.options.is_empty() {
            keys.insert("options".into(), self.options.as_str().into());
        }
        let header = "\n[decoder]\n";
        let own = format!("{header}{}", toml::to_string(&keys)?);
        Ok(self.twin.to_toml()?.replacen(header, &own, 1))
    }

    fn inputs(&self) -> Vec<PathBuf> {
        let mut inputs = self.twin.inputs();
        inputs.extend(self.file().map(Path::to_owned));
        inputs
    }
}
