//! The `[code]` section: which matrix, and which of its bits are sent and counted.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::format;
use super::format::{Format, Request};
use super::range::Counted;
use super::{BitRange, Code, GraphError, family, held, warnings};
use crate::base::input;
use crate::base::input::{InputError, printable};

/// Where a code comes from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CodeSettings {
    /// A built-in name, such as `tanner` or `margulis-7`, or the path of a matrix file.
    pub source: String,
    /// The file's format, where the guess from its content is wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
    /// The size Z of a block, for tables of shifts that do not state it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifting: Option<u32>,
    /// The number of bits, for an address table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<u32>,
    /// The variable, sheet or array to read, in a file that holds several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Bits that are not sent, besides those that the file marks.
    pub punctured: Vec<BitRange>,
    /// Bits that are not sent, and that the decoder knows.
    pub shortened: Vec<BitRange>,
    /// The bits whose errors count. Unset, a built-in standard counts its information bits, and others all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counted: Option<Counted>,
    /// Whether to puncture the bits that the file, or its standard, marks.
    pub file_puncturing: bool,
}

impl Default for CodeSettings {
    fn default() -> Self {
        Self {
            source: "tanner".into(),
            format: None,
            lifting: None,
            length: None,
            name: None,
            punctured: Vec::new(),
            shortened: Vec::new(),
            counted: None,
            file_puncturing: true,
        }
    }
}

/// A code, with what its user should be told about it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The code.
    pub code: Code,
    /// The built-in name or the file's name, safe to print.
    pub name: String,
    /// The format that the file was read as. A built-in code has none, nor has a run's.
    pub format: Option<Format>,
    /// Warnings about the matrix, and any guess made in reading it, safe to print.
    pub notes: Vec<String>,
}

impl CodeSettings {
    /// Builds or reads the code. A relative path starts from the directory `base`.
    pub fn load(&self, base: &Path) -> Result<Loaded, InputError> {
        let mut loaded = if self.is_built_in() {
            self.build(base)?
        } else if let Some(held) = held::read(&base.join(&self.source)) {
            let (code, name) = held?;
            Loaded {
                code,
                name,
                format: None,
                notes: Vec::new(),
            }
        } else {
            self.read(base)?
        };
        let bits = loaded.code.bits();
        let punctured = BitRange::listed("code.punctured", &self.punctured, bits)?;
        let shortened = BitRange::listed("code.shortened", &self.shortened, bits)?;
        let mend = |error: GraphError| {
            InputError::new(error.to_string(), "mend code.punctured or code.shortened")
        };
        if !(punctured.is_empty() && shortened.is_empty()) {
            loaded.code = loaded
                .code
                .puncture(&punctured)
                .and_then(|code| code.shorten(&shortened))
                .map_err(mend)?;
        }
        if let Some(counted) = &self.counted {
            loaded.code = count(loaded.code, counted)?;
        }
        loaded.notes.extend(warnings::about(&loaded.code));
        Ok(loaded)
    }

    /// Whether `source` names a built-in code rather than a file.
    pub(crate) fn is_built_in(&self) -> bool {
        family::parse(&self.source).is_some()
    }

    fn build(&self, base: &Path) -> Result<Loaded, InputError> {
        let name = self.source.clone();
        let mut code = family::build(&name)?;
        if !self.file_puncturing {
            code = code.unpunctured();
        }
        let mut notes = Vec::new();
        if base.join(&name).is_file() {
            notes.push(format!(
                "{name} is the built-in code; for the file of that name, write ./{name}"
            ));
        }
        if self.format.is_some() || self.lifting.is_some() {
            notes.push("format and lifting have no effect on a built-in code".into());
        }
        if self.length.is_some() || self.name.is_some() {
            notes.push("length and name have no effect on a built-in code".into());
        }
        Ok(Loaded {
            code,
            name,
            format: None,
            notes,
        })
    }

