//! What the user says about a file, and how a message asks for it.

use super::kind::Format;

/// The settings that bear on reading a file.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Request<'a> {
    pub format: Option<Format>,
    pub lifting: Option<u32>,
    pub length: Option<u32>,
    pub name: Option<&'a str>,
}

pub(super) const GIVE_LIFTING: &str =
    "give the block size Z as code.lifting, or as --lifting to `code`";

/// The option that picks a format.
pub(super) fn option_for(format: Format) -> String {
    format!("--format {format} (code.format in a config)")
}
