//! Matrix files, built-in codes, and `instanton code`.

mod convert;
mod families;
mod inputs;
mod published;

use std::path::Path;

use instanton::Code;
use serde_json::Value;

use crate::support::{Outcome, instanton};

/// Rows 110 and 011.
const SMALL_ALIST: &str = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n";

/// Runs `code info --json` on a file named `h.txt`.
fn info_on(content: impl AsRef<[u8]>, options: &[&str]) -> Outcome {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("h.txt"), content).unwrap();
    instanton(
        dir.path(),
        &[&["code", "info", "h.txt", "--json"], options].concat(),
    )
}

fn info(source: &str, options: &[&str]) -> Value {
    instanton(
        Path::new("."),
        &[&["code", "info", source, "--json"], options].concat(),
    )
    .json()
}

fn load(path: impl AsRef<Path>) -> Code {
    Code::load(path.as_ref().to_str().unwrap()).unwrap()
}

fn parse(content: impl AsRef<[u8]>) -> Code {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    load(&file)
}

fn pick(info: &Value, fields: &[&str]) -> Value {
    fields.iter().map(|&field| info[field].clone()).collect()
}
