//! The files of a design: its settings, and its matrix in each form that its user may want.

use std::fs;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::report::Outcome;
use crate::base::files::{is_same_file, write_atomic};
use crate::base::input::InputError;
use crate::store::{Config, RepairsFile};
use crate::study::error::Error;
use crate::system::Recipe;
use crate::system::ldpc::code::{Code, CodeSettings, Format};
use crate::system::ldpc::{LdpcRecipe, Problem};

const SETTINGS: &str = "settings.toml";
const ALIST: &str = "code.alist";
const SHIFTS: &str = "code.qc";
const ADDRESSES: &str = "addresses.txt";

pub(super) struct Files<'a> {
    dir: &'a Path,
    config: &'a Config,
    /// The file's name and the format of the user's matrix, where that is none of the above.
    own_form: Option<(String, Format)>,
}

impl<'a> Files<'a> {
    /// Refuses a directory in which they would replace something else.
    pub fn new(dir: &'a Path, config: &'a Config) -> Result<Self, InputError> {
        let files = Self {
            dir,
            config,
            own_form: own_form(config),
        };
        let own = files.own_form.as_ref().map(|(name, _)| name.as_str());
        for name in [SETTINGS, ALIST, SHIFTS, ADDRESSES].into_iter().chain(own) {
            let path = dir.join(name);
            let cause = if config
                .inputs()
                .iter()
                .any(|input| is_same_file(input, &path))
            {
                "this file is an input, and the design would overwrite it"
            } else if path.exists() && !RepairsFile::is_in(dir) {
                "this file is not from a repair, and the design would overwrite it"
            } else {
                continue;
            };
            return Err(InputError::new(cause, "name another directory").in_file(&path));
        }
        Ok(files)
    }

    /// Returns the paths that it has written. A form that this design does not have is removed, since it
    /// would be that of an earlier one.
    pub fn write(
        &self,
        problem: &Problem,
        addresses: Option<String>,
        outcome: Outcome,
    ) -> Result<Vec<PathBuf>, Error> {
        let matrix = |format: Format| Ok::<_, InputError>(format.write(problem.code(), true)?.0);
        let mut contents = vec![
            (
                SETTINGS,
                Some(self.settings(problem, outcome)?.into_bytes()),
            ),
            (ALIST, Some(matrix(Format::Alist)?)),
            (SHIFTS, matrix(Format::Qc).ok()),
            (ADDRESSES, addresses.map(String::into_bytes)),
        ];
        if let Some((name, format)) = &self.own_form {
            contents.push((name, matrix(*format).ok()));
        }
        let mut written = Vec::new();
        for (name, content) in contents {
            let path = self.dir.join(name);
            if let Some(bytes) = content {
                write_atomic(&path, &bytes)?;
                written.push(path);
            } else if path.exists() {
                fs::remove_file(&path).map_err(Error::failed)?;
            }
        }
        Ok(written)
    }

    /// The user's settings, with the code and the decoder of this design.
    fn settings(&self, problem: &Problem, outcome: Outcome) -> Result<String, Error> {
        let mut sections: Table = self.config.to_toml().parse().map_err(Error::failed)?;
        let decoder = Value::try_from(problem.decoder()).map_err(Error::failed)?;
        sections.insert("code".into(), code_section(problem.code()).into());
        sections.insert("decoder".into(), decoder);
        let remark = match outcome {
            Outcome::Improved => "A repaired design, which a fresh measurement has borne out.",
            Outcome::Unverified => {
                "The best design of a repair so far. No fresh measurement has borne it out yet."
            }
            _ => "The repair found nothing better, so this design is unchanged.",
        };
        Ok(format!("# {remark}\n\n{sections}"))
    }
}

fn code_section(code: &Code) -> Table {
    let mut section = Table::new();
    section.insert("source".into(), ALIST.into());
    section.insert("format".into(), Format::Alist.to_string().into());
    let marks = [
        ("punctured", code.punctured()),
        ("shortened", code.shortened()),
        ("counted", code.counted().unwrap_or_default()),
    ];
    for (key, bits) in marks.into_iter().filter(|(_, bits)| !bits.is_empty()) {
        let runs = bits.chunk_by(|a, b| a + 1 == *b);
        let ranges = runs.map(|run| format!("{}-{}", run[0], run[run.len() - 1]));
        section.insert(key.into(), ranges.collect::<Vec<_>>().into());
    }
    section
}

fn own_form(config: &Config) -> Option<(String, Format)> {
    let recipe = config.recipe::<LdpcRecipe>()?;
    let path = recipe.inputs().pop()?;
    let settings = CodeSettings {
        source: path.to_str()?.into(),
        ..recipe.code.clone()
    };
    // A pipe cannot be read a second time.
    let format = path
        .is_file()
        .then(|| settings.load(Path::new("")))?
        .ok()?
        .format?;
    let name = match format {
        Format::Alist | Format::Qc => return None,
        Format::Mtx | Format::Npy | Format::Npz => format!("code.{format}"),
        _ => format!("code-{format}.txt"),
    };
    Some((name, format))
}