    fn read(&self, base: &Path) -> Result<Loaded, InputError> {
        let path = base.join(&self.source);
        if self.source.is_empty() || !(path.exists() || self.source.contains(['/', '.'])) {
            return Err(family::unknown(&self.source));
        }
        let bytes = input::read_bytes(&path)?;
        let request = Request {
            format: self.format,
            lifting: self.lifting,
            length: self.length,
            name: self.name.as_deref(),
        };
        let mut matrix = format::read(&bytes, request).map_err(|e| e.in_file(&path))?;
        let format = matrix.format;
        let information = matrix.information.take();
        let (mut code, notes) = matrix
            .into_code(self.file_puncturing)
            .map_err(|e| e.in_file(&path))?;
        if let (Some(bits), Some(Counted::Information)) = (information, &self.counted) {
            code = count_only(code, &bits)?;
        }
        let name = printable(&path.file_name().unwrap_or_default().to_string_lossy());
        Ok(Loaded {
            code,
            name,
            format: Some(format),
            notes,
        })
    }
}

impl Code {
    /// The built-in code of this name, or the matrix in the file at this path.
    pub fn load(source: &str) -> Result<Self, InputError> {
        let settings = CodeSettings {
            source: source.into(),
            ..CodeSettings::default()
        };
        Ok(settings.load(Path::new(""))?.code)
    }
}

/// The code with these bits counted. A source that names its information bits has counted them already.
fn count(code: Code, counted: &Counted) -> Result<Code, InputError> {
    let bits = match counted {
        Counted::Information if code.counted().is_some() => return Ok(code),
        Counted::Information => code.first_information_bits().ok_or_else(|| {
            InputError::new(
                "finding the information bits is past the limit of work",
                LIST_THEM,
            )
        })?,
        Counted::All => (0..code.bits() as u32).collect(),
        Counted::Bits(ranges) => BitRange::listed("code.counted", ranges, code.bits())?,
    };
    count_only(code, &bits)
}

const LIST_THEM: &str = "list the bits to count in code.counted, or set it to \"all\"";

fn count_only(code: Code, bits: &[u32]) -> Result<Code, InputError> {
    code.count_only(bits)
        .map_err(|error| InputError::new(error.to_string(), LIST_THEM))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(section: &str) -> Result<Loaded, InputError> {
        toml::from_str::<CodeSettings>(section)
            .unwrap()
            .load(Path::new(""))
    }

    #[test]
    fn bits_are_named_by_number_or_range() {
        let code = load("punctured = [7, '0-2', '2']\nshortened = ['153-154']")
            .unwrap()
            .code;
        assert_eq!(
            (code.punctured(), code.shortened()),
            (&[0, 1, 2, 7][..], &[153, 154][..])
        );
        assert_eq!(BitRange::summary(code.punctured()), "0-2, 7");
        assert_eq!(code.rate().unwrap(), 62.0 / 149.0);
    }

    #[test]
    fn the_counted_bits_are_all_or_listed_or_the_information() {
        let counted = |section: &str| {
            let code = load(&format!("source = 'array-2-3-3'\n{section}"))
                .unwrap()
                .code;
            code.counted().map(BitRange::summary)
        };
        assert_eq!(counted(""), None);
        assert_eq!(counted("counted = 'all'"), None);
        assert_eq!(counted("counted = [7, '0-2']").unwrap(), "0-2, 7");
        assert_eq!(counted("counted = '0-2,7'").unwrap(), "0-2, 7");
        // The last two block columns form one cycle, which is a codeword that starts at bit 3.
        assert_eq!(counted("counted = 'information'").unwrap(), "0-3");
        let shortened = "counted = 'information'\nshortened = [1]";
        assert_eq!(counted(shortened).unwrap(), "0, 2-3");
        for section in [
            "counted = []",
            "counted = [155]",
            "counted = [1]\nshortened = [1]",
        ] {
            let error = load(section).unwrap_err();
            assert!(error.to_string().contains("code.counted"), "{error}");
        }
    }

    #[test]
    fn impossible_lists_of_bits_are_refused() {
        assert!(
            load("punctured = ['0-4000000000']")
                .unwrap_err()
                .cure
                .contains("0 to 154")
        );
        assert!(
            load("punctured = [1]\nshortened = [1]")
                .unwrap_err()
                .cause
                .contains("both")
        );
        assert!(
            load("punctured = ['0-154']")
                .unwrap_err()
                .cause
                .contains("no bits")
        );
        for list in ["[-1]", "['5-2']", "[1.5]"] {
            let error = toml::from_str::<CodeSettings>(&format!("punctured = {list}")).unwrap_err();
            assert!(error.message().contains("0-47"), "{error}");
        }
    }
}
