//! Light codewords, and the cheap paths that come near to being one. None of this needs a decoder.

mod bounds;
mod growth;
mod impulse;
mod spectrum;
#[cfg(test)]
mod tests;

pub(super) use impulse::Impulse;
pub(super) use spectrum::{Word, WordFinder, Words};
