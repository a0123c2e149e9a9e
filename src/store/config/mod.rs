//! Settings from a TOML file and from `--set`, with errors that point at where a value was set.

mod own_decoder;
mod resume;

use std::any::Any;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::base::document::Document;
use crate::base::input::{InputError, SettingError};
use crate::base::names::Names;
use crate::search::{AnnealSettings, Search, SearchSettings};
use crate::surface::Unit;
use crate::system::ldpc::{LdpcRecipe, Problem};
use crate::system::{AnySystem, Recipe, Subject, registry};

/// A problem and how to search it, with every setting within its range. Cloning is cheap.
#[derive(Clone)]
pub struct Config {
    /// The `[search]` section. Its seed and threads serve every study.
    pub search: SearchSettings,
    /// The `[anneal]` section.
    pub anneal: AnnealSettings,
    recipe: Arc<dyn Recipe>,
    document: Document,
}

impl Config {
    /// The defaults, then the file, then each `section.key=value` in turn.
    pub fn load(file: Option<&Path>, overrides: &[String]) -> Result<Self, InputError> {
        Self::build(
            file.map(Document::read).transpose()?.unwrap_or_default(),
            overrides,
            None,
        )
    }

    /// The settings in the text of a config.
    pub fn from_toml(text: &str) -> Result<Self, InputError> {
        Self::build(Document::parse(text)?, &[], None)
    }

    /// The settings of a problem that a program has built.
    pub fn from_problem(problem: &Problem) -> Result<Self, InputError> {
        let (recipe, document) = LdpcRecipe::of_problem(problem)?;
        Self::build(document, &[], Some(&recipe))
    }

    /// The same settings with more overrides. Changes made through [`Self::search`] and [`Self::anneal`]
    /// are not kept.
    pub fn with(&self, overrides: &[String]) -> Result<Self, InputError> {
        Self::build(self.document.clone(), overrides, Some(&*self.recipe))
    }

    fn build(
        mut document: Document,
        overrides: &[String],
        earlier: Option<&dyn Recipe>,
    ) -> Result<Self, InputError> {
        let names = names();
        document.check_names(&names)?;
        for assignment in overrides {
            document.set(assignment, &names)?;
        }
        let config = Self {
            recipe: registry::configure(&document, earlier)?,
            search: document.section("search", &[])?,
            anneal: document.section("anneal", &[])?,
            document,
        };
        config
            .search
            .validate()
            .and_then(|()| config.anneal.validate())
            .map_err(|error| config.locate(error))?;
        Ok(config)
    }

    /// The error, with the file and line or the override where its setting was given.
    pub(crate) fn locate(&self, error: SettingError) -> InputError {
        self.document.place(error)
    }

    /// The problem's settings, if it is of this kind.
    #[allow(dead_code)]
    pub(crate) fn recipe<T: Recipe>(&self) -> Option<&T> {
        (&*self.recipe as &dyn Any).downcast_ref()
    }

    /// The level of noise that the config sets.
    pub(crate) fn level(&self) -> Option<(Unit, f64)> {
        self.recipe.level()
    }

    /// The config's own file, and those that it names.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let own = self.document.file().map(Path::to_owned);
        own.into_iter().chain(self.recipe.inputs()).collect()
    }

    /// The problem with no s² of its own, for a curve.
    pub(crate) fn subject_at_any_s2(&self) -> Result<Subject, InputError> {
        let mut subject = self.recipe.build(&self.document)?;
        if self.document.is_blank_file() {
            subject
                .notes
                .push("the config sets nothing, so the defaults apply".into());
        }
        Ok(subject)
    }

    /// The problem at the config's own level of noise.
    pub(crate) fn subject(&self) -> Result<Subject, InputError> {
        let subject = self.subject_at_any_s2()?;
        let s2 = match self.level() {
            Some((Unit::S2, s2)) => Some(s2),
            Some((unit, value)) => Some(
                subject
                    .system
                    .scale(subject.system.code_rate()?)
                    .given(unit, value)
                    .s2,
            ),
            None => None,
        };
        let system = subject
            .system
            .with_s2(s2)
            .map_err(|error| self.locate(error))?;
        Ok(Subject { system, ..subject })
    }

    /// Refuses a search that makes no sense on this problem.
    pub(crate) fn check_search(&self, system: &AnySystem) -> Result<(), InputError> {
        Search::check(&*system.surface(), &self.search, &self.anneal)
            .map_err(|error| self.locate(error))
    }

    /// Every setting in force, as a config that means the same from any directory.
    pub fn to_toml(&self) -> String {
        #[derive(Serialize)]
        struct Sections<'a> {
            search: SearchSettings,
            anneal: &'a AnnealSettings,
        }
        let mut search = self.search.clone();
        search.seconds = search
            .seconds
            .or(Some(search.time_limit()).filter(|limit| limit.is_finite()));
        let parts = [
            self.recipe.to_toml(),
            toml::to_string(&Sections {
                search,
                anneal: &self.anneal,
            }),
        ];
        parts
            .map(|part| part.expect("settings that were read from TOML can be written as TOML"))
            .join("\n")
    }

    /// Every setting in force, a line for each section.
    pub(crate) fn lines(&self) -> Vec<String> {
        self.lines_without(&[])
    }

    /// The same without these settings, each named as `section.key`.
    pub(crate) fn lines_without(&self, left_out: &[&str]) -> Vec<String> {
        let section = |text: &str| {
            let (header, keys) = text.trim().split_once('\n').unwrap_or((text, ""));
            let name = |line: &str| {
                format!(
                    "{}.{}",
                    header.trim_matches(['[', ']']),
                    line.split(' ').next().unwrap_or("")
                )
            };
            let kept = keys
                .lines()
                .filter(|line| !left_out.contains(&name(line).as_str()));
            let kept: Vec<String> = kept.map(|line| line.replacen(" = ", "=", 1)).collect();
            crate::base::input::printable(&format!("{header:<9} {}", kept.join(" ")))
        };
        self.to_toml().split("\n\n").map(section).collect()
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Config").field(&self.lines()).finish()
    }
}

/// Every section and key that a config may have.
fn names() -> Names {
    let mut names = registry::names();
    names.add::<SearchSettings>("search");
    names.add::<AnnealSettings>("anneal");
    names
}

#[cfg(test)]
mod tests;
