//! Terminal screens. They draw a snapshot or a result, and compute nothing.

pub(crate) mod explanation;
pub(crate) mod rates;
mod terminal;
pub(crate) mod theme;

#[cfg(test)]
pub(crate) use terminal::picture;
pub(crate) use terminal::{Input, Screen, give_back_now};
