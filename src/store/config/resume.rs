//! What a config means for a run that exists already: its matrix and its rows are kept.

use std::path::PathBuf;

use super::Config;
use crate::base::files::is_same_file;
use crate::base::input::{InputError, printable};
use crate::store::directory::RunDir;
use crate::system::Subject;

impl Config {
    /// The problem to search in `dir`. A run outlives its matrix's file, since it holds the matrix itself.
    ///
    /// A file that has changed is passed over only under the run's own settings. Under any other config
    /// the change may be meant, and the run must not pass for one of the new matrix.
    pub(crate) fn subject_in(&self, dir: &RunDir) -> Result<Subject, InputError> {
        let Some(matrix) = self.matrix_file().filter(|_| self.has_code_of(dir)) else {
            return self.subject();
        };
        // A pipe has been read to its end.
        let is_gone = !matrix.is_file() && !matrix.is_dir();
        let may_fall_back = self.is_settings_of(dir) || !matrix.exists();
        let Some(mut held) = may_fall_back.then(|| self.held_in(dir)).flatten() else {
            return self.subject();
        };
        let stated = (!is_gone).then(|| self.subject().ok()).flatten();
        if let Some(same) = stated.filter(|s| s.system.difference(&*held.system).is_none()) {
            return Ok(same);
        }
        held.notes.push(format!(
            "{} {}, so the search goes on with the matrix that the run holds",
            printable(&matrix.to_string_lossy()),
            if is_gone { "is gone" } else { "has changed" },
        ));
        Ok(held)
    }

    /// The config for resuming a leaderboard of this many rows. Only a `keep` that was asked for shortens
    /// it, and the one in the run's own settings was not: a merge may have added rows since.
    pub(in crate::store) fn keeping(&self, rows: usize, dir: &RunDir) -> Self {
        let is_asked = self.document.is_overridden("search.keep")
            || self.document.get("search", "keep").is_some() && !self.is_settings_of(dir);
        let mut config = self.clone();
        if !is_asked {
            config.search.keep = rows.max(self.search.keep);
        }
        config
    }

    fn is_settings_of(&self, dir: &RunDir) -> bool {
        let file = self.document.file();
        file.is_some_and(|file| is_same_file(file, &dir.settings()))
    }

    fn matrix_file(&self) -> Option<PathBuf> {
        let source = self.document.get("code", "source")?.as_str()?;
        let path = self.document.base_of("code.source").join(source);
        self.recipe.inputs().contains(&path).then_some(path)
    }

    /// Whether `[code]` says what it said when the run in `dir` was made.
    fn has_code_of(&self, dir: &RunDir) -> bool {
        let section = |config: &Self| config.to_toml().parse::<toml::Table>().ok()?.remove("code");
        Self::load(Some(&dir.settings()), &[]).is_ok_and(|saved| section(&saved) == section(self))
    }

    fn held_in(&self, dir: &RunDir) -> Option<Subject> {
        // A bare name might be that of a built-in code.
        let path = std::path::absolute(dir.path()).ok()?;
        let source = format!("code.source={}", toml::Value::from(path.to_str()?));
        self.with(&[source]).ok()?.subject().ok()
    }
}
