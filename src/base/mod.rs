//! What every other module may use.

pub(crate) mod comments;
pub(crate) mod control;
pub(crate) mod decimal;
pub(crate) mod document;
pub(crate) mod files;
pub(crate) mod hash;
pub(crate) mod input;
pub(crate) mod lanes;
pub(crate) mod names;
pub(crate) mod threads;
pub(crate) mod words;
