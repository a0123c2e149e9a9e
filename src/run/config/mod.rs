//! Settings from a TOML file and from `--set`, with errors that point at where a value was set.

mod document;
mod keys;

use std::path::Path;

use serde::Serialize;

use crate::channel::ChannelSettings;
use crate::code::{CodeSettings, Loaded};
use crate::decoder::DecoderSettings;
use crate::input::{InputError, SettingError};
use crate::problem::Problem;
use crate::search::{AnnealSettings, Search, SearchSettings};
use crate::threads::thread_count;
use document::Document;

/// Every setting of a command, each within its range.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    pub code: CodeSettings,
    pub decoder: DecoderSettings,
    /// Its `s2` is unset where `ebn0_db` is set: [`Self::problem`] converts.
    pub channel: ChannelSettings,
    pub ebn0_db: Option<f64>,
    pub search: SearchSettings,
    pub anneal: AnnealSettings,
    document: Document,
}

/// A problem, with what its user should be told about it.
#[derive(Clone)]
pub(crate) struct NamedProblem {
    pub problem: Problem,
    /// The code's built-in name or the name of its file, safe to print.
    pub name: String,
    /// Warnings about the matrix, safe to print.
    pub notes: Vec<String>,
}

/// The threads that `search.threads` stands for. 0 is every core that this process may use, and no more than
/// Slurm has granted: a cluster need not confine its jobs to their cores.
pub(crate) fn granted_threads(requested: usize) -> usize {
    let cores = thread_count(0);
    let count = |name| std::env::var(name).ok()?.parse().ok().filter(|&count: &usize| count > 0);
    let granted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].into_iter().find_map(count);
    if requested > 0 { requested } else { cores.min(granted.unwrap_or(cores)) }
}

impl Config {
    /// The defaults, then the file, then each `section.key=value` in turn.
    pub(crate) fn load(file: Option<&Path>, overrides: &[String]) -> Result<Self, InputError> {
        Self::build(file.map(Document::read).transpose()?.unwrap_or_default(), overrides)
    }

    /// The same config with more overrides.
    pub(crate) fn with(&self, overrides: &[String]) -> Result<Self, InputError> {
        Self::build(self.document.clone(), overrides)
    }

    fn build(mut document: Document, overrides: &[String]) -> Result<Self, InputError> {
        document.check_names()?;
        for assignment in overrides {
            document.set(assignment)?;
        }
        let mut config = Self {
            code: document.section("code", &[])?,
            decoder: document.section("decoder", &[])?,
            channel: document.section("channel", &["ebn0_db"])?,
            ebn0_db: document.value("channel", "ebn0_db")?,
            search: document.section("search", &[])?,
            anneal: document.section("anneal", &[])?,
            document,
        };
        config.settle_noise_level().and_then(|()| config.validate()).map_err(|error| config.locate(error))?;
        Ok(config)
    }

    /// `s2` and `ebn0_db` say the same thing, so an override of one replaces the file's other.
    fn settle_noise_level(&mut self) -> Result<(), SettingError> {
        if self.channel.s2.is_none() || self.ebn0_db.is_none() {
            return Ok(());
        }
        match ["channel.s2", "channel.ebn0_db"].map(|key| self.document.is_overridden(key)) {
            [true, false] => self.ebn0_db = None,
            [false, true] => self.channel.s2 = None,
            _ => {
                return Err(SettingError::new("channel.ebn0_db", "is set, and so is channel.s2", "keep one"));
            }
        }
        Ok(())
    }

    fn validate(&self) -> Result<(), SettingError> {
        self.decoder.validate()?;
        self.channel.validate()?;
        SettingError::within("channel.ebn0_db", self.ebn0_db.unwrap_or(0.0), -50.0..=50.0)?;
        self.search.validate()?;
        self.anneal.validate()
    }

    /// The error, with the file and line or the override where its setting was given.
    pub(crate) fn locate(&self, error: SettingError) -> InputError {
        self.document.locate(error.key, error.into())
    }

    /// Loads the code and joins it to the decoder and the channel.
    pub(crate) fn problem(&self) -> Result<NamedProblem, InputError> {
        let Loaded { code, name, mut notes, .. } = self.load_code()?;
        notes.extend(
            self.document.is_blank_file().then(|| "the config sets nothing, so the defaults apply".into()),
        );
        let mut channel = self.channel.clone();
        if let Some(ebn0_db) = self.ebn0_db {
            channel.s2 = Some(channel.kind.s2_at_ebn0(ebn0_db, code.rate()?));
        }
        let problem =
            Problem::new(code, self.decoder.clone(), channel).map_err(|error| self.locate(error))?;
        Ok(NamedProblem { problem, name, notes })
    }

    /// The config for resuming a leaderboard of this many rows: only a `keep` that was asked for shortens it.
    pub(super) fn keeping(&self, rows: usize) -> Self {
        let mut config = self.clone();
        if matches!(self.document.value::<usize>("search", "keep"), Ok(None)) {
            config.search.keep = rows.max(self.search.keep);
        }
        config
    }

    /// Refuses a search that makes no sense on this problem.
    pub(crate) fn check_search(&self, problem: &Problem) -> Result<(), InputError> {
        Search::check(problem, &self.search, &self.anneal).map_err(|error| self.locate(error))
    }

    /// Builds or reads the code.
    pub(crate) fn load_code(&self) -> Result<Loaded, InputError> {
        self.code.load(self.document.base_of("code.source")).map_err(|error| {
            if error.file.is_some() {
                return error;
            }
            let lists = ["code.punctured", "code.shortened"];
            let key = lists.into_iter().find(|key| error.to_string().contains(key));
            self.document.locate(key.unwrap_or("code.source"), error)
        })
    }

    /// Every setting in force, as a config that means the same from any directory.
    pub(crate) fn to_toml(&self) -> String {
        #[derive(Serialize)]
        struct Channel<'a> {
            #[serde(flatten)]
            rest: &'a ChannelSettings,
            ebn0_db: Option<f64>,
        }
        #[derive(Serialize)]
        struct Sections<'a> {
            code: CodeSettings,
            decoder: &'a DecoderSettings,
            channel: Channel<'a>,
            search: SearchSettings,
            anneal: &'a AnnealSettings,
        }
        let mut code = self.code.clone();
        if !code.is_built_in() {
            let path = self.document.base_of("code.source").join(&code.source);
            code.source = std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned();
        }
        let mut search = self.search.clone();
        search.seconds = search.seconds.or(Some(search.time_limit()).filter(|limit| limit.is_finite()));
        let channel = Channel { rest: &self.channel, ebn0_db: self.ebn0_db };
        toml::to_string(&Sections { code, decoder: &self.decoder, channel, search, anneal: &self.anneal })
            .expect("settings that were read from TOML can be written as TOML")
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
                format!("{}.{}", header.trim_matches(['[', ']']), line.split(' ').next().unwrap_or(""))
            };
            let kept = keys.lines().filter(|line| !left_out.contains(&name(line).as_str()));
            let kept: Vec<String> = kept.map(|line| line.replacen(" = ", "=", 1)).collect();
            crate::input::printable(&format!("{header:<9} {}", kept.join(" ")))
        };
        self.to_toml().split("\n\n").map(section).collect()
    }
}

#[cfg(test)]
mod tests;
