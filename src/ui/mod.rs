//! Terminal screens. They draw a snapshot or a result, and compute nothing.

pub(crate) mod by_bit;
pub(crate) mod dashboard;
pub(crate) mod densities;
pub(crate) mod explanation;
pub(crate) mod rates;
pub(crate) mod repair;
pub(crate) mod report;
pub(crate) mod sets;
pub(crate) mod signals;
pub(crate) mod sweep;
mod table;
mod terminal;
pub(crate) mod theme;
mod view;
pub(crate) mod words;

#[cfg(test)]
pub(crate) use terminal::picture;
pub(crate) use terminal::{Input, Screen, exit_even_if_stalled};

pub(crate) use view::LiveView;
